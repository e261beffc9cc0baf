"""Splits a large program into parts that share no row, such as the weeks of a log of sessions.

The simplex method's time grows about with the square of a program's size, whatever its structure.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from fleet_assets.scheduling.model.program import Optimum, Program

PART_SIZE = 4000
"""Rows and columns. Smaller pieces are solved together, since each call has its overhead."""


def solve_independent_parts(program: Program, solve: Callable[[Program], Optimum]) -> Optimum:
    """The optimum of the whole, from those of its parts."""
    rows, columns = program.matrix.shape
    if rows + columns < 5 * PART_SIZE:
        return solve(program)
    from scipy.sparse.csgraph import connected_components  # slow to load

    cells = program.matrix.tocoo()
    links = sparse.coo_array((cells.data, (cells.col, columns + cells.row)), (rows + columns,) * 2)
    piece = connected_components(links, directed=False)[1]
    # Columns come first, so pieces that are just an empty row come last. They join the last part.
    sizes = np.bincount(piece)[: piece[:columns].max() + 1]
    part = ((sizes.cumsum() - sizes) // PART_SIZE)[np.minimum(piece, len(sizes) - 1)]
    if not part.any():
        return solve(program)

    value, x, duals = program.constant, np.empty(columns), np.empty(rows)
    order = np.argsort(part, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(part[order])) + 1):
        column, row = own[own < columns], own[own >= columns] - columns
        matrix = program.matrix[:, column]
        entries = matrix.data, row.searchsorted(matrix.indices), matrix.indptr
        optimum = solve(
            Program(
                program.lower[column],
                program.upper[column],
                program.integer[column],
                sparse.csc_array(entries, shape=(len(row), len(column))),
                program.row_lower[row],
                program.row_upper[row],
                {name: prices[column] for name, prices in program.objectives.items()},
                constant=0,
            )
        )
        value, x[column], duals[row] = value + optimum.value, optimum.x, optimum.duals
    return Optimum(value, x, duals)
