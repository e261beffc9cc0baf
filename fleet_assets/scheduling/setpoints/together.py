"""Wins back shortfall by planning a few vehicles together, in a mixed-integer search.

Planned one at a time, no vehicle gives up its turn, or feeds another, for a gain that is the
other's.
"""

import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.errors import SolveError
from fleet_assets.fleet.batteries import Fleet, without_dust
from fleet_assets.scheduling.objective import objective
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Schedule

log = logging.getLogger(__name__)

_WORTH_A_SEARCH_KWH = 0.01
_SEARCHES = 4
_SWITCHES = 400
"""In one search. A vehicle has one for each slot and direction that is open to it."""
_SLOTS_PER_SWITCH = 25
"""Slots without a switch make a model larger too, so a short stay in a long horizon counts more."""


def lacking_kwh(fleet: Fleet, schedule: Schedule) -> Floats:
    """(V,) The shortfall, with missed targets."""
    driving_kwh: Floats = schedule.shortfall_kwh.sum(axis=1)
    return driving_kwh + fleet.missed_target_kwh(schedule.soc_kwh)


def vehicles_compete(problem: Problem) -> bool:
    """Whether a limit of the site can bind. If not, no vehicle is short because of another."""
    fleet, (lowest_kw, highest_kw) = problem.fleet, problem.fleet_range_kw()
    most_kw, least_kw = fleet.charge_limit_kw.sum(axis=0), -fleet.discharge_limit_kw.sum(axis=0)
    return bool((most_kw > highest_kw).any() or (least_kw < lowest_kw).any())


def with_less_shortfall(problem: Problem, ideal: Schedule, valid: Schedule) -> Schedule:
    """`valid` or, if it lacks more than `ideal`, perhaps one that both lacks and costs less."""
    fleet = problem.fleet
    ideal_kwh, turns = lacking_kwh(fleet, ideal), np.zeros(fleet.shape[0])
    for _ in range(_SEARCHES):
        lacks_kwh = lacking_kwh(fleet, valid)
        if (lacks_kwh - ideal_kwh).sum() < _WORTH_A_SEARCH_KWH:
            break
        rows = _group(problem, valid, without_dust(lacks_kwh - ideal_kwh), turns)
        if turns[rows].all():
            break  # nobody new would take part
        turns[rows] += 1
        log.info("Planning %d vehicles together, as min_charge_kw adds shortfall", len(rows))
        with suppress(SolveError):  # the schedule so far is valid
            found = _planned_together(problem, valid, rows)
            lacks_less = lacking_kwh(fleet, found).sum() < lacks_kwh.sum()
            if lacks_less and objective(problem, found) < objective(problem, valid):
                valid = found
    return valid


def _group(problem: Problem, schedule: Schedule, added_kwh: Floats, turns: Floats) -> Ints:
    """The worst off, up to half a search. Then those in their way who have most room elsewhere."""
    fleet = problem.fleet
    can_charge, can_discharge = (
        (limit_kw > 0) & (limit_kw >= fleet.min_charge_kw[:, None])
        for limit_kw in (fleet.charge_limit_kw, fleet.discharge_limit_kw)
    )
    switches = can_charge.sum(axis=1) + can_discharge.sum(axis=1)
    size = np.maximum(switches, fleet.shape[1] / _SLOTS_PER_SWITCH)
    freshness = 0.25**turns

    def best(rows: Ints, merit: Floats) -> Ints:
        rows = rows[size[rows] <= _SWITCHES]
        ranked: Ints = rows[np.argsort(-(merit * freshness)[rows], kind="stable")]
        return ranked

    short = best(np.flatnonzero(added_kwh * switches), added_kwh)
    if not short.size:
        # Those who lost have no set-point at all. The room that they leave may serve others.
        lacks_kwh = lacking_kwh(fleet, schedule)
        short = best(np.flatnonzero(lacks_kwh * switches), lacks_kwh)
    if not short.size:
        return short
    short = short[np.cumsum(size[short]) - size[short] < _SWITCHES / 2]

    in_the_way = schedule.charge_kw @ can_charge[short].any(axis=0) > 0
    most_kw = np.minimum(problem.fleet_range_kw()[1], fleet.charge_limit_kw.sum(axis=0))
    room_kw = can_charge @ (most_kw - schedule.fleet_kw) / size
    others = best(np.setdiff1d(np.arange(len(size)), short), in_the_way * room_kw)
    rows: Ints = np.concatenate([short, others])
    return rows[np.cumsum(size[rows]) <= _SWITCHES]


def _planned_together(problem: Problem, schedule: Schedule, rows: Ints) -> Schedule:
    from fleet_assets.scheduling.model.switches import solve_switched  # cvxpy is slow to load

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
