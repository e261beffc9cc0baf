"""No battery, converter or connection runs both ways in one slot.

The linear model allows it. Mostly that gains nothing, and the overlap is just netted out. Where
wasting energy pays, as at negative prices, one way is closed and the model is solved again.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.errors import SolveError
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.problem import Added, Problem, Schedule
from fleet_assets.scheduling.dispatch import Dispatch, is_no_worse
from fleet_assets.scheduling.setpoints.rounds import replanned
from fleet_assets.scheduling.setpoints.site_view import site_seen_by
from fleet_assets.scheduling.settlement import settle
from fleet_assets.scheduling.solve import Solver

_GENTLE_ROUNDS = 4
"""Rounds that close only the slots with both ways. The one after them decides every slot."""
_TOLERANCE_KW = 1e-7


def enforce_one_direction(relaxed: Dispatch, solve_again: Solver) -> Dispatch:
    """`relaxed`, moved to one direction a slot at as little cost as this heuristic finds."""
    problem, dispatch = relaxed.problem, relaxed
    for done in range(_GENTLE_ROUNDS + 2):
        dispatch = _netted_if_free(dispatch)
        vehicles_overlap = any(
            _overlap(dispatch.schedules[it.name]).any() for it in problem.steered_groups
        )
        if not (vehicles_overlap or _site_overlaps(dispatch)):
            break
        problem = _close_site(problem, dispatch, everywhere=done >= _GENTLE_ROUNDS)
        if not vehicles_overlap:
            dispatch = solve_again(problem)
            continue
        chosen = _choose_directions(dispatch)
        problem = _close_vehicles(problem, dispatch, chosen)
        try:
            dispatch = solve_again(problem)
        except SolveError:
            # They are valid as they are; the solver would only have made them cheaper.
            return relaxed.moved_to(settle_one_way(relaxed.problem, chosen, dispatch.added))
    return relaxed if dispatch is relaxed else relaxed.moved_to(dispatch)


def settle_one_way(
    problem: Problem, schedules: Mapping[str, Schedule], added: Added | None = None
) -> Dispatch:
    """As `settle`, for schedules with one direction a slot, and with the same for all the rest."""
    settled = partial(settle, schedules=schedules, added=added)
    return enforce_one_direction(settled(problem), settled)


def _overlap(schedule: Schedule) -> Flags:
    return (schedule.charge_kw > 0) & (schedule.discharge_kw > 0)


def _netted(fleet: Fleet, schedule: Schedule) -> Schedule:
    """The same stored energies, from only the larger of a slot's two flows."""
    round_trip = (fleet.charge_efficiency * fleet.discharge_efficiency)[:, None]
    both = _overlap(schedule)
    surplus_kw = schedule.charge_kw - schedule.discharge_kw / round_trip
    surplus_kw[np.abs(surplus_kw) < _TOLERANCE_KW / 100] = 0
    return replace(
        schedule,
        charge_kw=np.where(both, np.maximum(surplus_kw, 0), schedule.charge_kw),
        discharge_kw=np.where(both, np.maximum(-surplus_kw * round_trip, 0), schedule.discharge_kw),
    )


def _netted_if_free(dispatch: Dispatch) -> Dispatch:
    """An interior-point method ends amid all optima, and so runs both ways where that is free."""
    groups = dispatch.problem.steered_groups
    if not any(_overlap(dispatch.schedules[group.name]).any() for group in groups):
        return dispatch
    netted = {it.name: _netted(it.fleet, dispatch.schedules[it.name]) for it in groups}
    if all((netted[it.name].net_kw >= it.lowest_kw - _TOLERANCE_KW).all() for it in groups):
        with suppress(SolveError):
            settled = settle(dispatch.problem, netted, dispatch.added)
            if is_no_worse(settled.objective, dispatch.objective):
                return settled
    return dispatch


def _choose_directions(dispatch: Dispatch) -> dict[str, Schedule]:
    """The steered groups' schedules, with each vehicle that wastes energy planned again."""
    schedules = dict(dispatch.schedules)
    for group in dispatch.built.steered_groups:
        relaxed = schedules[group.name]
        if (faults := _overlap(relaxed)).any():
            site, netted = site_seen_by(group, dispatch, schedules), _netted(group.fleet, relaxed)
            schedules[group.name] = replanned(
                group.without_minimum(), *site, netted, faults, dispatch.problem.slot_hours
            )
    return schedules


def _close_vehicles(problem: Problem, relaxed: Dispatch, chosen: Mapping[str, Schedule]) -> Problem:
    """Every slot in its chosen direction. An idle one keeps that of the relaxed optimum."""
    for group in problem.steered_groups:
        own, netted = chosen[group.name], _netted(group.fleet, relaxed.schedules[group.name])
        discharges = (own.charge_kw == 0) & (own.discharge_kw + netted.discharge_kw > 0)
        problem = problem.with_group(group.with_open_slots(~discharges, discharges))
    return problem


def _opposites(problem: Problem) -> Iterator[tuple[list[int], list[int]]]:
    """The rows of the flows that go one way, and of those that go the other."""
    # Of many meters, one may well import while another exports.
    at_site = [row for row, flow in enumerate(problem.flows) if not flow.zonal]
    imports, exports = (sorted({*problem.rows(it)} & {*at_site}) for it in ("import", "export"))
    yield imports, exports
    links: dict[tuple[str, ...], list[int]] = {}
    for row in problem.rows("link"):
        links.setdefault(tuple(problem.flows[row].to_buses), []).append(row)
    yield from ((rows, links.get(way[::-1], [])) for way, rows in links.items() if way < way[::-1])


def _site_overlaps(dispatch: Dispatch) -> bool:
    flow_kw, free = dispatch.flow_kw, dispatch.problem.free_groups
    return any(
        _overlap(dispatch.schedules[it.name]).any() for it in free if it.kind == "storage"
    ) or any(
        (flow_kw[forth].any(axis=0) & flow_kw[back].any(axis=0)).any()
        for forth, back in _opposites(dispatch.problem)
    )


def _close_site(problem: Problem, dispatch: Dispatch, *, everywhere: bool) -> Problem:
    """Closes one way of the connection, the converters and the stores that are not steered."""
    flows = [*problem.flows]
    for forth, back in _opposites(problem):
        forth_kw, back_kw = (dispatch.flow_kw[rows].sum(axis=0) for rows in (forth, back))
        for rows, is_open in zip((forth, back), _open(forth_kw, back_kw, everywhere), strict=True):
            for row in rows:
                flows[row] = replace(flows[row], limit_kw=np.where(is_open, flows[row].limit_kw, 0))
    steered = {group.name for group in problem.steered_groups}
    for group in problem.free_groups:
        if group.name not in steered:
            schedule, fleet = dispatch.schedules[group.name], group.fleet
            stored_kw = schedule.charge_kw * fleet.charge_efficiency[:, None]
            drawn_kw = schedule.discharge_kw / fleet.discharge_efficiency[:, None]
            directions = _open(stored_kw, drawn_kw, everywhere)
            problem = problem.with_group(group.with_open_slots(*directions))
    return replace(problem, flows=tuple(flows))


def _open(forth_kw: Floats, back_kw: Floats, everywhere: bool) -> tuple[Flags, Flags]:
    """Where each way stays open. The larger flow does; where the two cancel, they take turns."""
    both = np.minimum(forth_kw, back_kw) > 0
    cancel = both & (np.abs(forth_kw - back_kw) < 10 * _TOLERANCE_KW)
    goes_back = np.where(cancel, cancel.cumsum(axis=-1) % 2 == 1, back_kw > forth_kw)
    is_undecided = ~(both | everywhere)
    return is_undecided | ~goes_back, is_undecided | goes_back
