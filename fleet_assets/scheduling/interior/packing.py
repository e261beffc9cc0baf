"""From a problem's arrays to tiles, and from tiles back to a schedule.

Stored energy is counted from its floor, so that every variable starts at 0. After the T slots
comes a closing row, which leads from the end back to the start. For a cyclic battery it reads
start = end − surplus, with the surplus kept in the charge family's place. For a fixed start it is
empty.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior.box import Box
from fleet_assets.scheduling.interior.lanes import LANES, Records, allocate
from fleet_assets.scheduling.interior.pace import Tally
from fleet_assets.scheduling.interior.ring import Row
from fleet_assets.scheduling.interior.sweep import Tiles
from fleet_assets.scheduling.interior.tile import Column
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Schedule

_ROUNDING_KWH = 1e-11


@dataclass(frozen=True)
class _Family:
    """One variable in each row of each vehicle: its `Column`, and its `Box` by row."""

    width: Floats
    own: Floats | float
    carried: float = 0
    bus: float = 0
    cost: Floats | float = 0
    curvature: Floats | float = 0


class PackedFleet:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        fleet = problem.fleet
        vehicles, slots = fleet.shape
        self._floor_kwh = floor_kwh = fleet.floor_kwh.copy()
        room_kwh = fleet.ceiling_kwh - floor_kwh
        fixed = ~fleet.cyclic
        floor_kwh[fixed, 0], room_kwh[fixed, 0] = fleet.start_kwh[fixed], 0
        most_surplus_kwh = np.where(fixed, 0, fleet.ceiling_kwh[:, -1] - floor_kwh[:, 0])

        stores, self.constant = _stores(problem, floor_kwh, room_kwh)
        """The part of the objective that no variable changes."""
        families = _flows(problem, most_surplus_kwh) | stores
        families = {name: family for name, family in families.items() if family.width.any()}
        self._families = list(families)

        count = -(-vehicles // LANES)
        self.tiles = tiles = Tiles(
            allocate(Box, count, slots + 1, len(families)),
            allocate(Column, count, len(families)),
            allocate(Row, count, slots + 1),
            allocate(Tally, count),
        )
        retention = _closed(fleet.retention, fleet.cyclic)
        consumed_kwh = _closed(
            fleet.consumed_kwh, np.where(fixed, -floor_kwh[:, 0], most_surplus_kwh)
        )
        self._put(tiles.rows["carry"], _ahead(retention))
        self._put(tiles.rows["demand"], consumed_kwh + _ahead(floor_kwh) - retention * floor_kwh)

        self.most_cost = self.constant
        """No schedule's share of the objective is higher."""
        bounds = np.zeros((vehicles, 1))
        for k, family in enumerate(families.values()):
            width = family.width
            for name in ("own", "carried", "bus"):
                self._put(tiles.columns[name][:, k, None], getattr(family, name))
            for name, values in (
                ("s", width),
                ("cost", family.cost),
                ("curvature", family.curvature),
            ):
                self._put(tiles.boxes[name][:, :, k], values)
            bounds[:, 0] += 2 * np.count_nonzero(width, axis=1)
            self.most_cost += np.sum(
                (np.maximum(family.cost, 0) + family.curvature * width) * width
            )
        self._put(tiles.tallies["bounds"][:, None], bounds)

    def schedule(self) -> Schedule:
        """The schedule at x + dx. What is on a limit is exactly on it."""
        fleet = self._problem.fleet
        soc_kwh = self._floor_kwh + np.roll(self._get("short") + self._get("stored"), 1, axis=1)
        return Schedule(
            charge_kw=_onto(self._get("charge")[:, :-1], fleet.charge_limit_kw),
            discharge_kw=_onto(self._get("discharge")[:, :-1], fleet.discharge_limit_kw),
            shortfall_kwh=_onto(self._get("shortfall")[:, :-1], fleet.shortfall_limit_kwh),
            soc_kwh=_onto(
                _onto(soc_kwh, fleet.ceiling_kwh), self._problem.deficit_level_kwh[:, None]
            ),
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
        """(V, T+1)"""
        vehicles, rows = self._floor_kwh.shape
        if family not in self._families:
            return np.zeros((vehicles, rows))
        boxes = self.tiles.boxes[:, :, self._families.index(family)]
        values: Floats = (boxes["x"] + boxes["dx"]).transpose(0, 2, 1).reshape(-1, rows)
        return values[:vehicles]


def _flows(problem: Problem, most_surplus_kwh: Floats) -> dict[str, _Family]:
    fleet, terms, slot_hours = problem.fleet, problem.terms, problem.slot_hours

    def per_slot(hourly: Floats | None) -> Floats | float:
        if hourly is None:
            return 0
        return _closed(np.broadcast_to(hourly * slot_hours, fleet.shape), 0)

    gain = fleet.charge_efficiency * slot_hours
    curvature = 2 * per_slot(terms.power_weight)
    return {
        "charge": _Family(
            _closed(fleet.charge_limit_kw, most_surplus_kwh / gain),
            own=gain[:, None],
            bus=-1,
            cost=per_slot(terms.charge_price_per_kwh),
            curvature=curvature,
        ),
        "discharge": _Family(
            _closed(fleet.discharge_limit_kw, 0),
            own=-slot_hours / fleet.discharge_efficiency[:, None],
            bus=1,
            cost=per_slot(terms.discharge_price_per_kwh),
            curvature=curvature,
        ),
        "shortfall": _Family(
            _closed(fleet.shortfall_limit_kwh, 0), own=1, cost=terms.shortfall_price_per_kwh
        ),
    }


def _stores(
    problem: Problem, floor_kwh: Floats, room_kwh: Floats
) -> tuple[dict[str, _Family], float]:
    """The families of stored energy, and the deficit's cost with all of them at 0.

    Energy under the deficit level is a family of its own, which earns that cost back.
    """
    prices = problem.deficit_prices_per_kwh()
    if prices is None:
        return {"stored": _Family(_ahead(room_kwh), own=-1, carried=1)}, 0
    deficit_kwh = np.maximum(problem.deficit_level_kwh[:, None] - floor_kwh, 0) * (prices > 0)
    short_kwh = np.minimum(deficit_kwh, room_kwh)
    return {
        "short": _Family(_ahead(short_kwh), own=-1, carried=1, cost=-_ahead(prices)),
        "stored": _Family(_ahead(room_kwh - short_kwh), own=-1, carried=1),
    }, float(np.sum(prices * deficit_kwh))


def _closed(by_slot: Floats, closing: ArrayLike) -> Floats:
    return np.column_stack([by_slot, np.broadcast_to(closing, len(by_slot))])


def _ahead(by_row: Floats) -> Floats:
    """For each row, the next one's value, round the ring."""
    return np.roll(by_row, -1, axis=1)


def _onto(values: Floats, level: Floats) -> Floats:
    return np.where(np.abs(values - level) < _ROUNDING_KWH, level, values)
