"""How the site's variables answer prices, while they keep to the rows that are not priced.

With B those rows, and C the priced ones, this solves

    Θ⁻¹·dx − Bᵀ·dy = Θ⁻¹·(dx so far) + Cᵀ·(change of prices),    B·dx + slack·dy = residual

as it stands, with pivoting. In normal equations a size or a peak would fill in all slots, and its
rounding would reach them all. A variable in priced rows alone needs none of this.
"""

from typing import Any

import numpy as np
from scipy import sparse

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.scheduling.interior import box

_COLUMNS_AT_ONCE = 32
"""Of the solutions for all prices. More would only leave the cache."""
DENSE = 16
"""A variable in more rows, such as a size, is eliminated last."""
_DENSE_ROW_SCALE = 2.0**-10
"""The row of such a variable is scaled by this, since it fills the factors if it is a pivot."""


class InnerSystem:
    """The site's KKT system without its priced rows, factorised once a step."""

    def __init__(self, matrix: sparse.csr_array, priced: int) -> None:
        """The first `priced` rows of `matrix` are C, and the rest is B."""
        by_priced, by_rest = sparse.csc_array(matrix[:priced]), sparse.csc_array(matrix[priced:])
        self._is_inner = np.diff(by_rest.indptr) > 0
        self._to_worth = sparse.csr_array(by_priced.T)
        self._outer = sparse.csr_array(by_priced)
        self._pairs = _pairs(by_priced, ~self._is_inner)
        self._count, self._rows = int(self._is_inner.sum()), by_rest.shape[0]
        if not self._count:
            return
        from scipy.sparse.csgraph import reverse_cuthill_mckee  # most sites have no inner rows

        rest = by_rest[:, self._is_inner]
        blocks = [[sparse.eye_array(self._count), -rest.T], [rest, sparse.eye_array(self._rows)]]
        system = sparse.block_array(blocks, format="csr")
        # All but the dense variables form a narrow band along the slots, and so do their factors.
        is_dense = np.diff(system.indptr) > DENSE
        band = np.flatnonzero(~is_dense)
        band = band[reverse_cuthill_mckee(system[band][:, band], symmetric_mode=True)]
        self._order = np.r_[band, np.flatnonzero(is_dense)]
        self._scale = np.where(is_dense, _DENSE_ROW_SCALE, 1)[self._order]
        self._system = sparse.csc_array(system[self._order][:, self._order] * self._scale[:, None])
        self._system.sort_indices()
        columns = np.repeat(np.arange(len(is_dense)), np.diff(self._system.indptr))
        self._diagonal = np.flatnonzero(self._system.indices == columns)
        padding = sparse.csc_array((priced, self._rows))
        pulls = sparse.hstack([by_priced[:, self._is_inner], padding], format="csc")
        self._priced = sparse.csr_array(pulls[:, self._order])

    def factorise(self, theta: Floats, slack: float) -> None:
        """For the variables' Θ, with rows that give way by `slack`."""
        self._outer_theta = theta * ~self._is_inner
        if self._count:
            self._stiffness = 1 / (theta[self._is_inner] + box.TINY)
            self._factor = self._factorised(slack)

    def response(self, d_price: Floats) -> Floats:
        """How the site's supply to the priced rows rises with their prices."""
        supply: Floats = self._outer @ (self._outer_theta * (self._to_worth @ d_price))
        if self._count:
            supply += self._priced @ self._solved(d_price @ self._priced * self._scale)
        return supply

    def add_response(self, schur: Floats) -> None:
        """Add the matrix of `response`."""
        row, column, variable, product = self._pairs
        np.add.at(schur, (row, column), product * self._outer_theta[variable])
        if not self._count:
            return
        for first in range(0, len(schur), _COLUMNS_AT_ONCE):
            block = slice(first, first + _COLUMNS_AT_ONCE)
            # TINY keeps what fades along the band clear of denormal numbers, which are slow.
            pulls = (self._priced[block].toarray() + box.TINY) * self._scale
            schur[:, block] += self._priced @ self._factor.solve(pulls.T)

    def step(self, variables: box.Box, d_price: Floats, residual: Floats) -> tuple[Floats, Floats]:
        """All of dx, and the change of the inner rows' duals."""
        worth = self._to_worth @ d_price
        dx = variables.dx + variables.theta * worth
        if not self._count:
            return dx, np.zeros(self._rows)
        pull = variables.dx[self._is_inner] * self._stiffness + worth[self._is_inner]
        answer = np.empty(len(self._order))
        answer[self._order] = self._solved(np.r_[pull, residual][self._order] * self._scale)
        dx[self._is_inner] = answer[: self._count]
        return dx, answer[self._count :]

    def _solved(self, wanted: Floats) -> Floats:
        """With one step of iterative refinement."""
        found: Floats = self._factor.solve(wanted)
        found += self._factor.solve(wanted - self._system @ found)
        return found

    def _factorised(self, slack: float) -> Any:
        from scipy.sparse.linalg import splu

        diagonal = np.r_[self._stiffness, np.full(self._rows, slack)]
        self._system.data[self._diagonal] = diagonal[self._order] * self._scale
        try:
            return splu(self._system, "NATURAL", relax=1, panel_size=1)
        except RuntimeError:
            if not slack < 1:
                raise FloatingPointError from None
            # A row that depends on others has lost its slack in their rounding.
            return self._factorised(1000 * slack)


def _pairs(matrix: sparse.csc_array, chosen: Flags) -> tuple[Ints, Ints, Ints, Floats]:
    """Of any two entries in one of the chosen columns: their rows, that column, their product."""
    entries = sparse.coo_array(matrix * chosen)
    own = sparse.csr_array(
        (entries.data, (np.arange(entries.nnz), entries.col)), (entries.nnz, len(chosen))
    )
    both = sparse.coo_array(own @ own.T)
    return entries.row[both.row], entries.row[both.col], entries.col[both.row], both.data
