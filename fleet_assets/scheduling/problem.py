"""What every solver is asked: batteries, a site, and the terms to minimise."""

from dataclasses import dataclass, field
from math import inf

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.fleet.batteries import Fleet


@dataclass(frozen=True)
class Site:
    """A plain site: one bus with PV, other load and a grid connection. Arrays are (T,).

    pv − curtailed + import − export = Σ (charge − discharge) + base load
    """

    pv_kw: Floats
    base_load_kw: Floats
    buy_price_per_kwh: Floats
    sell_price_per_kwh: Floats
    """Never above the buy price."""
    import_limit_kw: float = inf
    export_limit_kw: float = inf
    fleet_min_kw: float | Floats = -inf
    """Bound on Σ (charge − discharge) in every slot. 0 keeps discharge among the vehicles."""
    fleet_max_kw: float | Floats = inf
    peak_price_per_kw: float = 0
    paid_peak_kw: float = 0
    """A peak that is already paid for: only import above it is charged."""
    pv_lcoe_per_kwh: float = 0


@dataclass(frozen=True)
class Terms:
    """A policy, as the terms of the objective. An array broadcasts to the shape given; None is 0.

    bill_weight · (grid cost + peak charge + PV cost)
    + shortfall_price · (Σ shortfall + Σ missed target)
    + Σ Δt · (charge_price·charge + discharge_price·discharge)
    + Σ Δt · power_weight · (charge² + discharge²)
    + Σ deficit_price · max(0, deficit_level − soc)
    + Σ Δt · flatten_weight · (base load + Σ (charge − discharge) − pv)²
    """

    shortfall_price_per_kwh: float = 10
    bill_weight: float = 1
    charge_price_per_kwh: Floats | None = None
    """(V, T)"""
    discharge_price_per_kwh: Floats | None = None
    """(V, T) A cost, such as wear; a reward is negative."""
    power_weight: Floats | None = None
    """(V, T), at least 0"""
    deficit_price_per_kwh: Floats | None = None
    """(V, T+1), at least 0"""
    flatten_weight: float = 0


@dataclass(frozen=True)
class Problem:
    fleet: Fleet
    site: Site
    slot_hours: float
    terms: Terms = field(default_factory=Terms)

    @property
    def is_quadratic(self) -> bool:
        weight = self.terms.power_weight
        return self.terms.flatten_weight > 0 or (weight is not None and bool(weight.any()))

    @property
    def deficit_level_kwh(self) -> Floats:
        """(V,) The level under which `deficit_price` applies: the target, or else full."""
        fleet = self.fleet
        return np.where(fleet.target_kwh > 0, fleet.target_kwh, fleet.ceiling_kwh[:, -1])

    def deficit_prices_per_kwh(self) -> Floats | None:
        """(V, T+1) All prices on `max(0, deficit_level − soc)`, a missed target's included."""
        fleet, policy_prices = self.fleet, self.terms.deficit_price_per_kwh
        with_target = np.flatnonzero(fleet.target_kwh > 0)
        if policy_prices is None and not with_target.size:
            return None
        prices = np.zeros(fleet.floor_kwh.shape)
        if policy_prices is not None:
            prices += policy_prices
        prices[with_target, fleet.end_slot[with_target]] += self.terms.shortfall_price_per_kwh
        return prices

    def fleet_range_kw(self) -> tuple[Floats, Floats]:
        """(T,) each: the least and most Σ (charge − discharge) that the site can take."""
        site = self.site
        lowest_kw = -site.export_limit_kw - site.base_load_kw
        highest_kw = site.import_limit_kw + site.pv_kw - site.base_load_kw
        return np.maximum(lowest_kw, site.fleet_min_kw), np.minimum(highest_kw, site.fleet_max_kw)
