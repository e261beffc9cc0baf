"""From a group's arrays to tiles, and from tiles back to a schedule."""

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.problem import Group, Schedule
from fleet_assets.scheduling.interior import box
from fleet_assets.scheduling.interior.chain import Row
from fleet_assets.scheduling.interior.families import STORES, standard_form
from fleet_assets.scheduling.interior.lanes import LANES, Records, allocate
from fleet_assets.scheduling.interior.public import public_powers_kw
from fleet_assets.scheduling.interior.step_length import Totals
from fleet_assets.scheduling.interior.sweep import Tiles
from fleet_assets.scheduling.interior.tile import Column, Place
from fleet_assets.scheduling.interior.windows import Windows

_ROUNDING = 1e-11


class PackedGroup:
    """The lanes that the last tile has to spare hold zeros, which every stage leaves alone."""

    def __init__(self, group: Group, slot_hours: float, places: Ints) -> None:
        """`places` say where its prices stand among all: (T,) in a row, or (V, T) in zones."""
        self._group, self._slot_hours, self._windows = group, slot_hours, Windows(group)
        form = standard_form(group, slot_hours, self._windows)
        families = {name: family for name, family in form.families.items() if family.width.any()}
        self._floor_kwh, self._families = form.floor_kwh, list(families)
        count, rows = len(self._windows.first_slots), self._windows.length + 1
        in_zones = places.ndim > 1
        self.tiles = tiles = Tiles(
            allocate(box.Box, count, len(families), rows),
            allocate(Column, count, len(families)),
            allocate(Row, count, rows),
            allocate(Totals, count),
            allocate(Place, count, (rows - 1) * in_zones),
            np.zeros(count, np.int64) if in_zones else places[0] + self._windows.first_slots,
            np.zeros(count, np.int64),
        )
        self.constant = form.constant
        self.highest_cost = form.constant
        """No schedule's share of the objective is higher."""

        if in_zones:
            self._put(tiles.places["index"], self._windows.cut(places.astype(np.float64)))
        for name in ("carry", "anchor", "demand"):
            self._put(tiles.rows[name], getattr(form, name))
        for k, family in enumerate(families.values()):
            boxes = tiles.boxes[:, k]
            self._put(boxes["s"], family.width)
            self._put(boxes["cost"], family.cost)
            self._put(boxes["curvature"], family.curvature)
            for name in ("own", "carried", "bus"):
                self._put(tiles.columns[name][:, k, None], getattr(family, name))
            bounds = 2 * np.count_nonzero(boxes["s"], axis=1)
            tiles.totals["bounds"] += bounds
            tiles.families[bounds.any(axis=1)] = k + 1
            self.highest_cost += box.highest_cost(family.width, family.cost, family.curvature)

    def schedule(self) -> Schedule:
        """The schedule at x + dx. What is on a limit is exactly on it."""
        group, fleet, windows = self._group, self._group.fleet, self._windows

        def flow(family: str) -> Floats:
            return windows.uncut(self._get(family)[:, :-1])

        stores = map(self._get, STORES)
        above_floor_kwh = np.roll(sum(stores), 1, axis=1)
        soc_kwh = _onto(windows.unfold(self._floor_kwh + above_floor_kwh), fleet.ceiling_kwh)
        soc_kwh[:, : -1 : group.day_slots or fleet.shape[1]] = soc_kwh[:, :1]
        least_charge_kw, least_discharge_kw = group.least_kw or (0, 0)
        public_kwh = [flow(f"public {number}") for number in range(len(group.public))]
        return Schedule(
            _onto(flow("charge") + least_charge_kw, fleet.charge_limit_kw),
            _onto(flow("discharge") + least_discharge_kw, fleet.discharge_limit_kw),
            _onto(flow("shortfall"), fleet.shortfall_limit_kwh),
            _onto(soc_kwh, group.deficit_level_kwh[:, None]),
            public_powers_kw(group, self._slot_hours, np.sum(public_kwh, 0)) if public_kwh else (),
        )

    def worth_per_kwh(self) -> Floats:
        """(V, T) The duals of the battery equations."""
        return self._windows.uncut(self._by_vehicle(self.tiles.rows["y"])[:, :-1])

    def _put(self, field: Records, values: Floats | float) -> None:
        """Fill a field of shape (tiles, n, LANES) from values that broadcast to (V, n)."""
        if not np.any(values):
            return
        vehicles, size = len(self._floor_kwh), field.shape[1]
        values = np.broadcast_to(values, (vehicles, size))
        full, rest = divmod(vehicles, LANES)
        field[:full] = values[: full * LANES].reshape(full, LANES, size).transpose(0, 2, 1)
        field[full:, :, :rest] = values[full * LANES :].T

    def _get(self, family: str) -> Floats:
        """(V, W+1)"""
        if family not in self._families:
            return np.zeros(self._floor_kwh.shape)
        boxes = self.tiles.boxes[:, self._families.index(family)]
        return self._by_vehicle(boxes["x"] + boxes["dx"])

    def _by_vehicle(self, field: Records) -> Floats:
        """The reverse of `_put`."""
        vehicles, rows = self._floor_kwh.shape
        return np.asarray(field.transpose(0, 2, 1).reshape(-1, rows)[:vehicles])


def _onto(values: Floats, level: Floats) -> Floats:
    return np.where(np.abs(values - level) < _ROUNDING, level, values)
