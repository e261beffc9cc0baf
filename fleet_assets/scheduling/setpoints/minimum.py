"""Keeps `min_charge_kw`: chooses when each charger is on, and lets the rest of the site adapt."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fleet_assets.errors import SolveError
from fleet_assets.problem import Problem, Schedule
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.setpoints.directions import (
    enforce_one_direction,
    settle_one_way,
)
from fleet_assets.scheduling.setpoints.rounds import replanned
from fleet_assets.scheduling.setpoints.site_view import site_seen_by
from fleet_assets.scheduling.solve import Solver

_ON_KW = 1e-5
_TOLERANCE_KWH = 1e-4


def enforce_min_power(ideal: Dispatch, solve_again: Solver) -> Dispatch:
    """`ideal` itself if no set-point is under its minimum; else a dispatch near it with none."""
    problem = ideal.problem
    if not any(
        ideal.schedules[group.name].under_minimum(group.fleet.min_charge_kw).any()
        for group in problem.steered_groups
    ):
        return ideal
    try:
        chosen = _one_by_one(ideal, with_stores_drained=False)
    except SolveError:
        # One group may have to take up what another feeds in. If none does, each can rest.
        apart = (replace(it, lowest_kw=np.maximum(it.lowest_kw, 0)) for it in problem.groups)
        start = enforce_one_direction(solve_again(replace(problem, groups=(*apart,))), solve_again)
        chosen = _one_by_one(start, with_stores_drained=False)
    found = [ideal.moved_to(settle_one_way(problem, chosen, ideal.added))]

    # The search takes stores, sizes and public charging as they are, so a solver can do better.
    # Not on typical days, where the model allows no set-point to overshoot a day's start.
    has_stores = len(problem.steered_groups) < len(problem.free_groups)
    can_adapt = has_stores or problem.open_sizes or any(it.public for it in problem.free_groups)
    if can_adapt and not any(group.day_slots for group in problem.groups):
        with suppress(SolveError):
            found.append(ideal.moved_to(solve_switched(problem, chosen, solve_again)))
        if (
            has_stores
            and found[-1].shortfall_kwh("fleet") > ideal.shortfall_kwh("fleet") + _TOLERANCE_KWH
        ):
            with suppress(SolveError):
                chosen = _one_by_one(ideal, with_stores_drained=True)
                found.append(ideal.moved_to(solve_switched(problem, chosen, solve_again)))
    return min(found, key=lambda dispatch: dispatch.objective)


def solve_switched(problem: Problem, chosen: Mapping[str, Schedule], solve: Solver) -> Dispatch:
    """The best dispatch in which the steered groups are on, and off, where `chosen` has them."""
    for group in problem.steered_groups:
        own, minimum_kw = chosen[group.name], group.fleet.min_charge_kw[:, None]
        discharges = own.discharge_kw > _ON_KW
        charges = np.where(minimum_kw > 0, own.charge_kw > _ON_KW, ~discharges)
        least_kw = minimum_kw * charges, minimum_kw * discharges
        switched = replace(group.with_open_slots(charges, discharges), least_kw=least_kw)
        problem = problem.with_group(switched)
    dispatch = enforce_one_direction(solve(problem), solve)
    schedules = dict(dispatch.schedules)
    for group in problem.steered_groups:
        own, (least_charge_kw, least_discharge_kw) = schedules[group.name], group.least_kw or (0, 0)
        # A solver may end a rounding error under a bound.
        schedules[group.name] = replace(
            own,
            charge_kw=np.maximum(own.charge_kw, least_charge_kw),
            discharge_kw=np.maximum(own.discharge_kw, least_discharge_kw),
        )
    return replace(dispatch, schedules=schedules)


def _one_by_one(ideal: Dispatch, *, with_stores_drained: bool) -> dict[str, Schedule]:
    """The schedules, with each vehicle that has a set-point under its minimum planned again."""
    schedules = dict(ideal.schedules)
    for group in ideal.built.steered_groups:
        own = schedules[group.name]
        if (faults := own.under_minimum(group.fleet.min_charge_kw)).any():
            site = site_seen_by(group, ideal, schedules, with_stores_drained=with_stores_drained)
            schedules[group.name] = replanned(group, *site, own, faults, ideal.problem.slot_hours)
    return schedules
