"""Arrivals and departures as seconds from the horizon's start."""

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


def read_stays(
    table: RawTable, arrival: int, departure: int, grid: TimeGrid, notes: Notes
) -> tuple[Floats, Floats]:
    """Every row's stay, of which at least one touches the horizon."""
    if table.text(arrival).str.match(_CLOCK_TIME).any():
        arrival_s, departure_s = _by_clock(table, arrival, departure, grid)
    else:
        arrival_s, departure_s = _by_date(table, arrival, departure, grid, notes)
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
    arrival_s, departure_s = table.seconds(arrival), table.seconds(departure)
    departure_s = departure_s + DAY_S * (departure_s < arrival_s)
    if grid.start is None:
        return arrival_s, departure_s
    midnight, next_day_s = grid.local_dates[0], DAY_S * (departure_s <= grid.clock_s[0])

    def elapsed_s(clock_s: Floats) -> Floats:
        return grid.elapsed_s(midnight + pd.to_timedelta(clock_s + next_day_s, unit="s"))

    return elapsed_s(arrival_s), elapsed_s(departure_s)


def _by_date(
    table: RawTable, arrival: int, departure: int, grid: TimeGrid, notes: Notes
) -> tuple[Floats, Floats]:
    day_first = _is_day_first(table, (arrival, departure), grid, notes)
    arrivals, departures = (
        table.times(column, grid.timezone, day_first=day_first, strict=False)
        for column in (arrival, departure)
    )
    unclear = np.logical_or(arrivals.isna(), departures.isna())
    if unclear.any():
        # A clock change leaves these open. That matters only if they are near the horizon.
        roughly = [table.times(end, "UTC", day_first=day_first) for end in (arrival, departure)]
        start = grid.start or roughly[0].min()
        near = touches(_since(start, roughly[0]) - DAY_S, _since(start, roughly[1]) + DAY_S, grid)
        if (unclear & near).any():
            for column in (arrival, departure):
                table.select(unclear & near).times(column, grid.timezone, day_first=day_first)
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


def _is_day_first(
    table: RawTable, ends: tuple[int, int], grid: TimeGrid, notes: Notes
) -> bool | None:
    """For 01/06/2024: the one order that puts a stay in the horizon, if there is just one."""
    if grid.start is None or not table.text(ends[0]).str.match(_OPEN_ORDER).any():
        return None
    fitting = []
    for day_first in (True, False):
        arrival_s, departure_s = (
            _since(grid.start, table.times(end, grid.timezone, day_first=day_first, strict=False))
            for end in ends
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
