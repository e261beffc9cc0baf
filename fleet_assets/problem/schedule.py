"""What a group of batteries does."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.fleet.batteries import Fleet


@dataclass(frozen=True)
class Schedule:
    """The powers and energies of V batteries over T slots."""

    charge_kw: Floats
    """(V, T)"""
    discharge_kw: Floats
    """(V, T)"""
    shortfall_kwh: Floats
    """(V, T) As in the battery equation, so without missed targets."""
    soc_kwh: Floats
    """(V, T+1)"""
    public_kw: tuple[Floats, ...] = ()
    """(V, T) for each kind of public charging that the group has."""

    @property
    def net_kw(self) -> Floats:
        """(T,) What all batteries together draw from their bus."""
        net_kw: Floats = self.charge_kw.sum(axis=0) - self.discharge_kw.sum(axis=0)
        return net_kw

    @property
    def is_on(self) -> Flags:
        """(V, T) Where a battery takes up a charger."""
        return (self.charge_kw > 0) | (self.discharge_kw > 0)

    @property
    def arrays(self) -> tuple[Floats, ...]:
        """All fields, in their order."""
        return self.charge_kw, self.discharge_kw, self.shortfall_kwh, self.soc_kwh, *self.public_kw

    def lacking_kwh(self, fleet: Fleet) -> Floats:
        """(V,) The shortfall, with missed targets."""
        driving_kwh: Floats = self.shortfall_kwh.sum(axis=1)
        return driving_kwh + fleet.missed_target_kwh(self.soc_kwh)

    def under_minimum(self, min_charge_kw: Floats) -> Flags:
        """(V, T) The set-points that are above 0, but under their vehicle's minimum."""
        power_kw = self.charge_kw + self.discharge_kw
        return (power_kw > 0) & (power_kw < min_charge_kw[:, None])

    def take(self, rows: Ints | Flags | slice) -> Self:
        """The schedule of these batteries alone."""
        return self._mapped(lambda values: values[rows])

    def with_rows(self, rows: Ints, part: Self) -> Self:
        """A copy in which these batteries follow `part`."""
        changed = self._mapped(np.array)
        for values, own in zip(changed.arrays, part.arrays, strict=True):
            values[rows] = own
        return changed

    def during(self, slots: slice) -> Self:
        """The schedule of these slots alone."""
        count = self.charge_kw.shape[1]
        return self._mapped(lambda it: it[:, slots.start : slots.stop + it.shape[1] - count])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Schedules that each begin where the one before ends, as one."""
        charge, discharge, shortfall, soc, *public = zip(*(it.arrays for it in parts), strict=True)
        soc_kwh = np.hstack([soc[0][:, :1], *(each[:, 1:] for each in soc)])
        public_kw = tuple(map(np.hstack, public))
        return cls(
            np.hstack(charge), np.hstack(discharge), np.hstack(shortfall), soc_kwh, public_kw
        )

    @classmethod
    def of(cls, *arrays: Floats) -> Self:
        """The reverse of `arrays`."""
        charge, discharge, shortfall, soc, *public = arrays
        return cls(charge, discharge, shortfall, soc, tuple(public))

    def _mapped(self, change: Callable[[Floats], Floats]) -> Self:
        return self.of(*map(change, self.arrays))
