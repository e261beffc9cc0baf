"""What a stage is solved from."""

from dataclasses import dataclass

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.timegrid import DAY_S


@dataclass(frozen=True)
class Requests:
    """(R,) each, as in `parking_requests`."""

    day: Ints
    vehicle: Ints
    arrival_s: Floats
    departure_s: Floats
    release_s: Floats
    """When its charger may take the next car: at departure, or with one car a day at midnight."""
    battery_kwh: Floats
    arrival_kwh: Floats
    requested_kwh: Floats
    charge_kw: Floats
    """(R, K) What car and charger together allow."""
    discharge_kw: Floats
    """(R, K)"""
    travel_s: Floats
    """(R, L)"""


@dataclass(frozen=True)
class Equipment:
    """What L lots have: chargers of K types, and PV."""

    chargers: Ints
    """(L, K)"""
    pv_kw: Floats
    """(L,)"""


@dataclass(frozen=True)
class Investment:
    """What planning may build, with its costs for a year."""

    charger_cost: Floats
    """(K,)"""
    pv_cost_per_kw: float
    pv_unit_kw: float
    bays: int
    routing: bool
    grid_fee: float


@dataclass(frozen=True)
class Problem:
    """R requests on D days of T slots, at L lots with K types of charger and M margins."""

    slot_s: int
    weight_days: Floats
    """(D,)"""
    price_per_kwh: Floats
    """(D, T)"""
    margin_per_kwh: Floats
    """(M, D, T) Each period posts one of the M, for the stays that begin in it."""
    margin_period: Ints
    """(D, T) Slots that post the same margin have the same number, from 0."""
    demand_share: Floats
    """(M,) The part of a request that is left at each margin."""
    discharge_margin_per_kwh: float
    feed_in_per_kwh: float
    pv_per_kw: Floats
    """(D, T)"""
    base_load_kw: Floats
    """(D, L, T)"""
    transformer_kw: Floats
    """(L,)"""
    requests: Requests
    soc_min: float
    charge_efficiency: float
    discharge_efficiency: float
    min_satisfaction: float
    equipment: Equipment
    """What there is or, with an investment, the most that there may be."""
    investment: Investment | None
    """Set in planning, whose days repeat: a stay past midnight goes on in the same morning."""

    @property
    def slot_hours(self) -> float:
        return self.slot_s / 3600

    @property
    def arrival_period(self) -> Ints:
        """(R,) The period whose margin each driver is offered."""
        slot = (self.requests.arrival_s // self.slot_s).astype(np.int64)
        return self.margin_period[self.requests.day, slot]

    def chargers_held(self, request: Ints, instants_s: Floats) -> Ints:
        """(instants, requests) How many chargers each request holds at each instant.

        It holds one from its requested arrival, so also while its driver is on the way. Where days
        repeat, yesterday's visit may still be there too.
        """
        since_arrival_s, since_release_s = (
            instants_s[:, None] - times_s[request]
            for times_s in (self.requests.arrival_s, self.requests.release_s)
        )
        if self.investment is None:
            return ((since_arrival_s >= 0) & (since_release_s < 0)).astype(np.int64)
        return (since_arrival_s // DAY_S - since_release_s // DAY_S).astype(np.int64)

    def held_at_peaks(self, request: Ints) -> Ints:
        """`chargers_held` at each last arrival before a release, as only those can be a peak."""
        counts = self.chargers_held(request, np.unique(self.requests.arrival_s[request]))
        someone_leaves = np.ones(len(counts), np.bool_)
        someone_leaves[:-1] = (counts[:-1] > counts[1:]).any(axis=1)
        return counts[someone_leaves]
