"""Where each slot lies in a vehicle's stay at a charger."""

from dataclasses import dataclass

import numpy as np

from fleet_assets.arrays import Flags, Ints
from fleet_assets.fleet.batteries import Fleet


@dataclass(frozen=True)
class Stays:
    """A stay runs from plugging in to the next trip; a cyclic vehicle's may pass midnight."""

    plugged: Flags
    """(V, T)"""
    begins: Flags
    """(V, T) A stay's first slot."""
    cyclic: Flags
    """(V,)"""

    def slots_since_arrival(self) -> Ints:
        """(V, T) 0 in a stay's first slot."""
        return _slots_since(self.begins, self.cyclic)

    def slots_until_departure(self) -> Ints:
        """(V, T) 1 in a stay's last slot."""
        ends = _next(self.begins | ~self.plugged, self.cyclic, beyond=True)
        return _slots_since(ends[:, ::-1], self.cyclic)[:, ::-1] + 1


def find_stays(fleet: Fleet) -> Stays:
    """The stays that a fleet's power limits and trips imply."""
    plugged, cyclic = (fleet.charge_limit_kw > 0) | (fleet.discharge_limit_kw > 0), fleet.cyclic
    was_plugged = _next(plugged[:, ::-1], cyclic, beyond=False)[:, ::-1]
    # A trip can be too short to cost a slot of charging. It still ends one stay and begins another.
    drives = fleet.consumed_kwh > 0
    comes_to_rest = drives & _next(plugged & ~drives, cyclic, beyond=False)
    return Stays(plugged, plugged & (~was_plugged | comes_to_rest), cyclic)


def _next(flags: Flags, cyclic: Flags, *, beyond: bool) -> Flags:
    return np.column_stack([flags[:, 1:], np.where(cyclic, flags[:, 0], beyond)])


def _slots_since(marks: Flags, cyclic: Flags) -> Ints:
    slots = marks.shape[1]
    latest = np.maximum.accumulate(np.where(marks, np.arange(slots), -1), axis=1)
    day_before = np.where(cyclic & (latest[:, -1] >= 0), latest[:, -1] - slots, 0)
    since: Ints = np.arange(slots) - np.where(latest >= 0, latest, day_before[:, None])
    return since
