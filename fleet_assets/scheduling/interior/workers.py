"""Runs the sweep over the fleet on several threads, with sums that do not depend on how many."""

from collections.abc import Sequence
from concurrent.futures import Executor
from itertools import pairwise

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior.chain import Scratch
from fleet_assets.scheduling.interior.lanes import Records, allocate
from fleet_assets.scheduling.interior.sweep import (
    FACTORISING,
    RESPOND,
    Sums,
    SweepInputs,
    Tiles,
    sweep,
)

_MOST_CHUNKS = 32
_LEAST_ROWS_A_CHUNK = 800
"""Less would take no longer than handing it to a thread."""
_LIGHT_ROWS = 20_000
"""The same for all tiles together, where they only `RESPOND`."""


class Workers:
    """Each group is cut into chunks by its shape alone, and their sums are added in order."""

    def __init__(self, groups: Sequence[Tiles], prices: int, pool: Executor) -> None:
        self.groups, self._pool, self._prices = groups, pool, prices
        self._chunks, self._scratch = list[Tiles](), list[Records]()
        for tiles in groups:
            count, rows = tiles.rows.shape
            chunks = min(max(count * rows // _LEAST_ROWS_A_CHUNK, 1), count, _MOST_CHUNKS)
            # In zones, each chunk has sums for all prices.
            chunks = min(chunks, _MOST_CHUNKS // 4) if tiles.places.size else chunks
            self._chunks += [
                Tiles(*(array[first:end] for array in tiles))
                for first, end in pairwise(np.linspace(0, count, chunks + 1).astype(int))
            ]
            self._scratch += [*allocate(Scratch, chunks, rows)]

    def run(self, stages: int, inputs: SweepInputs, *, with_matrix: bool) -> Sums:
        """Sweep all tiles. `with_matrix`: form the Schur complement where the stages factorise."""
        factorising = bool(stages & FACTORISING)
        with_matrix &= factorising

        def run_chunk(chunk: Tiles, scratch: Records) -> tuple[slice, Sums]:
            span = slice(chunk.first_slots[0], chunk.first_slots[-1] + len(scratch) - 1)
            span = slice(0, self._prices) if chunk.places.size else span
            sums = _no_sums(span.stop - span.start, with_matrix)
            sweep(stages, inputs, chunk, scratch, sums)
            return span, sums

        whole = _no_sums(self._prices, with_matrix)
        is_light = stages == RESPOND and sum(it.rows.size for it in self.groups) < _LIGHT_ROWS
        each = map if is_light or len(self._chunks) == 1 else self._pool.map
        # There and back in turn, so that a sweep begins with what the last one left in the cache.
        way = slice(None, None, 1 if factorising else -1)
        for span, sums in each(run_chunk, self._chunks[way], self._scratch[way]):
            whole.repair[span] += sums.repair
            if stages != RESPOND:
                whole.power[span] += sums.power
                whole.diagonal[span] += sums.diagonal
                whole.schur[span, span] += sums.schur
        return whole

    def response(self, d_price: Floats) -> Floats:
        """The vehicles' `schur` times a change of prices."""
        return self.run(
            RESPOND, SweepInputs(d_price, d_price, regularisation=0.0), with_matrix=False
        ).repair


def _no_sums(prices: int, with_matrix: bool) -> Sums:
    power, repair, diagonal = np.zeros((3, prices))
    return Sums(power, repair, diagonal, np.zeros((prices * with_matrix,) * 2))
