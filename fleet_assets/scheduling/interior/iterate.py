"""The point that the method moves: the vehicles and the site, kept in step."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.problem import Problem, Schedule
from fleet_assets.scheduling.interior import step_length
from fleet_assets.scheduling.interior.packing import PackedGroup
from fleet_assets.scheduling.interior.prices import DirectPrices, IterativePrices
from fleet_assets.scheduling.interior.site import Site
from fleet_assets.scheduling.interior.step_length import FULL_STEP
from fleet_assets.scheduling.interior.sweep import (
    CORRECT,
    EXPAND,
    LINEARISE,
    MOVE,
    SNAP,
    SNAP_SLACK,
    START,
    Sums,
    SweepInputs,
)
from fleet_assets.scheduling.interior.workers import Workers
from fleet_assets.scheduling.model.whole import Model

_START_KW = 5
"""The first barrier target is this many kW at a typical price."""
_SITE_START_KW = 30
"""For each vehicle: about the most at which a variable of the site starts."""
_VEHICLE_KW = 5
"""Among zones, a variable of the site stands for one vehicle with each so many kW of its range."""
_ERROR, _LAST_ERROR = 0.1, 1e-6
"""Of an inexact solve, in barrier targets: about the sum of the squared relative errors.
What it leaves of the balances has to be gone when the steps end."""
_RESTART = 1e-3
"""At prices near the last ones, a vehicle starts again from this share of the first target."""
_MOST_RESTARTED_STEPS = 15
_LEAST_TARGET = 0.3
"""No vehicle's barrier target is below this share of what the fleet's as a whole would be."""
_LATER_DUST = (1e-6, 1e-6, 1e-6, 1e-6, 1e-8, 1e-8, 1e-10, 1e-10)
"""For each further round of snapping. What comes back off its bound is needed: ask less."""
_SNAPPED_RESIDUAL, _SNAPPED_ERROR = 1e-9, 1e-19


class Iterate:
    """All primal and dual values. `model` is the problem's, without the steered groups."""

    def __init__(self, model: Model, pool: Executor, *, is_direct: bool) -> None:
        """`is_direct`: the system for the prices is formed. Never in zones."""
        problem, groups = model.problem, model.problem.steered_groups
        # Groups that draw from the same rows see the same prices.
        is_priced = np.zeros(len(model.program.row_lower), np.bool_)
        is_priced[model.balances] = not is_direct
        for group in groups:
            is_priced[model.drawn_from[group.name]] = True
        priced, place = np.flatnonzero(is_priced), np.cumsum(is_priced) - 1
        drawn_kw, self.groups = np.zeros(len(priced)), {}
        for group in groups:
            places = place[model.drawn_from[group.name]]
            self.groups[group.name] = PackedGroup(group, problem.slot_hours, places)
            if group.least_kw:
                least_kw = np.subtract(*group.least_kw)
                np.add.at(drawn_kw, np.broadcast_to(places, least_kw.shape), least_kw)
        self._priced, self._drawn_kw = priced, drawn_kw
        self.site = Site(model.program, priced, drawn_kw)
        self.site.clips_outliers, self._best_bound = not is_direct, -np.inf
        tiles = [group.tiles for group in self.groups.values()]
        self._workers = Workers(tiles, len(priced), pool)
        self._is_direct = is_direct
        # Over many days errors spread, whereas one small zone may get them all.
        self._error = _ERROR * max(problem.slots * problem.slot_hours / 24, 1)
        self._totals = [it.totals for it in tiles]
        self._prices = (
            DirectPrices(self.site) if is_direct else IterativePrices(self.site, self._workers)
        )

        self._constant = sum(group.constant for group in self.groups.values())
        self.highest_cost = self.site.highest_cost + sum(
            it.highest_cost for it in self.groups.values()
        )
        """No dispatch has a higher objective."""
        self._centring = 0.2

        penalty = max(group.terms.shortfall_penalty_per_kwh for group in groups)
        # If the penalty comes to set the other prices, a start far below it crawls up for ever.
        typical_price = max(_typical_price_per_kwh(problem), penalty / 1000, 1e-3)
        # Rows give way as if at a far higher price than any. Where the constraints leave a
        # battery no choice at all, that keeps its duals from running off.
        self._regularisation = (100 * max(typical_price, penalty)) ** -2.0
        represents = max(group.represents for group in groups)
        self._first_target = target = _START_KW * represents * typical_price * problem.slot_hours
        price = problem.bill_weight * problem.buy_price_per_kwh().mean()
        for each in tiles:
            each.totals["barrier_target"], each.rows["y"] = target, price
        duals = np.zeros(len(model.program.row_lower))
        duals[np.r_[priced, model.balances]] = price * problem.slot_hours
        vehicles = np.full(len(self.site.box.s), float(sum(it.fleet.shape[0] for it in groups)))
        if problem.zones:
            vehicles = np.clip(self.site.box.s / (_VEHICLE_KW * represents), 1, vehicles)
        self.site.start(duals, target, vehicles, _SITE_START_KW * represents)
        self._bounds = self._total("bounds")
        self._sweep(START | LINEARISE)

    @property
    def objective(self) -> float:
        """Of a point that need not be feasible yet."""
        return self._constant + self._total("objective")

    @property
    def lower_bound(self) -> float:
        """Proven, whatever the point."""
        return self._constant + self._total("lower_bound")

    def bound_rounding(self) -> float:
        """About the rounding error of `lower_bound`. It counts where duals have grown far."""
        rows = (group.tiles.rows for group in self.groups.values())
        return float(np.spacing(sum(np.abs(it["y"] * it["demand"]).sum() for it in rows)))

    @property
    def complementarity(self) -> float:
        return self._total("complementarity")

    def step(self, least_complementarity: float, *, exactly: bool) -> None:
        """One predictor and one corrector. No vehicle steps further than the site."""
        site, complementarity = self.site, self.complementarity
        mu, lowest_target = complementarity / self._bounds, least_complementarity / self._bounds
        # Those who stop short leave errors in the duals. Once the bound shows it, all go together.
        site.clips_outliers &= self.lower_bound > self._best_bound - complementarity / 2
        self._best_bound = max(self._best_bound, self.lower_bound)

        d_price = site.expand(self._sums, partial(self._prices.solve, self._error * mu))
        step_length.predict(site.totals, FULL_STEP)
        # The fleet's σ is known only after this sweep, so the last one stands in.
        self._sweep(
            EXPAND | CORRECT,
            d_price,
            longest=step_length.step_lengths(site.totals, 1, FULL_STEP),
            least_target=max(_LEAST_TARGET * self._centring * mu, lowest_target),
        )
        self._centring = float(step_length.centring(complementarity, self._total("predicted")))
        site.correct(max(self._centring * mu, lowest_target))

        error = _LAST_ERROR if exactly else self._error
        d_price = site.expand(self._sums, partial(self._prices.solve, error * mu))
        fraction = min(max(1 - 10 * self._centring, 0.9), 0.99)
        lengths = step_length.step_lengths(site.totals, fraction, FULL_STEP)
        site.move(*lengths)
        self._sweep(EXPAND | MOVE | LINEARISE, d_price, longest=lengths, fraction=fraction)

    def snapped(self, dust: float) -> dict[str, Schedule]:
        """Schedules close by, with what was within `dust` of a bound on it. They may be infeasible.

        They are sought in dx, by projections onto the equations, so `resume` can go on from x.
        """
        self.site.snap(kept=0, dust=dust)
        self._sweep(SNAP, dust=dust)
        for later_dust in _LATER_DUST:
            at_site = np.abs(self.site.residuals(self._sums)).max()
            if all(it["residual"].max(initial=at_site) < _SNAPPED_RESIDUAL for it in self._totals):
                break
            self._factorise(SNAP_SLACK, [0 * it["bounds"] + SNAP_SLACK for it in self._totals])
            d_price = self.site.expand(self._sums, partial(self._prices.solve, _SNAPPED_ERROR))
            if self._prices.has_stalled:
                break
            dust = min(dust, later_dust)
            self.site.snap(kept=1, dust=dust)
            self._sweep(EXPAND | SNAP, d_price, dust=dust)
        return {name: group.schedule() for name, group in self.groups.items()}

    def resume(self) -> None:
        """Go on from x, after `snapped` has used dx."""
        self._sweep(LINEARISE)

    def vehicles_bound(self, duals: Floats, slack: float) -> float:
        """The vehicles' share of the lower bound if the program's rows have these duals.

        Each is then on its own, and steps on until all are within about `slack` of their best.
        """
        price = duals[self._priced]

        def run(stages: int, **more: Any) -> Sums:
            inputs = SweepInputs(price, 0 * price, self._regularisation, **more)
            return self._workers.run(stages, inputs, with_matrix=False)

        def summed(name: str) -> float:
            return float(sum(it[name].sum() for it in self._totals))

        # With no step, what is left to gain is at most what they now pay above the bound.
        left = float(price @ self._sums.power) + summed("objective")
        run(LINEARISE)
        best, left = summed("lower_bound"), left - summed("lower_bound")
        for step in range(_MOST_RESTARTED_STEPS):
            if left < slack:
                break
            if step:
                run(EXPAND | CORRECT, least_target=slack / self._bounds / 10)
                run(EXPAND | MOVE | LINEARISE, fraction=0.99)
            else:
                for totals in self._totals:
                    totals["barrier_target"] = _RESTART * self._first_target
                run(START | LINEARISE)
            best, left = max(best, summed("lower_bound")), summed("complementarity")
        return self._constant + best + float(price @ self._drawn_kw)

    def _sweep(self, stages: int, d_price: Floats | None = None, **more: Any) -> None:
        price = self.site.prices
        d_price = np.zeros_like(price) if d_price is None else d_price
        inputs = SweepInputs(price, d_price, self._regularisation, **more)
        self._sums = self._workers.run(stages, inputs, with_matrix=self._is_direct)
        if stages & LINEARISE:
            self.site.linearise()
            slacks = [self._regularisation * it["barrier_target"] for it in self._totals]
            self._factorise(self._regularisation * self.site.totals.barrier_target, slacks)

    def _factorise(self, slack: float, vehicles_slack: list[Floats]) -> None:
        self.site.inner.factorise(self.site.box.theta, slack)
        self._prices.factorise(self._sums, slack, vehicles_slack)

    def _total(self, name: str) -> float:
        return float(sum(it[name].sum() for it in self._totals) + getattr(self.site.totals, name))


def _typical_price_per_kwh(problem: Problem) -> float:
    """The size of the prices that charging will meet. Only the speed depends on it."""
    capacity_cost = sum(problem.sizes[name].cost_per_unit for name in problem.open_sizes)
    if problem.demand_charge:
        capacity_cost += problem.demand_charge.price_per_kw.sum()
    bill = np.abs(problem.buy_price_per_kwh()).mean()
    bill += capacity_cost / (problem.slots * problem.slot_hours)
    price = problem.bill_weight * bill
    price += 2 * problem.flatten_weight * np.abs(problem.residual_load_kw()).mean()
    own = (group.terms.charge_price_per_kwh for group in problem.steered_groups)
    return float(price + max((np.abs(it).mean() for it in own if it is not None), default=0))
