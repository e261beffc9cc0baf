"""A solution, and the flows and money that follow from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.parking.model.offers import Offers
from fleet_assets.parking.model.problem import Equipment, Problem
from fleet_assets.problem import Schedule


@dataclass(frozen=True)
class Plan:
    """What is built, whom it serves, and with which powers."""

    problem: Problem
    equipment: Equipment
    margin_level: Ints
    """Which margin each period posts."""
    served: Offers
    """The offers that are taken up, each with the one type of charger that it gets."""
    schedule: Schedule
    """In the rows and columns of `served`."""

    def serving(self, rows: Ints) -> Self:
        """With only these rows of `served`."""
        return replace(self, served=self.served.take(rows), schedule=self.schedule.take(rows))

    @property
    def charger_type(self) -> Ints:
        """(N,) Which of the K types each served request gets."""
        return np.asarray(self.served.charge_kw.argmax(axis=1), np.int64)

    @cached_property
    def charge_kw(self) -> Floats:
        """(D, L, T) All charging. Each of the flows below has this shape."""
        return self._by_cell(self.schedule.charge_kw)

    @cached_property
    def discharge_kw(self) -> Floats:
        return self._by_cell(self.schedule.discharge_kw)

    @cached_property
    def pv_kw(self) -> Floats:
        return self.problem.pv_per_kw[:, None] * self.equipment.pv_kw[:, None]

    @cached_property
    def flow_kw(self) -> Floats:
        """Through the transformer. PV is curtailed only as far as its limit demands."""
        return np.maximum(self._demand_kw - self.pv_kw, -self.problem.transformer_kw[:, None])

    @property
    def curtailed_kw(self) -> Floats:
        return np.clip(self.flow_kw - (self._demand_kw - self.pv_kw), 0, self.pv_kw)

    @property
    def paid(self) -> Floats:
        """(N,) By each driver, for charging."""
        price = self.served.price_per_kwh + self.served.margin_per_kwh
        return np.asarray(self.problem.slot_hours * (price * self.schedule.charge_kw).sum(axis=1))

    @property
    def credited(self) -> Floats:
        """(N,) To each driver, for discharging."""
        price = self.served.price_per_kwh + self.problem.discharge_margin_per_kwh
        return np.asarray(
            self.problem.slot_hours * (price * self.schedule.discharge_kw).sum(axis=1)
        )

    @cached_property
    def revenue_terms(self) -> dict[str, float]:
        """The terms of the net revenue in docs/parking.md, by their `parking_revenue` columns."""
        problem, investment = self.problem, self.problem.investment
        hours = problem.slot_hours * problem.weight_days[:, None, None]
        weight_days = problem.weight_days[self.served.day]
        net_kwh = hours * (self.charge_kw - self.discharge_kw)
        incomes = {
            "charging_income": weight_days @ self.paid,
            "pv_income": problem.feed_in_per_kwh * (hours * (self.pv_kw - self.curtailed_kw)).sum(),
        }
        costs = {
            "discharging_cost": weight_days @ self.credited,
            "grid_cost": (problem.price_per_kwh[:, None] * net_kwh).sum(),
            "charger_cost": 0.0,
            "pv_cost": 0.0,
        }
        if investment:
            costs["grid_cost"] += investment.grid_fee
            costs["charger_cost"] = (self.equipment.chargers @ investment.charger_cost).sum()
            costs["pv_cost"] = investment.pv_cost_per_kw * self.equipment.pv_kw.sum()
        terms = {"net_revenue": sum(incomes.values()) - sum(costs.values()), **incomes, **costs}
        return {name: float(value) for name, value in terms.items()}

    @property
    def net_revenue(self) -> float:
        return self.revenue_terms["net_revenue"]

    @property
    def _demand_kw(self) -> Floats:
        return self.problem.base_load_kw + self.charge_kw - self.discharge_kw

    def _by_cell(self, power_kw: Floats) -> Floats:
        cells = self.problem.base_load_kw
        sums = np.bincount(self.served.cell.ravel(), power_kw.ravel(), cells.size)
        return sums.astype(np.float64).reshape(cells.shape)


@dataclass(frozen=True)
class Outcome:
    """A plan, and what the search proved about it."""

    plan: Plan
    upper_bound: float
    """No plan has a higher net revenue."""
    solver: str
    timed_out: bool

    @property
    def gap(self) -> float:
        """How far the bound is above the net revenue, as a share of that or of 1."""
        net_revenue = self.plan.net_revenue
        return max(self.upper_bound - net_revenue, 0) / max(1, abs(net_revenue))
