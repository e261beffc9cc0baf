"""The main loop: step until a clean schedule is proven optimal, or none can exist."""

import logging
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from itertools import cycle
from math import inf, isfinite

import numba
import numpy as np

from fleet_assets.errors import InfeasibleError, SolveError
from fleet_assets.problem import Problem, Schedule
from fleet_assets.progress import working
from fleet_assets.scheduling.dispatch import GAP, Dispatch
from fleet_assets.scheduling.finite_limits import nears_size_limit, with_finite_limits
from fleet_assets.scheduling.interior.certificate import (
    VIOLATION,
    balance_violation,
    group_violation,
    relative_gap,
)
from fleet_assets.scheduling.interior.iterate import Iterate
from fleet_assets.scheduling.model.whole import Model, define_model
from fleet_assets.scheduling.presolve import EnergyDuals, Result, presolved
from fleet_assets.scheduling.settlement import settle

log = logging.getLogger(__name__)

_MOST_ITERATIONS = 150
_SHORT_SLOTS = 1000
"""Up to here, forming the system for the prices is quicker than conjugate gradients."""
_MOST_FORMED_PRICES = 10_000
"""Slots, times the buses and fleet limits that vehicles draw from. Their matrix takes 800 MB."""
_AIMED_GAP = 1e-8
"""Far under the promised gap: only there do the variables on a bound stand out from the rest."""
_DUST = (1e-3, 1e-4, 1e-5, 1e-6, 1e-8)
"""kW or kWh: how near a bound counts as on it. An optimum may need so small a value, so each
attempt at a clean schedule takes the next."""
_LARGE_CELLS, _LONG_SLOTS, _EXACT_ITERATIONS = 1_000_000, 5000, 70
"""With more vehicles times slots, no general solver would end. Over so long a horizon, among zones,
or after so many iterations, the next gaps will then do."""
_NEAR_GAPS = 3e-4, 1e-3
"""Aimed at and promised, as shares of what the fleet's driving costs at the mean price."""


class UncertifiedError(SolveError):
    """The method ended without a proof. Another solver may well succeed."""


def solve_fleet(problem: Problem, threads: int | None = None) -> Dispatch:
    """The proven optimum, or an `UncertifiedError`. It is the same for any number of threads.

    Unset, their number is NUMBA_NUM_THREADS, or else that of the cores.
    """
    return solve_and_finish(problem, lambda dispatch, _: dispatch, threads)


def solve_and_finish(
    problem: Problem, finish: Callable[[Dispatch, Iterate], Result], threads: int | None = None
) -> Result:
    """What `finish` makes of the optimum and of the point that it came from.

    It may move that point to other duals, which the presolve then checks in their place.
    """
    finite, threads = with_finite_limits(problem), threads or numba.config.NUMBA_NUM_THREADS

    def solve(lean: Problem) -> tuple[Result, EnergyDuals]:
        model = define_model(lean, left_out=[group.name for group in problem.steered_groups])
        dispatch, point = _optimum(problem, model, pool)
        result = finish(model.with_shadow_prices(dispatch, point.site.duals), point)
        return result, {name: group.worth_per_kwh() for name, group in point.groups.items()}

    # A run that goes astray ends in a bound that is not finite, and is caught there.
    with ThreadPoolExecutor(threads, "fleet-solver") as pool, np.errstate(all="ignore"):
        try:
            return presolved(finite, solve)
        except FloatingPointError:
            raise UncertifiedError("that has lost its accuracy") from None


def _optimum(problem: Problem, model: Model, pool: Executor) -> tuple[Dispatch, Iterate]:
    """Solve the price system directly where that is quicker, or is the only way left."""
    rows = [model.drawn_from[group.name] for group in problem.steered_groups]
    can_form = all(it.ndim == 1 for it in rows) and np.unique(rows).size <= _MOST_FORMED_PRICES
    # On typical days a vehicle's start is in too many rows for the preconditioner.
    is_short = problem.slots <= _SHORT_SLOTS or any(it.day_slots for it in problem.groups)
    if not (can_form and is_short):
        try:
            return _converge(problem, model.problem, Iterate(model, pool, is_direct=False))
        except (UncertifiedError, FloatingPointError):
            if not can_form:
                raise
    return _converge(problem, model.problem, Iterate(model, pool, is_direct=True))


def _converge(problem: Problem, finite: Problem, point: Iterate) -> tuple[Dispatch, Iterate]:
    """Step until the point yields a feasible dispatch within the promised gap of its bound."""
    exact_iterations = _exact_iterations(problem)
    gap, attempts, dusts, driving_cost = inf, 0, cycle(_DUST), _driving_cost(problem)
    with working("The fleet solver") as task:
        for iteration in range(_MOST_ITERATIONS):
            lower_bound, size = point.lower_bound, max(abs(point.objective), 1)
            if not isfinite(lower_bound):
                break
            _raise_if_infeasible(problem, finite, point, size)
            gap = relative_gap(point.objective, lower_bound)
            aimed, promised = _AIMED_GAP, GAP
            if is_near_enough := iteration > exact_iterations:
                aimed, promised = (max(it * min(driving_cost / size, 1), GAP) for it in _NEAR_GAPS)
            task.update(detail=f"iteration {iteration}, gap {gap:.0e} of {promised:.0e}")

            if point.complementarity < aimed * size:
                # From here on progress may be slow, so ask for less each time.
                attempts += 1
                wanted = min(3**attempts * aimed, promised)
                # Inexact steps can keep the point's own gap open, which snapping closes.
                if gap < wanted or is_near_enough or wanted == promised:
                    lower_bound -= point.bound_rounding()
                    dispatch = _feasible(problem, point.snapped(next(dusts)))
                    if dispatch and nears_size_limit(problem, finite, dispatch.added):
                        raise UncertifiedError("a size outgrows the range of its proof")
                    if dispatch and relative_gap(dispatch.objective, lower_bound) <= wanted:
                        log.debug("Proven after %d iterations", iteration)
                        return replace(dispatch, solver="fleet", lower_bound=lower_bound), point
                    point.resume()
            is_last = point.complementarity < (1.5 if is_near_enough else 100) * aimed * size
            point.step(least_complementarity=_AIMED_GAP * size / 10, exactly=is_last)
    raise UncertifiedError(f"that stopped without a proof, at a gap of {gap:.0e}")


def _exact_iterations(problem: Problem) -> float:
    """The iterations after which a near-optimal schedule will do."""
    cells = problem.steered_cells
    if cells <= _LARGE_CELLS:
        return inf
    is_slow = problem.slots > _LONG_SLOTS or (cells > 2 * _LARGE_CELLS and problem.zones_can_bind)
    return -1 if is_slow else _EXACT_ITERATIONS


def _driving_cost(problem: Problem) -> float:
    """A little under the cost of uncoordinated charging. Infinite where that says nothing."""
    used_kwh = sum(np.abs(it.fleet.consumed_kwh.sum()) for it in problem.steered_groups)
    cost = problem.bill_weight * used_kwh * problem.buy_price_per_kwh().mean()
    return float(cost) if cost > 0 else inf


def _raise_if_infeasible(problem: Problem, finite: Problem, point: Iterate, size: float) -> None:
    # The margin is far above the bound's rounding, which grows with the prices.
    if point.lower_bound > point.highest_cost + 1e-6 * (size + np.abs(point.site.duals).max()):
        if finite.sizes != problem.sizes:
            raise UncertifiedError("no size within the range of its proof will do")
        raise InfeasibleError


def _feasible(problem: Problem, schedules: dict[str, Schedule]) -> Dispatch | None:
    """The site settled around the vehicles' schedules, if they keep every constraint."""
    for group in problem.steered_groups:
        if not group_violation(group, schedules[group.name], problem.slot_hours) <= VIOLATION:
            return None
    try:
        dispatch = settle(problem, schedules)
    except InfeasibleError:
        return None
    # Settling drops a flow that is mere dust, which then shows in the balance.
    return dispatch if balance_violation(dispatch) <= 10 * VIOLATION else None
