"""The local grid below a site: a tree of zones, each with a balance and limits of its own."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints

SITE = -1
"""In place of a zone: the site's own bus. So arrays by zone and site have the site last."""


@dataclass(frozen=True)
class Zones:
    """Z zones, each listed after its parent. Arrays are (Z, T). In each slot:

        net import = vehicles + load − unserved − PV output + Σ net import of the children
        −export_limit_kw ≤ net import ≤ import_limit_kw

    Lines lose nothing, so the site's bus balances with the zones' sums. These are ordinary parts
    of the `Problem`, marked `zonal`: all that concerns money needs to know no more of zones.
    """

    bus: str
    """The bus that the top zones draw on."""
    parent: Ints
    """(Z,)"""
    import_limit_kw: Floats
    export_limit_kw: Floats
    load_kw: Floats
    pv_kw: Floats
    own_meters: bool = False
    """Whether each top zone buys and sells by itself, in place of drawing on `bus`."""

    @cached_property
    def levels(self) -> list[Ints]:
        """The zones by their depth in the tree, the top ones first."""
        levels, above = [], np.array([SITE])
        while (above := np.flatnonzero(np.isin(self.parent, above))).size:
            levels.append(above)
        return levels

    @property
    def is_metered(self) -> Flags:
        """(Z, 1) The zones that buy and sell by themselves."""
        return np.asarray((self.parent[:, None] == SITE) & self.own_meters)

    def summed(self, zone: Ints | None, values: Floats) -> Floats:
        """(Z+1, T) The vehicles' (V, T) values, added up where each one stands."""
        count, slots = self.load_kw.shape
        if zone is None:
            return np.vstack([np.zeros((count, slots)), values.sum(axis=0)])
        cells = (zone % (count + 1)).astype(np.int64) * slots + np.arange(slots)
        sums = np.bincount(cells.ravel(), values.ravel(), (count + 1) * slots)
        return np.asarray(sums, np.float64).reshape(-1, slots)

    def with_children(self, own_kw: Floats) -> Floats:
        """Each zone's power, together with that of all zones below it."""
        total_kw = np.array(own_kw[: len(self.parent)])
        for level in self.levels[:0:-1]:
            np.add.at(total_kw, self.parent[level], total_kw[level])
        return total_kw

    def can_bind(self, least_kw: Floats, most_kw: Floats) -> Flags:
        """Where a net import within this range could pass a limit."""
        return (most_kw > self.import_limit_kw) | (least_kw < -self.export_limit_kw)

    def during(self, slots: slice) -> Self:
        """The zones in these slots alone."""
        names = "import_limit_kw", "export_limit_kw", "load_kw", "pv_kw"
        return replace(self, **{name: getattr(self, name)[:, slots] for name in names})

    def unlimited(self, *, exports: bool = True) -> Self:
        """With no import limits, and with `exports` no export limits either."""
        none = np.broadcast_to(np.inf, self.load_kw.shape)
        return replace(
            self,
            import_limit_kw=none,
            export_limit_kw=none if exports else self.export_limit_kw,
        )
