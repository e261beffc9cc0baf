"""One vehicle's block M of the normal equations AΘAᵀ: tridiagonal, plus one column for its start.

    yᵀMy = Σ flow[t]·y[t]² + Σ store[t]·(y[t] − carry[t]·y[t+1])² + store[last]·(aᵀy)²

`flow` gathers the θ of charge, discharge and shortfall, and `store` is the θ of the stored energy.
The last row's store is the level at the start. Its column a is `anchor`, with −1 in the last row.

The first two sums are LDLᵀ with a bidiagonal L. The third is a rank-one update of D, kept in
product form: M = L·L̃·D̃·L̃ᵀ·Lᵀ, where L̃[i, j] = lead[i]·trail[j] below a diagonal of ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.compiling import inlined
from fleet_assets.scheduling.interior.box import TINY
from fleet_assets.scheduling.interior.lanes import Lanes, total


@dataclass(slots=True)
class Row:
    """A slot's battery equation:

    flows + carry[t−1]·stored[t−1] + anchor[t]·start − stored[t] = demand
    """

    demand: Lanes
    carry: Lanes
    """The share of this slot's closing energy that outlasts the next slot."""
    anchor: Lanes
    """Not 0 in the first slot, and on either side of the midnights between typical days."""
    y: Lanes
    """The dual: what a kWh in the battery is worth."""
    dy: Lanes
    residual: Lanes
    """At x + dx."""
    coupling: Lanes
    """The entry of AΘAᵀ between this row and the slot's row of the site."""
    over_pivot: Lanes
    """D̃⁻¹"""
    to_next: Lanes
    """−L"""
    lead: Lanes
    trail: Lanes


@dataclass(slots=True)
class Scratch:
    """What a slot needs only while its tile is worked on."""

    flow: Lanes
    store: Lanes
    value: Lanes
    over_pivot: Lanes
    """D⁻¹"""
    left: Lanes
    right: Lanes
    around: Lanes


@inlined
def factorise(rows: Sequence[Row], scratch: Sequence[Scratch], slack: Lanes) -> Lanes:
    """Factorise M + slack·I. Returns the θ that the start has once the equations hold it too.

    θ spans thirty inputs of magnitude, so a pivot found by subtraction would be noise. Here each is
    a sum of positive terms.
    """
    last = len(rows) - 1
    inherited, passed_on, start = 0.0, 0.0, scratch[last].store
    for t in range(last + 1):
        row, store = rows[t], scratch[t].store * (1.0 if t < last else 0.0)
        own = scratch[t].flow + slack + inherited
        # TINY keeps what fades along the chain clear of denormal numbers, which are slow.
        lead = row.anchor + passed_on + (TINY if t < last else -1.0)
        pivot = own + store
        updated = pivot + start * lead * lead
        over_both = 1.0 / (pivot * updated)
        scratch[t].over_pivot, row.over_pivot = updated * over_both, pivot * over_both
        row.to_next = store * scratch[t].over_pivot * row.carry
        row.lead, row.trail = lead, start * lead * row.over_pivot
        inherited, passed_on = own * row.to_next * row.carry, lead * row.to_next
        start = start * pivot * row.over_pivot + TINY
    return start


@inlined
def substitute(rows: Sequence[Row], scratch: Sequence[Scratch]) -> None:
    """Replace `value` by M⁻¹·value."""
    passed_on = summed = 0.0
    for t in range(len(rows)):
        row, value = rows[t], scratch[t].value + passed_on
        passed_on = value * row.to_next
        value -= row.lead * summed
        summed += row.trail * value
        scratch[t].value = value * row.over_pivot
    ahead = summed = 0.0
    for t in range(len(rows) - 1, -1, -1):
        row = rows[t]
        value = scratch[t].value - row.trail * summed
        summed += row.lead * value
        scratch[t].value = ahead = value + row.to_next * ahead


@inlined
def eliminate(rows: Sequence[Row], scratch: Sequence[Scratch], start: Lanes, schur: Floats) -> None:
    """Take coupling·M⁻¹·coupling off the lower triangle of the Schur complement.

    For i ≤ j, M⁻¹[i, j] = to_next[i]⋯to_next[j−1]·diagonal[j] − start·around[i]·around[j].
    """
    diagonal = around = 0.0
    for t in range(len(rows) - 1, -1, -1):
        row, over_pivot = rows[t], scratch[t].over_pivot
        diagonal = over_pivot + row.to_next * row.to_next * diagonal
        around = row.lead * over_pivot + row.to_next * around
        scratch[t].left = row.coupling
        scratch[t].right = row.coupling * diagonal
        scratch[t].around = row.coupling * around
    for j in range(len(rows) - 1):
        right, around, to_next = scratch[j].right, scratch[j].around * start, rows[j].to_next
        for i in range(j + 1):
            earlier = scratch[i]
            schur[j, i] -= total(earlier.left * right - earlier.around * around)
            # Couplings are negative, so this too keeps them clear of denormal numbers.
            earlier.left = earlier.left * to_next - TINY
