"""Every way to serve a request: at one lot, under one margin, at any type of charger."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.parking.model.problem import Problem

NEGLIGIBLE_KWH = 1e-7
"""A request for no more than this asks for nothing."""


@dataclass(frozen=True)
class Offers:
    """N offers. Their W columns count slots from plugging in, so a short stay is a short row."""

    request: Ints
    day: Ints
    lot: Ints
    margin_level: Ints
    plug_in_s: Floats
    wanted_kwh: Floats
    slot: Ints
    """(N, W) From the day's start, counting on past its end."""
    plugged_share: Floats
    """(N, W)"""
    cell: Ints
    """(N, W) The place in a raveled (D, L, T) array."""
    price_per_kwh: Floats
    """(N, W)"""
    margin_per_kwh: Floats
    """(N, W)"""
    charge_kw: Floats
    """(N, K) 0 for a type that cannot serve it."""
    discharge_kw: Floats
    """(N, K)"""

    def __len__(self) -> int:
        return len(self.request)

    def take(self, rows: Ints | Flags) -> Self:
        """Only these offers."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def batteries(self, problem: Problem) -> Fleet:
        """One battery for each offer, within the limits of its best charger."""
        requests, (count, width) = problem.requests, self.slot.shape
        start_kwh, capacity_kwh = (
            kwh[self.request] for kwh in (requests.arrival_kwh, requests.battery_kwh)
        )
        # A car that arrives under its floor is still served, and is taken no lower.
        floor_kwh = np.minimum(problem.soc_min * capacity_kwh, start_kwh)
        nothing = np.zeros((count, width))
        return Fleet(
            charge_limit_kw=self.charge_kw.max(axis=1, keepdims=True) * self.plugged_share,
            discharge_limit_kw=self.discharge_kw.max(axis=1, keepdims=True) * self.plugged_share,
            consumed_kwh=nothing,
            retention=nothing + 1,
            shortfall_limit_kwh=nothing,
            floor_kwh=np.tile(floor_kwh[:, None], width + 1),
            ceiling_kwh=np.tile(capacity_kwh[:, None], width + 1),
            capacity_kwh=capacity_kwh,
            charge_efficiency=np.full(count, problem.charge_efficiency),
            discharge_efficiency=np.full(count, problem.discharge_efficiency),
            min_charge_kw=np.zeros(count),
            start_kwh=start_kwh,
            target_kwh=np.zeros(count),
            first_slot=np.zeros(count, np.int64),
            end_slot=np.full(count, width),
        )


def list_offers(problem: Problem) -> Offers:
    """The offers that some charger at their lot could meet, had it the transformer to itself."""
    requests, (_, lots, slots) = problem.requests, problem.base_load_kw.shape
    shape = (len(requests.day), lots, len(problem.demand_share))
    request, lot, level = (index.ravel() for index in np.indices(shape, np.int64))
    plug_in_s = requests.arrival_s[request] + requests.travel_s[request, lot]
    wanted_kwh = requests.requested_kwh[request] * problem.demand_share[level]
    usable = can_deliver(problem, request, wanted_kwh, plug_in_s)
    usable &= problem.equipment.chargers[lot] > 0

    kept = usable.any(axis=1)
    request, lot, level, plug_in_s = request[kept], lot[kept], level[kept], plug_in_s[kept]
    day, departure_s = requests.day[request], requests.departure_s[request]
    first, end = plug_in_s // problem.slot_s, np.ceil(departure_s / problem.slot_s)
    slot = first.astype(np.int64)[:, None] + np.arange(int((end - first).max(initial=1)))
    plugged_s = np.minimum(departure_s[:, None], (slot + 1) * problem.slot_s)
    plugged_s -= np.maximum(plug_in_s[:, None], slot * problem.slot_s)
    return Offers(
        request,
        day,
        lot,
        level,
        plug_in_s,
        wanted_kwh[kept],
        slot,
        plugged_share=np.maximum(plugged_s, 0) / problem.slot_s,
        cell=(day * lots + lot)[:, None] * slots + slot % slots,
        price_per_kwh=problem.price_per_kwh[day[:, None], slot % slots],
        margin_per_kwh=problem.margin_per_kwh[level[:, None], day[:, None], slot % slots],
        charge_kw=requests.charge_kw[request] * usable[kept],
        discharge_kw=requests.discharge_kw[request] * usable[kept],
    )


def can_deliver(problem: Problem, request: Ints, wanted_kwh: Floats, plug_in_s: Floats) -> Flags:
    """(N, K) Whether a type of charger gets the minimum into the battery before it leaves."""
    hours = (problem.requests.departure_s[request] - plug_in_s) / 3600
    most_kwh = problem.charge_efficiency * problem.requests.charge_kw[request] * hours[:, None]
    least_kwh = problem.min_satisfaction * wanted_kwh[:, None]
    # The allowance is for rounding alone, and far inside the solvers' tolerance.
    usable: Flags = (most_kwh >= least_kwh - 1e-10) & (most_kwh > 0)
    return usable & (wanted_kwh > NEGLIGIBLE_KWH)[:, None]
