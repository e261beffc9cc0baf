"""The objective of any schedule, whichever solver or rule made it."""

import numpy as np

from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.settlement import settle
from fleet_assets.scheduling.solution import Schedule


def objective(problem: Problem, schedule: Schedule) -> float:
    """The sum of the problem's `Terms`."""
    site, terms, fleet_kw = problem.site, problem.terms, schedule.fleet_kw
    charge_kw, discharge_kw = schedule.charge_kw, schedule.discharge_kw

    per_hour = terms.flatten_weight * np.square(site.base_load_kw + fleet_kw - site.pv_kw).sum()
    if terms.charge_price_per_kwh is not None:
        per_hour += (terms.charge_price_per_kwh * charge_kw).sum()
    if terms.discharge_price_per_kwh is not None:
        per_hour += (terms.discharge_price_per_kwh * discharge_kw).sum()
    if terms.power_weight is not None:
        per_hour += (terms.power_weight * (charge_kw**2 + discharge_kw**2)).sum()

    total = per_hour * problem.slot_hours
    total += terms.bill_weight * settle(site, fleet_kw, problem.slot_hours).bill
    total += terms.shortfall_price_per_kwh * schedule.shortfall_kwh.sum()
    if (prices := problem.deficit_prices_per_kwh()) is not None:
        deficit_kwh = np.maximum(problem.deficit_level_kwh[:, None] - schedule.soc_kwh, 0)
        total += (prices * deficit_kwh).sum()
    return float(total)
