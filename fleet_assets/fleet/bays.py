"""The sessions of a long log on few rows of a `Fleet`, as cars take turns in parking bays.

A row is empty between sessions: it holds nothing and retains nothing. The slot before a stay puts
the arriving energy in. The slot after it is a trip that takes the target, so what that trip falls
short by is the missed target, at the same penalty. The program is then the same as with a row for
each session.

Levels are raised until all targets of a row are equal. So a row has one target, as rules and
deficit prices expect.
"""

from collections import defaultdict
from dataclasses import dataclass, fields, replace
from functools import cached_property
from heapq import heappop, heappush
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.errors import InputError
from fleet_assets.fleet.batteries import Fleet, zero_if_tiny
from fleet_assets.fleet.curves import Taper
from fleet_assets.tables.blocks import VehicleRows, ranges
from fleet_assets.timegrid import TimeGrid

_MOST_CELLS = 50_000_000
"""Rows × slots. Unlike sessions cannot share a row, which the memory estimate does not foresee."""
_COPIED = "charge_limit_kw", "discharge_limit_kw", "retention"
_BY_SLOT = *_COPIED, "consumed_kwh", "shortfall_limit_kwh"
_LEVELS = "floor_kwh", "ceiling_kwh"
_OWN = "capacity_kwh", "start_kwh", "target_kwh", "first_slot", "end_slot", "taper"
"""Sessions on one row may differ in these. All other fields must be equal."""


@dataclass(frozen=True)
class Bays:
    """Where each of S sessions lies in a fleet of R rows. Arrays are (S,)."""

    shape: tuple[int, int]
    row: Ints
    first_slot: Ints
    end_slot: Ints
    target_kwh: Floats
    """The target of its row."""
    raised_kwh: Floats
    """The row's level, less the session's."""
    capacity_kwh: Floats

    @cached_property
    def cells(self) -> tuple[Ints, Ints]:
        """Rows and slots of all stays, session after session."""
        count = self.end_slot - self.first_slot
        return self.row.repeat(count), ranges(self.first_slot, count)

    @cached_property
    def session(self) -> Ints:
        """(R, T) The session in each slot. An empty slot has no power, and names session 0."""
        session = np.zeros(self.shape, np.int64)
        session[self.cells] = np.arange(len(self.row)).repeat(self.end_slot - self.first_slot)
        return session

    @cached_property
    def has_trip(self) -> Ints:
        """The sessions whose target is a trip after their stay. Later ones use the row's own."""
        return np.flatnonzero(self.end_slot < self.shape[1] - 1)

    def missed_target_kwh(self, soc_kwh: Floats) -> Floats:
        """What each session lacks when it leaves, from the rows' (R, T+1) levels."""
        return zero_if_tiny(self.target_kwh - soc_kwh[self.row, self.end_slot])

    def gain_kwh(self, soc_kwh: Floats) -> Floats:
        """What each session's battery gains over its stay."""
        return np.asarray(soc_kwh[self.row, self.end_slot] - soc_kwh[self.row, self.first_slot])

    def levels_kwh(self, soc_kwh: Floats) -> Floats:
        """Each session's own level at the boundaries of its stay, session after session."""
        count = self.end_slot - self.first_slot + 1
        on_row_kwh = soc_kwh[self.row.repeat(count), ranges(self.first_slot, count)]
        return np.maximum(on_row_kwh - self.raised_kwh.repeat(count), 0)


def in_bays(
    vehicles: pd.DataFrame, stays: pd.DataFrame, grid: TimeGrid, represents: float
) -> tuple[Fleet, Bays]:
    """From sessions' rows of `fleet_vehicles`, and those of `discharge_profile` in their stays."""
    # Only for the values that a session has one of, so any one slot will do.
    each = Fleet.from_tables(vehicles, stays.iloc[: len(vehicles)], grid.slot_s).times(represents)
    if each.reserve_kwh is not None:
        # A row has one reserve, so its sessions must have it equally far from their targets.
        each = replace(each, reserve_kwh=(each.reserve_kwh - each.target_kwh).round(11))
    row = _assign_rows(each)
    one_of_each = np.unique(row, return_index=True)[1]
    count, slots = len(one_of_each), grid.slots
    if count * slots > _MOST_CELLS:
        raise InputError(
            f"{count:,} bays of sessions × {slots:,} slots is past the limit of {_MOST_CELLS:,}",
            "Shorten the horizon, raise horizon.slot_minutes, or round the sessions' powers.",
            place="[horizon]",
        )
    np.maximum.at(target_kwh := np.zeros(count), row, each.target_kwh)
    first, end, raised_kwh = each.first_slot, each.end_slot, target_kwh[row] - each.target_kwh
    bays = Bays((count, slots), row, first, end, target_kwh[row], raised_kwh, each.capacity_kwh)

    arrays: dict[str, Any] = {
        name: np.zeros((count, slots + (name in _LEVELS))) for name in _BY_SLOT + _LEVELS
    }
    lines = count, slots, each.taper.at_empty_kw.shape[2] if each.taper else 0
    taper = Taper(np.full(lines, np.inf), np.zeros(lines))
    tables = {"fleet_vehicles": vehicles, "discharge_profile": stays}
    for block in VehicleRows.of(tables, slots, grid.slot_s).blocks():
        own, before_s = block.vehicles, block.slot[:, :1] * grid.slot_s
        times = {it: (block.each(it) - before_s)[:, 0] for it in ("arrival_s", "departure_s")}
        profile = stays.iloc[block.rows("discharge_profile")]
        part = Fleet.from_tables(vehicles.iloc[own].assign(**times), profile, grid.slot_s)
        part, rows, more_kwh = part.times(represents), row[own, None], raised_kwh[own, None]
        for name in _COPIED:
            arrays[name][rows, block.slot] = getattr(part, name)
        # What a level is raised by does not self-discharge.
        arrays["consumed_kwh"][rows, block.slot] = (part.retention - 1) * more_kwh
        if part.taper:
            slope = part.taper.kw_per_kwh
            at = rows, block.slot, slice(slope.shape[2])
            taper.kw_per_kwh[at] = slope
            taper.at_empty_kw[at] = part.taper.at_empty_kw - slope * more_kwh[..., None]
        boundary = np.hstack([block.slot, block.slot[:, -1:] + 1])
        for name in _LEVELS:
            arrays[name][rows, boundary] = getattr(part, name) + more_kwh

    fleet = replace(
        each.take(one_of_each), **arrays, target_kwh=target_kwh, taper=each.taper and taper
    )
    if fleet.reserve_kwh is not None:
        fleet = replace(fleet, reserve_kwh=fleet.reserve_kwh + target_kwh)
    return _with_handovers(fleet, bays, each.start_kwh + raised_kwh), bays


def _assign_rows(each: Fleet) -> Ints:
    """(S,) By arrival, the lowest row of its kind that is free, with two slots for the handover."""
    shared = [it.name for it in fields(each) if it.name not in _BY_SLOT + _LEVELS + _OWN]
    kinds = np.column_stack(
        [getattr(each, name) for name in shared if getattr(each, name) is not None]
    )
    row, count = np.empty(len(kinds), np.int64), 0
    free, taken = defaultdict[bytes, list[int]](list), list[tuple[int, bytes, int]]()
    for session in np.argsort(each.first_slot, kind="stable"):
        while taken and taken[0][0] <= each.first_slot[session]:
            _, kind, number = heappop(taken)
            heappush(free[kind], number)
        kind = kinds[session].tobytes()
        row[session] = number = heappop(free[kind]) if free[kind] else count
        count = max(count, number + 1)
        heappush(taken, (each.end_slot[session] + 2, kind, number))
    return row


def _with_handovers(fleet: Fleet, bays: Bays, start_kwh: Floats) -> Fleet:
    """Fills in the slots around the stays, in place."""
    (count, slots), floor_kwh, ceiling_kwh = fleet.shape, fleet.floor_kwh, fleet.ceiling_kwh

    def arrive(row: Ints, first: Ints, level_kwh: Floats) -> None:
        floor_kwh[row, first] = ceiling_kwh[row, first] = level_kwh
        fleet.consumed_kwh[row[first > 0], first[first > 0] - 1] = -level_kwh[first > 0]

    arrive(bays.row, bays.first_slot, start_kwh)
    row, end = bays.row[bays.has_trip], bays.end_slot[bays.has_trip]
    target_kwh = fleet.target_kwh[row]
    fleet.retention[row, end] = 1
    fleet.consumed_kwh[row, end] = fleet.shortfall_limit_kwh[row, end] = target_kwh
    ceiling_kwh[row, end + 1] = np.maximum(ceiling_kwh[row, end] - target_kwh, 0)

    # A row ends with its last session, or else with an arrival that has the target already.
    np.maximum.at(last_end := np.zeros(count, np.int64), bays.row, bays.end_slot)
    rests, is_empty = last_end == slots - 1, last_end < slots - 1
    fleet.retention[rests, -1] = 1
    floor_kwh[rests, -1], ceiling_kwh[rests, -1] = floor_kwh[rests, -2], ceiling_kwh[rests, -2]
    arrive(np.flatnonzero(is_empty), np.full(is_empty.sum(), slots), fleet.target_kwh[is_empty])
    return replace(
        fleet,
        start_kwh=floor_kwh[:, 0].copy(),
        first_slot=np.zeros(count, np.int64),
        end_slot=np.full(count, slots),
    )
