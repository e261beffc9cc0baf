"""The columns that tell the time in a series, as markets, meters and people write them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.table import RawTable, name_key
from fleet_assets.readers.timeline import Timeline, duration_s
from fleet_assets.timegrid import DAY_S, HOUR_S, MINUTE_S, clock_label

_WHEN = "(?:date|time|datetime|timestamp|datum|zeit|period|interval|delivery|valid)"
_ROLES = {
    "start": rf"{_WHEN}?(?:start|begin|from|von|anfang|beginn){_WHEN}?|mtu|tstart",
    "time": r"time|datetime|timestamp|dateandtime|zeit|zeitstempel|zeitpunkt|uhrzeit|horodate|"
    r"timeofday|clock|hours?|stunde|heure|hourdk|timedk|",
    "date": r"date|datum|day",
    "end": rf"{_WHEN}?(?:end|to|until|bis|ende){_WHEN}?|tend",
    "length": r"period",
}
_ZONES = {
    r"\bcet\b": "Europe/Brussels",
    r"\beet\b": "Europe/Helsinki",
    r"\bwet\b": "Europe/Lisbon",
    r"utc|\bgmt\b": "UTC",
}
_PERIOD = re.compile(r"(.*:\d\d.*) [-–] (\d.*)|(\d\d?:\d\d)[-–](\d\d?:\d\d)")
_CLOCK = r"(?i)\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?"
_SMALL_NUMBER = r"\d\d?(?:[.,]\d+)?"
_LABELS = ("area", "pricearea", "sequence", "currency")


def time_role(header: str) -> str | None:
    """Which of `_ROLES` a header has, whatever zone or format it names."""
    if not header:
        return None
    key = re.sub(r"[(\[].*|utc|local|/", "", name_key(header))
    if not key and name_key(header) != "utc":
        return None
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, key)), None)


def timeline(table: RawTable, timezone: str, notes: Notes, *, use_ends: bool = True) -> Timeline:
    """The times of a table's rows. A zone in the header goes before `timezone`."""
    if not len(table):
        raise table.error(None, None, "there are no rows under the header", "Fill them in.")
    roles: dict[str | None, int] = {}
    # A column in UTC is never ambiguous, so it wins over one of local times.
    for position, name in sorted(
        enumerate(table.headers), key=lambda it: "utc" not in it[1].lower()
    ):
        roles.setdefault(time_role(name), position)
    column = next((roles[role] for role in ("start", "time", "date", "end") if role in roles), None)
    if column is None:
        column = next((i for i in range(len(table.headers)) if not table.missing(i).all()), 0)
    end = roles.get("end") if use_ends and roles.get("end") != column else None

    zone = _stated_zone(table.headers[column]) or timezone
    day_first = True if name_key(table.headers[column]).startswith("mtu") else None
    starts, ends = _split_periods(table.text(column, optional=True))
    if ends is None and end is not None:
        ends = table.text(end, optional=True)
    if roles.get("date", column) != column and _is_clock(starts):
        starts, ends = _with_dates(table, roles["date"], column, starts, notes), None
    if _is_clock(starts) or name_key(table.headers[column]) == "tstart":
        return _daily(table, column, starts, ends, notes)

    stamp_s = _instants_s(table.with_text(column, starts), column, zone, day_first, notes)
    length_s = np.full(len(table), np.nan)
    if ends is not None and not _is_clock(ends):
        rewritten = table.with_text(column, ends)
        until = rewritten.times(column, zone, optional=True, day_first=day_first, strict=False)
        length_s = _whole_steps(_seconds(until) - stamp_s)
    elif "length" in roles:
        length_s = table.text(roles["length"], optional=True).map(duration_s).to_numpy(np.float64)
    return Timeline(table, column, stamp_s, length_s, notes, stamps_end=column == roles.get("end"))


def _stated_zone(header: str) -> str | None:
    if offset := re.search(r"(?:utc|gmt) ?([-+])(0?\d|1[0-2])(?::?00)?(?![\d:])", header.lower()):
        return f"Etc/GMT{-int(offset[1] + offset[2]):+}"
    return next((zone for mark, zone in _ZONES.items() if re.search(mark, header.lower())), None)


def _split_periods(texts: "pd.Series[str]") -> tuple["pd.Series[str]", "pd.Series[str] | None"]:
    """Cells such as "01.01.2022 00:00 - 01.01.2022 01:00" as starts and ends."""
    if not any(_PERIOD.fullmatch(text) for text in texts[:20]):
        return texts, None
    parts = texts.str.extract(f"^(?:{_PERIOD.pattern})$").fillna("")
    starts = parts[0] + parts[2]
    return starts.where(starts != "", texts), parts[1] + parts[3]


def _is_clock(texts: "pd.Series[str]") -> bool:
    return bool(texts[texts != ""][:20].str.fullmatch(f"{_CLOCK}|{_SMALL_NUMBER}").mean() > 0.5)


def _clock_s(table: RawTable, column: int, texts: "pd.Series[str]") -> Floats:
    """Clock times, hours as numbers, or a spreadsheet's fractions of a day."""
    table = table.with_text(column, texts)
    if name_key(table.headers[column]) in ("tstart", "tend"):
        return table.seconds(column, optional=True)
    clock_s = table.seconds(column, optional=True, number_s=HOUR_S, decimal=".")
    if not texts.str.contains(":").any() and HOUR_S / 2 <= np.nanmax(clock_s) < HOUR_S:
        return np.round(clock_s * 24 / MINUTE_S) * MINUTE_S
    return np.round(clock_s)


def _from_midnight(clock_s: Floats, table: RawTable, notes: Notes) -> Floats:
    """Hours 1 to 24, or 00:15 to 24:00, name each step by its end."""
    first_s = np.nanmin(clock_s)
    if not 0 < first_s <= HOUR_S or np.nanmax(clock_s) != DAY_S:
        return clock_s
    notes.add(f"{table.path.name}: its times run to 24:00, so each is taken as its step's end.")
    return np.asarray(clock_s - first_s)


def _with_dates(
    table: RawTable, date: int, column: int, clocks: "pd.Series[str]", notes: Notes
) -> "pd.Series[str]":
    """One stamp from a column of dates, which may be filled once a day, and one of clock times."""
    clock_s = _from_midnight(_clock_s(table, column, clocks), table, notes)
    dates = table.text(date, optional=True).str.replace(r"[ T]0?0:00(:00)?$", "", regex=True)
    stamps, day = [], ""
    for text, seconds in zip(dates, clock_s, strict=True):
        day = text or day
        stamps.append("" if np.isnan(seconds) else f"{day} {clock_label(seconds)}")
    return pd.Series(stamps)


def _daily(
    table: RawTable,
    column: int,
    starts: "pd.Series[str]",
    ends: "pd.Series[str] | None",
    notes: Notes,
) -> Timeline:
    clock_s = _from_midnight(_clock_s(table, column, starts), table, notes)
    table.refuse(
        (clock_s < 0) | (clock_s > DAY_S),
        column,
        "{value} is not a time of day",
        "Give one day from 00:00 to 24:00, or dates with the times.",
    )
    day = Timeline(table, column, clock_s, np.full(len(table), np.nan), notes, daily=True)
    if ends is None:
        return day
    length_s = DAY_S - (clock_s - _clock_s(table, column, ends)) % DAY_S
    return replace(day, length_s=_whole_steps(length_s))


def _whole_steps(length_s: Floats) -> Floats:
    """Stated lengths, where 00:00 to 00:59 or to 00:59:59 means the hour."""
    length_s = np.where(length_s % MINUTE_S == MINUTE_S - 1, length_s + 1, length_s)
    length_s = np.where(length_s % 900 == 900 - MINUTE_S, length_s + MINUTE_S, length_s)
    return np.where(length_s > 0, length_s, np.nan)


def _instants_s(
    table: RawTable, column: int, zone: str, day_first: bool | None, notes: Notes
) -> Floats:
    # Exports keep a row with no values for the hour that spring skips.
    has_values = np.zeros(len(table), np.bool_)
    for position, name in enumerate(table.headers):
        if position != column and not time_role(name) and name_key(name) not in _LABELS:
            has_values |= ~table.missing(position)
    times = table.times(column, zone, optional=True, day_first=day_first, strict=False)
    if (times.isna() & has_values & ~table.missing(column)).any():
        table.select(has_values).times(column, zone, optional=True, day_first=day_first)
    stamp_s = _seconds(times)
    known_s = np.unique(stamp_s[~np.isnan(stamp_s)])
    if known_s.size > 1 and np.median(np.diff(known_s)) > 4 * MINUTE_S:
        # Meters stamp their readings a few seconds off.
        rounded_s = np.round(stamp_s / MINUTE_S) * MINUTE_S
        moved = np.count_nonzero(np.abs(rounded_s - stamp_s) > 0)
        notes.count(int(moved), f"Times rounded to the minute in {table.path.name}")
        return rounded_s
    return stamp_s


def _seconds(times: pd.DatetimeIndex) -> Floats:
    return np.asarray((times.round("s") - pd.Timestamp(0, tz="UTC")).total_seconds(), np.float64)
