"""The long-lived decisions: what to build, which margin to post, and whom to accept where."""

from collections.abc import Iterator
from dataclasses import replace

import cvxpy as cp
import numpy as np
from scipy import sparse

from fleet_assets.arrays import Ints
from fleet_assets.parking.model.offers import Offers
from fleet_assets.parking.model.plan import Plan
from fleet_assets.parking.model.problem import Equipment, Investment, Problem
from fleet_assets.problem import Schedule


class Choices:
    """The variables of the decisions that outlast a slot, with their cost and constraints."""

    def __init__(self, problem: Problem, offers: Offers) -> None:
        self._problem, self._offers, most = problem, offers, problem.equipment
        # cvxpy fails on a boolean variable with no entries.
        self.taken = cp.Variable(offers.charge_kw.shape, "taken", boolean=len(offers) > 0)
        """(N, K) Which offer is taken up, at which type of charger."""
        self.constraints = [self.taken <= (offers.charge_kw > 0), *self._one_offer_each()]
        self.chargers: cp.Expression = cp.Constant(most.chargers)
        self.pv_kw: cp.Expression = cp.Constant(most.pv_kw)
        self.cost: cp.Expression = cp.Constant(0)
        if investment := problem.investment:
            self.chargers = _counts(most.chargers, "chargers")
            units = np.rint(most.pv_kw / investment.pv_unit_kw).astype(np.int64)
            self.pv_kw = investment.pv_unit_kw * _counts(units, "pv_units")
            # A variable, because the solver must count the fee in its relative gap.
            fee = cp.Variable(name="fee", bounds=[investment.grid_fee, investment.grid_fee])
            self.cost = cp.sum(self.chargers @ investment.charger_cost) + fee
            self.cost += investment.pv_cost_per_kw * cp.sum(self.pv_kw)
            self.constraints += self._bays(investment)
        self.constraints += self._enough_chargers()

    def plan(self, schedule: Schedule) -> Plan:
        """The plan that the solver left in the variables. `schedule` has a row for each offer."""
        problem, offers, taken = self._problem, self._offers, self.taken.value > 0.5
        served = taken.any(axis=1)
        # In a period with no customer every margin is as good as another.
        margin_level = np.zeros(problem.margin_period.max() + 1, np.int64)
        margin_level[problem.arrival_period[offers.request[served]]] = offers.margin_level[served]
        pv_kw = problem.equipment.pv_kw
        if problem.investment:
            unit_kw = problem.investment.pv_unit_kw
            pv_kw = np.abs(np.rint(self.pv_kw.value / unit_kw)) * unit_kw
        chargers = np.rint(self.chargers.value).astype(np.int64)
        at_type = replace(
            offers, charge_kw=offers.charge_kw * taken, discharge_kw=offers.discharge_kw * taken
        )
        plan = Plan(problem, Equipment(chargers, pv_kw), margin_level, at_type, schedule)
        return plan.serving(np.flatnonzero(served))

    def _one_offer_each(self) -> Iterator[cp.Constraint]:
        """A request takes at most one offer, under the margin that is posted when it arrives."""
        levels, period = len(self._problem.demand_share), self._problem.arrival_period
        group = self._offers.request * levels + self._offers.margin_level
        served = sum_by(group, len(period) * levels) @ cp.sum(self.taken, axis=1)
        if levels == 1:
            yield served <= 1
            return
        posted = cp.Variable((period.max(initial=0) + 1, levels), "posted", boolean=True)
        yield cp.sum(posted, axis=1) == 1
        yield served <= cp.vec(posted[period], order="C")

    def _enough_chargers(self) -> Iterator[cp.Constraint]:
        """Chargers of a type are interchangeable, so it is enough to count those in use."""
        offers = self._offers
        for day, lot in np.unique(np.column_stack([offers.day, offers.lot]), axis=0):
            rows = np.flatnonzero((offers.day == day) & (offers.lot == lot))
            held = sparse.csr_array(self._problem.held_at_peaks(offers.request[rows]))
            yield held @ self.taken[rows] <= self.chargers[np.full(held.shape[0], lot)]

    def _bays(self, investment: Investment) -> Iterator[cp.Constraint]:
        """No more chargers than bays. Without routing, each belongs to one vehicle."""
        yield cp.sum(self.chargers) <= investment.bays
        if investment.routing:
            return
        vehicle = self._problem.requests.vehicle
        owns = cp.Variable((vehicle.max(initial=0) + 1, self.taken.shape[1]), "owns", boolean=True)
        yield cp.sum(owns, axis=1) <= 1
        yield cp.sum(owns, axis=0) == cp.sum(self.chargers, axis=0)
        yield sum_by(self._offers.request, len(vehicle)) @ self.taken <= owns[vehicle]


def sum_by(group: Ints, groups: int) -> sparse.csr_array:
    """The matrix that adds up the entries of each group."""
    members = np.arange(len(group))
    return sparse.csr_array((np.ones(len(group)), (group, members)), (groups, len(group)))


def _counts(most: Ints, name: str) -> cp.Variable:
    return cp.Variable(most.shape, name, integer=True, bounds=[np.zeros(most.shape), most * 1.0])
