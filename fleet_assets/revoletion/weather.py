"""The weather, which there belongs to each PV block, and here to the scenario."""

from datetime import date

from fleet_assets.notes import Notes
from fleet_assets.readers.table import read_table
from fleet_assets.revoletion.files import Files
from fleet_assets.revoletion.sheet import Block, Keys

_SOURCES = {
    name: name.split() for name in ("pvgis api", "pvgis file", "solcast api", "solcast file")
}


def weather(arrays: list[Block], files: Files, period: Keys) -> Keys:
    """The keys of `[profiles]`, from the first PV block. `period` is `[horizon]`."""
    if not arrays:
        return {}
    first, *others = arrays
    service, form = first.choice("data_source", _SOURCES)
    for other in others:
        same_file = form == "api" or other.text("filename") == first.text("filename")
        if other.choice("data_source", _SOURCES) != [service, form] or not same_file:
            other.remark("data_source", f"a site has one weather, so that of '{first.name}' holds.")
    start: date = period["start"]
    if form == "file":
        # PVGIS's years start at midnight in UTC, which may be after the local one.
        days = period["days"] or period["hours"] / 24
        opens_a_year = service == "pvgis" and (start.month, start.day) == (1, 1) and days <= 366
        year = start.year if opens_a_year else None
        return {"weather": files.copy(first, "filename"), "weather_year": year}
    if service == "solcast":
        first.remark(
            "data_source",
            "Solcast is asked for live data and forecasts only, with SOLCAST_API_KEY. For a past "
            "period, set profiles.weather to a downloaded file.",
        )
        return {"online": {"weather": service}}
    return {"weather_year": start.year, "online": {"weather": service}}


def modules(array: Block, files: Files, latitude: float) -> Keys | None:
    """Where its modules face. A weather file is taken to be in their plane already."""
    service, form = array.choice("data_source", _SOURCES)
    if form == "file":
        array.ignore("filename")
        return None
    if path := files.find(array, "filename"):
        given = Block.of_column(path.stem, read_table(path, notes=Notes()), 1, array)
    else:
        given = Block(array.name, array.table, array.column, {}, array.remarks)
        if name := array.text("filename"):
            array.remark("filename", f"{name}.csv was not found, so its defaults hold.")
    keys = _solcast(given) if service == "solcast" else _pvgis(given, latitude)
    given.remark_on_the_rest()
    return keys


def _pvgis(given: Block, latitude: float) -> Keys:
    if given.number("trackingtype", default=0):
        given.remark("trackingtype", "modules do not track the sun here.")
    if given.flag("usehorizon"):
        given.remark("usehorizon", "shade from the horizon is left to PVGIS's default.")
    given.ignore("userhorizon")
    best_angles, best_tilt = (
        given.flag("optimalangles", True),
        given.flag("optimal_surface_tilt", True),
    )
    tilt_deg, azimuth_deg = (given.number(f"surface_{it}", default=0) for it in ("tilt", "azimuth"))
    if best_angles or best_tilt:
        tilt_deg = round(min(0.76 * abs(latitude) + 3.1, 45))
        given.remark("optimalangles", f"the best tilt is estimated from the latitude: {tilt_deg}°.")
    return {"tilt_deg": tilt_deg, "azimuth_deg": None if best_angles else azimuth_deg}


def _solcast(given: Block) -> Keys:
    if given.says("array_type", "horizontal_single_axis"):
        given.remark("array_type", "modules do not track the sun here.")
    # Solcast counts anticlockwise from north.
    azimuth_deg = -given.number("azimuth", default=180) % 360
    return {"tilt_deg": given.number("tilt", default=23), "azimuth_deg": azimuth_deg}
