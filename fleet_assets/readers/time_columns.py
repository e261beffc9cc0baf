"""The columns that tell the time in a series, as markets, meters and people write them."""

import re

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.clocks import (
    STAMPS_END,
    from_midnight,
    is_clock,
    read_clock_s,
    starts_of_ends_s,
    with_dates,
)
from fleet_assets.readers.table import RawTable, name_key
from fleet_assets.readers.table.zones import stated_zone
from fleet_assets.readers.timeline import Timeline, duration_s
from fleet_assets.timegrid import DAY_S, MINUTE_S

_WHEN = "(?:date|time|datetime|timestamp|datum|zeit|hour|period|interval|delivery|valid)"
_ROLES = {
    "start": rf"{_WHEN}?(?:start(?:ing)?|beginn?(?:ing)?|from|von|anfang){_WHEN}?|mtu|tstart",
    "time": r"time|datetime|timestamp|dateandtime|zeit|zeitstempel|zeitpunkt|uhrzeit|horodate|"
    r"timeofday|clock|hours?|stunde|heure|hourdk|timedk|",
    "date": r"date|datum|day",
    "end": rf"{_WHEN}?(?:end|ending|to|until|bis|ende){_WHEN}?|tend",
    "length": r"period",
}
_END_IN_BRACKETS = re.compile(r"(?i)[(\[].*\b(?:end|ending|ende|fin)\b")
_ZONE_IN_TITLE = re.compile(r"(?i)(?:time ?zone|zeitzone|times? (?:is |are )?in|zeiten in)\W+(\S+)")
_PERIOD = re.compile(r"(.*:\d\d.*) [-–] (\d.*)|(\d\d?:\d\d)[-–](\d\d?:\d\d)")
_LABELS = ("area", "pricearea", "sequence", "currency")


def time_role(header: str) -> str | None:
    """Which of `_ROLES` a header has, whatever zone or format it names."""
    if not header:
        return None
    key = re.sub(r"[(\[].*|utc|local|/", "", name_key(header))
    if not key and name_key(header) != "utc":
        return None
    role = next((role for role, names in _ROLES.items() if re.fullmatch(names, key)), None)
    return "end" if role == "time" and _END_IN_BRACKETS.search(header) else role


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
    date, end = roles.get("date", column), roles.get("end")
    if column == date and end is not None and _only_the_end_has_a_clock(table, date, end):
        column = end
    stamps_end = column == end

    zone = table.zone(column) or _zone_of_all_rows(table, notes) or timezone
    day_first = True if name_key(table.headers[column]).startswith("mtu") else None
    starts, ends = _split_periods(table.text(column, optional=True))
    if ends is None and end is not None and use_ends and not stamps_end:
        ends = table.text(end, optional=True)
    if date != column and is_clock(starts):
        zone = table.zone(column, date) or zone
        starts, ends = with_dates(table, date, column, starts, zone, notes, stamps_end), None
    elif is_clock(starts) or name_key(table.headers[column]) == "tstart":
        table.check_for_same_clock(column, zone, timezone)
        return _daily(table, column, starts, ends, notes)
    elif ends is None and not stamps_end and _ends_at_midnight(starts):
        notes.add(f"{table.path.name}: {STAMPS_END}")
        stamps_end = True

    stamp_s = _instants_s(table.with_text(column, starts), column, zone, day_first, notes)
    length_s = np.full(len(table), np.nan)
    if ends is not None and not is_clock(ends):
        rewritten = table.with_text(column, ends)
        until = rewritten.times(column, zone, optional=True, day_first=day_first, strict=False)
        length_s = _whole_steps(_seconds(until) - stamp_s)
    elif "length" in roles:
        length_s = table.text(roles["length"], optional=True).map(duration_s).to_numpy(np.float64)
    return Timeline(table, column, stamp_s, length_s, notes, stamps_end=stamps_end)


def _zone_of_all_rows(table: RawTable, notes: Notes) -> str | None:
    """From a column of zones, or from a title such as "All times in UTC"."""
    titles = (_ZONE_IN_TITLE.search(" ".join(row)) for row in table.above)
    names = [title[1] for title in titles if title]
    column = next((i for i, name in enumerate(table.headers) if _is_zones(name)), None)
    if column is not None:
        names = [*table.text(column, optional=True).unique()]
    zones = sorted(set(filter(None, map(stated_zone, names))))
    if len(zones) > 1:
        cause = f"the rows are in several time zones: {', '.join(zones)}"
        raise table.error(None, column, cause, "Give each time its offset, and remove this.")
    if zones:
        notes.add(f"{table.path.name} says that its times are in {zones[0]}.")
    return min(zones, default=None)


def _is_zones(header: str) -> bool:
    return bool(re.fullmatch(r"(?:timezone|zeitzone|tz)(?:von)?", name_key(header)))


def _split_periods(texts: "pd.Series[str]") -> tuple["pd.Series[str]", "pd.Series[str] | None"]:
    """Cells such as "01.01.2022 00:00 - 01.01.2022 01:00" as starts and ends."""
    if not any(_PERIOD.fullmatch(text) for text in texts[:20]):
        return texts, None
    parts = texts.str.extract(f"^(?:{_PERIOD.pattern})$").fillna("")
    starts = parts[0] + parts[2]
    return starts.where(starts != "", texts), parts[1] + parts[3]


def _only_the_end_has_a_clock(table: RawTable, date: int, end: int) -> bool:
    dates, ends = (table.text(column, optional=True) for column in (date, end))
    return is_clock(ends) and not dates.str.contains(r"(?:^|[ T])(?!0?0:00)\d\d?:\d\d").any()


def _ends_at_midnight(texts: "pd.Series[str]") -> bool:
    """Whether dated stamps run up to 24:00 and never from 00:00, as those of meters do."""
    return bool(
        texts.str.contains(r"[ T]24:00").any() and not texts.str.contains(r"[ T]0?0:00").any()
    )


def _daily(
    table: RawTable,
    column: int,
    starts: "pd.Series[str]",
    ends: "pd.Series[str] | None",
    notes: Notes,
) -> Timeline:
    clock_s = read_clock_s(table, column, starts)
    table.refuse(
        (clock_s < 0) | (clock_s > DAY_S),
        column,
        "{value} is not a time of day",
        "Give one day from 00:00 to 24:00, or dates with the times.",
    )
    length_s = np.full(len(table), np.nan)
    if ends is not None:
        length_s = _whole_steps(DAY_S - (clock_s - read_clock_s(table, column, ends)) % DAY_S)
    elif time_role(table.headers[column]) == "end":
        clock_s = starts_of_ends_s(clock_s)
    else:
        clock_s = from_midnight(clock_s, table, notes)
    return Timeline(table, column, clock_s, length_s, notes, daily=True)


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
        is_label = time_role(name) or _is_zones(name) or name_key(name) in _LABELS
        if position != column and not is_label:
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
