"""A group in the form that the method needs: equations, and variables from 0 to a width.

Stored energy is counted from its floor. After the slots comes a closing row, which leads from the
end back to the start. For a free start it says start = end − gain, and its charge makes up what the
gain lacks of the largest possible one. For a fixed start it is empty.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleet_assets.arrays import Floats, Ints
from fleet_assets.fleet.batteries import zero_if_tiny
from fleet_assets.problem import Group
from fleet_assets.scheduling.interior.public import public_steps
from fleet_assets.scheduling.interior.windows import Windows

STORES = "under the lower level", "under the higher level", "stored"
"""The families whose sum is the energy above the floor."""


@dataclass(frozen=True)
class Family:
    """One variable in each row of each vehicle: its `Column`, and its `Box` by row."""

    width: Floats
    own: Floats | float
    carried: float = 0
    bus: float = 0
    cost: Floats | float = 0
    curvature: Floats | float = 0
    least: Floats | float = 0
    """The value that its 0 stands for."""


@dataclass(frozen=True)
class StandardForm:
    """Arrays are (V, W+1), as `Windows` cuts them."""

    families: dict[str, Family]
    """The shortfall comes last, so that a tile with none can stop short of it."""
    carry: Floats
    anchor: Floats
    demand: Floats
    floor_kwh: Floats
    constant: float
    """The objective with every variable at 0."""


def standard_form(group: Group, slot_hours: float, windows: Windows) -> StandardForm:
    """The group's battery equations and terms, cut to its windows."""
    fleet = group.fleet
    cyclic, start_kwh = fleet.cyclic[windows.order], fleet.start_kwh[windows.order]
    floor_kwh = windows.fold(fleet.floor_kwh, np.maximum)
    ceiling_kwh = windows.fold(fleet.ceiling_kwh, np.minimum)
    floor_kwh[~cyclic, 0] = ceiling_kwh[~cyclic, 0] = start_kwh[~cyclic]
    ceiling_kwh[:, -1] = np.minimum(ceiling_kwh[:, -1], ceiling_kwh[:, 0] + group.gain_kwh[1])
    least_gain_kwh = np.maximum(floor_kwh[:, -1] - ceiling_kwh[:, 0], group.gain_kwh[0])
    most_gain_kwh = np.minimum(ceiling_kwh[:, -1] - floor_kwh[:, 0], group.gain_kwh[1])

    # The start stands in for the level at each midnight between typical days.
    day_starts = np.arange(0, windows.length, group.day_slots or windows.length)
    retention = _closed(windows.cut(fleet.retention), cyclic)
    anchor = np.zeros(retention.shape)
    anchor[:, day_starts], anchor[:, day_starts[1:] - 1] = retention[:, day_starts], -1
    floor_kwh[:, day_starts[1:]] = ceiling_kwh[:, day_starts[1:]] = floor_kwh[:, :1]

    families, constant = _stores(group, windows, floor_kwh, ceiling_kwh - floor_kwh, day_starts[1:])
    flows = _flows(group, slot_hours, windows, cyclic * (most_gain_kwh - least_gain_kwh))
    closing_kwh = np.where(cyclic, most_gain_kwh, -start_kwh)
    demand = _closed(windows.cut(fleet.consumed_kwh), closing_kwh)
    demand += _ahead(floor_kwh) - retention * floor_kwh
    for flow in flows.values() if group.least_kw else ():
        demand -= flow.own * flow.least
        constant += float(np.sum((flow.cost - flow.curvature * flow.least / 2) * flow.least))
    return StandardForm(families | flows, _ahead(retention), anchor, demand, floor_kwh, constant)


def _flows(
    group: Group, slot_hours: float, windows: Windows, gain_range_kwh: Floats
) -> dict[str, Family]:
    fleet, terms = group.fleet, group.terms

    def by_row(by_slot: Floats | None, factor: float = 1) -> Floats | float:
        return 0 if by_slot is None else _closed(windows.cut(by_slot), 0) * factor

    gain = slot_hours * fleet.charge_efficiency[windows.order]
    loss = slot_hours / fleet.discharge_efficiency[windows.order]
    curvature = by_row(terms.power_weight, 2 * slot_hours)
    least_charge_kw, least_discharge_kw = map(by_row, group.least_kw or (None, None))
    return {
        "charge": Family(
            _closed(windows.cut(fleet.charge_limit_kw), gain_range_kwh / gain) - least_charge_kw,
            own=gain[:, None],
            bus=-1,
            cost=by_row(terms.charge_price_per_kwh, slot_hours) + curvature * least_charge_kw,
            curvature=curvature,
            least=least_charge_kw,
        ),
        "discharge": Family(
            _closed(windows.cut(fleet.discharge_limit_kw), 0) - least_discharge_kw,
            own=-loss[:, None],
            bus=1,
            cost=by_row(terms.discharge_price_per_kwh, slot_hours) + curvature * least_discharge_kw,
            curvature=curvature,
            least=least_discharge_kw,
        ),
        **{
            f"public {number}": Family(_closed(windows.cut(kwh), 0), own=1, cost=by_row(price))
            for number, (kwh, price) in enumerate(public_steps(group, slot_hours))
        },
        "shortfall": Family(
            _closed(windows.cut(fleet.shortfall_limit_kwh), 0),
            own=1,
            cost=terms.shortfall_penalty_per_kwh,
        ),
    }


def _stores(
    group: Group, windows: Windows, floor_kwh: Floats, room_kwh: Floats, midnights: Ints
) -> tuple[dict[str, Family], float]:
    """The families of stored energy, and the deficit's cost with all of them at 0.

    Energy under each level that has a price is a family of its own, which earns that cost back.
    """
    if not (deficits := group.deficits()):
        return {"stored": Family(_ahead(room_kwh), own=-1, carried=1)}, 0
    prices = np.array([windows.fold(price, np.add) for _, price in deficits])
    # A midnight's level is the start's, so that bears its price too.
    prices[..., 0] += prices[..., midnights].sum(axis=-1)
    prices[..., midnights] = 0
    level_kwh = np.array([kwh[windows.order, None] for kwh, _ in deficits])
    deficit_kwh = zero_if_tiny(level_kwh - floor_kwh) * (prices > 0)
    wanted_kwh = np.minimum(deficit_kwh, room_kwh)
    families, under_kwh = {}, 0
    for name, up_to_kwh in zip(STORES[:-1], np.sort(wanted_kwh, 0), strict=False):
        earned = _ahead((prices * (wanted_kwh >= up_to_kwh)).sum(axis=0))
        families[name] = Family(_ahead(up_to_kwh - under_kwh), own=-1, carried=1, cost=-earned)
        under_kwh = up_to_kwh
    families["stored"] = Family(_ahead(room_kwh - under_kwh), own=-1, carried=1)
    return families, float(np.sum(prices * deficit_kwh))


def _closed(by_slot: Floats, closing: ArrayLike) -> Floats:
    return np.column_stack([by_slot, np.broadcast_to(closing, len(by_slot))])


def _ahead(by_row: Floats) -> Floats:
    """For each row, the next one's value; for the closing row, the first one's."""
    return np.roll(by_row, -1, axis=1)
