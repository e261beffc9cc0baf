"""One vehicle's block M of the normal equations AΘAᵀ: tridiagonal, with its two ends joined.

    yᵀMy = Σ flow[t]·y[t]² + store[t]·(y[t] − carry[t]·y[t+1])²

with t + 1 taken round the ring. `flow` gathers the θ of charge, discharge and shortfall, and
`store` is the θ of the stored energy.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior.box import TINY
from fleet_assets.scheduling.interior.compiling import inlined
from fleet_assets.scheduling.interior.lanes import Lanes, total


@dataclass(slots=True)
class Row:
    """A slot's battery equation: flows + carry[t−1]·stored[t−1] − stored[t] = demand."""

    demand: Lanes
    carry: Lanes
    """The share of this slot's closing energy that outlasts the next slot."""
    y: Lanes
    """The dual: what a kWh in the battery is worth."""
    dy: Lanes
    residual: Lanes
    """At x + dx."""
    coupling: Lanes
    """The entry of AΘAᵀ between this row and the slot's fleet power."""
    over_pivot: Lanes
    """With the next two: D⁻¹ and −L of M = LDLᵀ."""
    to_next: Lanes
    to_last: Lanes


@dataclass(slots=True)
class Scratch:
    """What a slot needs only while its tile is worked on."""

    flow: Lanes
    store: Lanes
    value: Lanes
    left: Lanes
    right: Lanes
    around: Lanes


@inlined
def factorise(rows: Sequence[Row], scratch: Sequence[Scratch], slack: Lanes) -> None:
    """LDLᵀ of M + slack·I.

    θ spans thirty orders of magnitude, so a pivot found by subtraction would be noise. Instead each
    elimination leaves a sum of squares again, as in a star-mesh transform of resistors.
    """
    last = len(rows) - 1
    # What is left ties y[t] to the last row by link·(kept·y[t] − y[last])².
    link, kept = scratch[last].store, rows[last].carry
    inherited, last_pivot = 0.0, scratch[last].flow + slack
    for t in range(last):
        row, store = rows[t], scratch[t].store
        own = scratch[t].flow + slack + inherited
        over_pivot = 1.0 / (own + link * kept * kept + store)
        row.over_pivot = over_pivot
        row.to_next = store * over_pivot * row.carry
        row.to_last = link * over_pivot * kept
        last_pivot += own * over_pivot * link
        inherited = own * row.to_next * row.carry
        link = link * store * over_pivot + TINY
        kept *= row.carry
    rows[last].over_pivot = 1.0 / (last_pivot + inherited + link * (1.0 - kept) * (1.0 - kept))


@inlined
def substitute(rows: Sequence[Row], scratch: Sequence[Scratch]) -> None:
    """Replace `value` by M⁻¹·value."""
    last = len(rows) - 1
    passed_on, at_last = 0.0, scratch[last].value
    for t in range(last):
        value = scratch[t].value + passed_on
        scratch[t].value = value * rows[t].over_pivot
        passed_on = value * rows[t].to_next
        at_last += value * rows[t].to_last
    ahead = at_last = (at_last + passed_on) * rows[last].over_pivot
    scratch[last].value = at_last
    for t in range(last - 1, -1, -1):
        ahead = scratch[t].value + rows[t].to_last * at_last + rows[t].to_next * ahead
        scratch[t].value = ahead


@inlined
def eliminate(rows: Sequence[Row], scratch: Sequence[Scratch], schur: Floats) -> None:
    """Take coupling·M⁻¹·coupling off the lower triangle of the Schur complement.

    For i ≤ j, M⁻¹[i, j] = to_next[i]⋯to_next[j−1]·diagonal[j] + around[i]·around[j] / last pivot.
    """
    last = len(rows) - 1
    diagonal, around = 0.0, 1.0
    for t in range(last - 1, -1, -1):
        row = rows[t]
        diagonal = row.over_pivot + row.to_next * row.to_next * diagonal
        around = row.to_last + row.to_next * around
        scratch[t].left = row.coupling
        scratch[t].right = row.coupling * diagonal
        scratch[t].around = row.coupling * around
    for j in range(last):
        right, around = scratch[j].right, scratch[j].around * rows[last].over_pivot
        to_next = rows[j].to_next
        for i in range(j + 1):
            earlier = scratch[i]
            schur[j, i] -= total(earlier.left * right + earlier.around * around)
            # Couplings are negative. TINY keeps them clear of denormal numbers, which are slow.
            earlier.left = earlier.left * to_next - TINY
