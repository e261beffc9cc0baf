"""The site's variables and rows. Each slot has three rows, whose duals are y[0], y[1] and y[2]:

    power − Σ (charge − discharge)           = 0
    import − export − curtailed − power      = base load − pv
    new peak − import − headroom             = −paid peak

`power` is the fleet's, and bears its limits and the flattening term.
"""

from dataclasses import fields

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior import box, cholesky, pace
from fleet_assets.scheduling.interior.sweep import Sums
from fleet_assets.scheduling.problem import Problem

# Every variable needs finite bounds. Made-up ones lie this far beyond its reach, so never bind.
_MARGIN_KW = 1


class Bus:
    """Its methods mirror the stages in `tile`. Variables are five blocks of T, then the peak."""

    def __init__(self, problem: Problem) -> None:
        site, fleet = problem.site, problem.fleet
        self._slots = slots = fleet.shape[1]
        least_kw = np.maximum(site.fleet_min_kw, -fleet.discharge_limit_kw.sum(axis=0) - _MARGIN_KW)
        most_kw = np.minimum(site.fleet_max_kw, fleet.charge_limit_kw.sum(axis=0) + _MARGIN_KW)
        self._least_load_kw = load_kw = site.base_load_kw + least_kw - site.pv_kw
        import_kw = np.maximum(site.base_load_kw + most_kw, 0) + _MARGIN_KW
        import_kw = np.minimum(import_kw, site.import_limit_kw)
        export_kw = np.minimum(np.maximum(-load_kw, 0) + _MARGIN_KW, site.export_limit_kw)
        peak_price = problem.terms.bill_weight * site.peak_price_per_kw
        top_kw = import_kw.max() + _MARGIN_KW
        paid_kw = min(site.paid_peak_kw, top_kw) if peak_price > 0 else top_kw

        self._flatten = flatten = problem.terms.flatten_weight * problem.slot_hours
        bill = problem.terms.bill_weight * problem.slot_hours
        self._pv_cost = bill * site.pv_lcoe_per_kwh * site.pv_kw.sum()
        self.box = box.Box(*np.zeros((len(fields(box.Box)), 5 * slots + 1)))
        self.box.s = self._join(
            np.maximum(most_kw - least_kw, 0),
            import_kw,
            export_kw,
            site.pv_kw,
            top_kw + _MARGIN_KW,
            peak=top_kw - paid_kw,
        )
        buy, sell = bill * site.buy_price_per_kwh, bill * site.sell_price_per_kwh
        self.box.cost = self._join(2 * flatten * load_kw, buy, -sell, 0, 0, peak=peak_price)
        self.box.curvature[:slots] = 2 * flatten
        self._demand = np.array([-least_kw, load_kw, np.full(slots, -paid_kw)])

        self.most_cost = box.most_expense(self.box.s, self.box.cost, self.box.curvature)
        """No schedule's share of the objective is higher."""
        self.most_cost += self._pv_cost + flatten * np.square(load_kw).sum()
        self.tally = pace.Tally(*np.zeros(len(fields(pace.Tally))))
        self.tally.bounds = 2 * np.count_nonzero(self.box.s)
        self.y, self._dy = np.zeros((2, 3, slots))

    def start(self, price: float, aim: float) -> None:
        self.y[:2], self.tally.aim = price, aim
        box.start(self.box, self._worth(self.y), aim)

    def linearise(self, vehicles: int) -> None:
        # The site's variables are as large as the whole fleet, and so is their fair error.
        damping = pace.DAMPING * np.abs(self._dy).max() / vehicles
        self._dy[:] = 0
        variables, worth, slots = self.box, self._worth(self.y), self._slots
        slope = box.linearise(variables, worth, damping)
        expense, regret = box.expense(variables), box.regret(variables, slope)
        if self._flatten > 0:
            # Exact forms: over the whole range of the fleet's power, rounding would swamp the gap.
            expense[:slots] = self._flatten * np.square(self._least_load_kw + variables.x[:slots])
            regret[:slots] = np.minimum(regret[:slots], slope[:slots] ** 2 / (4 * self._flatten))
        self.tally.objective = self._pv_cost + expense.sum()
        unpaid = np.sum(self.y * (self._demand - self._rows(variables.x)))
        self.tally.lower_bound = self.tally.objective + unpaid - regret.sum()
        self.tally.products = box.products(variables).sum()

    def factorise(self, schur: Floats, slack: float) -> None:
        """Eliminate each slot's second and third row, and then the peak, into the first rows."""
        power, imported, exported, curtailed, headroom = self._split(self.box.theta)
        self._peak_pivot = imported + headroom + slack
        self._to_balance = to_balance = imported / self._peak_pivot
        supply = exported + curtailed + to_balance * (headroom + slack) + slack
        self._balance_pivot = power + supply
        self._to_power = power / self._balance_pivot
        stiffness = np.sum(1 / self._peak_pivot + to_balance**2 / self._balance_pivot)
        self._peak_theta = self.box.theta[-1] / (1 + self.box.theta[-1] * stiffness)

        self._by_peak = self._to_power * to_balance
        if self._peak_theta > 0:
            schur += np.outer(self._peak_theta * self._by_peak, self._by_peak)
        schur.flat[:: self._slots + 1] += self._to_power * supply + slack
        cholesky.factorise(schur)
        self._factor = schur

    def residuals(self, sums: Sums) -> Floats:
        """(3, T) The rows' errors at x + dx."""
        residuals: Floats = self._demand - self._rows(self.box.x + self.box.dx)
        residuals[0] += sums.power
        return residuals

    def expand(self, sums: Sums) -> Floats:
        """Complete dx and dy. Returns the change of the prices that the vehicles see."""
        variables = self.box
        # The peak is solved for directly. As θ·worth it would carry the rounding of T duals.
        peak_pull = variables.dx[-1] / (variables.theta[-1] + box.TINY)
        variables.dx[-1] = 0
        at_power, at_balance, at_peak = self.residuals(sums)
        at_balance += self._to_balance * at_peak
        peak_pull += np.sum(
            at_peak / self._peak_pivot + self._to_balance * at_balance / self._balance_pivot
        )
        d_price = at_power + sums.repair + self._to_power * at_balance
        d_price -= self._by_peak * peak_pull * self._peak_theta
        cholesky.substitute(self._factor, d_price)

        d_peak = (peak_pull + np.sum(self._by_peak * d_price)) * self._peak_theta
        d_balance = (at_balance - self._to_balance * d_peak) / self._balance_pivot
        d_balance += self._to_power * d_price
        d_peak_price = (at_peak - d_peak) / self._peak_pivot + self._to_balance * d_balance
        dy = np.array([d_price, d_balance, d_peak_price])
        self._dy += dy
        variables.dx += variables.theta * self._worth(dy)
        variables.dx[-1] = d_peak

        tally = self.tally
        tally.primal_reach, tally.dual_reach = map(np.max, box.reach(variables))
        tally.by_primal, tally.by_dual, tally.by_both = map(np.sum, box.product_changes(variables))
        return np.asarray(d_price)

    def correct(self, aim: float) -> None:
        self.tally.aim = aim
        box.correct(self.box, aim, pace.mean_product(self.tally))

    def move(self, primal: float, dual: float) -> None:
        box.move(self.box, primal, dual)
        self.y += dual * self._dy

    def snap(self, kept: float, dust: float) -> None:
        self._dy[:] = 0
        self.box.dx *= kept
        box.snap(self.box, dust)
        if self._flatten > 0:
            # Moving the flattened load costs more than first order, so vehicles give way first.
            power = self._split(self.box.theta)[0]
            np.minimum(power, box.LIGHT, out=power)

    def import_limit_value_per_kw(self) -> Floats:
        """(T,) What importing earns beyond its price, in the slots where x + dx has no room."""
        earned = np.maximum(self._worth(self.y) - self.box.cost, 0)
        return np.asarray(self._split(np.where(self.box.s > self.box.dx, 0, earned))[1])

    def _rows(self, x: Floats) -> Floats:
        """A·x"""
        power, imported, exported, curtailed, headroom = self._split(x)
        return np.array(
            [power, imported - exported - curtailed - power, x[-1] - imported - headroom]
        )

    def _worth(self, y: Floats) -> Floats:
        """Aᵀ·y"""
        price, balance, peak = y
        return np.concatenate(
            [price - balance, balance - peak, -balance, -balance, -peak, [peak.sum()]]
        )

    def _join(self, *blocks: Floats | float, peak: float) -> Floats:
        return np.concatenate([*(np.broadcast_to(block, self._slots) for block in blocks), [peak]])

    def _split(self, values: Floats) -> Floats:
        return values[:-1].reshape(5, self._slots)
