"""Finds a plan, and proves how near to the best it is.

Nine in ten of the binaries only keep a car from charging and discharging in the same slot.

1. Without them the model is quick. It picks equipment and customers, and its bound holds.
2. With those picked, each lot and day is a small model of its own, which sets the directions.
3. Only if that plan is further from the bound than the gap allows is the whole model searched.
"""

import logging
import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from fleet_assets.arrays import Flags
from fleet_assets.errors import InfeasibleError
from fleet_assets.parking.model.choices import Choices
from fleet_assets.parking.model.offers import Offers, list_offers
from fleet_assets.parking.model.plan import Outcome, Plan
from fleet_assets.parking.model.power import Power
from fleet_assets.parking.model.problem import Problem
from fleet_assets.parking.settings.study import SearchSettings
from fleet_assets.scheduling.model.backends import (
    Incumbent,
    OutOfTimeError,
    choose_backend,
    run_backend,
    search_backend,
)
from fleet_assets.scheduling.model.gurobi import general_solver

log = logging.getLogger(__name__)

_FIRST_STEP_GAP_SHARE = 0.3
_SECOND_STEP_GAP_SHARE = 0.5
_FIRST_STEP_TIME_SHARE = 0.7
_SOLVED_GAP = 1e-6
"""What the solvers' own tolerances leave of a gap of 0."""
_TIE_BREAK = 1e-5
"""The weight of the drivers' energy cost beside the operator's earnings."""


@dataclass(frozen=True)
class _Search:
    solver: str
    deadline: float

    def run(
        self, model: cp.Problem, gap: float, absolute_gap: float = 0, time_share: float = 1
    ) -> Incumbent:
        return search_backend(
            model,
            choose_backend(model, self.solver),
            gap=gap,
            absolute_gap=max(absolute_gap, _SOLVED_GAP / 10),
            time_limit_s=time_share * (self.deadline - time.monotonic()),
        )


def solve(problem: Problem, settings: SearchSettings) -> Outcome:
    """The best plan that is found within the gap or the time limit, by the three steps above."""
    solver = general_solver(settings.name, is_quadratic=False)
    search = _Search(solver, time.monotonic() + settings.time_limit_s)
    offers, gap = list_offers(problem), settings.gap

    log.info("Choosing among %s ways to serve the requests", f"{(offers.charge_kw > 0).sum():,}")
    relaxed = _choose(search, problem, offers, _FIRST_STEP_GAP_SHARE * gap, exact=False)
    allowed_loss = _SECOND_STEP_GAP_SHARE * gap * max(1, abs(relaxed.upper_bound))
    first = None
    # A relaxed plan has no real counterpart if it burns energy that it may not export.
    with suppress(InfeasibleError):
        charges = _search_directions(search, relaxed.plan, allowed_loss)
        plan = _best_powers(search, relaxed.plan, charges)
        first = replace(relaxed, plan=plan, timed_out=False)
        if first.gap <= gap + _SOLVED_GAP:
            return first

    log.info("Searching the whole model")
    try:
        exact = _choose(search, problem, offers, gap, exact=True)
    except OutOfTimeError:
        if first is None:
            raise
        return replace(first, timed_out=True)
    plan = _best_powers(search, exact.plan, _net_directions(exact.plan))
    if first and first.plan.net_revenue > plan.net_revenue:
        plan = first.plan
    best = replace(exact, plan=plan, upper_bound=min(exact.upper_bound, relaxed.upper_bound))
    return replace(best, timed_out=exact.timed_out and best.gap > gap + _SOLVED_GAP)


def _choose(
    search: _Search, problem: Problem, offers: Offers, gap: float, *, exact: bool
) -> Outcome:
    """Searches equipment and customers. Unless `exact`, a car may charge and discharge at once."""
    choices = Choices(problem, offers)
    power = Power(problem, offers, choices.taken, choices.pv_kw)
    constraints = choices.constraints + power.constraints
    if exact:
        constraints += power.one_direction()
    model = cp.Problem(cp.Maximize(power.earnings - choices.cost), constraints)
    found = search.run(model, gap, gap, 1 if exact else _FIRST_STEP_TIME_SHARE)
    if math.isinf(found.bound):
        raise OutOfTimeError(
            f"{search.solver} proved no bound within the time limit. "
            "Raise solver.time_limit_s, or make the model smaller."
        )
    plan = choices.plan(power.schedule())
    return Outcome(plan, found.bound, search.solver, found.timed_out)


def _search_directions(search: _Search, relaxed: Plan, allowed_loss: float) -> Flags:
    """(N, W) Where each car charges. The gaps of all lots and days add up to `allowed_loss`."""
    served, charges = relaxed.served, _net_directions(relaxed)
    does_both = (relaxed.schedule.charge_kw * relaxed.schedule.discharge_kw).any(axis=1)
    groups = np.unique(np.column_stack([served.day, served.lot])[does_both], axis=0)
    if len(groups):
        log.info("Deciding when each car charges and discharges")
    weight_days = relaxed.problem.weight_days[groups[:, 0]]
    for number, (day, lot) in enumerate(groups):
        rows = (served.day == day) & (served.lot == lot)
        power = _power_of(relaxed, served.take(rows))
        model = cp.Problem(cp.Maximize(power.earnings), power.constraints + power.one_direction())
        allowed = allowed_loss * weight_days[number] / weight_days.sum()
        # Out of time, the directions of the relaxed plan's net power serve.
        with suppress(OutOfTimeError):
            search.run(model, 0, allowed, time_share=1 / (len(groups) - number))
            schedule = power.schedule()
            charges[rows] = schedule.charge_kw >= schedule.discharge_kw
    return charges


def _net_directions(plan: Plan) -> Flags:
    """(N, W) Counts a slot as charging if the battery loses no energy in it."""
    return np.diff(plan.schedule.soc_kwh) > -1e-7


def _best_powers(search: _Search, plan: Plan, charges: Flags) -> Plan:
    """The best powers in these directions and, of equally good ones, the cheapest for drivers."""
    power = _power_of(plan, plan.served)
    barred = cp.multiply(~charges, power.charge_kw) + cp.multiply(charges, power.discharge_kw)
    model = cp.Problem(
        cp.Maximize(power.earnings / _TIE_BREAK - power.energy_cost),
        [*power.constraints, barred <= 0],
    )
    run_backend(model, choose_backend(model, search.solver))
    schedule = power.schedule()
    # With no minimum satisfaction, a car may have been accepted and given nothing.
    with_power = np.flatnonzero((schedule.charge_kw + schedule.discharge_kw).any(axis=1))
    return replace(plan, schedule=schedule).serving(with_power)


def _power_of(plan: Plan, served: Offers) -> Power:
    taken = cp.Constant(1.0 * (served.charge_kw > 0))
    return Power(plan.problem, served, taken, cp.Constant(plan.equipment.pv_kw))
