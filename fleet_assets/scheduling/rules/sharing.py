"""How each rule shares out too little power: first in each zone, then in those above it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.fleet.bays import Bays
from fleet_assets.problem import Zones
from fleet_assets.scheduling.stays import find_stays

_TRICKLE = 0.05
"""Of the power that a vehicle could take."""


class ZoneBudget(NamedTuple):
    """The power that the zones have for a fleet."""

    zones: Zones
    zone: Ints
    """(V, T) Where each vehicle stands."""
    spare_kw: Floats
    """(Z+1, T) For the vehicles in and below each zone."""


@dataclass(frozen=True)
class PowerBudget:
    """The power that a fleet may share out. It is never below 0."""

    site_kw: Floats
    """(T,)"""
    in_zones: ZoneBudget | None = None
    chargers: Ints | None = None
    """(T,) How many of the fleet's rows may draw power."""


@dataclass(frozen=True)
class Sharing:
    """One rule's way to share a budget among a fleet, slot by slot."""

    rule: str
    fleet: Fleet
    budget: PowerBudget
    bays: Bays | None = None

    def powers_kw(
        self, request_kw: Floats, t: int, soc_kwh: Floats, granted_kw: Floats | None = None
    ) -> Floats:
        """(V,) What each vehicle gets of its request in slot `t`.

        What a zone grants is what its vehicles ask of the next one up. `granted_kw` is already
        taken of the slot's power and chargers.
        """
        budget = self.budget
        granted_kw = np.zeros(len(request_kw)) if granted_kw is None else granted_kw
        if budget.chargers is not None:
            has_charger = self._has_charger(request_kw, t, soc_kwh, granted_kw, budget.chargers[t])
            request_kw = request_kw * has_charger
        if budget.in_zones:
            zones, zone, spare_kw = budget.in_zones
            count = len(spare_kw)
            pool = zone[:, t] % count
            for level in zones.levels[::-1]:
                level_kw, above = np.full(count, np.inf), np.arange(count)
                level_kw[level], above[level] = spare_kw[level, t], zones.parent[level]
                level_kw = np.maximum(level_kw - np.bincount(pool, granted_kw, count), 0)
                request_kw = self._within(request_kw, pool, level_kw, t, soc_kwh)
                pool = above[pool] % count
        site_kw = np.maximum(budget.site_kw[t, None] - granted_kw.sum(), 0)
        if request_kw.sum() <= site_kw[0]:
            return request_kw
        everyone = np.zeros(len(request_kw), np.int64)
        return self._within(request_kw, everyone, site_kw, t, soc_kwh)

    def _has_charger(
        self, request_kw: Floats, t: int, soc_kwh: Floats, granted_kw: Floats, chargers: int
    ) -> Flags:
        """(V,) In order of arrival, or of charge. One that only makes up for its losses is last."""
        fleet = self.fleet
        rank = (
            self._rank(request_kw, t, soc_kwh) if self.rule == "lowest_soc" else -self._waited[:, t]
        )
        tops_up = request_kw < _TRICKLE * fleet.most_charge_kw(t, soc_kwh)
        rank = np.where(tops_up, -request_kw, rank)
        queue = np.lexsort((self._listed(t), rank, tops_up, request_kw == 0, granted_kw == 0))
        return np.asarray(np.argsort(queue) < chargers)

    def _listed(self, t: int) -> Ints:
        """(V,) Where each stands in the list of vehicles, which decides ties."""
        return self.bays.session[:, t] if self.bays else np.arange(self.fleet.shape[0])

    @cached_property
    def _waited(self) -> Ints:
        return find_stays(self.fleet).slots_since_arrival()

    def _within(
        self, request_kw: Floats, pool: Ints, budget_kw: Floats, t: int, soc_kwh: Floats
    ) -> Floats:
        """The requests, cut so that those of each pool add up to no more than its budget."""
        asked_kw = np.bincount(pool, request_kw, len(budget_kw))
        if not (rows := np.flatnonzero((asked_kw > budget_kw)[pool] & (request_kw > 0))).size:
            return request_kw
        power_kw = request_kw.copy()
        if self.rule == "uncoordinated":
            # Nobody coordinates, so a limiter throttles everyone by the same factor.
            power_kw[rows] *= budget_kw[pool[rows]] / asked_kw[pool[rows]]
            return power_kw

        # A queue for each pool. Ties go by the vehicles' order.
        listed = self._listed(t)[rows]
        rows = rows[np.lexsort((listed, self._rank(request_kw, t, soc_kwh)[rows], pool[rows]))]
        pool, request_kw = pool[rows], request_kw[rows]
        ahead_kw = request_kw.cumsum() - request_kw
        left_kw = budget_kw[pool] - (ahead_kw - ahead_kw[np.searchsorted(pool, pool)])
        if self.rule == "equal":
            # One cap for all, so what a vehicle leaves of its share goes to the others.
            waiting = np.searchsorted(pool, pool, side="right") - np.arange(len(pool))
            np.maximum.at(cap_kw := np.zeros(len(budget_kw)), pool, left_kw / waiting)
            left_kw = cap_kw[pool]
        power_kw[rows] = np.clip(left_kw, 0, request_kw)
        return power_kw

    def _rank(self, request_kw: Floats, t: int, soc_kwh: Floats) -> Floats | Ints:
        """The lowest is served first."""
        if self.rule == "fcfs":
            return -self._waited[:, t]
        if self.rule != "lowest_soc":
            return request_kw
        capacity_kwh = self.fleet.capacity_kwh
        if self.bays:
            session = self.bays.session[:, t]
            soc_kwh = soc_kwh - self.bays.raised_kwh[session]
            capacity_kwh = self.bays.capacity_kwh[session]
        # Rounded, so that floating point decides no tie.
        return np.round(soc_kwh / capacity_kwh, 12)
