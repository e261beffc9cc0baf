"""Arrivals and departures as seconds from the horizon's start."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.sessions.columns import read_durations_s
from fleet_assets.readers.table import RawTable
from fleet_assets.readers.table.dates import Stamps
from fleet_assets.readers.table.utc import Timezones, as_times
from fleet_assets.readers.times.columns import CLOCK
from fleet_assets.readers.times.timezones import check_for_same_clock, read_timezones
from fleet_assets.settings.sessions import SessionLogSettings
from fleet_assets.timegrid import DAY_S, HOUR_S, YEAR_S, TimeGrid

_OPEN_ORDER = r"\d\d?[/-]\d\d?[/-]"
_SWAPPED_STAY_S = 27 * DAY_S
"""With day and month swapped, an overnight stay seems to last a month."""
_LONGEST_STAY_S = 50 * YEAR_S


def read_stays(
    table: RawTable, found: Mapping[str, int], log: SessionLogSettings, grid: TimeGrid, notes: Notes
) -> tuple[Floats, Floats, Floats]:
    """Every row's arrival, departure and stated departure. At least one stay touches the horizon.

    A bad row is refused if it may touch the horizon. Otherwise it is counted, and is NaN.
    """
    stays = _Stays(table, found, log, grid, notes).in_likely_order()
    stamps, utc_s = stays.read(strict=False)
    is_bad = ~(utc_s[1] >= utc_s[0]) | table.has_extra_values
    local = as_times(utc_s.ravel(), grid.timezone).tz_localize(None)
    dates = local[: len(table)][~is_bad].normalize()
    first, last = dates.min(), dates.max()
    on_typical_day = grid.start is None and stays.is_dated
    if on_typical_day:
        stay_s = np.asarray((local - first).total_seconds()).reshape(2, -1)
    else:
        stay_s = utc_s - (grid.start or grid.local_dates[0]).timestamp()

    # Where a clock change leaves a time open, the clock still tells it to the hour.
    rough_s = np.array([grid.elapsed_s(as_times(each.clock_s)) for each in stamps])
    near = is_bad & _may_touch(np.where(np.isnan(stay_s), rough_s, stay_s), is_bad, grid)
    if (near := near | is_bad.all()).any():
        table.check_for_extra_values(near)
        stays.read(strict=near)
        if "duration" in found:
            table.refuse(near, found["duration"], "{value} is no duration", "")
        cause = "the departure {value} is before the arrival"
        table.refuse(near, found.get("departure"), cause, "")
    where = table.place(int(is_bad.argmax()))
    notes.count(int(is_bad.sum()), f"Bad rows outside the horizon, skipped (first: {where})")
    arrival_s, departure_s = np.where(is_bad, np.nan, stay_s)

    remedy = "Set horizon.start, or lengthen the horizon."
    if stays.is_dated:
        keys = f"start = {first.date()} and days = {(last - first).days + 1}"
        span = f"{first.date()} to {last.date()}"
        remedy = f"Under [horizon], set {keys} for all of them, or any days from {span}."
    if on_typical_day and first != last:
        cause = "the sessions are on several dates, but the horizon is a typical day"
        raise table.error(None, found["arrival"], cause, remedy)
    if on_typical_day:
        notes.add(
            f"The sessions of {first.date()} are planned on the typical day, by their clock times."
        )
    if not touches(arrival_s, departure_s, grid).any():
        falls = stays.is_dated and (departure_s > arrival_s).any()
        cause = f"no session {'falls in' if falls else 'stays for any time within'} the horizon"
        raise table.error(None, found["arrival"], cause, remedy)
    if "stated_departure" not in found:
        return arrival_s, departure_s, np.full(len(table), np.nan)
    inside = touches(arrival_s, departure_s, grid)
    stated_s = stays.stated_departure_s(
        stamps[0], inside & ~table.missing(found["stated_departure"])
    )
    early = inside & (stated_s <= utc_s[0])
    notes.count(int(early.sum()), "Stated departures that are not after the arrival, left out")
    return arrival_s, departure_s, np.where(early, np.nan, arrival_s + stated_s - utc_s[0])


def touches(arrival_s: Floats, departure_s: Floats, grid: TimeGrid) -> Flags:
    """Which stays spend any time within the horizon."""
    return np.maximum(arrival_s, 0) < np.minimum(departure_s, grid.duration_s)


def _may_touch(stay_s: Floats, is_bad: Flags, grid: TimeGrid) -> Flags:
    """Which rows may touch the horizon, by the ends that can be read of them.

    An end that cannot is taken to lie within the time that 99 in 100 of the sound stays last.
    """
    arrival_s, departure_s = stay_s
    reach_s = np.quantile(np.r_[0, (departure_s - arrival_s)[~is_bad]], 0.99) + HOUR_S
    latest_s = grid.duration_s + reach_s * np.isnan(arrival_s)
    return np.asarray(
        touches(arrival_s, np.fmax(departure_s, arrival_s + reach_s), grid)
        | ((departure_s > 0) & (departure_s < latest_s))
        | np.isnan(stay_s).all(axis=0)
    )


@dataclass(frozen=True)
class _Stays:
    """Reads the two ends of each row. In rows that are not `strict`, a bad one is NaN."""

    table: RawTable
    found: Mapping[str, int]
    log: SessionLogSettings
    grid: TimeGrid
    notes: Notes
    day_first: bool | None = None

    @property
    def is_dated(self) -> bool:
        return "arrival_date" in self.found or not self._is_clock("arrival")

    def read(self, strict: Flags | bool) -> tuple[tuple[Stamps, Stamps], Floats]:
        """Arrivals and departures as written, and (2, rows) in seconds since 1970."""
        arrival = self._stamps("arrival", np.zeros(len(self.table)), strict)
        if "duration" in self.found:
            stay_s = read_durations_s(self.table, self.found["duration"], self.log, strict)
            stay_s = np.where(stay_s < _LONGEST_STAY_S, stay_s, np.nan)
            departure = replace(arrival, clock_s=arrival.clock_s + stay_s)
        else:
            departure = self._stamps("departure", arrival.clock_s, strict)
        if not self.is_dated:
            return (arrival, departure), self._by_clock_s(arrival, departure)
        arrival_s = self._utc_s("arrival", arrival, strict)
        if "duration" in self.found:
            return (arrival, departure), np.array([arrival_s, arrival_s + stay_s])
        departure_s = self._utc_s("departure", departure, strict)
        return (arrival, departure), np.array([arrival_s, departure_s])

    def stated_departure_s(self, arrival: Stamps, strict: Flags) -> Floats:
        """The departures that the drivers stated, in seconds since 1970."""
        stated = self._stamps("stated_departure", arrival.clock_s, strict)
        if self.is_dated:
            return self._utc_s("stated_departure", stated, strict)
        if not self._is_clock("stated_departure"):
            cause, remedy = "{value} has a date, but the arrival has none", "Give it as HH:MM."
            self.table.refuse(strict, self.found["stated_departure"], cause, remedy)
        return np.asarray(self.read(strict=False)[1][0] + stated.clock_s - arrival.clock_s)

    def in_likely_order(self) -> "_Stays":
        """Where 01/06/2024 may be either date: the reader whose order alone fits the horizon."""
        dates = self.table.text(
            self.found.get("arrival_date", self.found["arrival"]), optional=True
        )
        is_open = self.log.day_first is None and dates.str.match(_OPEN_ORDER).any()
        if self.grid.start is None or not is_open:
            return self
        fitting = []
        for stays in (replace(self, day_first=True), replace(self, day_first=False)):
            arrival_s, departure_s = stays.read(strict=False)[1] - self.grid.start.timestamp()
            is_short = departure_s - arrival_s < _SWAPPED_STAY_S
            if (touches(arrival_s, departure_s, self.grid) & is_short).any():
                fitting.append(stays)
        if len(fitting) != 1:
            return self
        first = "day" if fitting[0].day_first else "month"
        self.notes.add(
            f"The sessions' dates are read {first} first, as only then is one in the horizon."
        )
        return fitting[0]

    def _is_clock(self, end: str) -> bool:
        return self.table.mostly(self.found[end], CLOCK.match)

    def _stamps(self, end: str, after_s: Floats, strict: Flags | bool) -> Stamps:
        """A clock time with no date of its own is the first after `after_s`, perhaps overnight."""

        def read(name: str) -> Stamps:
            column, timezone = self.found[name], self.grid.timezone
            return self.table.stamps(column, timezone, day_first=self.day_first, strict=strict)

        if not self._is_clock(end):
            return read(end)
        clock_s = self.table.seconds(self.found[end], number_s=np.nan, strict=strict)
        cause = "{value} is not a clock time"
        self.table.refuse(strict & np.isnan(clock_s), self.found[end], cause, "The form is HH:MM.")
        if f"{end}_date" in self.found:
            return Stamps.on_dates(read(f"{end}_date").clock_s, clock_s)
        return Stamps.on_dates(after_s, clock_s + DAY_S * (clock_s < after_s % DAY_S))

    def _timezones(self, end: str, strict: Flags | bool) -> Timezones:
        names = (end, f"{end}_date", "arrival", "departure", "arrival_date")
        columns = [self.found[name] for name in names if name in self.found]
        column = self.found.get(f"{end}_timezone", self.found.get("timezone"))
        return read_timezones(self.table, columns, column, self.grid.timezone, self.notes, strict)

    def _utc_s(self, end: str, stamps: Stamps, strict: Flags | bool) -> Floats:
        if not np.isnan(stamps.offset_s)[~np.isnan(stamps.clock_s)].any():
            return stamps.clock_s - stamps.offset_s
        return self.table.utc_s(self.found[end], stamps, self._timezones(end, strict), strict)

    def _by_clock_s(self, arrival: Stamps, departure: Stamps) -> Floats:
        """A stay with no date happens once: the first time that the clock shows it."""
        grid = self.grid
        timezones = self._timezones("arrival", strict=False)
        check_for_same_clock(self.table, self.found["arrival"], timezones, grid.timezone)
        day_s = grid.local_dates[0].timestamp() + DAY_S * (departure.clock_s <= grid.clock_s[0])
        elapsed_s = [grid.elapsed_s(as_times(day_s + it.clock_s)) for it in (arrival, departure)]
        return np.array(elapsed_s) + (grid.start or grid.local_dates[0]).timestamp()
