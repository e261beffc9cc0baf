"""A fleet too large for one solve, in parts that need not talk to each other.

Of K parts, each has every K-th vehicle, K times over, and the whole site. So the mean of their
dispatches is one of the whole problem, and a near-optimal one, as large samples hardly differ. Any
prices give a lower bound for the whole. Those of the first part are used.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.problem import Group, Problem, Schedule
from fleet_assets.progress import working
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.finite_limits import nears_size_limit, with_finite_limits
from fleet_assets.scheduling.interior.iterate import Iterate
from fleet_assets.scheduling.interior.method import UncertifiedError, solve_and_finish
from fleet_assets.scheduling.interior.site import Site
from fleet_assets.scheduling.model.whole import define_model
from fleet_assets.scheduling.settlement import settle

_SLACK = 3e-4
"""What the bound may give away by stopping early, as a share of the cost of charging."""


class PartSolution(NamedTuple):
    """A part's schedules, its site's duals, and its vehicles' share of the lower bound."""

    schedules: dict[str, Schedule]
    duals: Floats
    vehicles_bound: float


def solve_in_parts(problem: Problem, each: Callable[..., Iterator[PartSolution]]) -> Dispatch:
    """A dispatch that keeps every constraint, with a bound. `each` maps over the parts."""
    count = problem.parts
    parts = (_part(problem, number, count) for number in range(count))
    schedules, vehicles_bound = dict[str, Schedule](), 0.0
    with working("Solving in parts", count) as task:
        (first,) = each(solve_part, [next(parts)])
        others = each(partial(solve_part, duals=first.duals), parts)
        for number, part in enumerate(chain([first], others)):
            task.update(number + 1, f"{number + 1} of {count} done")
            vehicles_bound += part.vehicles_bound / count
            for group in problem.steered_groups:
                own = part.schedules[group.name]
                if not number:
                    shapes = ((group.fleet.shape[0], it.shape[1]) for it in own.arrays)
                    schedules[group.name] = Schedule.of(*map(np.zeros, shapes))
                for whole, values in zip(schedules[group.name].arrays, own.arrays, strict=True):
                    whole[_rows(group, number, count)] += values / count

    dispatch, finite = settle(problem, schedules), with_finite_limits(problem)
    if nears_size_limit(problem, finite, dispatch.added):
        raise UncertifiedError("a size outgrows the range of its proof")
    model = define_model(finite, left_out=schedules)
    site = Site(model.program, np.zeros(0, np.int64), np.zeros(0))
    dispatch = replace(
        dispatch, solver="fleet", lower_bound=site.bound_at(first.duals) + vehicles_bound
    )
    return model.with_shadow_prices(dispatch, first.duals)


def solve_part(part: Problem, duals: Floats | None = None) -> PartSolution:
    """Its own optimum, and its vehicles' share of the bound at `duals`. Unset: at its own."""

    def finish(dispatch: Dispatch, point: Iterate) -> PartSolution:
        schedules, own_duals = dict(dispatch.schedules), point.site.duals
        charged_kwh = part.slot_hours * sum(it.charge_kw.sum() for it in schedules.values())
        at_mean_price = charged_kwh * float(np.abs(part.buy_price_per_kwh()).mean())
        cost = at_mean_price if part.bill_weight else abs(dispatch.objective)
        bound = point.vehicles_bound(own_duals if duals is None else duals, _SLACK * max(cost, 1))
        return PartSolution(schedules, own_duals, bound)

    return solve_and_finish(part, finish)


def _part(problem: Problem, number: int, count: int) -> Problem:
    for group in problem.steered_groups:
        if (rows := _rows(group, number, count)).step:
            problem = problem.with_group(
                replace(group.take(rows), vehicles=pd.DataFrame()).times(count)
            )
    return problem


def _rows(group: Group, number: int, count: int) -> slice:
    """A small group, such as a store, is whole in every part."""
    return slice(number, None, count) if group.fleet.shape[0] >= 10 * count else slice(None)
