"""The batteries in the form that the method needs: equations, and variables from 0 to a width.

Stored energy is counted from its floor. After the slots comes a closing row, which leads from the
end back to the start. For a cyclic battery it says start = end − surplus, and its charge makes up
what the surplus lacks of the largest possible one. For a fixed start it is empty.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior.windows import Windows
from fleet_assets.scheduling.problem import Problem


@dataclass(frozen=True)
class Family:
    """One variable in each row of each vehicle: its `Column`, and its `Box` by row."""

    width: Floats
    own: Floats | float
    carried: float = 0
    bus: float = 0
    cost: Floats | float = 0
    curvature: Floats | float = 0


@dataclass(frozen=True)
class StandardForm:
    """Arrays are (V, W+1), as `Windows` cuts them."""

    families: dict[str, Family]
    """Only those in which some variable has room."""
    carry: Floats
    demand: Floats
    floor_kwh: Floats
    constant: float
    """The objective with every variable at 0."""


def standard_form(problem: Problem, windows: Windows) -> StandardForm:
    fleet = problem.fleet
    cyclic, start_kwh = fleet.cyclic[windows.order], fleet.start_kwh[windows.order]
    floor_kwh = windows.fold(fleet.floor_kwh, np.maximum)
    ceiling_kwh = windows.fold(fleet.ceiling_kwh, np.minimum)
    floor_kwh[~cyclic, 0] = ceiling_kwh[~cyclic, 0] = start_kwh[~cyclic]
    most_surplus_kwh = np.where(cyclic, ceiling_kwh[:, -1] - floor_kwh[:, 0], 0)

    stores, constant = _stores(problem, windows, floor_kwh, ceiling_kwh - floor_kwh)
    families = _flows(problem, windows, most_surplus_kwh) | stores
    retention = _closed(windows.cut(fleet.retention), cyclic)
    closing_kwh = np.where(cyclic, most_surplus_kwh, -start_kwh)
    consumed_kwh = _closed(windows.cut(fleet.consumed_kwh), closing_kwh)
    return StandardForm(
        families={name: family for name, family in families.items() if family.width.any()},
        carry=_ahead(retention),
        demand=consumed_kwh + _ahead(floor_kwh) - retention * floor_kwh,
        floor_kwh=floor_kwh,
        constant=constant,
    )


def _flows(problem: Problem, windows: Windows, most_surplus_kwh: Floats) -> dict[str, Family]:
    fleet, terms, slot_hours = problem.fleet, problem.terms, problem.slot_hours

    def per_slot(hourly: Floats | None) -> Floats | float:
        return 0 if hourly is None else _closed(windows.cut(hourly), 0) * slot_hours

    gain = slot_hours * fleet.charge_efficiency[windows.order]
    loss = slot_hours / fleet.discharge_efficiency[windows.order]
    curvature = 2 * per_slot(terms.power_weight)
    return {
        "charge": Family(
            _closed(windows.cut(fleet.charge_limit_kw), most_surplus_kwh / gain),
            own=gain[:, None],
            bus=-1,
            cost=per_slot(terms.charge_price_per_kwh),
            curvature=curvature,
        ),
        "discharge": Family(
            _closed(windows.cut(fleet.discharge_limit_kw), 0),
            own=-loss[:, None],
            bus=1,
            cost=per_slot(terms.discharge_price_per_kwh),
            curvature=curvature,
        ),
        "shortfall": Family(
            _closed(windows.cut(fleet.shortfall_limit_kwh), 0),
            own=1,
            cost=terms.shortfall_price_per_kwh,
        ),
    }


def _stores(
    problem: Problem, windows: Windows, floor_kwh: Floats, room_kwh: Floats
) -> tuple[dict[str, Family], float]:
    """The families of stored energy, and the deficit's cost with all of them at 0.

    Energy under the deficit level is a family of its own, which earns that cost back.
    """
    prices = problem.deficit_prices_per_kwh()
    if prices is None:
        return {"stored": Family(_ahead(room_kwh), own=-1, carried=1)}, 0
    prices = windows.fold(prices, np.add)
    level_kwh = problem.deficit_level_kwh[windows.order, None]
    deficit_kwh = np.maximum(level_kwh - floor_kwh, 0) * (prices > 0)
    wanted_kwh = np.minimum(deficit_kwh, room_kwh)
    return {
        "wanted": Family(_ahead(wanted_kwh), own=-1, carried=1, cost=-_ahead(prices)),
        "stored": Family(_ahead(room_kwh - wanted_kwh), own=-1, carried=1),
    }, float(np.sum(prices * deficit_kwh))


def _closed(by_slot: Floats, closing: ArrayLike) -> Floats:
    return np.column_stack([by_slot, np.broadcast_to(closing, len(by_slot))])


def _ahead(by_row: Floats) -> Floats:
    """For each row, the next one's value, round the ring."""
    return np.roll(by_row, -1, axis=1)
