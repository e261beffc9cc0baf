"""Spreads intervals of a repeating day over a grid's slots."""

from dataclasses import dataclass

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.tables.blocks import ranges
from fleet_assets.timegrid import DAY_S, TimeGrid


@dataclass(frozen=True)
class DailyIntervals:
    """Intervals that come back every day by the local clock, each in one of `rows` rows."""

    rows: int
    row: Ints
    start_s: Floats
    end_s: Floats

    def seconds(self, grid: TimeGrid) -> Floats:
        """(rows, T) The time that the intervals take up in each slot."""
        return self.spread(self.end_s - self.start_s, grid)

    def spread(self, amount: Floats, grid: TimeGrid) -> Floats:
        """(rows, T) Each interval's amount, shared out by time. An instant's goes to its slot."""
        # Cut the day wherever a slot starts or ends; a slot is then a run of these pieces.
        clock_s = grid.clock_s
        cuts_s = np.unique(np.concatenate([[0, DAY_S], clock_s, (clock_s + grid.slot_s) % DAY_S]))
        by_piece = self._spread_over_pieces(amount, cuts_s)

        first = np.searchsorted(cuts_s, clock_s)
        end = _piece_at(clock_s + grid.slot_s, cuts_s)
        by_slot = by_piece.take(first, axis=1)
        for step in range(1, int((end - first).max())):
            by_slot += by_piece[:, (first + step) % by_piece.shape[1]] * (first + step < end)
        return by_slot

    def longest(self, grid: TimeGrid) -> Ints:
        """(rows, T) The interval that takes up most of each slot, or -1. Of equals, the first."""
        clocks_s, clock_of_slot = np.unique(grid.clock_s, return_inverse=True)
        start_s, length_s = self.start_s % DAY_S, self.end_s - self.start_s
        found = np.full((len(clocks_s), self.rows), -1)
        for best, clock_s in zip(found, clocks_s, strict=True):
            # An interval may reach into the slot from its last start, and from its next.
            since_s = clock_s - start_s + DAY_S * (clock_s < start_s)
            near = np.flatnonzero((since_s < length_s) | (since_s > DAY_S - grid.slot_s))[::-1]
            overlap_s = np.clip(length_s[near] - since_s[near], 0, grid.slot_s)
            overlap_s += np.clip(since_s[near] + grid.slot_s - DAY_S, 0, length_s[near])
            most_s = np.zeros(self.rows)
            np.maximum.at(most_s, self.row[near], overlap_s)
            winners = near[overlap_s == most_s[self.row[near]]]
            best[self.row[winners]] = winners
        return found.T[:, clock_of_slot]

    def _spread_over_pieces(self, amount: Floats, cuts_s: Ints) -> Floats:
        pieces = len(cuts_s) - 1
        first = _piece_at(self.start_s, cuts_s)
        touched = _piece_at(self.end_s, cuts_s) - first + 1
        # One entry for each interval and piece that it touches.
        interval = np.repeat(np.arange(len(first)), touched)
        day, piece = np.divmod(ranges(first, touched), pieces)

        start_s, end_s = self.start_s[interval], self.end_s[interval]
        overlap_s = np.minimum(end_s, day * DAY_S + cuts_s[piece + 1]) - np.maximum(
            start_s, day * DAY_S + cuts_s[piece]
        )
        part = np.divide(
            overlap_s, end_s - start_s, out=np.ones(len(interval)), where=end_s > start_s
        )
        cell = self.row[interval] * pieces + piece
        sums = np.bincount(cell, amount[interval] * part, minlength=self.rows * pieces)
        return np.asarray(sums, dtype=np.float64).reshape(self.rows, pieces)


def _piece_at(time_s: Floats | Ints, cuts_s: Ints) -> Ints:
    """The piece that holds each time, counting on through the following days."""
    day, clock_s = np.divmod(time_s, DAY_S)
    piece: Ints = day.astype(np.int64) * (len(cuts_s) - 1)
    return piece + np.searchsorted(cuts_s, clock_s, side="right") - 1
