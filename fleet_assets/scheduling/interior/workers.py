"""Runs the sweep over the fleet on several threads, with sums that do not depend on how many."""

from concurrent.futures import Executor
from itertools import pairwise

import numpy as np

from fleet_assets.scheduling.interior.lanes import allocate
from fleet_assets.scheduling.interior.ring import Scratch
from fleet_assets.scheduling.interior.sweep import CORRECT, Orders, Sums, Tiles, sweep

_MOST_CHUNKS = 32
_LEAST_ROWS_A_CHUNK = 800
_MOST_SCHUR_ENTRIES = 20_000_000


class Workers:
    """The fleet is cut into chunks by its size alone, and their sums are added in order."""

    def __init__(self, tiles: Tiles, pool: Executor) -> None:
        self._pool = pool
        count, rows = tiles.rows.shape
        worthwhile = count * rows // _LEAST_ROWS_A_CHUNK
        chunks = max(min(worthwhile, count, _MOST_CHUNKS, _MOST_SCHUR_ENTRIES // rows**2), 1)
        self._chunks = [
            Tiles(*(array[first:end] for array in tiles))
            for first, end in pairwise(count * chunk // chunks for chunk in range(chunks + 1))
        ]
        self._scratch = allocate(Scratch, chunks, rows)
        self._sums = Sums(
            np.zeros((chunks, rows)), np.zeros((chunks, rows)), np.zeros((chunks, rows, rows))
        )

    def run(self, stages: int, orders: Orders) -> Sums:
        """The sums over the T slots. The corrector has no `schur` of its own: that is empty."""
        power, repair, schur = self._sums
        if stages & CORRECT:
            schur = schur[:, :0]

        def run_chunk(chunk: int) -> None:
            sums = Sums(power[chunk], repair[chunk], schur[chunk])
            for array in sums:
                array.fill(0)
            sweep(stages, orders, self._chunks[chunk], self._scratch[chunk], sums)

        each = self._pool.map if len(self._chunks) > 1 else map
        list(each(run_chunk, range(len(self._chunks))))
        return Sums(power.sum(axis=0)[:-1], repair.sum(axis=0)[:-1], schur.sum(axis=0)[:-1, :-1])
