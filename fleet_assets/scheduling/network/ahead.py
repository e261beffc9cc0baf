"""Fleets that plan ahead of the site, because their policy is something other than its cost."""

from dataclasses import replace

import numpy as np

from fleet_assets.notes import Notes
from fleet_assets.scenario.solver import SolverName
from fleet_assets.scheduling.network.optimum import Optimiser
from fleet_assets.scheduling.network.parts import Flow, Group, GroupPlan, Network, on_bus
from fleet_assets.scheduling.network.room import stand_in
from fleet_assets.scheduling.planning import plan
from fleet_assets.scheduling.policies import pose
from fleet_assets.scheduling.solution import Schedule

_SLACK_KWH = 2e-7


def planned_ahead(network: Network, group: Group, solver: SolverName, notes: Notes) -> Group:
    """The group with the plan that its policy makes of the power that the site can spare."""
    problem = pose(
        group.fleet,
        stand_in(network, group),
        network.slot_hours,
        group.vehicles,
        group.policy,
        None,
        Notes(),
    )
    return following(network, group, plan(problem, group.policy, solver, notes).schedule, solver)


def following(network: Network, group: Group, schedule: Schedule, solver: SolverName) -> Group:
    """The group bound to these powers at the site. It buys on the road what it then lacks."""
    fleet = group.fleet
    is_short = schedule.shortfall_kwh.any() or fleet.missed_target_kwh(schedule.soc_kwh).any()
    if not (group.roadside and is_short):
        no_power = tuple(np.zeros(fleet.shape) for _ in group.roadside)
        return replace(group, given=GroupPlan(schedule, no_power))

    floor_kwh = np.array(fleet.floor_kwh)
    floor_kwh[:, 0] = np.maximum(floor_kwh[:, 0], schedule.soc_kwh[:, 0] - _SLACK_KWH)
    anything = np.full(network.slots, np.inf)
    pinned = replace(
        group,
        bus=0,
        fleet=replace(
            fleet,
            charge_limit_kw=schedule.charge_kw,
            discharge_limit_kw=schedule.discharge_kw,
            floor_kwh=floor_kwh,
            ceiling_kwh=np.maximum(fleet.ceiling_kwh, schedule.soc_kwh) + _SLACK_KWH,
        ),
        least_kw=(schedule.charge_kw, schedule.discharge_kw),
        lowest_kw=-anything,
        highest_kw=anything,
    )
    supply = tuple(
        Flow("grid", "grid", name, on_bus("ac", sign), np.zeros(network.slots), anything)
        for name, sign in (("import", 1), ("export", -1))
    )
    alone = Network(network.slot_hours, network.weight, supply, groups=(pinned,))
    optimiser = Optimiser.of(solver, wants_bound=False)
    return replace(group, given=optimiser(alone).plans[group.name])
