"""Rainflow counting that can be continued: a cycle may begin in one period and end in a later.

The `rainflow` package counts, by section 5.4.4 of ASTM E1049-85.
"""

from typing import NamedTuple

import numpy as np

from fleet_assets.arrays import Flags, Floats


class Cycles(NamedTuple):
    """Full and half cycles of one battery."""

    depth: Floats
    mean_soc: Floats
    c_rate: Floats
    """The mean of its absolute value, weighted by the charge moved, so that rests do not count."""
    full_cycles: Floats
    """Count times depth."""
    is_open: Flags
    """Whether what follows may still make it part of another cycle."""


class Trace(NamedTuple):
    """The points of a battery's history that matter to its cycles, with sums up to each."""

    soc: Floats
    moved: Floats
    moved_times_c_rate: Floats
    weight: Floats

    @classmethod
    def at(cls, soc: float) -> "Trace":
        """The trace of a battery with no history."""
        return cls(np.array([soc]), np.zeros(1), np.zeros(1), np.ones(1))

    def continued(self, soc: Floats, slot_hours: float, weight: Floats) -> "Trace":
        """The trace after further slots, from the states of charge at their ends."""
        moved = np.abs(np.diff(soc, prepend=self.soc[-1]))
        with_c_rate = self.moved_times_c_rate[-1] + np.cumsum(moved**2 / slot_hours)
        added = soc, self.moved[-1] + np.cumsum(moved), with_c_rate, weight
        return Trace(*map(np.concatenate, zip(self, added, strict=True)))

    def cycles(self) -> tuple[Cycles, "Trace"]:
        """Its cycles, and the trace of the open ones alone."""
        import rainflow

        # The last point twice, since `rainflow` finds nothing in a series of two.
        found = np.array([*rainflow.extract_cycles([*self.soc.tolist(), self.soc[-1]])])
        depth, mean_soc, count = found[:, :3].T
        first, last = np.minimum(found[:, 3:].T.astype(np.int64), len(self.soc) - 1)

        # Half cycles widen and then narrow. Only the widest and those after it can still close.
        halves = np.flatnonzero(count == 0.5)
        halves = halves[len(halves) - 1 - np.argmax(depth[halves][::-1]) :]
        is_open = np.isin(np.arange(len(found)), halves)
        kept = np.r_[first[halves], last[halves[-1]]]

        moved = self.moved[last] - self.moved[first]
        with_c_rate = self.moved_times_c_rate[last] - self.moved_times_c_rate[first]
        c_rate = np.divide(with_c_rate, moved, out=np.zeros(len(moved)), where=moved > 0)
        cycles = Cycles(depth, mean_soc, c_rate, count * depth * self.weight[last], is_open)
        return cycles, Trace(*(values[kept] for values in self))
