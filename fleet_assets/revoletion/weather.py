"""The weather, which there belongs to each PV block, and here to the scenario."""

from datetime import date

from fleet_assets.notes import Notes
from fleet_assets.readers.table import read_table
from fleet_assets.revoletion.files import Files
from fleet_assets.revoletion.sheet import Block, Keys

_SOURCES = {
    name: name.split() for name in ("pvgis api", "pvgis file", "solcast api", "solcast file")
}
_PVGIS_YEARS = 2005, 2023
_MOUNTS: dict[str, Keys] = {
    "0": {},
    "1": {"tracking": "single_axis", "tilt_deg": None, "azimuth_deg": None},
    "2": {"tracking": "dual_axis", "tilt_deg": None, "azimuth_deg": None},
    "3": {"tracking": "vertical_axis", "azimuth_deg": None},
    "4": {"tracking": "single_axis", "tilt_deg": None, "azimuth_deg": 90},
    "5": {"tracking": "single_axis", "azimuth_deg": None},
}
"""By PVGIS's `trackingtype`. None drops an angle that the mount does not use."""
_NOCT_C = 45


def weather(arrays: list[Block], files: Files, period: Keys) -> Keys:
    """The keys of `[profiles]`, from the first PV block. `period` is `[horizon]`.

    Those of a web service become comments: only the user may switch one on.
    """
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
    first.remark(
        "data_source",
        "an import switches no web service on, so there is no weather yet. Set profiles.weather to "
        f'a file, or remove the # from online.weather = "{service}" and the keys beside it.',
    )
    if service == "solcast":
        first.remark(
            "data_source",
            "Solcast is asked for live data and forecasts only, with SOLCAST_API_KEY. For a past "
            "period, set profiles.weather to a downloaded file.",
        )
        return {"# online.weather": service}
    year = min(max(start.year, _PVGIS_YEARS[0]), _PVGIS_YEARS[1])
    return {"# online.weather": service, "# weather_year": year}


def modules(array: Block, first: Block, files: Files, general: Block) -> Keys:
    """The `modules` of a PV array. `first` gives the weather; a file's is in the modules' plane."""
    array.ignore("filename")
    if first.says("data_source", "pvgis file"):
        return {"use_power_column": True}
    array.remark("data_source", f"power is from our own model, with a NOCT of {_NOCT_C} °C.")
    service, form = array.choice("data_source", _SOURCES)
    if form == "file":
        return {"noct_c": _NOCT_C}
    if path := files.find(array, "filename"):
        given = Block.of_column(path.stem, read_table(path, notes=Notes()), 1, array)
    else:
        given = Block(array.name, array.table, array.column, {}, array.remarks)
        if name := array.text("filename"):
            array.remark("filename", f"{name}.csv was not found, so its defaults hold.")
    keys = _solcast(given) if service == "solcast" else _pvgis(given, general.number("latitude"))
    given.remark_on_the_rest()
    return keys | {"noct_c": _NOCT_C}


def _pvgis(given: Block, latitude: float) -> Keys:
    mount = given.choice("trackingtype", _MOUNTS) if given.text("trackingtype") else {}
    if given.flag("usehorizon"):
        given.remark("usehorizon", "shade from the horizon is left to PVGIS's default.")
    given.ignore("userhorizon")
    best_angles, best_tilt = given.flag("optimalangles", True), given.flag("optimal_surface_tilt")
    tilt_deg = given.number("surface_tilt", default=0)
    azimuth_deg = given.number("surface_azimuth", default=180)
    if (best_angles or best_tilt) and "tilt_deg" not in mount:
        tilt_deg = round(min(0.76 * abs(latitude) + 3.1, 45))
        given.remark("optimalangles", f"the best tilt is estimated from the latitude: {tilt_deg}°.")
    return {"tilt_deg": tilt_deg, "azimuth_deg": None if best_angles else azimuth_deg} | mount


def _solcast(given: Block) -> Keys:
    if given.says("array_type", "horizontal_single_axis"):
        given.ignore("tilt", "azimuth")
        given.remark("array_type", "the axis runs from north to south, with no backtracking.")
        return _MOUNTS["1"]
    # Solcast counts anticlockwise from north.
    azimuth_deg = -given.number("azimuth", default=180) % 360
    return {"tilt_deg": given.number("tilt", default=23), "azimuth_deg": azimuth_deg}
