"""Fleets of vehicles, swap batteries and combustion vehicles."""

from math import sqrt

from fleet_assets.revoletion.files import Files
from fleet_assets.revoletion.shared import KILO, battery, bus, investment
from fleet_assets.revoletion.sheet import Block, Keys, Sheet
from fleet_assets.revoletion.timeframes import timeframes

FLEET_KINDS = {
    "vehiclecommoditysystem": "vehicle",
    "batterycommoditysystem": "swap_battery",
    "icevsystem": "combustion",
}
_SOURCES = {"usecases": "use_cases", "demand": "demand", "log": "log"}
_POLICIES = {
    "oc": "cost",
    "uc": "uncoordinated",
    "equal": "equal",
    "fcfs": "fcfs",
    "soc": "lowest_soc",
}
_V2G = {"ud": "one_way", "v2v": "vehicle_to_vehicle", "v2s": "vehicle_to_grid"}
_SMALLEST_KWH = 0.1


def fleet(block: Block, sheet: Sheet, files: Files) -> Keys:
    """The keys of `[fleets.NAME]`."""
    kind, source = FLEET_KINDS[block.kind.lower()], block.choice("data_source", _SOURCES)
    size = round(block.number("num"))
    keys: Keys = {"kind": kind, "size": size, source: files.copy(block, "filename")}
    rental: Keys = {}
    if kind != "combustion":
        keys |= _electric(block) | {"policy": _policy(block), "external": _external(block, files)}
        rental = _rental(block, sheet)
    if source == "use_cases":
        rental["timeframes"] = timeframes(block, sheet.general, files, size)
    return keys | {"costs": _costs(block, files), "rental": None if source == "log" else rental}


def _electric(block: Block) -> Keys:
    block.ignore("eff_chg_ac", "eff_chg_dc", "eff_dis_ac", "eff_dis_dc")
    one_way = sqrt(block.share("eff_storage_roundtrip", 1))
    battery_kwh = block.number("size_existing", 1 / KILO)
    if battery_kwh < _SMALLEST_KWH and block.flag("invest"):
        block.remark("size_existing", f"sizing starts from {_SMALLEST_KWH} kWh.")
        battery_kwh = _SMALLEST_KWH
    charger_out = block.share(f"eff_dis_{bus(block)}", 1)
    # There, the limit holds before the charger's losses, and here at the plug.
    discharge_kw = block.number("pwr_dis", charger_out / KILO, default=0)
    return {
        "battery_kwh": battery_kwh,
        "charge_kw": block.number("pwr_chg", 1 / KILO),
        "discharge_kw": 0 if block.says("lvl_cap", "ud") else discharge_kw,
        "soc_min": 0,
        "soc_max": 1,
        "charge_efficiency": one_way * block.share(f"eff_chg_{bus(block)}", 1),
        "discharge_efficiency": one_way * charger_out,
        "drive_efficiency": one_way,
        **battery(block),
    }


def _policy(block: Block) -> Keys:
    name, v2g = block.choice("mode_scheduling", _POLICIES), block.choice("lvl_cap", _V2G)
    limit_kw = block.optional("power_lim_static", 1 / KILO)
    low, high = block.optional("soc_target_low"), block.optional("soc_target_high")
    rule = {
        "soc_target_low": block.optional("soc_target") if low is None else low,
        "soc_target_high": None if low is None else high,
        "soc_return": block.optional("soc_return"),
        "look_ahead_hours": block.optional("forecast_hours"),
    }
    return {
        "name": name,
        "v2g": v2g,
        "fleet_max_kw": None if name == "uncoordinated" else limit_kw,
        "fleet_min_kw": None if limit_kw is None or v2g == "one_way" else -limit_kw,
        **({} if name == "cost" else rule),
    }


def _rental(block: Block, sheet: Sheet) -> Keys:
    # That program keeps this margin in a rolling horizon only.
    buffer = block.share("dsoc_buffer", 0) * sheet.general.says("strategy", "rh")
    extender = (block.text("rex_cs") or "").lower() or None
    if extender and extender not in (it.name for it in sheet.of_kind("BatteryCommoditySystem")):
        block.remark("rex_cs", f"the scenario has no batteries '{extender}' to extend the range.")
        extender = None
    return {
        "soc_ready": block.optional("soc_target_high") or block.optional("soc_target"),
        "soc_return": block.share("soc_return", 0) + buffer,
        "recharge_power_share": block.optional("factor_pwr_des"),
        "range_extender": extender,
        "accept_beyond_range": block.flag("invest") or None,
    }


def _external(block: Block, files: Files) -> Keys:
    keys: Keys = {}
    for current in ("ac", "dc"):
        price = f"opex_spec_ext_{current}"
        block.ignore(price)
        if power_kw := block.optional(f"pwr_ext_{current}", 1 / KILO):
            keys[f"{current}_kw"] = power_kw
            keys[f"{current}_price_per_kwh"] = files.rate(block, price)
    if "dc_kw" in keys:
        keys["dc_efficiency"] = sqrt(block.share("eff_storage_roundtrip", 1))
    return keys


def _costs(block: Block, files: Files) -> Keys:
    charged, stored = files.rate(block, "opex_spec_sys_chg"), files.rate(block, "opex_spec")
    if isinstance(charged, float | int) and isinstance(stored, float | int):
        charged += stored
    elif charged and stored:
        block.remark("opex_spec", "left out, as it cannot be added to a series of costs.")
    costs = {
        "capex_per_vehicle": block.optional("capex_glider"),
        "charger_capex_per_vehicle": block.optional("capex_charger"),
        "maintenance_per_vehicle_year": block.optional("mntex_glider"),
        "cost_per_km": files.rate(block, "opex_spec_dist", 1),
        "charge_cost_per_kwh": charged or stored,
        "discharge_cost_per_kwh": files.rate(block, "opex_spec_sys_dis"),
        "revenue_per_km": files.rate(block, "crev_spec_dist", 1),
        "revenue_per_hour": files.rate(block, "crev_spec_time", 1),
        "size_each_vehicle": block.flag("invest"),
    }
    return {key: cost or None for key, cost in costs.items()} | investment(block, "kwh")
