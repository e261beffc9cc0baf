"""A sparse linear program with separable squares, written in arrays of variables and rows.

The general solvers take all of it, and the fleet solver takes the site's part. It stands in for a
modelling library, whose import alone would take several times as long as a solve.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fleet_assets.arrays import Flags, Floats, Ints

Objective = Literal["cost", "curvature", "bill", "waste"]
"""`cost`·x + `curvature`·x²/2 is minimised. Ties go to the lowest `bill`, then `waste`."""
Term = tuple[ArrayLike, Ints]
"""Coefficients and columns, which broadcast with their rows. Further axes in front are summed."""
ABSENT = -1
"""The index of a variable that can only be 0, or of a row that could never bind."""


@dataclass(frozen=True)
class Program:
    """Minimise constant + cost·x + curvature·x²/2, with x and matrix·x between their bounds."""

    lower: Floats
    upper: Floats
    integer: Flags
    matrix: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    objectives: dict[Objective, Floats]
    constant: float


class Optimum(NamedTuple):
    """A general solver's answer."""

    value: float
    x: Floats
    duals: Floats
    """What one more unit of each row's bound adds to the objective."""


def values_at(indices: Ints, values: Floats) -> Floats:
    """The values of some columns or rows, in the shape of `indices`; 0 for those `ABSENT`."""
    return np.asarray(np.append(values, 0.0)[indices])


class ProgramBuilder:
    """Hands out arrays of column and row indices, in the shape of their bounds."""

    def __init__(self) -> None:
        self.constant = 0.0
        self._names: list[tuple[str, Ints]] = []
        self._columns: list[tuple[Floats, Floats, Flags]] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Floats, Ints, Ints]] = []
        self._shifts: list[tuple[Floats, Ints]] = []
        self._prices: list[tuple[Objective, Floats, Ints]] = []

    def variables(
        self, name: str, upper: ArrayLike, lower: ArrayLike = 0.0, *, integer: bool = False
    ) -> Ints:
        """Columns between these bounds. One that could only be 0 is `ABSENT`."""
        lowest, highest = _floats(lower, upper)
        exists = (lowest != 0) | (highest != 0)
        columns = _numbered(exists, first=sum(len(block[0]) for block in self._columns))
        self._columns.append((lowest[exists], highest[exists], np.full(exists.sum(), integer)))
        self._names.append((name, columns))
        return columns

    def constrain(
        self, *terms: Term, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """Rows that keep the sum of the terms between two bounds."""
        lowest, highest = _floats(lower, upper)
        exists = np.isfinite(lowest) | np.isfinite(highest)
        rows = _numbered(exists, first=sum(len(block[0]) for block in self._rows))
        self._rows.append((lowest[exists], highest[exists]))
        self.extend(rows, *terms)
        return rows

    def equate(self, *terms: Term, to: ArrayLike) -> Ints:
        """Rows that hold the sum of the terms at a value."""
        return self.constrain(*terms, lower=to, upper=to)

    def extend(self, rows: Ints, *terms: Term) -> None:
        """Add terms to rows that are there already."""
        for coefficients, columns in terms:
            value, row, column = np.broadcast_arrays(np.asarray(coefficients, float), rows, columns)
            kept = (value != 0) & (row != ABSENT) & (column != ABSENT)
            self._entries.append((value[kept], row[kept], column[kept]))

    def shift(self, rows: Ints, amounts: Floats) -> None:
        """Add to both bounds of rows that are there already."""
        self._shifts.append((amounts, rows))

    def price(self, columns: Ints, prices: ArrayLike, objective: Objective = "cost") -> None:
        """Add to the columns' coefficients in an objective."""
        price, column = np.broadcast_arrays(np.asarray(prices, float), columns)
        self._prices.append((objective, price[column != ABSENT], column[column != ABSENT]))

    def finished(self) -> Program:
        lower, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        for amounts, rows in self._shifts:
            shift = np.bincount(rows.ravel(), amounts.ravel(), len(row_lower))
            row_lower, row_upper = row_lower + shift, row_upper + shift
        values, *places = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, tuple(places)), shape=(len(row_lower), len(lower)))
        objectives: dict[Objective, Floats] = {
            name: np.zeros(len(lower)) for name in ("cost", "curvature", "bill", "waste")
        }
        for name, prices, columns in self._prices:
            np.add.at(objectives[name], columns, prices)
        return Program(
            lower, upper, integer, matrix, row_lower, row_upper, objectives, self.constant
        )

    def column_names(self) -> Iterator[tuple[str, Ints]]:
        """For each array of variables: its name, and the (n, axes) indices of those that exist."""
        for name, columns in self._names:
            yield name, np.argwhere(columns != ABSENT)


def _floats(lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    lowest, highest = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
    return lowest, highest


def _numbered(exists: Flags, first: int) -> Ints:
    return np.where(exists, first - 1 + exists.cumsum().reshape(exists.shape), ABSENT)
