"""Which columns of a table tell the time, as markets, meters and people name them."""

import re
from collections.abc import Sequence

from fleet_assets.readers.table import RawTable, name_key, name_words
from fleet_assets.readers.table.dates import looks_dated

CLOCK = re.compile(r"(?i)\d{1,3}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?$")
_WHEN = "(?:date|time|timestamp|datum|zeit|hour|period|interval|delivery|valid)*"
_ROLES = {
    "start": rf"{_WHEN}(?:start(?:ing)?|beginn?(?:ing)?|from|von|anfang){_WHEN}|mtu|tstart",
    "time": r"time|datetime|timestamp|dateandtime|zeit|zeitstempel|zeitpunkt|uhrzeit|horodate|"
    r"timeofday|clock|(?:delivery)?hours?|hr|stunde|heures?|h?ora|uur|hourdk|timedk|"
    r"(?:settlement|trading)period|",
    "date": r"date|datum|day|dy|tag",
    "end": rf"{_WHEN}(?:end|ending|to|until|bis|ende){_WHEN}|tend",
    "length": r"period",
    "year": r"year|jahr",
    "month": r"month|mo|monat",
    "minute": r"minute",
}
_END = re.compile(r"\b(?:end|ending|ende|fin)\b")
SMALL_NUMBER = re.compile(r"\d\d?(?:[.,]\d+)?$")
HOUR_PATTERN = r"\d\d?(?::\d\d)?"


def time_role(header: str) -> str | None:
    """Which of `_ROLES` a header has, whatever zone or format it names."""
    key = re.sub(r"[(\[].*|utc|gmt|ept$|local|/", "", name_key(header))
    if not key and name_key(header) != "utc":
        return None
    role = next((role for role, names in _ROLES.items() if re.fullmatch(names, key)), None)
    return "end" if role == "time" and _END.search(header.lower()) else role


def time_columns(table: RawTable) -> dict[str, int]:
    """Each role's column. Dates and clock times are also known by their cells, under any header."""
    roles: dict[str, int] = {}
    dated = dated_columns(table)
    in_turn = utc_first(table.headers)
    for i, name in in_turn:
        if role := time_role(name):
            roles.setdefault(role, i)
        elif re.fullmatch("(?:delivery)?interval", name_key(name)) and holds_clock_times(table, i):
            roles["interval"] = i
    others = [i for i, name in in_turn if not time_role(name)]
    has_times = any(roles.get(role) in dated for role in ("start", "time", "date"))
    for i in reversed([i for i in others if i in dated and not has_times]):
        roles["end" if _END.search(name_words(table.header(i))) else "date"] = i
    if not roles.keys() & {"start", "time", "end"}:
        if hours := [i for i in others if table.mostly(i, _is_clock_or_period)]:
            roles["time"] = hours[0]
        elif "date" not in roles:
            roles["time"] = next((i for i in others if not table.missing(i).all()), 0)
    if "year" not in roles and not dated and roles.keys() >= {"month", "date"}:
        cause = "the rows have a month and a day, but no year"
        raise table.error(None, roles["month"], cause, "Use an export with years, or an EPW file.")
    return roles


def dated_columns(table: RawTable) -> list[int]:
    """The columns that hold dates, whatever they are called."""
    return [i for i in range(len(table.headers)) if table.mostly(i, looks_dated)]


def timezone_columns(table: RawTable) -> list[int]:
    """The columns that give each row's time zone, by their headers."""
    names = r"(?:start|end|stop|arrival|departure)?(?:timezone|zeitzone|tz)(?:von|bis)?"
    return [i for i, name in enumerate(table.headers) if re.fullmatch(names, name_key(name))]


def utc_first(headers: Sequence[str]) -> list[tuple[int, str]]:
    """The headers with their positions. Those in UTC come first, as they are never ambiguous."""
    return sorted(enumerate(headers), key=lambda it: not re.search("(?i)utc|gmt", it[1]))


def holds_clock_times(table: RawTable, column: int) -> bool:
    """Whether a column has times with no date: `07:30`, the number of an hour, or `t_start`."""
    if name_key(table.headers[column]) == "tstart":
        return True
    return table.mostly(column, lambda text: CLOCK.match(text) or SMALL_NUMBER.match(text))


def _is_clock_or_period(text: str) -> object:
    return CLOCK.match(text) or re.fullmatch(rf"{HOUR_PATTERN}\s?[-–]\s?{HOUR_PATTERN}", text)
