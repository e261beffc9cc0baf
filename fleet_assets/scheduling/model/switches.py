"""The model with a switch for each set-point: one direction a slot, and 0 or at least a minimum."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from fleet_assets.fleet.batteries import Fleet
from fleet_assets.scheduling.model.backends import run_backend, search_nodes
from fleet_assets.scheduling.model.batteries import Batteries
from fleet_assets.scheduling.model.general import define_general
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Schedule

_NODES = 100
_GAP = 1e-4
_GAP_KWH = 0.005
"""Of shortfall. The search ends at either gap."""
_ON_KW = 1e-5


def define_switches(fleet: Fleet, batteries: Batteries) -> list[cp.Constraint]:
    """Binds each power to a binary variable."""
    switches, constraints = [], []
    for power_kw, limit_kw in (
        (batteries.charge_kw, fleet.charge_limit_kw),
        (batteries.discharge_kw, fleet.discharge_limit_kw),
    ):
        if limit_kw.any():
            switches.append(on := cp.Variable(fleet.shape, boolean=True))
            constraints.append(power_kw <= cp.multiply(limit_kw, on))
            constraints.append(power_kw >= cp.multiply(fleet.min_charge_kw[:, None], on))
    if len(switches) == 2:
        constraints.append(switches[0] + switches[1] <= 1)
    return constraints


def solve_switched(problem: Problem) -> Schedule:
    """The best schedule with valid set-points that a short search finds, or a `SolveError`."""
    fleet, found = problem.fleet, _searched(problem)
    # With the switches fixed, squares can be solved for, and no integer tolerance is left.
    charges, discharges = found.charge_kw > _ON_KW, found.discharge_kw > _ON_KW
    least_kw = fleet.min_charge_kw[:, None] * charges, fleet.min_charge_kw[:, None] * discharges
    fleet = replace(
        fleet,
        charge_limit_kw=fleet.charge_limit_kw * charges,
        discharge_limit_kw=fleet.discharge_limit_kw * discharges,
    )
    model, batteries, _ = define_general(replace(problem, fleet=fleet), least_kw)
    run_backend(model, "clarabel" if problem.is_quadratic else "highs", quietly=True)
    schedule = batteries.schedule()
    return replace(
        schedule,
        charge_kw=np.maximum(schedule.charge_kw, least_kw[0]),
        discharge_kw=np.maximum(schedule.discharge_kw, least_kw[1]),
    )


def _searched(problem: Problem) -> Schedule:
    """By the linear terms alone, since HiGHS takes no squares beside integers."""
    terms = replace(problem.terms, power_weight=None, flatten_weight=0)
    model, batteries, _ = define_general(replace(problem, terms=terms))
    switches = define_switches(problem.fleet, batteries)
    search_nodes(
        cp.Problem(model.objective, model.constraints + switches),
        _NODES,
        gap=_GAP,
        absolute_gap=_GAP_KWH * terms.shortfall_price_per_kwh,
    )
    return batteries.schedule()
