"""A dense Cholesky factorisation that survives a singular matrix.

LAPACK's does not, and its last digits depend on the number of threads.
"""

from math import sqrt

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior.compiling import inlined, kernel

_LOST_PIVOT = 1e-15


@kernel
def factorise(matrix: Floats) -> None:
    """Replace the lower triangle by L, with the reciprocals on the diagonal.

    A row that depends on earlier ones gets 0 there, which leaves its unknown at 0.
    """
    for i in range(len(matrix)):
        row = matrix[i]
        for j in range(i):
            row[j] = (row[j] - _dot(row, matrix[j], j)) * matrix[j, j]
        pivot = row[i] - _dot(row, row, i)
        row[i] = 1 / sqrt(pivot) if pivot > _LOST_PIVOT * abs(row[i]) else 0.0


@kernel
def substitute(factor: Floats, vector: Floats) -> None:
    """Replace the vector by (LLᵀ)⁻¹·vector."""
    for i in range(len(vector)):
        vector[i] = (vector[i] - _dot(factor[i], vector, i)) * factor[i, i]
    for i in range(len(vector) - 1, -1, -1):
        vector[i] = value = vector[i] * factor[i, i]
        for j in range(i):
            vector[j] -= factor[i, j] * value


@inlined
def _dot(a: Floats, b: Floats, count: int) -> float:
    result = 0.0
    for k in range(count):
        result += a[k] * b[k]
    return result
