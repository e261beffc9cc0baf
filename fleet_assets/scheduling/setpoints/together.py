"""Plans a few vehicles together, in a mixed-integer search, where they compete for a limit.

Planned one at a time, no vehicle gives up its turn, or feeds another, for a gain that is the
other's.
"""

import logging
from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.errors import SolveError
from fleet_assets.fleet.batteries import Fleet, without_dust
from fleet_assets.scheduling.objective import objective
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Schedule

log = logging.getLogger(__name__)

_WORTH_A_SEARCH_KWH = 0.01
_DUST_KWH = 1e-6
_SEARCHES = 4
_SWITCHES = 400
"""In one search. A vehicle has one for each slot and direction that is open to it."""
_SLOTS_PER_SWITCH = 25
"""Slots without a switch make a model larger too, so a short stay in a long horizon counts more."""


def vehicles_compete(problem: Problem) -> bool:
    """Whether a limit of the site can bind. If not, no vehicle is short because of another."""
    fleet, (lowest_kw, highest_kw) = problem.fleet, problem.fleet_range_kw()
    most_kw, least_kw = fleet.charge_limit_kw.sum(axis=0), -fleet.discharge_limit_kw.sum(axis=0)
    return bool((most_kw > highest_kw).any() or (least_kw < lowest_kw).any())


def with_less_shortfall(problem: Problem, ideal: Schedule, valid: Schedule) -> Schedule:
    """`valid` or, if it lacks more than `ideal`, perhaps a better schedule."""
    fleet = problem.fleet
    ideal_kwh, turns = ideal.lacking_kwh(fleet), np.zeros(fleet.shape[0])
    for _ in range(_SEARCHES):
        added_kwh = valid.lacking_kwh(fleet) - ideal_kwh
        if added_kwh.sum() < _WORTH_A_SEARCH_KWH:
            break
        rows = _group(problem, valid, without_dust(added_kwh), turns)
        if turns[rows].all():
            break  # nobody new would take part
        turns[rows] += 1
        valid = _improved(problem, valid, rows)
    return valid


def with_better_directions(problem: Problem, valid: Schedule) -> Schedule:
    """`valid` or, if the whole fleet fits into one search, perhaps a cheaper schedule."""
    if problem.is_quadratic or _size(problem.fleet).sum() > _SWITCHES:
        return valid
    return _improved(problem, valid, np.arange(problem.fleet.shape[0]))


def _switches(fleet: Fleet) -> tuple[Flags, Flags]:
    """(V, T) each: where a set-point for charging fits, and where one for discharging."""
    least_kw = np.maximum(fleet.min_charge_kw[:, None], np.finfo(float).tiny)
    return fleet.charge_limit_kw >= least_kw, fleet.discharge_limit_kw >= least_kw


def _size(fleet: Fleet) -> Floats:
    """(V,) What each vehicle takes of a search, in switches."""
    size: Floats = np.maximum(np.sum(_switches(fleet), (0, 2)), fleet.shape[1] / _SLOTS_PER_SWITCH)
    return size


def _group(problem: Problem, schedule: Schedule, added_kwh: Floats, turns: Floats) -> Ints:
    """The worst off, up to half a search. Then those in their way who have most room elsewhere."""
    fleet = problem.fleet
    can_charge, can_discharge = _switches(fleet)
    has_switch, size = (can_charge | can_discharge).any(axis=1), _size(fleet)
    freshness = 0.25**turns

    def best(rows: Ints, merit: Floats) -> Ints:
        rows = rows[size[rows] <= _SWITCHES]
        ranked: Ints = rows[np.argsort(-(merit * freshness)[rows], kind="stable")]
        return ranked

    short = best(np.flatnonzero(added_kwh * has_switch), added_kwh)
    if not short.size:
        # Those who lost have no set-point at all. The room that they leave may serve others.
        lacks_kwh = schedule.lacking_kwh(fleet)
        short = best(np.flatnonzero(lacks_kwh * has_switch), lacks_kwh)
    if not short.size:
        return short
    short = short[np.cumsum(size[short]) - size[short] < _SWITCHES / 2]

    in_the_way = schedule.charge_kw @ can_charge[short].any(axis=0) > 0
    most_kw = np.minimum(problem.fleet_range_kw()[1], fleet.charge_limit_kw.sum(axis=0))
    room_kw = can_charge @ (most_kw - schedule.fleet_kw) / size
    others = best(np.setdiff1d(np.arange(len(size)), short), in_the_way * room_kw)
    rows: Ints = np.concatenate([short, others])
    return rows[np.cumsum(size[rows]) <= _SWITCHES]


def _improved(problem: Problem, valid: Schedule, rows: Ints) -> Schedule:
    """The search's answer if its objective is lower, and it buys that with no shortfall."""
    try:
        found = _planned_together(problem, valid, rows)
    except SolveError:
        return valid
    added_kwh = (found.lacking_kwh(problem.fleet) - valid.lacking_kwh(problem.fleet)).sum()
    is_better = added_kwh < _DUST_KWH and objective(problem, found) < objective(problem, valid)
    return found if is_better else valid


def _planned_together(problem: Problem, schedule: Schedule, rows: Ints) -> Schedule:
    from fleet_assets.scheduling.model.switches import solve_switched  # cvxpy is slow to load

    log.info("Searching for the set-points of %d vehicles together", len(rows))
    # Dust beyond a limit is left out, as these vehicles might be unable to make up for it.
    fleet_kw = np.clip(schedule.fleet_kw, *problem.fleet_range_kw())
    others_kw = fleet_kw - (schedule.charge_kw[rows] - schedule.discharge_kw[rows]).sum(axis=0)
    found = solve_switched(_part(problem, rows, others_kw))
    arrays = {name: values.copy() for name, values in vars(schedule).items()}
    for name, values in arrays.items():
        values[rows] = getattr(found, name)
    return Schedule(**arrays)


def _part(problem: Problem, rows: Ints, others_kw: Floats) -> Problem:
    """The problem of these vehicles, to which the others are a load."""
    site = replace(
        problem.site,
        base_load_kw=problem.site.base_load_kw + others_kw,
        fleet_min_kw=problem.site.fleet_min_kw - others_kw,
        fleet_max_kw=problem.site.fleet_max_kw - others_kw,
    )
    by_vehicle = {
        name: values[rows]
        for name, values in vars(problem.terms).items()
        if np.ndim(values) == 2 and len(values) > 1
    }
    terms = replace(problem.terms, **by_vehicle)
    return Problem(problem.fleet.take(rows), site, problem.slot_hours, terms)
