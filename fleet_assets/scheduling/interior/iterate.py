"""The point that the method moves, and the three things that it does with it."""

from concurrent.futures import Executor

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior import pace
from fleet_assets.scheduling.interior.bus import Bus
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

_FULL_STEP = (1.0, 1.0)
_START_KW = 5
"""The first products are this many kW at a typical price."""
_SITE_WEIGHT = 0.3
"""The site's products aim at this many times a vehicle's, for each vehicle. With equal products
the site would hug its bounds, and block every step."""
_LEAST_AIM = 0.3
"""No vehicle aims below this share of what the fleet as a whole would."""
_SNAP_ROUNDS = 8
_SNAPPED_RESIDUAL = 1e-9


class Iterate:
    def __init__(self, problem: Problem, pool: Executor) -> None:
        self._vehicles = problem.fleet.shape[0]
        self._fleet, self.bus = PackedFleet(problem), Bus(problem)
        self._tallies = self._fleet.tiles.tallies
        self._workers = Workers(self._fleet.tiles, pool)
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
        self._linearise(START)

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
        mu, least_aim = products / self._bounds, least_products / self._bounds

        d_price = bus.expand(self._sums)
        pace.predict(bus.tally, _FULL_STEP)
        sums = self._workers.run(
            EXPAND | CORRECT,
            self._orders(d_price, pace.step_lengths(bus.tally, 1, _FULL_STEP))._replace(
                least_aim=max(_LEAST_AIM * self._centring * mu, least_aim)
            ),
        )
        self._centring = float(pace.centring(products, self._total("predicted")))
        bus.correct(self._site_weight * max(self._centring * mu, least_aim))

        d_price = bus.expand(sums)
        fraction = min(max(1 - 10 * self._centring, 0.9), 0.99)
        lengths = pace.step_lengths(bus.tally, fraction, _FULL_STEP)
        bus.move(*lengths)
        self._linearise(EXPAND | MOVE, d_price, lengths, fraction)

    def snapped(self, dust: float) -> Schedule:
        """The schedule close by that meets every equation, with what is near a bound on it.

        It is found in dx, by weighted projections, so `resume` can go on from the same point.
        """
        d_price = None
        for _ in range(_SNAP_ROUNDS):
            self.bus.snap(kept=d_price is not None, dust=dust)
            stages = SNAP if d_price is None else EXPAND | SNAP
            sums = self._workers.run(stages, self._orders(d_price)._replace(dust=dust))
            residual = max(self._tallies["residual"].max(), np.abs(self.bus.residuals(sums)).max())
            if residual < _SNAPPED_RESIDUAL:
                break
            self.bus.factorise(sums.schur, SNAP_SLACK)
            d_price = self.bus.expand(sums)
            dust = max(dust / 1000, _SNAPPED_RESIDUAL / 10)
        return self._fleet.schedule()

    def resume(self) -> None:
        self._linearise(0)

    def _linearise(
        self,
        stages_before: int,
        d_price: Floats | None = None,
        longest: tuple[float, float] = _FULL_STEP,
        fraction: float = 0.0,
    ) -> None:
        orders = self._orders(d_price, longest)._replace(fraction=fraction)
        self._sums = self._workers.run(stages_before | LINEARISE, orders)
        self.bus.linearise(self._vehicles)
        self.bus.factorise(self._sums.schur, self._softness * self.bus.tally.aim)

    def _orders(self, d_price: Floats | None, longest: tuple[float, float] = _FULL_STEP) -> Orders:
        # The closing row draws no power, so its price stays 0.
        prices = np.zeros((2, self.bus.y.shape[1] + 1))
        prices[0, :-1] = self.bus.y[0]
        if d_price is not None:
            prices[1, :-1] = d_price
        return Orders(prices[0], prices[1], longest, self._softness)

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
