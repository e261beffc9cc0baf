"""Keeps `site.chargers`: decides who has a charger in each slot, and plans with that.

A model in which vehicles may share a slot gives a lower bound, and the time that each stay needs.
An assignment turns that time into whole slots. Where few set-points are open, a mixed-integer
search then closes the gap.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.errors import SolveError
from fleet_assets.notes import Notes
from fleet_assets.problem import Group, Problem
from fleet_assets.scheduling.dispatch import GAP, Dispatch, is_no_worse
from fleet_assets.scheduling.model.groups import define_switches, usable_switches
from fleet_assets.scheduling.model.highs import search_with_highs, solve_with_highs
from fleet_assets.scheduling.model.program import Program, ProgramBuilder, values_at
from fleet_assets.scheduling.model.whole import define_model
from fleet_assets.scheduling.stays import find_stays

Planner = Callable[[Problem, Notes], Dispatch]

_SWITCHES = 400
"""Up to so many vehicles × slots at a charger, a search is made."""
_NODES = 200
_ROUNDS = 4
_TOLERANCE = 1e-4


def enforce_chargers(problem: Problem, plan: Planner, notes: Notes) -> Dispatch:
    """The best dispatch that is found to keep the count, with a valid bound.

    `plan` gives valid set-points for a problem, whatever its count.
    """
    unlimited = plan(problem, remarks := Notes())
    if not problem.chargers or _keeps_count(problem.with_given(unlimited.schedules)):
        notes.add(*remarks)
        return unlimited
    tries: list[tuple[Dispatch, Notes]] = []

    def tried(has_charger: Flags) -> Dispatch:
        planned = plan(_with_chargers_for(problem, has_charger), own := Notes())
        tries.append((replace(unlimited.moved_to(planned), solver=planned.solver), own))
        return tries[-1][0]

    bound, share = _shared(problem)
    least_kwh = unlimited.shortfall_kwh("fleet") + _TOLERANCE
    best = tried(_assigned(problem, share, share))
    # Chargers that stood idle go to those who were left short.
    while len(tries) < _ROUNDS and best.shortfall_kwh("fleet") > least_kwh:
        need = _need_after(best)
        if (again := tried(_assigned(problem, need, need + share))).objective >= best.objective:
            break
        best = again
    # HiGHS takes no squares beside integers, so there a search can only help against a shortfall.
    may_gain = not problem.is_quadratic or best.shortfall_kwh("fleet") > least_kwh
    is_small = sum(_plugged(it).sum() for it in _vehicles(problem)) <= _SWITCHES
    if is_small and may_gain and not is_no_worse(best.objective, bound):
        with suppress(SolveError):
            linear_bound, has_charger = _searched(problem)
            bound = max(bound, linear_bound)
            tried(has_charger)

    best, remarks = min(tries, key=lambda it: it[0].objective)
    # With a minimum power, a day that repeats may overshoot the start that the models hold it to.
    overshoots = any(it.returns_to_start and it.fleet.min_charge_kw.any() for it in problem.fleets)
    best = replace(best, lower_bound=None if overshoots else bound).without_shadow_prices()
    notes.add(*remarks, _what_it_costs(unlimited, best))
    return best


def with_spare_chargers(is_on: Flags, plugged: Flags, chargers: Ints) -> Flags:
    """(V, T) Those that are on, and as many others as leave the (T,) count whole."""
    waits = plugged & ~is_on
    return np.asarray(is_on | (waits & (waits.cumsum(axis=0) <= chargers - is_on.sum(axis=0))))


def _keeps_count(planned: Problem) -> bool:
    return bool(planned.free_chargers().min() > -1e-9)


def _vehicles(problem: Problem) -> list[Group]:
    """The fleets to plan. Rows here are counted through all of them."""
    return [group for group in problem.free_groups if group.kind == "fleet"]


def _plugged(group: Group) -> Flags:
    """(V, T) Where a set-point fits."""
    return np.asarray(usable_switches(group).any(axis=0))


def _with_chargers_for(problem: Problem, has_charger: Flags) -> Problem:
    for group in _vehicles(problem):
        own, has_charger = np.split(has_charger, [group.fleet.shape[0]])
        problem = problem.with_group(group.with_open_slots(own, own))
    return problem


def _counted(problem: Problem, *, integer: bool) -> tuple[Program, Ints, Ints]:
    """The problem's program with the count, and (2, V, T) each: its switches and its powers."""
    model, switches, powers = define_model(problem), [], []
    count = model.builder.constrain(upper=problem.free_chargers())
    for group in _vehicles(problem):
        batteries = model.batteries[group.name]
        switches.append(define_switches(model.builder, group, batteries, integer=integer))
        powers.append(np.stack([batteries.charge, batteries.discharge]))
        model.builder.extend(count, (group.represents, switches[-1]))
    return model.program, np.hstack(switches), np.hstack(powers)


def _shared(problem: Problem) -> tuple[float, Floats]:
    """The optimum if vehicles could swap within a slot, and the (V, T) part that each takes."""
    program, _, powers = _counted(problem, integer=False)
    if problem.is_quadratic:
        from fleet_assets.scheduling.model.backends import solve_with_cvxpy  # slow to load

        optimum = solve_with_cvxpy(program, "clarabel")
    else:
        optimum = solve_with_highs(program)
    limit_kw = np.maximum(values_at(powers, program.upper), _TOLERANCE)
    return optimum.value, (values_at(powers, optimum.x) / limit_kw).sum(axis=0)


def _searched(problem: Problem) -> tuple[float, Flags]:
    """A bound, and who has a charger in the best schedule found. Squares are left out."""
    program, switches, _ = _counted(problem.without_squares(), integer=True)
    bound, x = search_with_highs(program, _NODES, gap=GAP / 10, absolute_gap=GAP / 10)
    return bound, values_at(switches, x).sum(axis=0) > 0.5


def _assigned(problem: Problem, need: Floats, preference: Floats) -> Flags:
    """(V, T) Each stay gets the slots that it needs, if all can, and then those it prefers.

    A stay needs the sum of its cells in `need`. This is a transportation problem, so a vertex is
    whole unless fleets differ in `represents`.
    """
    groups, program = _vehicles(problem), ProgramBuilder()
    has = program.variables("has_charger", np.vstack([*map(_plugged, groups)]))
    program.price(has, -preference - _TOLERANCE)
    represents = np.vstack([np.full((it.fleet.shape[0], 1), it.represents) for it in groups])
    program.constrain((represents, has), upper=problem.free_chargers())

    stay = _stay_numbers(problem)
    exact = np.bincount(stay.ravel(), need.ravel())
    slots = np.ceil(exact - _TOLERANCE)
    # The first slot that a stay misses costs only the part of it that the stay would use.
    missed = program.variables("missed", np.stack([np.minimum(slots, 1), slots]))
    parts = np.stack([np.clip(exact + 1 - slots, 0.01, 1), np.full(len(slots), 1.01)])
    program.price(missed, 100 * problem.slots * parts)
    program.extend(program.constrain((1, missed), lower=slots)[stay], (1, has))
    return values_at(has, solve_with_highs(program.finished(), solver="simplex").x) > 1 - 1e-6


def _need_after(tried: Dispatch) -> Floats:
    """(V, T) The slots that were used, and a share of one more in each stay of those left short."""
    needs, stay = [], _stay_numbers(tried.problem)
    for group in _vehicles(tried.problem):
        schedule, plugged = tried.schedules[group.name], _plugged(group)
        is_short = schedule.lacking_kwh(group.fleet)[:, None] > _TOLERANCE
        own, stay = np.split(stay, [len(plugged)])
        needs.append(schedule.is_on + 0.5 * is_short * plugged / np.bincount(own.ravel())[own])
    return np.vstack(needs)


def _stay_numbers(problem: Problem) -> Ints:
    """(V, T) A stay's number holds until the vehicle's next one begins."""
    begins = np.vstack([find_stays(group.fleet).begins for group in _vehicles(problem)])
    begins[:, 0] = True
    return np.asarray(begins.cumsum().reshape(begins.shape) - 1)


def _what_it_costs(unlimited: Dispatch, valid: Dispatch) -> str:
    keys = f"site.chargers = {valid.problem.chargers}"
    if is_no_worse(valid.objective, unlimited.objective):
        return f"With {keys} the vehicles take turns, which adds nothing to the objective."
    added_kwh = valid.shortfall_kwh("fleet") - unlimited.shortfall_kwh("fleet")
    return (
        f"Beside a charger for each vehicle, {keys} changes the cost by "
        f"{valid.total_cost - unlimited.total_cost:+,.2f}"
        + f" and adds {added_kwh:,.3g} kWh to the shortfall" * (added_kwh > _TOLERANCE)
        + ("." if valid.is_optimal else ". A better way to take turns may exist.")
    )
