"""A plan that ends fuller or emptier than it starts can be had once, and not day after day."""

from dataclasses import replace

import numpy as np

from fleet_assets.notes import Notes
from fleet_assets.problem import Group, Problem
from fleet_assets.scheduling.dispatch import Dispatch, is_no_worse
from fleet_assets.scheduling.planning import plan

_NEGLIGIBLE = 1e-3
"""Of the energy that is charged."""


def with_repeatable_plan(
    problem: Problem, planned: Dispatch, solver: str
) -> tuple[Dispatch, Dispatch]:
    """The plan, and one of the same site and policies in which all batteries end as they start.

    They are one and the same if the plan does so already, or can at no cost to its objective.
    """
    groups = [group for group in planned.built.groups if not group.has_sessions]
    charged_kwh = sum(planned.schedules[it.name].charge_kw.sum() for it in groups)
    drift_kwh = sum(_drift_kwh(group, planned) for group in groups)
    if drift_kwh <= _NEGLIGIBLE * max(charged_kwh * problem.slot_hours, 1):
        return planned, planned
    problem = problem.built(planned.added)
    problem = problem.with_group(*(_repeating(problem.group(it.name)) for it in groups))
    repeatable = plan(problem, solver, Notes(), label="A horizon that repeats")
    is_allowed = all(group.gain_kwh[0] == 0 and not group.given for group in groups)
    moved = planned.moved_to(repeatable)
    if is_allowed and not problem.rolling and is_no_worse(moved.objective, planned.objective):
        return moved, moved
    return planned, repeatable


def _drift_kwh(group: Group, planned: Dispatch) -> float:
    """Beyond what no plan can avoid: a set-point too many, or a shortfall that is reported."""
    fleet, soc_kwh = group.fleet, planned.schedules[group.name].soc_kwh
    gain_kwh = soc_kwh[:, -1] - soc_kwh[:, 0]
    set_point_kwh = fleet.min_charge_kw * planned.problem.slot_hours
    beyond_kwh = np.maximum(gain_kwh - set_point_kwh, -gain_kwh - fleet.missed_target_kwh(soc_kwh))
    return float(np.maximum(beyond_kwh, 0).sum())


def _repeating(group: Group) -> Group:
    """A rule cannot aim at an end, so it starts at the level that it keeps coming back to."""
    fleet = group.fleet
    start_kwh = np.full(fleet.shape[0], np.nan) if group.policy.is_rule else fleet.start_kwh
    fleet = replace(fleet, start_kwh=start_kwh, target_kwh=np.nan_to_num(start_kwh))
    return replace(group, fleet=fleet, gain_kwh=(0, 0))
