"""The two steps after a solver or a rule, and what each costs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.errors import SolveError
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.notes import Notes
from fleet_assets.scheduling.objective import objective
from fleet_assets.scheduling.problem import Problem, Terms
from fleet_assets.scheduling.setpoints.together import (
    vehicles_compete,
    with_better_directions,
    with_less_shortfall,
)
from fleet_assets.scheduling.solution import Schedule, Solution

_DUST_KW = 1e-7
_DUST_KWH = 1e-4
_SAME_OBJECTIVE = 1e-6
_DRIFT_PRICE = 1e-8
"""In shortfall prices. It only breaks ties, in favour of the path that was planned."""


def make_followable(
    problem: Problem,
    solution: Solution,
    solve_again: Callable[[Problem], Solution] | None,
    notes: Notes,
    *,
    thorough: bool = False,
) -> Solution:
    """The solution with one direction a slot, and no set-point under `min_charge_kw`.

    Its bound stays that of the relaxed problem. A rule has no `solve_again`: its schedule is kept
    as close to itself as may be, not made cheap. `thorough` may spend some seconds on
    planning vehicles together.
    """
    fleet, schedule = problem.fleet, solution.schedule
    lowest_kw, highest_kw = problem.fleet_range_kw()
    # A solver's own dust beyond a limit is no reason to move anything.
    range_kw = np.minimum(lowest_kw, schedule.fleet_kw), np.maximum(highest_kw, schedule.fleet_kw)
    contested = thorough and vehicles_compete(problem)

    def moved_to(moved: Schedule, why: str) -> Solution:
        before, after = objective(problem, solution.schedule), objective(problem, moved)
        if _is_no_worse(after, before):
            return replace(solution, schedule=moved)
        notes.add(f"{why} adds {after - before:,.4g} to the objective.")
        return replace(solution, schedule=moved, status="feasible")

    if solve_again and np.minimum(schedule.charge_kw, schedule.discharge_kw).any():
        any_power = replace(problem, fleet=replace(fleet, min_charge_kw=np.zeros(fleet.shape[0])))
        valid = _one_direction(any_power, schedule, range_kw, solve_again)
        if contested and not _is_no_worse(objective(problem, valid), objective(problem, schedule)):
            valid = with_better_directions(any_power, valid)
        solution = moved_to(
            valid,
            "The relaxed optimum wastes energy by charging and discharging at once. Forbidding it",
        )
    if fleet.min_charge_kw.any():
        ideal = solution.schedule
        valid = _no_trickles(problem, ideal, range_kw, by_rule=solve_again is None)
        if contested:
            valid = with_less_shortfall(problem, ideal, valid)
        solution = moved_to(valid, "Keeping every set-point at 0 or at least min_charge_kw")
        _note_added_shortfall(fleet, ideal, valid, notes, may_be_avoidable=contested)
    return solution


def _note_added_shortfall(
    fleet: Fleet, ideal: Schedule, moved: Schedule, notes: Notes, *, may_be_avoidable: bool
) -> None:
    added_kwh = (moved.lacking_kwh(fleet) - ideal.lacking_kwh(fleet)).sum()
    if added_kwh > _DUST_KWH:
        notes.add(
            f"min_charge_kw adds {added_kwh:,.3g} kWh to the shortfall, where a slot, a battery "
            "or a limit has too little room for a set-point."
            + (" A better way to take turns may exist." if may_be_avoidable else "")
        )


def _is_no_worse(value: float, than: float) -> bool:
    return value <= than + _SAME_OBJECTIVE * max(abs(than), 1e-3)


def _one_direction(
    problem: Problem,
    relaxed: Schedule,
    range_kw: tuple[Floats, Floats],
    solve_again: Callable[[Problem], Solution],
) -> Schedule:
    """Mostly the overlap is idle and just goes. Where it pays, directions are chosen and fixed."""
    fleet, netted = problem.fleet, _netted(problem.fleet, relaxed)
    keeps_limits = (netted.fleet_kw >= range_kw[0] - _DUST_KW).all()
    if keeps_limits and _is_no_worse(objective(problem, netted), objective(problem, relaxed)):
        return netted

    wastes = np.minimum(relaxed.charge_kw, relaxed.discharge_kw) > 0
    chosen = _replan(problem, netted, wastes, range_kw)
    discharges = np.where(
        chosen.charge_kw > 0, False, chosen.discharge_kw + netted.discharge_kw > 0
    )
    one_way = replace(
        fleet,
        charge_limit_kw=fleet.charge_limit_kw * ~discharges,
        discharge_limit_kw=fleet.discharge_limit_kw * discharges,
    )
    try:
        return solve_again(replace(problem, fleet=one_way)).schedule
    except SolveError:
        return chosen  # valid as it is; the solver would only have made it cheaper


def _netted(fleet: Fleet, schedule: Schedule) -> Schedule:
    """The same stored energies, from only the larger of a slot's two flows."""
    round_trip = (fleet.charge_efficiency * fleet.discharge_efficiency)[:, None]
    charge_kw, discharge_kw = schedule.charge_kw, schedule.discharge_kw
    surplus_kw = charge_kw - discharge_kw / round_trip
    return replace(
        schedule,
        charge_kw=np.maximum(surplus_kw, 0),
        discharge_kw=np.maximum(-surplus_kw * round_trip, 0),
    )


def _no_trickles(
    problem: Problem, schedule: Schedule, range_kw: tuple[Floats, Floats], *, by_rule: bool
) -> Schedule:
    trickles = schedule.trickles(problem.fleet.min_charge_kw)
    if not trickles.any():
        return schedule
    if not by_rule:
        return _replan(problem, schedule, trickles, range_kw)
    # One token price for all slots, so that no energy is drawn beyond the rule's.
    shortfall_price = problem.terms.shortfall_price_per_kwh
    token_price = np.full((1, 1), 1e3 * _DRIFT_PRICE * shortfall_price)
    unpriced = replace(
        problem,
        fleet=problem.fleet.without_discharge(),
        terms=Terms(shortfall_price, bill_weight=0, charge_price_per_kwh=token_price),
    )
    return _replan(unpriced, schedule, trickles, range_kw, by_rule=True)


def _replan(
    problem: Problem,
    ideal: Schedule,
    faults: Flags,
    range_kw: tuple[Floats, Floats],
    *,
    by_rule: bool = False,
) -> Schedule:
    from fleet_assets.scheduling.setpoints.rounds import replan  # numba takes a while to load

    drift_price = _DRIFT_PRICE * problem.terms.shortfall_price_per_kwh
    return replan(problem, ideal, faults, range_kw, drift_price, by_rule=by_rule)
