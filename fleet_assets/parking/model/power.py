"""The decisions of each slot: charging, discharging and PV, behind each lot's transformer."""

import cvxpy as cp
import numpy as np

from fleet_assets.arrays import Ints
from fleet_assets.parking.model.ceilings import margin_ceilings
from fleet_assets.parking.model.choices import sum_by
from fleet_assets.parking.model.offers import Offers
from fleet_assets.parking.model.problem import Problem
from fleet_assets.problem import Schedule
from fleet_assets.scheduling.model.backends import as_cvxpy
from fleet_assets.scheduling.model.batteries import define_batteries
from fleet_assets.scheduling.model.program import ProgramBuilder


class Power:
    """The battery of each offer as cvxpy variables, with what it earns and its constraints.

    `taken` (N, K) and `pv_kw` (L,) may be constants. Sums are weighted by day. Without
    `one_direction`, a car may charge and discharge in the same slot.
    """

    def __init__(
        self, problem: Problem, offers: Offers, taken: cp.Expression, pv_kw: cp.Expression
    ) -> None:
        self._offers, program = offers, ProgramBuilder()
        self._columns = define_batteries(program, offers.batteries(problem), problem.slot_hours)
        self._x, battery_limits = as_cvxpy(program.finished())
        self.charge_kw, self.discharge_kw, soc_kwh = map(
            self._expression, (self._columns.charge, self._columns.discharge, self._columns.soc)
        )
        gained_kwh = soc_kwh[:, -1] - soc_kwh[:, 0]
        wanted_kwh = cp.multiply(offers.wanted_kwh, cp.sum(taken, axis=1))
        margins = problem.slot_hours * cp.sum(
            cp.multiply(offers.margin_per_kwh, self.charge_kw)
            - problem.discharge_margin_per_kwh * self.discharge_kw,
            axis=1,
        )
        net_kw = cp.vec(self.charge_kw - self.discharge_kw, order="C")
        by_cell_kw = sum_by(offers.cell.ravel(), problem.base_load_kw.size) @ net_kw
        pv_income, transformer_limits = _define_transformers(problem, by_cell_kw, pv_kw)
        self.constraints = [
            *(each for each in battery_limits if each.size),
            *transformer_limits,
            self._within_charger(taken),
            gained_kwh <= wanted_kwh,
            gained_kwh >= problem.min_satisfaction * wanted_kwh,
            margins <= cp.sum(cp.multiply(margin_ceilings(problem, offers), taken), axis=1),
        ]
        weight_days = problem.weight_days[offers.day]
        prices = problem.slot_hours * weight_days[:, None] * offers.price_per_kwh
        self.earnings: cp.Expression = weight_days @ margins + pv_income
        """Margins and PV income. The grid's price is passed on to drivers, and so cancels out."""
        self.energy_cost: cp.Expression = prices.ravel() @ net_kw
        """What drivers pay at the grid's price, net of what they are paid."""

    def one_direction(self) -> list[cp.Constraint]:
        """A binary for each slot in which a car could either charge or discharge."""
        offers = self._offers
        row, column = np.nonzero(offers.plugged_share * offers.discharge_kw.max(axis=1)[:, None])
        if not row.size:
            return []
        charges = cp.Variable(row.size, "charges", boolean=True)
        charge_kw, discharge_kw = (
            kw.max(axis=1)[row] * offers.plugged_share[row, column]
            for kw in (offers.charge_kw, offers.discharge_kw)
        )
        return [
            self.charge_kw[row, column] <= cp.multiply(charge_kw, charges),
            self.discharge_kw[row, column] <= cp.multiply(discharge_kw, 1 - charges),
        ]

    def schedule(self) -> Schedule:
        """The powers and levels that the solver left in the variables."""
        return self._columns.schedule(np.asarray(self._x.value))

    def _within_charger(self, taken: cp.Expression) -> cp.Constraint:
        """No charger, no power. As a slot has one direction, the two can share the rating."""
        row, column = np.nonzero(self._offers.plugged_share)
        rating_kw = cp.sum(cp.multiply(self._offers.charge_kw, taken), axis=1)
        both_kw = self.charge_kw[row, column] + self.discharge_kw[row, column]
        return both_kw <= cp.multiply(self._offers.plugged_share[row, column], rating_kw[row])

    def _expression(self, columns: Ints) -> cp.Expression:
        # A variable that the program leaves out has the index -1, which picks the added 0.
        values = cp.hstack([self._x, np.zeros(1)])[columns.ravel()]
        return cp.reshape(values, columns.shape, order="C")


def _define_transformers(
    problem: Problem, chargers_kw: cp.Expression, pv_kw: cp.Expression
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The PV's income, and the limits on `chargers_kw`, which is a raveled (D, L, T)."""
    day, lot, slot = (index.ravel() for index in np.indices(problem.base_load_kw.shape))
    sold_kw = cp.Variable(len(day), "pv_sold_kw", nonneg=True)
    flow_kw = problem.base_load_kw.ravel() + chargers_kw - sold_kw
    income = problem.feed_in_per_kwh * problem.slot_hours * problem.weight_days[day] @ sold_kw
    return income, [
        sold_kw <= cp.multiply(problem.pv_per_kw[day, slot], pv_kw[lot]),
        flow_kw <= problem.transformer_kw[lot],
        flow_kw >= -problem.transformer_kw[lot],
    ]
