"""The main loop: step until a clean schedule is proven optimal, or none can exist."""

import logging
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from math import inf, isfinite
from time import monotonic

import numba
import numpy as np

from fleet_assets.errors import InfeasibleError, SolveError
from fleet_assets.scheduling.interior.certificate import GAP, VIOLATION, relative_gap, violation
from fleet_assets.scheduling.interior.iterate import Iterate
from fleet_assets.scheduling.interior.ties import without_idle_cycling
from fleet_assets.scheduling.objective import objective
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Schedule, Solution

log = logging.getLogger(__name__)

_MOST_ITERATIONS = 150
_MOST_SLOTS = 10_000
"""Each T × T matrix then takes 800 MB."""
_AIMED_GAP = 1e-8
"""Far under the promised gap: only there do the variables on a bound stand out from the rest."""
_DUST = (1e-3, 1e-4, 1e-5, 1e-6, 1e-8)
"""kW or kWh: how near a bound counts as on it. An optimum may need so small a value, so each
attempt at a clean schedule takes the next."""
_REPORT_EVERY_S = 5


class UncertifiedError(SolveError):
    """The method ended without a proof. Another solver may well succeed."""


def solve_fleet(problem: Problem, threads: int | None = None) -> Solution:
    """The same answer for any number of threads. Unset, that is NUMBA_NUM_THREADS or all cores."""
    if (slots := problem.fleet.shape[1]) > _MOST_SLOTS:
        raise UncertifiedError(
            f"the fleet solver takes at most {_MOST_SLOTS:,} slots, not {slots:,}"
        )
    _check_reach(problem)
    threads = threads or numba.config.NUMBA_NUM_THREADS
    # A run that goes astray ends in a bound that is not finite, and is caught there.
    with ThreadPoolExecutor(threads, "fleet-solver") as pool, np.errstate(all="ignore"):
        return _converge(problem, Iterate(problem, pool))


def _converge(problem: Problem, point: Iterate) -> Solution:
    reported_at, dusts = monotonic(), cycle(_DUST)
    gap, wanted_gap = inf, _AIMED_GAP
    for iteration in range(_MOST_ITERATIONS):
        lower_bound, size = point.lower_bound, max(abs(point.objective), 1)
        if not isfinite(lower_bound):
            break
        # The margin is far above the bound's rounding, which grows with the prices.
        if lower_bound > point.most_cost + 1e-6 * (size + np.abs(point.bus.y).max()):
            raise InfeasibleError
        gap = relative_gap(point.objective, lower_bound)
        if monotonic() > reported_at + _REPORT_EVERY_S:
            log.info("Iteration %d: the gap is %.0e, and has to reach %.0e", iteration, gap, GAP)
            reported_at = monotonic()

        if point.products < _AIMED_GAP * size:
            # From here on progress may be slow, so ask for less each time.
            wanted_gap = min(3 * wanted_gap, GAP)
            if gap < wanted_gap:
                if solution := _proven(problem, point, point.snapped(next(dusts)), wanted_gap):
                    log.debug("Proven optimal after %d iterations", iteration)
                    return solution
                point.resume()
        point.step(least_products=_AIMED_GAP * size / 10)
    raise UncertifiedError(f"the fleet solver stopped without a proof, at a gap of {gap:.0e}")


def _proven(problem: Problem, point: Iterate, snapped: Schedule, gap: float) -> Solution | None:
    for schedule in without_idle_cycling(problem, snapped), snapped:
        value = objective(problem, schedule)
        optimal = relative_gap(value, point.lower_bound) <= gap
        if optimal and violation(problem, schedule) <= VIOLATION:
            return Solution(
                schedule,
                solver="fleet",
                status="optimal",
                lower_bound=min(point.lower_bound, value),
                marginal_price_per_kwh=point.bus.y[1] / problem.slot_hours,
                import_limit_value_per_kw=point.bus.import_limit_value_per_kw(),
            )
    return None


def _check_reach(problem: Problem) -> None:
    """Refuse at once a slot whose limits no power of the fleet can meet."""
    least_kw, most_kw = problem.fleet_range_kw()
    least_kw = np.maximum(least_kw, -problem.fleet.discharge_limit_kw.sum(axis=0))
    most_kw = np.minimum(most_kw, problem.fleet.charge_limit_kw.sum(axis=0))
    if (least_kw > most_kw + VIOLATION).any():
        raise InfeasibleError
