"""Plans a few vehicles together, in a mixed-integer search, where they compete for a limit.

Planned one at a time, no vehicle gives up its turn, or feeds another, for a gain that is the
other's.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.errors import SolveError
from fleet_assets.fleet.batteries import zero_if_tiny
from fleet_assets.notes import Notes
from fleet_assets.problem import SITE, Group, Problem, Schedule
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.model.groups import define_switches, usable_switches
from fleet_assets.scheduling.model.highs import search_with_highs
from fleet_assets.scheduling.model.whole import define_model
from fleet_assets.scheduling.setpoints.directions import settle_one_way
from fleet_assets.scheduling.setpoints.minimum import solve_switched
from fleet_assets.scheduling.setpoints.site_view import site_seen_by
from fleet_assets.scheduling.solve import solve

log = logging.getLogger(__name__)

_WORTH_A_SEARCH_KWH = 0.01
_TOLERANCE_KWH = 1e-6
_SEARCHES = 4
_SWITCHES = 400
"""In one search. A vehicle has one for each slot and direction that is open to it."""
_SLOTS_PER_SWITCH = 25
"""Slots without a switch make a model larger too, so a short stay in a long horizon counts more."""
_NODES = 100
_GAP = 1e-4
_GAP_KWH = 0.005
"""Of shortfall. A search ends at either gap."""


def vehicles_compete(dispatch: Dispatch) -> bool:
    """Whether a limit of the site can bind. If not, no vehicle is short because of another."""
    for group in dispatch.built.steered_groups:
        least_kw, most_kw = dispatch.built.power_range_kw(group)
        bus, _ = site_seen_by(group, dispatch, dispatch.schedules)
        if (most_kw > bus.highest_kw).any() or (least_kw < bus.lowest_kw).any():
            return True
    return dispatch.built.zones_can_bind


def with_less_shortfall(ideal: Dispatch, valid: Dispatch) -> Dispatch:
    """`valid` or, if it lacks more than `ideal`, perhaps a better dispatch."""
    ideal_kwh = _lacking_kwh(ideal)
    turns = np.zeros(len(ideal_kwh))
    for _ in range(_SEARCHES):
        added_kwh = _lacking_kwh(valid) - ideal_kwh
        if added_kwh.sum() < _WORTH_A_SEARCH_KWH:
            break
        rows = _chosen_rows(valid, zero_if_tiny(added_kwh), turns)
        if turns[rows].all():
            break  # nobody new would take part
        turns[rows] += 1
        valid = _improved(valid, rows)
    return valid


def with_better_directions(valid: Dispatch) -> Dispatch:
    """`valid` or, if all vehicles fit into one search, perhaps a cheaper one. Any power will do."""
    problem = valid.problem.with_group(*map(Group.without_minimum, valid.problem.steered_groups))
    any_power = replace(valid, problem=problem)
    sizes = _stacked(any_power, _size)
    if problem.is_quadratic or sizes.sum() > _SWITCHES:
        return valid
    return valid.moved_to(_improved(any_power, np.arange(len(sizes))))


def _stacked(dispatch: Dispatch, of: Callable[[Group], NDArray[Any]]) -> NDArray[Any]:
    """A value for each battery of the steered groups. Rows here are counted through all of them."""
    return np.concatenate([of(group) for group in dispatch.built.steered_groups])


def _lacking_kwh(dispatch: Dispatch) -> Floats:
    return _stacked(dispatch, lambda it: dispatch.schedules[it.name].lacking_kwh(it.fleet))


def _switches(group: Group) -> Flags:
    """(V, 2, T) `usable_switches`, by vehicle."""
    return usable_switches(group).swapaxes(0, 1)


def _places(problem: Problem, group: Group) -> Ints:
    """(V, T) A number for each zone and slot."""
    zone = np.full(group.fleet.shape, SITE) if group.zone is None else group.zone
    return zone * np.int64(problem.slots) + np.arange(problem.slots)


def _size(group: Group) -> Floats:
    """(V,) What each vehicle takes of a search, in switches."""
    least = group.fleet.shape[1] / _SLOTS_PER_SWITCH
    return np.asarray(np.maximum(_switches(group).sum((1, 2)), least))


def _chosen_rows(valid: Dispatch, added_kwh: Floats, turns: Floats) -> Ints:
    """The worst off, up to half a search. Then those in their way who have most room elsewhere."""
    switches, size, freshness = _stacked(valid, _switches), _stacked(valid, _size), 0.25**turns
    has_switch = switches.any(axis=(1, 2))

    def best(rows: Ints, merit: Floats) -> Ints:
        rows = rows[size[rows] <= _SWITCHES]
        ranked: Ints = rows[np.argsort(-(merit * freshness)[rows], kind="stable")]
        return ranked

    def room_kw(group: Group) -> Floats:
        bus, _ = site_seen_by(group, valid, valid.schedules)
        most_kw = np.minimum(bus.highest_kw, group.fleet.charge_limit_kw.sum(axis=0))
        return np.asarray(_switches(group)[:, 0] @ (most_kw - bus.ideal_kw))

    short = best(np.flatnonzero(added_kwh * has_switch), added_kwh)
    if not short.size:
        # Those who lost have no set-point at all. The room that they leave may serve others.
        lacks_kwh = _lacking_kwh(valid)
        short = best(np.flatnonzero(lacks_kwh * has_switch), lacks_kwh)
    if not short.size:
        return short
    short = short[np.cumsum(size[short]) - size[short] < _SWITCHES / 2]

    places = _stacked(valid, partial(_places, valid.problem))
    is_wanted = np.isin(places, places[short][switches[short, 0]])
    in_the_way = (is_wanted * _stacked(valid, lambda it: valid.schedules[it.name].charge_kw)).any(1)
    merit = in_the_way * _stacked(valid, room_kw) / size
    rows: Ints = np.concatenate([short, best(np.setdiff1d(np.arange(len(size)), short), merit)])
    return rows[np.cumsum(size[rows]) <= _SWITCHES]


def _improved(valid: Dispatch, rows: Ints) -> Dispatch:
    """The search's answer if its objective is lower, and it buys that with no shortfall."""
    log.info("Searching for the set-points of %d vehicles together", len(rows))
    by_group, first = {}, 0
    for group in valid.problem.steered_groups:
        end = first + group.fleet.shape[0]
        by_group[group.name], first = rows[(first <= rows) & (rows < end)] - first, end
    try:
        found = _searched(_part(valid, by_group))
        schedules = dict(valid.schedules)
        for name in found.keys() & by_group.keys():
            schedules[name] = schedules[name].with_rows(by_group[name], found[name])
        better = valid.moved_to(settle_one_way(valid.problem, schedules, valid.added))
    except SolveError:
        return valid
    adds_shortfall = (_lacking_kwh(better) - _lacking_kwh(valid)).sum() >= _TOLERANCE_KWH
    return valid if adds_shortfall or better.objective >= valid.objective else better


def _part(valid: Dispatch, rows: dict[str, Ints]) -> Problem:
    """The problem of these vehicles and the whole site, to which the other vehicles are a load."""
    problem = valid.problem.built({name: it for name, it in valid.added.items() if name in rows})
    groups = [group for group in problem.groups if group.name not in rows]
    for name, own in rows.items():
        group, schedule = problem.group(name), valid.schedules[name]
        others = np.setdiff1d(np.arange(group.fleet.shape[0]), own)
        rest = schedule.take(others)
        groups.append(replace(group.take(others), name=f"{name}, the rest", given=rest))
        # Rounding beyond a limit stays, as these vehicles might be unable to make up for it.
        lowest_kw = np.minimum(group.lowest_kw, schedule.net_kw) - rest.net_kw
        highest_kw = np.maximum(group.highest_kw, schedule.net_kw) - rest.net_kw
        if own.size:
            groups.append(replace(group.take(own), lowest_kw=lowest_kw, highest_kw=highest_kw))
    return replace(problem, groups=tuple(groups))


def _searched(problem: Problem) -> dict[str, Schedule]:
    """The best schedules with valid set-points that a short search finds, or a `SolveError`."""
    model = define_model(problem.without_squares())
    for group in problem.steered_groups:
        define_switches(model.builder, group, model.batteries[group.name])
    penalty = min(group.terms.shortfall_penalty_per_kwh for group in problem.steered_groups)
    _, x = search_with_highs(model.program, _NODES, gap=_GAP, absolute_gap=_GAP_KWH * penalty)
    # With the switches fixed, squares can be solved for, and no integer tolerance is left.
    solver = partial(solve, solver="clarabel" if problem.is_quadratic else "highs", notes=Notes())
    return dict(solve_switched(problem, model.schedules(x), solver).schedules)
