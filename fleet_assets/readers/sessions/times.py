"""Arrivals and departures as seconds from the horizon's start."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.table import RawTable
from fleet_assets.timegrid import DAY_S, TimeGrid

_CLOCK_TIME = r"\d{1,3}:\d\d"
_OPEN_ORDER = r"\d\d?[/-]\d\d?[/-]"
_SWAPPED_STAY_S = 27 * DAY_S
"""With day and month swapped, an overnight stay seems to last a month."""


def has_clock_times(table: RawTable, column: int) -> bool:
    return bool(table.text(column).str.match(_CLOCK_TIME).any())


def read_stays(
    table: RawTable, positions: Mapping[str, int], grid: TimeGrid, notes: Notes
) -> tuple[Floats, Floats]:
    """Every row's stay, of which at least one touches the horizon."""
    arrival, departure = positions["arrival"], positions["departure"]
    if has_clock_times(table, arrival) and "arrival_date" not in positions:
        arrival_s, departure_s = _by_clock(table, arrival, departure, grid)
    else:
        arrival_s, departure_s = _by_date(table, positions, grid, notes)
    table.refuse(
        departure_s < arrival_s,
        departure,
        "the departure {value} is before the arrival",
        "Correct one of the two.",
    )
    if not touches(arrival_s, departure_s, grid).any():
        raise table.error(
            None,
            arrival,
            "no session stays for any time within the horizon",
            "Set horizon.start, lengthen the horizon, or correct the times.",
        )
    return arrival_s, departure_s


def touches(arrival_s: Floats, departure_s: Floats, grid: TimeGrid) -> Flags:
    return np.maximum(arrival_s, 0) < np.minimum(departure_s, grid.duration_s)


def _by_clock(
    table: RawTable, arrival: int, departure: int, grid: TimeGrid
) -> tuple[Floats, Floats]:
    """A stay happens once: the first time that the clock shows it, and overnight if need be."""
    table.check_for_same_clock(arrival, table.zone(arrival) or grid.timezone, grid.timezone)
    arrival_s = table.seconds(arrival)
    departure_s = _overnight(arrival_s, table.seconds(departure))
    if grid.start is None:
        return arrival_s, departure_s
    midnight, next_day_s = grid.local_dates[0], DAY_S * (departure_s <= grid.clock_s[0])

    def elapsed_s(clock_s: Floats) -> Floats:
        return grid.elapsed_s(midnight + pd.to_timedelta(clock_s + next_day_s, unit="s"))

    return elapsed_s(arrival_s), elapsed_s(departure_s)


def _by_date(
    table: RawTable, positions: Mapping[str, int], grid: TimeGrid, notes: Notes
) -> tuple[Floats, Floats]:
    arrival, zone = positions["arrival"], table.zone(*_time_columns(positions)) or grid.timezone
    day_first = _is_day_first(table, positions, zone, grid, notes)
    arrivals, departures = _instants(table, positions, zone, day_first, strict=False)
    unclear = np.logical_or(arrivals.isna(), departures.isna())
    if unclear.any():
        # A clock change leaves these open. That matters only if they are near the horizon.
        roughly = _instants(table, positions, "UTC", day_first)
        start = grid.start or roughly[0].min()
        near = touches(_since(start, roughly[0]) - DAY_S, _since(start, roughly[1]) + DAY_S, grid)
        if (unclear & near).any():
            _instants(table.select(unclear & near), positions, zone, day_first)
        arrivals, departures = (
            exact.where(~unclear, roughly[0]) for exact in (arrivals, departures)
        )

    dates = arrivals.tz_convert(grid.timezone).date
    first, last = dates.min(), dates.max()
    keys = f"start = {first} and days = {(last - first).days + 1}"
    remedy = f"Under [horizon], set {keys} for all of them, or any days from {first} to {last}."
    if grid.start is None and first != last:
        cause = "the sessions are on several dates, but the horizon is a typical day"
        raise table.error(None, arrival, cause, remedy)
    if grid.start is None:
        notes.add(f"The sessions of {first} are planned on the typical day, by their clock times.")
        clocks = (t.tz_convert(grid.timezone).tz_localize(None) for t in (arrivals, departures))
        arrival_s, departure_s = (_since(pd.Timestamp(first), times) for times in clocks)
        return arrival_s, departure_s

    arrival_s, departure_s = _since(grid.start, arrivals), _since(grid.start, departures)
    if not ((arrival_s < grid.duration_s) & (np.maximum(arrival_s, departure_s) > 0)).any():
        raise table.error(None, arrival, "no session falls in the horizon", remedy)
    return arrival_s, departure_s


def _time_columns(positions: Mapping[str, int]) -> list[int]:
    names = ("arrival", "departure", "arrival_date", "departure_date")
    return [positions[name] for name in names if name in positions]


def _instants(
    table: RawTable,
    positions: Mapping[str, int],
    zone: str,
    day_first: bool | None,
    *,
    strict: bool = True,
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    if "arrival_date" in positions:
        table = _with_dates(table, positions, day_first)
    arrivals, departures = (
        table.times(positions[end], zone, day_first=day_first, strict=strict)
        for end in ("arrival", "departure")
    )
    return arrivals, departures


def _with_dates(table: RawTable, positions: Mapping[str, int], day_first: bool | None) -> RawTable:
    """Clock times joined to their dates. A departure with none is overnight if need be."""
    clock_s = {end: table.seconds(positions[end]) for end in ("arrival", "departure")}
    if "departure_date" not in positions:
        clock_s["departure"] = _overnight(clock_s["arrival"], clock_s["departure"])
    dated = table
    for end, seconds in clock_s.items():
        column = positions.get(f"{end}_date", positions["arrival_date"])
        dates = table.times(column, "UTC", day_first=day_first).tz_localize(None).normalize()
        times = dates + pd.to_timedelta(seconds, unit="s")
        dated = dated.with_text(positions[end], times.strftime("%Y-%m-%d %H:%M:%S"))
    return dated


def _overnight(arrival_s: Floats, departure_s: Floats) -> Floats:
    return departure_s + DAY_S * (departure_s < arrival_s)


def _is_day_first(
    table: RawTable, positions: Mapping[str, int], zone: str, grid: TimeGrid, notes: Notes
) -> bool | None:
    """For 01/06/2024: the one order that puts a stay in the horizon, if there is just one."""
    dates = table.text(positions.get("arrival_date", positions["arrival"]))
    if grid.start is None or not dates.str.match(_OPEN_ORDER).any():
        return None
    fitting = []
    for day_first in (True, False):
        arrival_s, departure_s = (
            _since(grid.start, times)
            for times in _instants(table, positions, zone, day_first, strict=False)
        )
        if (
            touches(arrival_s, departure_s, grid) & (departure_s - arrival_s < _SWAPPED_STAY_S)
        ).any():
            fitting.append(day_first)
    if len(fitting) != 1:
        return None
    first = "day" if fitting[0] else "month"
    notes.add(f"The sessions' dates are read {first} first, as only then is one in the horizon.")
    return fitting[0]


def _since(origin: pd.Timestamp, times: pd.DatetimeIndex) -> Floats:
    return np.asarray((times - origin).total_seconds(), np.float64)
