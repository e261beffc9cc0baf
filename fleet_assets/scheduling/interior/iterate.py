"""The point that the method moves: the vehicles and the site, kept in step."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior import pace
from fleet_assets.scheduling.interior.bus import Bus
from fleet_assets.scheduling.interior.pace import FULL_STEP
from fleet_assets.scheduling.interior.packing import PackedFleet
from fleet_assets.scheduling.interior.sweep import (
    CORRECT,
    EXPAND,
    LINEARISE,
    MOVE,
    SNAP,
    SNAP_SLACK,
    START,
    Orders,
)
from fleet_assets.scheduling.interior.workers import Workers
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Schedule

_START_KW = 5
"""The first products are this many kW at a typical price."""
_SITE_WEIGHT = 0.3
"""The site's products aim at this many times a vehicle's, for each vehicle. With equal products
the site would hug its bounds, and block every step."""
_LEAST_AIM = 0.3
"""No vehicle aims below this share of what the fleet as a whole would."""
_LATER_DUST = (1e-6, 1e-6, 1e-6, 1e-6, 1e-8, 1e-8, 1e-10, 1e-10)
"""For each further round of snapping. What comes back off its bound is needed: ask less."""
_SNAPPED_RESIDUAL = 1e-9


class Iterate:
    def __init__(self, problem: Problem, pool: Executor) -> None:
        vehicles, slots = problem.fleet.shape
        self._vehicles = max(vehicles, 1)
        self._fleet, self.bus = PackedFleet(problem), Bus(problem)
        self._tallies = self._fleet.tiles.tallies
        self._workers = Workers(self._fleet.tiles, slots, pool)
        self._site_weight = max(_SITE_WEIGHT * self._vehicles, 1)
        self._bounds = self._tallies["bounds"].sum() + self._site_weight * self.bus.tally.bounds
        self._centring = 0.2
        self.most_cost = self._fleet.most_cost + self.bus.most_cost
        """No schedule has a higher objective."""

        typical_price = _typical_price_per_kwh(problem)
        # Rows give way as if at a far higher price than any. Where the constraints leave a
        # battery no choice at all, that keeps its duals from running off.
        self._softness = (100 * max(typical_price, problem.terms.shortfall_price_per_kwh)) ** -2.0
        self._tallies["aim"] = aim = _START_KW * typical_price * problem.slot_hours
        price = problem.terms.bill_weight * problem.site.buy_price_per_kwh.mean()
        self._fleet.tiles.rows["y"] = price
        self.bus.start(price * problem.slot_hours, self._site_weight * aim)
        self._sweep(START | LINEARISE)

    @property
    def objective(self) -> float:
        """Of a point that need not be feasible yet."""
        return self._fleet.constant + self._total("objective")

    @property
    def lower_bound(self) -> float:
        """Proven, whatever the point."""
        return self._fleet.constant + self._total("lower_bound")

    @property
    def products(self) -> float:
        return self._total("products")

    def step(self, least_products: float) -> None:
        """One predictor and one corrector. No vehicle steps further than the site."""
        bus, products = self.bus, self.products
        mu, lowest_aim = products / self._bounds, least_products / self._bounds

        d_price = bus.expand(self._sums)
        pace.predict(bus.tally, FULL_STEP)
        # The fleet's σ is known only after this sweep, so the last one stands in.
        self._sweep(
            EXPAND | CORRECT,
            d_price,
            longest=pace.step_lengths(bus.tally, 1, FULL_STEP),
            least_aim=max(_LEAST_AIM * self._centring * mu, lowest_aim),
        )
        self._centring = float(pace.centring(products, self._total("predicted")))
        bus.correct(self._site_weight * max(self._centring * mu, lowest_aim))

        d_price = bus.expand(self._sums)
        fraction = min(max(1 - 10 * self._centring, 0.9), 0.99)
        lengths = pace.step_lengths(bus.tally, fraction, FULL_STEP)
        bus.move(*lengths)
        self._sweep(EXPAND | MOVE | LINEARISE, d_price, longest=lengths, fraction=fraction)

    def snapped(self, dust: float) -> Schedule:
        """A schedule close by, with what was within `dust` of a bound on it. It may be infeasible.

        It is sought in dx, by projections onto the equations, so `resume` can go on from x.
        """
        self.bus.snap(kept=0, dust=dust)
        self._sweep(SNAP, dust=dust)
        for later_dust in _LATER_DUST:
            at_site = np.abs(self.bus.residuals(self._sums)).max()
            if self._tallies["residual"].max(initial=at_site) < _SNAPPED_RESIDUAL:
                break
            self.bus.factorise(self._sums.schur, SNAP_SLACK)
            d_price = self.bus.expand(self._sums)
            dust = min(dust, later_dust)
            self.bus.snap(kept=1, dust=dust)
            self._sweep(EXPAND | SNAP, d_price, dust=dust)
        return self._fleet.schedule()

    def resume(self) -> None:
        self._sweep(LINEARISE)

    def _sweep(self, stages: int, d_price: Floats | None = None, **more: Any) -> None:
        price = self.bus.y[0]
        d_price = np.zeros_like(price) if d_price is None else d_price
        self._sums = self._workers.run(stages, Orders(price, d_price, self._softness, **more))
        if stages & LINEARISE:
            self.bus.linearise(self._vehicles)
            self.bus.factorise(self._sums.schur, self._softness * self.bus.tally.aim)

    def _total(self, name: str) -> float:
        return float(self._tallies[name].sum() + getattr(self.bus.tally, name))


def _typical_price_per_kwh(problem: Problem) -> float:
    """The size of the prices that charging will meet. Only the speed depends on it."""
    site, terms = problem.site, problem.terms
    peak_price = site.peak_price_per_kw / (len(site.pv_kw) * problem.slot_hours)
    price = terms.bill_weight * (np.abs(site.buy_price_per_kwh).mean() + peak_price)
    price += 2 * terms.flatten_weight * np.abs(site.base_load_kw - site.pv_kw).mean()
    if terms.charge_price_per_kwh is not None:
        price += np.abs(terms.charge_price_per_kwh).mean()
    # If the shortfall price comes to set the others, a start far below it crawls up for ever.
    return max(float(price), terms.shortfall_price_per_kwh / 1000, 1e-3)
