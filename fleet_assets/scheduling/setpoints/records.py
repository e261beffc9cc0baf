"""What the compiled search takes and gives."""

from typing import NamedTuple

from fleet_assets.arrays import Floats

TOLERANCE = 1e-8
"""Powers (kW) and energies (kWh) this small count as 0."""


class Battery(NamedTuple):
    """One row of a `Fleet` and of its `Terms`. Prices of power are for a whole slot."""

    charge_limit_kw: Floats
    taper_at_empty_kw: Floats
    """(T, K) With the next: as in a `Taper`."""
    taper_kw_per_kwh: Floats
    discharge_limit_kw: Floats
    retention: Floats
    consumed_kwh: Floats
    shortfall_limit_kwh: Floats
    floor_kwh: Floats
    ceiling_kwh: Floats
    charge_price_per_kw: Floats
    discharge_price_per_kw: Floats
    power_weight: Floats
    deficit_price_per_kwh: Floats
    deficit_level_kwh: float
    reserve_price_per_kwh: Floats
    reserve_kwh: float
    target_kwh: float
    owed_kwh: float
    """The part of the target that the ideal path reaches. Ending under it is a shortfall."""
    stored_kwh_per_kw: float
    drawn_kwh_per_kw: float
    minimum_kw: float
    shortfall_price_per_kwh: float
    ideal_kwh: Floats
    """The path before any set-point was moved."""
    drift_price_per_kwh: float
    """On the distance from the ideal path, in each slot."""


class Bus(NamedTuple):
    """The site as one battery sees it. Arrays are (T,), and prices are for a whole slot."""

    others_kw: Floats
    """The rest of its group."""
    ideal_kw: Floats
    """The whole group, before any set-point was moved."""
    lowest_kw: Floats
    highest_kw: Floats
    breach_price_per_kw: Floats
    knots_kw: Floats
    """(T, K) With the next: the bill is Σ rise · max(0, the group's net power − knot)."""
    rises_per_kw: Floats
    buy_price_per_kw: Floats
    residual_load_kw: Floats
    """What is flattened, without this group."""
    flatten_weight: float


class Path(NamedTuple):
    """One battery's powers and levels, as the search found them."""

    cost: float
    """Infinite if no path was found."""
    net_kw: Floats
    soc_kwh: Floats
    shortfall_kwh: Floats
