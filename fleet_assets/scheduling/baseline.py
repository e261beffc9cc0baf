"""What a plan is compared with: the same site, where every vehicle charges on plugging in."""

from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from fleet_assets.errors import InfeasibleError
from fleet_assets.notes import Notes
from fleet_assets.problem import Group, Problem, Role
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.load_management import spare_power, with_public_charging
from fleet_assets.scheduling.planning import plan
from fleet_assets.scheduling.policies import with_objective
from fleet_assets.scheduling.rolling.derating import follow_with_ageing
from fleet_assets.scheduling.rules import follow_rule, uncoordinated
from fleet_assets.settings.policy import PolicySettings


def uncoordinated_baseline(problem: Problem, planned: Dispatch) -> Dispatch:
    """At the planned sizes, with the components dispatched around the vehicles at least cost.

    No import limit holds, so that the peak shows what the connection would need. Chargers,
    converters and an off-grid supply still throttle the vehicles.
    """
    if not problem.fleets:
        return planned
    problem = with_objective(_unlimited(problem.built(planned.added), "import"), "cost", Notes())
    if (charge := problem.demand_charge) and charge.uncoordinated_paid_kw is not None:
        problem = replace(
            problem, demand_charge=replace(charge, paid_kw=charge.uncoordinated_paid_kw)
        )
    for group in problem.fleets:
        free = replace(group, lowest_kw=-inf, highest_kw=inf)
        problem = problem.with_group(
            follow_with_ageing(problem, free, partial(_plugged_in, problem))
        )
    dispatch = partial(plan, solver="auto", notes=Notes(), label="Uncoordinated charging")
    try:
        return dispatch(problem)
    except InfeasibleError:
        # The plan relies on the vehicles to take up what a load feeds in.
        return dispatch(_unlimited(problem, "export"))


def _plugged_in(problem: Problem, group: Group) -> Group:
    """The group, bound to uncoordinated charging as far as the site can supply it."""
    schedule = uncoordinated(group.fleet, problem.slot_hours)
    budget, _ = spare_power(problem, group)
    if problem.chargers or (schedule.net_kw > budget.site_kw).any():
        policy = PolicySettings(name="uncoordinated")
        schedule = follow_rule(group.fleet, problem.slot_hours, policy, budget, group.bays)
    return replace(group, given=with_public_charging(group, schedule, problem.slot_hours))


def _unlimited(problem: Problem, role: Role) -> Problem:
    """Connection and zones without a limit. If all markets have one, the worst loses it."""
    zones = problem.zones and problem.zones.unlimited(exports=role == "export")
    flows, rows = [*problem.flows], problem.rows(role)
    if rows and all(np.isfinite(flows[row].limit_kw).all() for row in rows):
        worst = max(rows, key=lambda it: (flows[it].limit_kw.any(), flows[it].price_per_kwh.mean()))
        flows[worst] = replace(flows[worst], limit_kw=np.full(problem.slots, inf))
    for row in rows:
        flows[row] = replace(flows[row], size=None)
    return replace(problem, flows=tuple(flows), zones=zones)
