"""The same site planned again under other limits or with more knowledge, to show their worth."""

from dataclasses import replace

import numpy as np

from fleet_assets.notes import Notes
from fleet_assets.problem import ONE_KW, Problem
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.planning import plan

FAR_ABOVE = 2
"""A planned peak is far above the uncoordinated one from this many times on."""
_QUICK_CELLS = 500_000
"""Vehicles times slots: about two seconds of the fleet solver."""


def without_zone_limits(problem: Problem, planned: Dispatch, solver: str) -> Dispatch | None:
    """The plan if zones had no limits, at the planned sizes. None if none has one."""
    zones = problem.zones
    if zones is None or np.isinf([zones.import_limit_kw, zones.export_limit_kw]).all():
        return None
    if not problem.zones_can_bind:
        return planned
    problem = replace(problem.built(planned.added), zones=zones.unlimited())
    return plan(problem, solver, Notes(), label="Without the zones' limits")


def with_full_foresight(problem: Problem, solver: str) -> Dispatch | None:
    """The whole horizon at once. None unless the plan is a replay without foresight."""
    if problem.rolling is None or problem.rolling.sees_arrivals:
        return None
    return plan(replace(problem, rolling=None), solver, Notes(), label="With full foresight")


def under_uncoordinated_peak(
    problem: Problem, planned: Dispatch, uncoordinated: Dispatch, solver: str
) -> Dispatch | None:
    """The plan with its import held to the peak of uncoordinated charging.

    None unless the plan peaks far higher, the solve is quick, and the cap leaves nobody shorter.
    """
    peak_kw = float(uncoordinated.total_kw("import").max())
    is_quick = sum(it.fleet.consumed_kwh.size for it in problem.groups) <= _QUICK_CELLS
    is_quick &= planned.solver == "fleet" and not (problem.rolling or problem.zones)
    if not (is_quick and planned.total_kw("import").max() > FAR_ABOVE * peak_kw > 0):
        return None
    problem = problem.built(planned.added)
    flows = [*problem.flows]
    for row in problem.rows("import"):
        cap_kw = np.minimum(problem.rating_kw(flows[row]), peak_kw)
        flows[row] = replace(flows[row], size=ONE_KW, per_size=cap_kw)
    capped = plan(replace(problem, flows=tuple(flows)), solver, Notes())
    added_kwh = capped.shortfall_kwh("fleet") - planned.shortfall_kwh("fleet")
    return capped if added_kwh + capped.unserved_kwh - planned.unserved_kwh <= 1e-3 else None
