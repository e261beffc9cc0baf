"""The system for the change of prices: how the priced rows' supply and load answer their prices.

A day on one bus has a small matrix, which is formed and factorised. Zones and long horizons have
too many prices for that. There the matrix is only ever applied, inside conjugate gradients.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior import cholesky
from fleet_assets.scheduling.interior.preconditioner import Preconditioner
from fleet_assets.scheduling.interior.site import Site
from fleet_assets.scheduling.interior.sweep import Sums
from fleet_assets.scheduling.interior.workers import Workers

_MOST_STEPS = 200
_ROUNDING = 1e-14
"""The Schur complement is a difference. So much more on its diagonal keeps it positive definite."""
_DIVERGED = 1e12
"""An error that has grown by this much is rounding, which more steps only make worse."""

# Not by BLAS, whose last digits depend on the number of threads.
_dot, _combined = partial(np.einsum, "...i,i"), partial(np.einsum, "ji,j")


class DirectPrices:
    """Solves by a dense Cholesky factorisation."""

    has_stalled = False

    def __init__(self, site: Site) -> None:
        self._site = site

    def factorise(self, sums: Sums, slack: float, _: Sequence[Floats]) -> None:
        """Overwrites the Schur complement."""
        self._factor = sums.schur
        self._factor.flat[:: len(sums.diagonal) + 1] += (1 + _ROUNDING) * sums.diagonal + slack
        self._site.inner.add_response(self._factor)
        cholesky.factorise(self._factor)

    def solve(self, _: float, residual: Floats) -> Floats:
        cholesky.substitute(self._factor, residual)
        return residual


class IterativePrices:
    """Solves by preconditioned conjugate gradients."""

    has_stalled = False
    """Whether the last solve ended short of its tolerance."""

    def __init__(self, site: Site, workers: Workers) -> None:
        self._site, self._workers = site, workers
        self._preconditioner = Preconditioner(site.matrix, workers.groups)
        # Memory is taken only as far as the steps go.
        self._directions, self._answers = np.empty((2, _MOST_STEPS, site.priced))

    def factorise(self, sums: Sums, slack: float, vehicles_slack: Sequence[Floats]) -> None:
        """`slack` is what each row of the site gives way by, and `vehicles_slack` a vehicle's."""
        site, ground = self._site, np.full(self._site.matrix.shape[0], slack)
        ground[: site.priced] += 10 * _ROUNDING * sums.diagonal
        self._diagonal, self._steps = sums.diagonal + ground[: site.priced], 0
        self._preconditioner.factorise(site.box.theta, ground, sums.diagonal, vehicles_slack)

    def solve(self, tolerance: float, residual: Floats) -> Floats:
        """Until residualᵀ·matrix⁻¹·residual, as the preconditioner has it, is within `tolerance`.

        Each direction is made conjugate to all before it, so that rounding does not bring them
        back. They serve the next solve with the same matrix too.
        """
        d_price = best = np.zeros(len(residual))
        least_error = np.inf
        while True:
            directions, answers = self._directions[: self._steps], self._answers[: self._steps]
            lengths = _dot(directions, residual)
            d_price = d_price + _combined(directions, lengths)
            residual -= _combined(answers, lengths)
            preconditioned = self._preconditioner.applied(residual)
            if (error := _dot(residual, preconditioned)) < 100 * least_error:
                best, least_error = d_price, min(error, least_error)
            self.has_stalled = not error <= tolerance
            if self._steps == _MOST_STEPS or not tolerance < error < _DIVERGED * least_error:
                break
            direction = preconditioned - _combined(directions, _dot(answers, preconditioned))
            answer = self._diagonal * direction + self._workers.response(direction)
            answer += self._site.inner.response(direction)
            if not (curvature := _dot(direction, answer)) > 0:
                break
            self._directions[self._steps] = direction / curvature**0.5
            self._answers[self._steps] = answer / curvature**0.5
            self._steps += 1
        return best
