"""Sessions in a rolling horizon. A window has a row for each one that it knows.

Without foresight, that is a controller's view: the cars that are plugged in, as their drivers
announced them. The slot is its clock, so what happens within one is known for that slot.
"""

from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.fleet.curves import taper_of
from fleet_assets.problem import Group, Problem, Schedule, Terms
from fleet_assets.scheduling.rolling.windows import group_during
from fleet_assets.scheduling.rules import idle
from fleet_assets.scheduling.rules.goals import reserves_kwh
from fleet_assets.timegrid import HOUR_S

_MORE_HOURS = 1
"""A car that outlasts its driver's word is taken to stay, or to charge, for this much longer."""
_TOLERANCE_KWH = 1e-7
_TIE_PER_KWH = 1e-5
"""The smallest step of a day-ahead price."""


class SessionState:
    """What each session has charged so far, and what the controller expects of it.

    Arrays are (S,), for all sessions of a group. Times are in slots.
    """

    def __init__(self, group: Group, problem: Problem) -> None:
        assert problem.rolling
        self.group, self._hours = group, problem.slot_hours
        self._sees_arrivals = problem.rolling.sees_arrivals
        fleet, slot_s = group.fleet, round(problem.slot_hours * HOUR_S)

        def each(column: str, factor: float = group.represents) -> Floats:
            return factor * group.vehicles[column].to_numpy(np.float64)

        self._row = group.bays.row if group.bays else np.arange(fleet.shape[0])
        self._arrival, self._departure = (
            each(f"{it}_s", 1) / slot_s for it in ("arrival", "departure")
        )
        self._first = np.floor(self._arrival).astype(np.int64)
        self._charge_kw = each("charge_kW")
        self._discharge_kw = each("discharge_kW") * (group.policy.v2g != "one_way")
        self._retention = fleet.retention[self._row, self._first]
        self._start_kwh, self._target_kwh = each("start_kWh"), each("target_kWh")
        self._floor_kwh = np.minimum(each("soc_min_kWh"), self._start_kwh)
        self._full_kwh = np.maximum(each("soc_max_kWh"), self._start_kwh)
        # Rows are taken for each window, which is far quicker from one block of numbers.
        self._vehicles = group.vehicles.select_dtypes("float64").copy()
        self._reserve_kwh = np.nan_to_num(each("reserve_kWh"))
        self._level_kwh, self._net_kw = self._start_kwh.copy(), np.zeros(fleet.shape)

        # What the drivers stated. NaN: it knows the real energy.
        self._stated_kwh, self._stated_departure = np.full(len(self._row), np.nan), self._departure
        if not self._sees_arrivals:
            stated = np.minimum(each("stated_departure_s", 1) / slot_s, problem.slots)
            self._stated_departure = np.where(np.isnan(stated), self._departure, stated)
            self._stated_kwh = each("stated_target_kWh")
            # A driver may ask for more than the car takes. It stops where it did in the log.
            stops_kwh = np.clip(self._target_kwh, self._start_kwh, self._full_kwh)
            self._full_kwh = np.where(np.isnan(self._stated_kwh), self._full_kwh, stops_kwh)
        self._present, self._full_in = np.zeros(0, np.int64), np.zeros(0)

    @property
    def schedule(self) -> Schedule:
        """What the set-points come to in the real stays, against the real targets."""
        fleet, net_kw = self.group.fleet, self._net_kw
        consumed_kwh = fleet.consumed_kwh - self._stored_kwh(slice(None), net_kw)
        return replace(
            idle(replace(fleet, consumed_kwh=consumed_kwh), self._hours),
            charge_kw=np.maximum(net_kw, 0),
            discharge_kw=np.maximum(-net_kw, 0),
            public_kw=tuple(np.zeros(fleet.shape) for _ in self.group.public),
        )

    def observe(self, seen: slice) -> int:
        """Take in who is known in these slots. Returns the slot by which all should have left."""
        is_known = self._first < (seen.stop if self._sees_arrivals else seen.start + 1)
        present = np.flatnonzero(is_known & (self._departure > seen.start))
        self._present = present[~self._is_done(present, self._level_kwh[present, None])[:, 0]]
        self._revise_expectations(seen.start)
        return int(np.ceil(self._stated_departure[self._present].max(initial=0)))

    def in_window(self, seen: slice) -> Group | None:
        """The sessions that `observe` has found, if any, as a group in these slots."""
        now, group, present = seen.start, self.group, self._present
        if not present.size:
            return None
        blank, row = replace(group, terms=Terms(), bays=None), self._row[present]
        cut = group_during(blank, seen, group.fleet.start_kwh, group.fleet.target_kwh).take(row)
        fleet = self._as_expected(cut.fleet, now, seen.stop)
        if (goes_on := self._stated_departure[present] > seen.stop).any():
            whole = self._as_expected(
                fleet, now, int(np.ceil(self._stated_departure[present].max()))
            )
            reserve_kwh = reserves_kwh(whole, self._hours)[:, seen.stop - now]
            fleet = replace(fleet, target_kwh=np.where(goes_on, reserve_kwh, fleet.target_kwh))
        zone = group.zone
        if zone is not None:
            zone = np.broadcast_to(zone[row, self._first[present], None], fleet.shape)
        return replace(cut, fleet=fleet, zone=zone, vehicles=self._vehicles.iloc[present])

    def valid_slots(self, now: int, schedule: Schedule | None) -> float:
        """The slots until something happens that the plan did not reckon with. It may be 0."""
        if self._sees_arrivals:
            return np.inf
        arrives_in = self._first[self._first > now].min(initial=self._net_kw.shape[1]) - now
        if schedule is None:
            return float(arrives_in)
        present, soc_kwh = self._present, schedule.soc_kwh
        stated, real = self._stated_departure[present], self._departure[present]
        stated_kwh = self._stated_kwh[present, None]
        is_wrong = np.select(
            [real < stated, real > stated], [np.floor(real), np.ceil(stated)], np.inf
        )
        wants_more = ~self._is_done(present, soc_kwh)
        self._full_in = _first_true(soc_kwh[:, 1:] > self._full_kwh[present, None] + _TOLERANCE_KWH)
        events = (
            np.where(is_wrong - now < _first_true(~wants_more), is_wrong - now, np.inf),
            np.where(np.isnan(stated_kwh[:, 0]), np.inf, self._full_in),
            _first_true(wants_more & (soc_kwh >= stated_kwh - _TOLERANCE_KWH)),
        )
        return float(min(arrives_in, np.min(events)))

    def carry_out(self, first: int, schedule: Schedule) -> None:
        """Take the present sessions' `schedule` as done, from the slot `first` on."""
        present, net_kw = self._present, schedule.charge_kw - schedule.discharge_kw
        row, slot = self._row[present], first + np.arange(net_kw.shape[1])
        # Sessions that share a bay are never there in the same slot.
        np.add.at(self._net_kw, (row[:, None], slot), net_kw)
        stays = (slot >= self._first[present, None]) & (slot < self._departure[present, None])
        retention = np.where(stays, self._retention[present, None], 1)
        for kept, stored_kwh in zip(retention.T, self._stored_kwh(row, net_kw).T, strict=True):
            self._level_kwh[present] = kept * self._level_kwh[present] + stored_kwh
        if not self._sees_arrivals:
            self._stated_kwh[present[self._full_in == len(slot)]] = np.nan

    def _revise_expectations(self, now: int) -> None:
        """Expect more time, or more energy, of a car that has outlasted what its driver stated."""
        present = self._present
        stated, real = self._stated_departure[present], self._departure[present]
        later = min(now + max(_MORE_HOURS / self._hours, 1), self._net_kw.shape[1])
        self._stated_departure[present] = np.select(
            [real < now + 1, stated <= now], [real, later], stated
        )
        served = present[self._level_kwh[present] >= self._stated_kwh[present] - _TOLERANCE_KWH]
        more_kwh = np.maximum(_MORE_HOURS * self._charge_kw[served], 2 * _TOLERANCE_KWH)
        self._stated_kwh[served] = self._level_kwh[served] + more_kwh

    def _as_expected(self, like: Fleet, now: int, stop: int) -> Fleet:
        """The present sessions over these slots, as expected. `like` gives what does not change."""
        present, boundary = self._present, np.arange(now, stop + 1)
        first, departure = self._first[present, None], self._stated_departure[present, None]
        share: Floats = np.diff(np.clip(boundary, self._arrival[present, None], departure))
        stayed = np.clip(boundary, first, np.ceil(departure).astype(np.int64))
        retention, level_kwh = self._retention[present, None], self._level_kwh[present]
        left_alone_kwh = self._start_kwh[present, None] * retention ** (stayed - first)
        floor_kwh = np.minimum(self._floor_kwh[present, None], left_alone_kwh)
        # The real capacity would give away the energy of a log that has no levels.
        stated_kwh, is_stated = self._stated_kwh[present], ~np.isnan(self._stated_kwh[present])
        room_kwh = stated_kwh + like.min_charge_kw * self._hours
        ceiling_kwh = np.where(is_stated, room_kwh, self._full_kwh[present])
        taper = like.taper and taper_of(self.group.vehicles.iloc[present], share, self._hours)
        return replace(
            like,
            taper=taper and taper.times(self.group.represents),
            reserve_kwh=None if like.reserve_kwh is None else self._reserve_kwh[present],
            charge_limit_kw=self._charge_kw[present, None] * share,
            discharge_limit_kw=self._discharge_kw[present, None] * share,
            consumed_kwh=np.zeros(share.shape),
            retention=np.where(share > 0, retention, 1.0),
            shortfall_limit_kwh=np.zeros(share.shape),
            floor_kwh=floor_kwh,
            ceiling_kwh=np.broadcast_to(ceiling_kwh[:, None], floor_kwh.shape),
            start_kwh=np.clip(level_kwh, floor_kwh[:, 0], ceiling_kwh),
            target_kwh=np.where(is_stated, stated_kwh, self._target_kwh[present]),
            first_slot=stayed[:, 0] - now,
            end_slot=stayed[:, -1] - now,
        )

    def _is_done(self, sessions: Ints, soc_kwh: Floats) -> Flags:
        """At which of their levels these take no more, and neither give nor lose any."""
        is_still = (self._discharge_kw[sessions] == 0) & (self._retention[sessions] == 1)
        is_full: Flags = soc_kwh >= self._full_kwh[sessions, None] - _TOLERANCE_KWH
        return np.asarray(is_still[:, None] & is_full)

    def _stored_kwh(self, rows: Ints | slice, net_kw: Floats) -> Floats:
        fleet = self.group.fleet
        into, out_of = fleet.charge_efficiency[rows, None], fleet.discharge_efficiency[rows, None]
        return self._hours * net_kw * np.where(net_kw > 0, into, 1 / out_of)


def with_early_charging(window: Problem) -> Problem:
    """Of equally cheap plans, the one that charges soonest, and first those who leave first.

    Waiting gains nothing present, and risks an early departure or a rush of arrivals.
    """
    for group in window.free_groups if window.policy == "cost" else ():
        if group.has_sessions:
            price = _TIE_PER_KWH * np.arange(window.slots) / group.fleet.end_slot[:, None]
            if group.terms.charge_price_per_kwh is not None:
                price += group.terms.charge_price_per_kwh
            terms = replace(group.terms, charge_price_per_kwh=price)
            window = window.with_group(replace(group, terms=terms))
    return window


def _first_true(flags: Flags) -> Floats:
    return np.where(flags.any(axis=1), flags.argmax(axis=1), np.inf)
