"""Removes charging and discharging at once where that gains nothing.

An interior-point method ends in the middle of all optimal schedules. Wherever energy is free, or
a battery has no losses, that middle does both.
"""

from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.settlement import settle
from fleet_assets.scheduling.solution import Schedule

_ROUNDING = 1e-9


def without_idle_cycling(problem: Problem, schedule: Schedule) -> Schedule:
    """Net the two out, storing the same energy, in every slot where that costs nothing."""
    fleet, terms = problem.fleet, problem.terms
    charge_kw, discharge_kw = schedule.charge_kw, schedule.discharge_kw
    both = (charge_kw > 0) & (discharge_kw > 0)
    if not both.any():
        return schedule
    round_trip = (fleet.charge_efficiency * fleet.discharge_efficiency)[:, None]
    net_kw = charge_kw * round_trip - discharge_kw
    net_kw[np.abs(net_kw) < _ROUNDING] = 0

    def netted(where: Flags) -> Schedule:
        return replace(
            schedule,
            charge_kw=np.where(where, np.maximum(net_kw, 0) / round_trip, charge_kw),
            discharge_kw=np.where(where, np.maximum(-net_kw, 0), discharge_kw),
        )

    everywhere = netted(both)
    fits = everywhere.fleet_kw >= problem.fleet_range_kw()[0] - _ROUNDING
    before, after = _cost_per_hour(problem, schedule), _cost_per_hour(problem, everywhere)
    free = fits & (after <= before + _ROUNDING * np.maximum(np.abs(before), 1))
    # Without losses the site sees no difference, so only the vehicle's own prices can object.
    own_price = _or_zero(terms.charge_price_per_kwh) + _or_zero(terms.discharge_price_per_kwh)
    return netted(both & (free | ((round_trip == 1) & (own_price >= 0))))


def _cost_per_hour(problem: Problem, schedule: Schedule) -> Floats:
    """(T,) The terms that less cycling can raise."""
    site, terms, fleet_kw = problem.site, problem.terms, schedule.fleet_kw
    flows = settle(site, fleet_kw, problem.slot_hours)
    bill = flows.import_kw * site.buy_price_per_kwh - flows.export_kw * site.sell_price_per_kwh
    prices = _or_zero(terms.charge_price_per_kwh) * schedule.charge_kw
    prices += _or_zero(terms.discharge_price_per_kwh) * schedule.discharge_kw
    flatten = terms.flatten_weight * np.square(site.base_load_kw + fleet_kw - site.pv_kw)
    return np.asarray(terms.bill_weight * bill + flatten + prices.sum(axis=0))


def _or_zero(prices: Floats | None) -> Floats | float:
    return 0 if prices is None else prices
