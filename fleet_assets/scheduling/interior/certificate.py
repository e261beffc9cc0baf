"""Judges a schedule by the problem's own arrays, with nothing taken on trust from the solver."""

import numpy as np

from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Schedule

GAP = 1e-6
"""The largest `relative_gap` of an answer."""
VIOLATION = 1e-8
"""The largest `violation` of an answer: a hundredth of what the audit allows."""


def relative_gap(objective: float, lower_bound: float) -> float:
    """Near 0 no relative gap can be met, so an objective under 1 counts as 1."""
    return abs(objective - lower_bound) / max(abs(objective), 1)


def violation(problem: Problem, schedule: Schedule) -> float:
    """The worst breach of any constraint, in kW or kWh."""
    fleet, soc_kwh = problem.fleet, schedule.soc_kwh
    stored_kw = fleet.charge_efficiency[:, None] * schedule.charge_kw
    stored_kw -= schedule.discharge_kw / fleet.discharge_efficiency[:, None]
    next_kwh = fleet.retention * soc_kwh[:, :-1] + stored_kw * problem.slot_hours
    next_kwh += schedule.shortfall_kwh - fleet.consumed_kwh
    start_kwh, cyclic = soc_kwh[:, 0], fleet.cyclic
    ranges = (
        (soc_kwh[:, 1:], next_kwh, next_kwh),
        (soc_kwh, fleet.floor_kwh, fleet.ceiling_kwh),
        (
            start_kwh,
            np.where(cyclic, 0, fleet.start_kwh),
            np.where(cyclic, soc_kwh[:, -1], fleet.start_kwh),
        ),
        (schedule.charge_kw, 0, fleet.charge_limit_kw),
        (schedule.discharge_kw, 0, fleet.discharge_limit_kw),
        (schedule.shortfall_kwh, 0, fleet.shortfall_limit_kwh),
        (schedule.fleet_kw, *problem.fleet_range_kw()),
    )
    return float(
        np.max(
            [
                np.maximum(least - value, value - most).max(initial=0)
                for value, least, most in ranges
            ]
        )
    )
