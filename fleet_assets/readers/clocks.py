"""A series' column of clock times or hour numbers, alone or beside a column of dates."""

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.table import RawTable, name_key
from fleet_assets.timegrid import DAY_S, HOUR_S, MINUTE_S, clock_label

STAMPS_END = "its times run to 24:00, so each is taken as its step's end."

_CLOCK = r"(?i)\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?"
_SMALL_NUMBER = r"\d\d?(?:[.,]\d+)?"


def is_clock(texts: "pd.Series[str]") -> bool:
    return bool(texts[texts != ""][:20].str.fullmatch(f"{_CLOCK}|{_SMALL_NUMBER}").mean() > 0.5)


def read_clock_s(table: RawTable, column: int, texts: "pd.Series[str]") -> Floats:
    """Clock times, hours as numbers, or a spreadsheet's fractions of a day."""
    table = table.with_text(column, texts)
    if name_key(table.headers[column]) in ("tstart", "tend"):
        return table.seconds(column, optional=True)
    clock_s = table.seconds(column, optional=True, number_s=HOUR_S, decimal=".")
    if not texts.str.contains(":").any() and HOUR_S / 2 <= np.nanmax(clock_s) < HOUR_S:
        return np.round(clock_s * 24 / MINUTE_S) * MINUTE_S
    return np.round(clock_s)


def from_midnight(clock_s: Floats, table: RawTable, notes: Notes) -> Floats:
    """Hours 1 to 24, or 00:15 to 24:00, name each step by its end."""
    first_s = np.nanmin(clock_s)
    if not 0 < first_s <= HOUR_S or np.nanmax(clock_s) not in (DAY_S, DAY_S + HOUR_S):
        return clock_s
    notes.add(f"{table.path.name}: {STAMPS_END}")
    return np.asarray(clock_s - first_s)


def starts_of_ends_s(end_s: Floats) -> Floats:
    """When each step of a repeating day starts. A longer one than usual follows a gap."""
    ends_s = np.unique(end_s[~np.isnan(end_s)] % DAY_S)
    lengths_s = np.diff(ends_s, prepend=ends_s[-1] - DAY_S)
    if np.median(lengths_s) <= HOUR_S:
        lengths_s = np.minimum(lengths_s, np.median(lengths_s))
    return np.asarray((end_s - np.interp(end_s % DAY_S, ends_s, lengths_s)) % DAY_S)


def with_dates(
    table: RawTable,
    date: int,
    column: int,
    clocks: "pd.Series[str]",
    zone: str,
    notes: Notes,
    stamps_end: bool,
) -> "pd.Series[str]":
    """One stamp from a column of dates, which may be filled once a day, and one of clock times."""
    clock_s = read_clock_s(table, column, clocks)
    dates = table.text(date, optional=True).str.replace(r"[ T]0?0:00(:00)?$", "", regex=True)
    dates = dates.groupby((dates != "").cumsum()).transform("first")
    if stamps_end:
        closes_day = (dates == dates.shift()).to_numpy() & (np.roll(clock_s, 1) > DAY_S / 2)
        clock_s = np.where(closes_day & (clock_s == 0), DAY_S, clock_s)
    else:
        clock_s = from_midnight(clock_s, table, notes)
    stamps = pd.Series(
        "" if np.isnan(seconds) else f"{day} {clock_label(seconds)}"
        for day, seconds in zip(dates, clock_s, strict=True)
    )
    if clocks.str.contains(":").any():
        return stamps

    # Markets number the hours of a day on which the clocks change up to 23, or up to 25.
    for day, rows in dates.groupby(dates).indices.items():
        hours = np.sort(clock_s[rows]) / HOUR_S - stamps_end
        if len(rows) in (23, 25) and np.array_equal(hours, range(len(rows))):
            midnights = table.with_text(date, dates).times(date, zone, optional=True)
            start = midnights[int(rows[0])].tz_convert(zone)
            if start + pd.DateOffset(days=1) == start + pd.Timedelta(hours=len(rows)):
                stamps[rows] = [f"{day} {_after(start, seconds)}" for seconds in clock_s[rows]]
    return stamps


def _after(midnight: pd.Timestamp, seconds: float) -> str:
    """The clock, with its offset, so long after midnight."""
    time = midnight + pd.Timedelta(seconds=seconds)
    return f"{time:%H:%M%z}" if time.day == midnight.day else f"24:00{time:%z}"
