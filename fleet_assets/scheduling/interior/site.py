"""The site's side of the method. It takes any `Program`, and knows nothing of components.

The *priced* rows are those that vehicles draw from, so their duals are the prices that vehicles
see. All other rows are eliminated first, by a sparse factorisation. That leaves a system in the
priced rows, to which the vehicles add their Schur complement (`prices`).
"""

from collections.abc import Callable
from dataclasses import fields

import numpy as np
from scipy import sparse

from fleet_assets.arrays import Floats, Ints
from fleet_assets.errors import InfeasibleError
from fleet_assets.scheduling.interior import box, step_length
from fleet_assets.scheduling.interior.inner_system import InnerSystem
from fleet_assets.scheduling.interior.sweep import Sums
from fleet_assets.scheduling.model.program import Program

_ROUNDING = 1e-9
_STEP_QUANTILE = 0.998
"""With `clips_outliers`, the step is as long as this share of the variables allows."""
_WEIGHT = 0.3
"""A variable's barrier target is this many times a vehicle's, for each vehicle behind it. With
equal targets the site would hug its bounds, and block every step."""


class Site:
    """The site's variables, all with finite bounds. Its methods mirror the stages in `tile`."""

    clips_outliers = False
    """Whether a few variables may stop short of the step, and so do not hold up all others."""

    def __init__(self, program: Program, priced: Ints, drawn_kw: Floats) -> None:
        """`drawn_kw` is what the vehicles take off the `priced` rows with all variables at 0."""
        matrix, demand, lower, upper = _as_equations(program)
        if (lower > upper + _ROUNDING).any():
            raise InfeasibleError
        cost, curvature = (
            np.r_[program.objectives[name], np.zeros(len(lower) - len(program.lower))]
            for name in ("cost", "curvature")
        )
        demand -= matrix @ lower
        demand[priced] += drawn_kw
        moves = upper > lower
        self._constant = program.constant + ((cost + curvature * lower / 2) * lower)[~moves].sum()
        self._lower, self._cost = lower[moves], cost[moves]

        self._order = np.r_[priced, np.setdiff1d(np.arange(len(demand)), priced)]
        self.priced, self._demand = len(priced), demand[self._order]
        self.matrix = sparse.csr_array(matrix[:, moves])[self._order]
        self._transposed = sparse.csr_array(self.matrix.T)
        self.inner = InnerSystem(self.matrix, self.priced)

        self.box = box.Box(*np.zeros((len(fields(box.Box)), moves.sum())))
        self.box.s, self.box.curvature = (upper - lower)[moves], curvature[moves]
        self.box.cost = self._cost + self.box.curvature * self._lower
        self.highest_cost = box.highest_cost(self.box.s, self.box.cost, self.box.curvature)
        """No dispatch's share of the objective is higher."""
        self.highest_cost += self._objective()
        self.totals = step_length.Totals(*np.zeros(len(fields(step_length.Totals))))
        self._y, self._dy = np.zeros((2, len(demand)))

    @property
    def prices(self) -> Floats:
        return np.asarray(self._y[: self.priced])

    @property
    def duals(self) -> Floats:
        """In the order of the program's rows."""
        return np.asarray(self._y[np.argsort(self._order)])

    def start(self, duals: Floats, target: float, vehicles: Floats, vehicle_kw: float) -> None:
        """`vehicles` are those behind each variable, and `target` is one vehicle's.

        No variable starts far above `vehicle_kw` for each, however large a size may become.
        """
        self._vehicles, self._weight = vehicles, np.maximum(_WEIGHT * vehicles, 1)
        self._y[:], self.totals.bounds = duals[self._order], 2 * self._weight.sum()
        self.totals.barrier_target = target * self._weight.max(initial=1)
        worth = self._transposed @ self._y - self._weight * target / (vehicle_kw * vehicles)
        box.start(self.box, worth, self._weight * target)

    def bound_at(self, duals: Floats) -> float:
        """The site's share of the lower bound if the program's rows have these duals."""
        self.start(duals, 1, np.ones(len(self.box.s)), 1)
        with np.errstate(all="ignore"):
            self.linearise()
        return float(self.totals.lower_bound)

    def linearise(self) -> None:
        # A variable that is as large as many vehicles has their fair error too.
        damping = step_length.DAMPING * np.abs(self._dy).max() / self._vehicles
        self._dy[:] = 0
        variables, curvature = self.box, self.box.curvature
        slope = box.linearise(variables, self._transposed @ self._y, damping)
        # A square's own minimum: over its whole range, a tangent's rounding would swamp the gap.
        gaps = np.fmin(box.duality_gap_terms(variables, slope), slope**2 / (2 * curvature))
        unpaid = self._y @ (self._demand - self.matrix @ variables.x)
        self.totals.objective = self._objective()
        self.totals.lower_bound = self.totals.objective + unpaid - gaps.sum()
        self.totals.complementarity = box.complementarity(variables).sum()

    def residuals(self, sums: Sums) -> Floats:
        """The rows' errors at x + dx."""
        residuals: Floats = self._demand - self.matrix @ (self.box.x + self.box.dx)
        residuals[: self.priced] += sums.power
        return residuals

    def expand(self, sums: Sums, solve: Callable[[Floats], Floats]) -> Floats:
        """Complete dx and dy. Returns the change of the prices that the vehicles see."""
        variables, priced = self.box, self.priced
        at_x = self._demand - self.matrix @ variables.x
        dx, _ = self.inner.step(variables, np.zeros(priced), at_x[priced:])
        d_price = solve((at_x - self.matrix @ dx)[:priced] + sums.power + sums.repair)
        variables.dx, d_inner = self.inner.step(variables, d_price, at_x[priced:])
        self._dy += np.concatenate([d_price, d_inner])

        totals, changes = self.totals, box.complementarity_changes(variables)
        self._ratios = box.ratio_test(variables)
        totals.primal_ratio, totals.dual_ratio = (
            np.quantile(np.r_[0, it], _STEP_QUANTILE) if self.clips_outliers else it.max(initial=0)
            for it in self._ratios
        )
        totals.by_primal, totals.by_dual, totals.by_both = (it.sum() for it in changes)
        return d_price

    def correct(self, target: float) -> None:
        self.totals.barrier_target = target * self._weight.max(initial=1)
        mu = self._weight * step_length.mean_complementarity(self.totals)
        box.correct(self.box, self._weight * target, mu)

    def move(self, primal: float, dual: float) -> None:
        own_primal, own_dual = (0.99 / np.maximum(it, 0.99) for it in self._ratios)
        box.move(self.box, np.minimum(primal, own_primal), np.minimum(dual, own_dual))
        self._y += dual * self._dy

    def snap(self, kept: float, dust: float) -> None:
        self._dy[:] = 0
        self.box.dx *= kept
        box.snap(self.box, dust)
        # Moving a flattened load costs more than first order, so vehicles give way first.
        np.minimum(self.box.theta, box.LIGHT, out=self.box.theta, where=self.box.curvature > 0)

    def _objective(self) -> float:
        """From the values themselves. Counted from their lower bounds, squares would cancel."""
        values = self._lower + self.box.x
        return float(self._constant + (self._cost + self.box.curvature * values / 2) @ values)


def _as_equations(program: Program) -> tuple[sparse.csc_array, Floats, Floats, Floats]:
    """The matrix, the right side and the variables' bounds, with a slack for each inequality."""
    matrix, lower, upper = program.matrix, program.lower, program.upper
    middle, spread = matrix @ (lower + upper) / 2, abs(matrix) @ (upper - lower) / 2
    rows = np.flatnonzero(program.row_lower < program.row_upper)
    if not rows.size:
        return matrix, program.row_lower.copy(), lower, upper
    slacks = -sparse.eye_array(len(middle), format="csc")[:, rows]
    # A bound that is made up lies a little beyond the row's reach, so never binds.
    least = np.maximum(program.row_lower, middle - spread - 1)[rows]
    most = np.minimum(program.row_upper, middle + spread + 1)[rows]
    return (
        sparse.hstack([matrix, slacks], format="csc"),
        np.where(program.row_lower < program.row_upper, 0, program.row_lower),
        np.r_[lower, least],
        np.r_[upper, most],
    )
