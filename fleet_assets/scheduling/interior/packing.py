"""From a problem's arrays to tiles, and from tiles back to a schedule."""

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior import box
from fleet_assets.scheduling.interior.families import standard_form
from fleet_assets.scheduling.interior.lanes import LANES, Records, allocate
from fleet_assets.scheduling.interior.pace import Tally
from fleet_assets.scheduling.interior.ring import Row
from fleet_assets.scheduling.interior.sweep import Tiles
from fleet_assets.scheduling.interior.tile import Column
from fleet_assets.scheduling.interior.windows import Windows
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Schedule

_ROUNDING = 1e-11


class PackedFleet:
    """The lanes that the last tile has to spare hold zeros, which every stage leaves alone."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._windows = problem, Windows(problem.fleet)
        form = standard_form(problem, self._windows)
        self._floor_kwh, self._families = form.floor_kwh, list(form.families)
        count, rows = len(self._windows.first_slots), self._windows.length + 1
        self.tiles = tiles = Tiles(
            allocate(box.Box, count, rows, len(form.families)),
            allocate(Column, count, len(form.families)),
            allocate(Row, count, rows),
            allocate(Tally, count),
            self._windows.first_slots,
        )
        self.constant = form.constant
        self.most_cost = form.constant
        """No schedule's share of the objective is higher."""

        self._put(tiles.rows["carry"], form.carry)
        self._put(tiles.rows["demand"], form.demand)
        for k, family in enumerate(form.families.values()):
            boxes = tiles.boxes[:, :, k]
            self._put(boxes["s"], family.width)
            self._put(boxes["cost"], family.cost)
            self._put(boxes["curvature"], family.curvature)
            for name in ("own", "carried", "bus"):
                self._put(tiles.columns[name][:, k, None], getattr(family, name))
            tiles.tallies["bounds"] += 2 * np.count_nonzero(boxes["s"], axis=1)
            self.most_cost += box.most_expense(family.width, family.cost, family.curvature)

    def schedule(self) -> Schedule:
        """The schedule at x + dx. What is on a limit is exactly on it."""
        fleet, windows = self._problem.fleet, self._windows

        def flow(family: str, limit: Floats) -> Floats:
            return _onto(windows.uncut(self._get(family)[:, :-1]), limit)

        above_floor_kwh = np.roll(self._get("wanted") + self._get("stored"), 1, axis=1)
        soc_kwh = _onto(windows.unfold(self._floor_kwh + above_floor_kwh), fleet.ceiling_kwh)
        return Schedule(
            charge_kw=flow("charge", fleet.charge_limit_kw),
            discharge_kw=flow("discharge", fleet.discharge_limit_kw),
            shortfall_kwh=flow("shortfall", fleet.shortfall_limit_kwh),
            soc_kwh=_onto(soc_kwh, self._problem.deficit_level_kwh[:, None]),
        )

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
        vehicles, rows = self._floor_kwh.shape
        if family not in self._families:
            return np.zeros((vehicles, rows))
        boxes = self.tiles.boxes[:, :, self._families.index(family)]
        values: Floats = (boxes["x"] + boxes["dx"]).transpose(0, 2, 1).reshape(-1, rows)
        return values[:vehicles]


def _onto(values: Floats, level: Floats) -> Floats:
    return np.where(np.abs(values - level) < _ROUNDING, level, values)
