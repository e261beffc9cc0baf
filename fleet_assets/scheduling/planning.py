"""From a problem to a dispatch that chargers can follow."""

from dataclasses import replace
from functools import partial

import numpy as np

from fleet_assets.notes import Notes
from fleet_assets.problem import Added, Problem
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.load_management import follow_rule_at_site
from fleet_assets.scheduling.merit_order import supply_curve
from fleet_assets.scheduling.policies import with_objective
from fleet_assets.scheduling.rolling.control import first_window, roll
from fleet_assets.scheduling.rolling.derating import follow_with_ageing
from fleet_assets.scheduling.rolling.sessions import with_early_charging
from fleet_assets.scheduling.setpoints import repair_setpoints, settle_one_way
from fleet_assets.scheduling.setpoints.chargers import enforce_chargers
from fleet_assets.scheduling.solve import Solver, solve, solve_small

_IDLE_KW = 1e-4


def plan(problem: Problem, solver: str, notes: Notes, label: str = "Planning") -> Dispatch:
    """Plan the site under its fleets' policies, or raise a `SolveError`.

    One policy that optimises for all fleets plans everything at once. In a mix, the fleets under a
    rule go first, then those with other policies, then the rest of the site at least cost.
    `label` names the work in progress lines.
    """
    problem = _with_rules_followed(problem, notes)
    relax = partial(solve, solver=solver, notes=notes)
    if (rolling := problem.rolling) is None:
        return _with_exact_departures(_plan_at_once(problem, relax, notes))

    def plan_window(window: Problem) -> Dispatch:
        # Notes on the repairs give figures, which would be one window's only.
        window = with_objective(window, problem.policy, Notes())
        if rolling.sees_arrivals:
            return _plan_at_once(window, relax, Notes())
        solve_window = solve_small if solver == "auto" else relax
        return _plan_at_once(with_early_charging(window), solve_window, Notes())

    return _with_exact_departures(roll(problem, plan_window, label))


def first_model(problem: Problem, solver: str) -> Problem:
    """The problem that `plan` first solves for the whole site. For rules alone, that of `cost`."""
    relax = partial(solve, solver=solver, notes=Notes())
    if not all(group.policy.is_rule for group in problem.fleets):
        problem = _with_rules_followed(problem, Notes())
    if problem.rolling:
        problem = with_objective(first_window(problem), problem.policy, Notes())
    if not problem.bill_weight and problem.open_sizes:
        return problem.built(_cheapest_sizes(problem, relax))
    return _with_other_policies_planned(problem, relax, Notes())[0]


def _with_rules_followed(problem: Problem, notes: Notes) -> Problem:
    """A rule never looks at prices or weather ahead, so it needs no windows."""
    for group in problem.fleets:
        if group.policy.is_rule and not group.given:
            follow = partial(follow_rule_at_site, problem, notes=notes)
            problem = problem.with_group(follow_with_ageing(problem, group, follow))
    return problem


def _with_exact_departures(dispatch: Dispatch) -> Dispatch:
    """Restate the shortfall of sessions in bays as what each lacks of its target when it leaves.

    In a bay, leaving is a trip. A set-point that was moved may overshoot what that trip takes.
    """
    schedules = dict(dispatch.schedules)
    for group in dispatch.problem.fleets:
        if bays := group.bays:
            own, left = schedules[group.name], bays.has_trip
            missed_kwh, shortfall_kwh = bays.missed_target_kwh(own.soc_kwh), np.zeros(bays.shape)
            shortfall_kwh[bays.row[left], bays.end_slot[left]] = missed_kwh[left]
            schedules[group.name] = replace(own, shortfall_kwh=shortfall_kwh)
    return replace(dispatch, schedules=schedules)


def _plan_at_once(problem: Problem, relax: Solver, notes: Notes) -> Dispatch:
    """The whole of a horizon or a window. `relax` solves without the rules for set-points."""
    if not problem.bill_weight and problem.open_sizes:
        notes.add(
            f"The policy '{problem.policy}' weighs no money, so sizes are chosen for the lowest "
            "cost, and the site as built is then planned under that policy."
        )
        added = _cheapest_sizes(problem, relax)
        return replace(_optimised(problem.built(added), relax, notes), added=added)

    problem, used = _with_other_policies_planned(problem, relax, notes)
    if problem.fleets and all(group.given for group in problem.fleets):
        # No fleet aims at the objective, so a bound would say nothing about the schedules.
        return replace(settle_one_way(problem, {}), solver=used)
    dispatch = _optimised(problem, relax, notes)
    if problem.policy == "cost" and not _lacks_reserve(dispatch):
        return _with_idle_slots_priced(dispatch)
    # Under other policies, and with the price of a reserve in them, shadow prices are not money.
    return dispatch.without_shadow_prices()


def _lacks_reserve(dispatch: Dispatch) -> bool:
    """Whether the price of a missing reserve is part of the objective."""
    for group in dispatch.problem.free_groups:
        reserve_kwh, prices = group.fleet.reserve_kwh, group.terms.reserve_price_per_kwh
        if reserve_kwh is not None and prices is not None:
            is_under = dispatch.schedules[group.name].soc_kwh < reserve_kwh[:, None] - 1e-4
            if is_under[prices > 0].any():
                return True
    return False


def _cheapest_sizes(problem: Problem, relax: Solver) -> Added:
    return _plan_at_once(with_objective(problem, "cost", Notes()), relax, Notes()).added


def _with_other_policies_planned(
    problem: Problem, relax: Solver, notes: Notes
) -> tuple[Problem, str]:
    """Each fleet whose policy is not the site's is planned alone, beside those that went before.

    Also returns what made the last schedule.
    """
    used = "rule"
    for group in problem.fleets:
        if not (group.given or group.policy.is_rule or group.policy.name == problem.policy):
            absent = {it.name for it in problem.free_groups} & {*problem.open_sizes} - {group.name}
            alone = replace(
                problem.built(dict.fromkeys(absent, 0)),
                groups=(*(it for it in problem.groups if it.given), group),
            )
            dispatch = _optimised(with_objective(alone, group.policy.name, Notes()), relax, notes)
            problem, used = problem.with_given(dispatch.schedules), dispatch.solver
    return problem, used


def _optimised(problem: Problem, relax: Solver, notes: Notes) -> Dispatch:
    """The optimum, repaired to valid set-points and to the number of chargers."""

    def repaired(part: Problem, notes: Notes) -> Dispatch:
        relaxed = relax(part)
        solve_again = partial(solve, solver=relaxed.solver, notes=Notes())
        return repair_setpoints(relaxed, solve_again, notes)

    return enforce_chargers(problem, repaired, notes)


def _with_idle_slots_priced(dispatch: Dispatch) -> Dispatch:
    """Where no battery can give way, one more kWh is the next in the merit order.

    The shadow price is not unique there, and a solver's may be lower.
    """
    problem, prices = dispatch.built, dispatch.marginal_price_per_kwh
    if prices is None or len(problem.buses) > 1 or problem.zones:
        return dispatch
    (bus,) = problem.buses
    yielding_kw = sum(
        dispatch.schedules[group.name].charge_kw.sum(axis=0) - problem.power_range_kw(group)[0]
        for group in problem.free_groups
    )
    as_planned = replace(problem.with_given(dispatch.schedules), demand_charge=None)
    next_price = supply_curve(as_planned, bus).price_above(_IDLE_KW)
    price = np.where(yielding_kw < _IDLE_KW, np.maximum(prices[bus], next_price), prices[bus])
    return replace(dispatch, marginal_price_per_kwh={bus: price})
