"""The tables with a row for each vehicle and slot, as arrays of a few vehicles at a time.

They list vehicle after vehicle, as `fleet_vehicles` does. Each has all slots of the horizon, but in
the tables of a long log a session has only those of its stay.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.tables.declaration import Frames

BY_SLOT = {"discharge_profile": 0, "charging_schedules": 0, "soc_results": 1}
"""The tables, and how many rows a vehicle has there beyond its slots."""
_BLOCK_CELLS = 500_000


def stay_slots(vehicles: pd.DataFrame, slots: int, slot_s: int) -> tuple[Ints, Ints]:
    """(V,) each: a session's first slot, and the one after its last. Others stay throughout."""
    arrival, departure = (vehicles[it].to_numpy() / slot_s for it in ("arrival_s", "departure_s"))
    ends = np.nan_to_num(np.floor(arrival)), np.nan_to_num(np.ceil(departure), nan=slots)
    return ends[0].astype(np.int64), ends[1].astype(np.int64)


def ranges(first: Ints, count: Ints) -> Ints:
    """`arange(first[i], first[i] + count[i])` for each i, joined."""
    return np.asarray((first - count.cumsum() + count).repeat(count) + np.arange(count.sum()))


@dataclass(frozen=True)
class VehicleRows:
    """Which slots each vehicle has rows for."""

    tables: Frames
    slots: int
    first: Ints
    """(V,)"""
    count: Ints
    """(V,)"""

    @classmethod
    def of(cls, tables: Frames, slots: int, slot_s: int) -> Self:
        """`tables` are `fleet_vehicles` and any of `BY_SLOT`."""
        vehicles, name = tables["fleet_vehicles"], next(it for it in BY_SLOT if it in tables)
        first, end = stay_slots(vehicles, slots, slot_s)
        if len(tables[name]) == len(vehicles) * (slots + BY_SLOT[name]):
            first[:], end[:] = 0, slots
        return cls(tables, slots, first, end - first)

    @property
    def is_full(self) -> bool:
        """Whether each vehicle has a row for every slot of the horizon."""
        return bool((self.count == self.slots).all())

    @cached_property
    def slots_before(self) -> Ints:
        """(V,) The slots of all vehicles that are listed earlier."""
        return np.asarray(self.count.cumsum() - self.count)

    def row_in(self, table: str, vehicle: Ints, slot: Ints) -> Ints:
        """The row of one of `BY_SLOT` for each pair. The vehicle must have a row for that slot."""
        return self.slots_before[vehicle] + BY_SLOT[table] * vehicle + slot - self.first[vehicle]

    def of_fleet(self, name: str, table: str) -> slice:
        """A fleet's rows in a table."""
        own = np.flatnonzero(self.tables["fleet_vehicles"]["fleet"] == name)
        count = self.count + BY_SLOT[table]
        return slice(count[: own[0]].sum(), count[: own[-1] + 1].sum())

    def blocks(self, chosen: "Flags | pd.Series[bool] | None" = None) -> Iterator["Block"]:
        """All vehicles, or those `chosen`, in blocks whose arrays take a few MB each."""
        vehicles = np.arange(len(self.count)) if chosen is None else np.flatnonzero(chosen)
        vehicles = vehicles[np.argsort(self.count[vehicles], kind="stable")]
        for alike in np.split(vehicles, np.flatnonzero(np.diff(self.count[vehicles])) + 1):
            count = int(self.count[alike].max(initial=1))
            for at in range(0, len(alike), step := max(_BLOCK_CELLS // count, 1)):
                own = alike[at : at + step]
                first = self.first[own[:1] if count == self.slots else own]
                slot = first[:, None] + np.arange(count)
                yield Block(self.tables, own, slot, self.slots_before[own])


@dataclass(frozen=True)
class Block:
    """N vehicles that have L slots each."""

    tables: Frames
    vehicles: Ints
    """(N,) Their rows in `fleet_vehicles`."""
    slot: Ints
    """(N, L), or (1, L) where that is the whole horizon."""
    slots_before: Ints
    """(N,) The slots of all vehicles that are listed earlier."""

    def each(self, column: str) -> Floats:
        """(N, 1) A column of `fleet_vehicles`."""
        values = self.tables["fleet_vehicles"][column].array[self.vehicles]
        return np.asarray(values.to_numpy(np.float64, na_value=np.nan))[:, None]

    def rows(self, table: str) -> Ints | slice:
        """The positions of the block's rows in one of `BY_SLOT`."""
        first = self.slots_before + BY_SLOT[table] * self.vehicles
        count = self.slot.shape[1] + BY_SLOT[table]
        if self.vehicles[-1] - self.vehicles[0] < len(self.vehicles):
            return slice(first[0], first[-1] + count)
        return np.ravel(first[:, None] + np.arange(count))

    def values(self, table: str, column: str, null: float = np.nan) -> Floats:
        """(N, L) A column's values, or (N, L+1) from `soc_results`. They may be read-only."""
        frame, shape = self.tables[table], (len(self.vehicles), self.slot.shape[1] + BY_SLOT[table])
        if column not in frame:
            return np.broadcast_to(np.float64(null), shape)
        values = np.asarray(frame[column].array[self.rows(table)], np.float64).reshape(shape)
        return values if np.isnan(null) else np.where(np.isnan(values), null, values)
