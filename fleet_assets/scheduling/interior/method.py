"""The main loop: step until a clean schedule is proven optimal, or none can exist."""

import logging
from concurrent.futures import ThreadPoolExecutor
from math import inf, isfinite
from time import monotonic

import numba
import numpy as np

from fleet_assets.errors import SolveError
from fleet_assets.scheduling.interior.certificate import GAP, VIOLATION, relative_gap, violation
from fleet_assets.scheduling.interior.iterate import Iterate
from fleet_assets.scheduling.interior.ties import without_idle_cycling
from fleet_assets.scheduling.objective import objective
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Schedule, Solution

log = logging.getLogger(__name__)

_MOST_ITERATIONS = 150
_AIMED_GAP = 1e-8
"""Far under the promised gap: only there do the variables on a bound stand out from the rest."""
_DUST = (1e-3, 1e-5, 1e-7)
"""kW or kWh. Attempts at a clean schedule take these in turn."""
_REPORT_EVERY_S = 5


class UncertifiedError(SolveError):
    """The method ended without a proof. Another solver may well succeed."""


def solve_fleet(problem: Problem, threads: int | None = None) -> Solution:
    """The same answer for any number of threads. Unset, that is NUMBA_NUM_THREADS or all cores."""
    _check_reach(problem)
    threads = threads or numba.config.NUMBA_NUM_THREADS
    # A run that goes astray ends in a bound that is not finite, and is caught there.
    with ThreadPoolExecutor(threads, "fleet-solver") as pool, np.errstate(all="ignore"):
        return _converge(problem, Iterate(problem, pool))


def _converge(problem: Problem, point: Iterate) -> Solution:
    reported_at, attempts, gap, wanted_gap = monotonic(), 0, inf, _AIMED_GAP
    for iteration in range(_MOST_ITERATIONS):
        lower_bound, size = point.lower_bound, max(abs(point.objective), 1)
        if not isfinite(lower_bound):
            break
        if lower_bound > point.most_cost + 1e-6 * (size + np.abs(point.bus.y).max()):
            raise _infeasible()
        gap = relative_gap(point.objective, lower_bound)
        if monotonic() > reported_at + _REPORT_EVERY_S:
            log.info("Iteration %d: the gap is %.0e, and has to reach %.0e", iteration, gap, GAP)
            reported_at = monotonic()

        if point.products < _AIMED_GAP * size:
            wanted_gap = min(3 * wanted_gap, GAP)
        if point.products < _AIMED_GAP * size and gap < wanted_gap:
            schedule = point.snapped(_DUST[attempts % len(_DUST)])
            if solution := _certified(problem, point, schedule, wanted_gap):
                log.debug("Proven optimal after %d iterations", iteration)
                return solution
            attempts += 1
            point.resume()
        point.step(least_products=_AIMED_GAP * size / 10)
    raise UncertifiedError(f"the fleet solver stopped without a proof, at a gap of {gap:.0e}")


def _certified(
    problem: Problem, point: Iterate, schedule: Schedule, wanted_gap: float
) -> Solution | None:
    schedule = without_idle_cycling(problem, schedule)
    value = objective(problem, schedule)
    if not (
        violation(problem, schedule) <= VIOLATION
        and relative_gap(value, point.lower_bound) <= wanted_gap
    ):
        return None
    return Solution(
        schedule,
        solver="fleet",
        status="optimal",
        lower_bound=min(point.lower_bound, value),
        marginal_price_per_kwh=point.bus.y[1] / problem.slot_hours,
        import_limit_value_per_kw=point.bus.import_limit_value_per_kw(),
    )


def _check_reach(problem: Problem) -> None:
    """Refuse at once a slot whose limits no power of the fleet can meet."""
    least_kw, most_kw = problem.fleet_range_kw()
    least_kw = np.maximum(least_kw, -problem.fleet.discharge_limit_kw.sum(axis=0))
    most_kw = np.minimum(most_kw, problem.fleet.charge_limit_kw.sum(axis=0))
    if (least_kw > most_kw + VIOLATION).any():
        raise _infeasible()


def _infeasible() -> SolveError:
    from fleet_assets.scheduling.model.backends import InfeasibleError

    return InfeasibleError(
        "No schedule keeps to the site's limits. Raise the import or export limit, "
        "lower the base load, or widen the fleet's power limits."
    )
