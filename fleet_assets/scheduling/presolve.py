"""Leaves out the shortfall of vehicles that have no need of one: a third of their variables."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.problem import Problem
from fleet_assets.scheduling.merit_order import supply_curve

Result = TypeVar("Result")
EnergyDuals = Mapping[str, Floats]
"""(V, T) for each steered group: what one more kWh in a battery is worth."""

_MARGIN = 1.1


def presolved(problem: Problem, solve: Callable[[Problem], tuple[Result, EnergyDuals]]) -> Result:
    """Solve without the shortfalls that are plainly needless, and check that by the duals.

    Where a kWh is worth less than the penalty, a shortfall lowers neither optimum nor bound. If one
    that was left out is worth more, the whole problem is solved after all.
    """
    lean = _without_needless_shortfall(problem)
    result, worth_per_kwh = solve(lean)
    for group in problem.steered_groups:
        dropped = lean.group(group.name).fleet.shortfall_limit_kwh < group.fleet.shortfall_limit_kwh
        if (worth_per_kwh[group.name] > group.terms.shortfall_penalty_per_kwh).any(where=dropped):
            return solve(problem)[0]
    return result


def _without_needless_shortfall(problem: Problem) -> Problem:
    """Where all can charge at once, and a battery holds all that it uses and can replace that."""
    if problem.zones_can_bind:
        return problem
    groups = problem.steered_groups
    most_kw = sum(problem.power_range_kw(group)[1] for group in groups)
    for group in groups:
        if not group.fleet.shortfall_limit_kwh.any():
            continue
        spare_kw = np.minimum(supply_curve(problem, group.bus).highest_kw, group.highest_kw)
        is_bound = group.least_kw or group.day_slots or group.existing_kwh is not None
        if is_bound or group.fleet.taper or (most_kw > spare_kw).any():
            continue
        fleet = group.fleet
        lost_share = (1 - fleet.retention).sum(axis=1)
        used_kwh = fleet.consumed_kwh.sum(axis=1) + lost_share * fleet.ceiling_kwh.max(axis=1)
        held_kwh = np.fmin(fleet.ceiling_kwh.min(axis=1), fleet.start_kwh) - fleet.floor_kwh.max(1)
        gained_kwh = fleet.charge_limit_kw.sum(1) * fleet.charge_efficiency * problem.slot_hours
        is_tight = _MARGIN * used_kwh >= np.minimum(held_kwh, gained_kwh)
        fleet = replace(fleet, shortfall_limit_kwh=fleet.shortfall_limit_kwh * is_tight[:, None])
        problem = problem.with_group(replace(group, fleet=fleet))
    return problem
