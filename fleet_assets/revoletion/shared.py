"""Keys that blocks of several classes have."""

from fleet_assets.revoletion.sheet import Block, Keys

KILO = 1000
_TOKEN_PRICE = 0.001
_HOURS_A_MONTH = 30 * 24


def bus(block: Block) -> str:
    """The bus of a block, which that program calls its `system`."""
    return block.choice("system", {"ac": "ac", "dc": "dc"})


def investment(block: Block, unit: str) -> Keys:
    """The keys of a part with one size, in "kw" or "kwh"."""
    largest = block.optional("size_max", 1 / KILO)
    return sizing(block, unit, block.flag("invest"), largest, block.flag("capex_existing", True))


def sizing(
    block: Block, unit: str, invest: bool, largest: float | None, has_capex: bool, sizes: int = 1
) -> Keys:
    """The keys of an investment. `has_capex` says whether the existing size still has to be paid.

    `sizes` is 2 where one size of ours stands for two directions, each with its price.
    """
    capex, maintenance = (
        block.number(key, KILO * sizes, default=0) for key in ("capex_spec", "mntex_spec")
    )
    if invest and not capex + maintenance:
        block.remark("capex_spec", f"0 leaves the size open, so it is {_TOKEN_PRICE} per {unit}.")
        capex = _TOKEN_PRICE
    lifespan = block.optional("ls")
    if lifespan and lifespan != round(lifespan):
        block.remark("ls", f"{lifespan:g} is rounded to whole years.")
    ratio = block.number("ccr", default=1)
    return {
        "invest": invest or None,
        f"max_size_{unit}": largest if invest else None,
        "already_paid": not has_capex or None,
        f"capex_per_{unit}": capex or None,
        f"maintenance_per_{unit}_year": maintenance or None,
        "lifespan_years": max(round(lifespan), 1) if lifespan else None,
        "cost_ratio_per_year": None if ratio == 1 else ratio,
    }


def battery(block: Block) -> Keys:
    """The keys that stores and fleets have in common."""
    return {
        "bus": bus(block),
        "self_discharge_per_hour": 1 - (1 - block.share("sdr", 0)) ** (1 / _HOURS_A_MONTH),
        "start_soc": block.optional("soc_init"),
        "ageing": _ageing(block),
    }


def _ageing(block: Block) -> Keys | None:
    block.ignore("chemistry", "temp_battery")
    losses = {
        "calendar_loss": block.share("q_loss_cal_init", 0) or None,
        "cycle_loss": block.share("q_loss_cyc_init", 0) or None,
    }
    if not block.flag("aging"):
        if any(losses.values()):
            block.remark("aging", "without it, the initial loss of capacity is left out.")
        return None
    is_air = block.text("temp_battery") and not block.is_number("temp_battery")
    return {
        "chemistry": block.choice("chemistry", {"lfp": "lfp", "nmc": "nmc"}),
        "temperature_c": "air" if is_air else block.optional("temp_battery"),
        **losses,
    }
