"""Sources, demands and stores."""

from contextlib import suppress
from math import sqrt
from typing import get_args

from fleet_assets.components.demand import BdewProfile, public_holidays
from fleet_assets.revoletion.files import Files
from fleet_assets.revoletion.horizon import country
from fleet_assets.revoletion.shared import KILO, battery, bus, investment
from fleet_assets.revoletion.sheet import Block, Keys

_HOURS_A_YEAR = 8760
# What that program assumes of every turbine.
_TURBINE = {"turbine": "E-53/800", "turbine_rated_kw": 800, "shear_exponent": 1 / 7}


def source(block: Block, files: Files) -> Keys:
    """The keys that PV, wind and a generator share."""
    return {
        "size_kw": block.number("size_existing", 1 / KILO, default=0),
        "bus": bus(block),
        "efficiency": block.share("eff", 1),
        "cost_per_kwh": files.rate(block, "opex_spec") or None,
        **investment(block, "kw"),
    }


def wind(block: Block, files: Files) -> Keys:
    """The keys of a turbine, with its output from a file or from the weather."""
    block.ignore("height", "filename")
    if block.says("data_source", "file"):
        return source(block, files) | {"output_per_kw": files.copy(block, "filename")}
    return source(block, files) | _TURBINE | {"hub_height_m": block.optional("height")}


def demand(block: Block, files: Files) -> Keys:
    """The keys of a load: a standard profile, a file, or else a constant."""
    keys = {"bus": bus(block), "revenue_per_kwh": files.rate(block, "crev_spec") or None}
    profile = block.required("load_profile")
    block.ignore("consumption_yrl")
    if profile.upper() in get_args(BdewProfile):
        yearly_kwh = block.number("consumption_yrl", 1 / KILO)
        return keys | {"profile": profile.upper(), "yearly_kwh": yearly_kwh}
    if profile.lower() != "const":
        if path := files.find(block, "load_profile"):
            return keys | {"load": files.load_in_watts(path)}
        if not block.optional("consumption_yrl"):
            return keys | {"load": files.copy(block, "load_profile")}
        block.remark(
            "load_profile",
            f"{profile}.csv was not found, so a constant load of consumption_yrl stands in for it. "
            "Put the file beside the scenario file, and import again.",
        )
    return keys | {"constant_kw": block.number("consumption_yrl", 1 / KILO) / _HOURS_A_YEAR}


def holidays(block: Block, period: Keys) -> str | None:
    """The time zone's country, for a standard profile. That program asks a web service for it."""
    with suppress(ValueError):
        if (code := country(period["timezone"])) and public_holidays(code, period["start"].year):
            what = f'holidays = "{code}" is from the time zone. Add a region as in "DE-BY".'
            block.remark("load_profile", what)
            return code
    block.remark("load_profile", "the time zone tells no public holidays. Set holidays.")
    return None


def storage(block: Block, files: Files) -> Keys:
    """The keys of a store. On the DC bus it has no converter of its own."""
    one_way = sqrt(block.share("eff_roundtrip", 1))
    into, out_of = (block.share(key, 1) for key in ("eff_acdc", "eff_dcac"))
    if bus(block) == "dc":
        into = out_of = 1
    return {
        "size_kwh": block.number("size_existing", 1 / KILO, default=0),
        "charge_c_rate": block.number("crate_chg"),
        "discharge_c_rate": block.number("crate_dis"),
        "charge_efficiency": one_way * into,
        "discharge_efficiency": one_way * out_of,
        "renewable_only": block.flag("res_only") or None,
        "cost_per_kwh": files.rate(block, "opex_spec") or None,
        **battery(block),
        **investment(block, "kwh"),
    }
