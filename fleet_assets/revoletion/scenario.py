"""One column of the scenario file as the keys of a scenario."""

from fleet_assets.revoletion import components
from fleet_assets.revoletion.connections import connection, converters
from fleet_assets.revoletion.files import Files
from fleet_assets.revoletion.fleets import FLEET_KINDS, fleet
from fleet_assets.revoletion.horizon import horizon
from fleet_assets.revoletion.sheet import Block, Keys, Sheet
from fleet_assets.revoletion.weather import modules, weather

_COMPONENTS = {
    "pv": ("PVSource", components.source),
    "wind": ("WindSource", components.wind),
    "generator": ("ControllableSource", components.source),
    "demand": ("FixedDemand", components.demand),
    "storage": ("StationaryEnergyStorage", components.storage),
}


def scenario_keys(sheet: Sheet, files: Files, timezone: str | None) -> Keys:
    """The keys of the whole scenario. What differs is added to `sheet.general.remarks`."""
    general, period = sheet.general, horizon(sheet.general, timezone)
    fleets = [block for block in sheet.of_kind(*FLEET_KINDS) if block.number("num")]
    keys = {
        "nightly": False,
        "horizon": period,
        "profiles": {
            "latitude": general.optional("latitude"),
            "longitude": general.optional("longitude"),
            **weather(sheet.of_kind("PVSource"), files, period),
        },
        "economics": {
            "project_years": general.number("prj_duration"),
            "wacc": general.share("wacc"),
        },
        **_strategy(general),
        "site": _site(sheet, files, period),
        "fleets": {block.name: fleet(block, sheet, files) for block in fleets},
    }

    kinds = [kind for kind, _ in _COMPONENTS.values()]
    carried = [*sheet.of_kind(*kinds), *sheet.of_kind("GridConnection")[:1], *fleets]
    for block in sheet.blocks:
        if block.name not in (it.name for it in carried):
            general.remark("blocks", f"'{block.name}' is left out: {_why_left_out(block)}.")
    general.ignore("filename_mapper", "cost_eps")
    if currency := general.text("currency"):
        general.remark("currency", f"amounts stay in {currency}, whatever a column's name says.")
    for block in (general, sheet.core, *carried):
        block.remark_on_the_rest()
    return keys


def _why_left_out(block: Block) -> str:
    if block.kind.lower() == "gridconnection":
        return "a site has one grid connection"
    return "its num is 0" if block.kind.lower() in FLEET_KINDS else f"{block.kind} is not known"


def _strategy(general: Block) -> Keys:
    general.ignore("len_ph", "len_ch", "truncate_ph")
    if not general.flag("compensate_sim_prj", True):
        general.remark("compensate_sim_prj", "sizes are always weighed over the project's years.")
    if (budget := general.optional("invest_max")) is not None:
        general.remark("invest_max", "the budget limits what is added, not the existing sizes.")
    if not general.choice("strategy", {"go": False, "rh": True}):
        return {"sizing": {"budget": budget}}
    if not general.flag("truncate_ph", True):
        general.remark("truncate_ph", "no prediction looks past the horizon's end.")
    prediction_hours, control_hours = general.number("len_ph"), general.number("len_ch")
    return {"rolling": {"prediction_hours": prediction_hours, "control_hours": control_hours}}


def _site(sheet: Sheet, files: Files, period: Keys) -> Keys:
    grids = sheet.of_kind("GridConnection")
    site: Keys = {"pv_kw": 0}
    site |= connection(grids[0], files) if grids else {"grid": {"connected": False}}
    for section, (kind, convert) in _COMPONENTS.items():
        site[section] = {block.name: convert(block, files) for block in sheet.of_kind(kind)}
    for array in (arrays := sheet.of_kind("PVSource")):
        site["pv"][array.name]["modules"] = modules(array, arrays[0], files, sheet.general)
    for block in sheet.of_kind("FixedDemand"):
        if "profile" in (demand := site["demand"][block.name]):
            demand["holidays"] = components.holidays(block, period)
    # A combustion fleet has no bus there, and is on the AC bus here.
    buses = {(block.text("system") or "ac").lower() for block in sheet.blocks}
    return site | {"converter": converters(sheet.core, files, has_two_buses=len(buses) > 1)}
