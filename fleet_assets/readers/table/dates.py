"""Cells to dates and clock times, in every ordinary spelling."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from fleet_assets.arrays import Flags, Floats
from fleet_assets.readers.table.cells import Cells, Texts, as_flags, is_missing, matches, refuse
from fleet_assets.readers.table.numbers import (
    group_numbers,
    group_texts,
    on_24_hour_clock,
    parse_numbers,
)
from fleet_assets.timegrid import DAY_S

_WEEKDAY = r"(?:[a-zà-ÿ]{2,10}\.?,? )??"
_YEAR, _DAY = r"(?P<year>\d{4}|\d\d)", r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_DATES = {
    "year first": r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    "dotted": rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
    "slashed": rf"(?P<day>\d\d?)/(?P<month>\d\d?)/{_YEAR}",
    "dashed": r"(?P<day>\d\d?)-(?P<month>\d\d?)-(?P<year>\d{4})",
    "compact": r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    "day, name": rf"{_DAY}[-./ ]*(?P<month>[a-zà-ÿ]{{3,10}})[-.,/ ]*{_YEAR}",
    "name, day": rf"(?P<month>[a-zà-ÿ]{{3,10}})[-. ]+{_DAY}[-, ]+(?P<year>\d{{4}})",
}
_TIME = (
    r"(?:(?:[T_:]|,? +(?:at |kl\.? ?)?)(?P<hours>\d\d?)(?:[:.h]?(?P<minutes>[0-5]\d)"
    r"(?:[:.]?(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)? *(?P<half>[ap]\.?m\.?)?(?:uhr)?"
    r" *\(?(?P<zone>z|[a-z]{3,4})?"
    r"(?:(?P<sign>[-+])(?P<zone_hours>[01]?\d)(?::?(?P<zone_minutes>[0-5]\d))?"
    r"(?: \(.*)?)?\)?)?"  # after the offset, JavaScript names the zone in the user's language
)
_OFFSETS_H = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "west", "bst"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    "eest": 3,
    "aest": 10,
    "aedt": 11,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "cst": -6,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
}
_MONTHS = (
    "jan january januar janv janvier jän jänner",
    "feb february februar févr février",
    "mar march mär märz mrz mars",
    "apr april avr avril",
    "may mai",
    "jun june juni juin",
    "jul july juli juil juillet",
    "aug august août",
    "sep sept september septembre",
    "oct october okt oktober octobre",
    "nov november novembre",
    "dec december dez dezember déc décembre",
)
_MONTH_NUMBERS = {name: n for n, names in enumerate(_MONTHS, 1) for name in names.split()}
_SPELT_DATES = re.sub(r"\?P<\w+>", "", "|".join(d for n, d in _DATES.items() if n != "compact"))
_DIGITS_ONLY = r"^((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)([0-2]\d(?:[0-5]\d){0,2})$"
_ANY_DATE = re.compile(rf"(?i)'?{_WEEKDAY}(?:{_SPELT_DATES})(?![\d.])|{_DIGITS_ONLY}")
_SPREADSHEET_DAY_OF_1970 = 25_569
_REMEDY = "Times look like 2024-10-27 14:30, or 2024-10-27T14:30+01:00 with an offset."


@dataclass(frozen=True)
class Stamps:
    """Times as they are written. Both arrays have NaN where the cell does not say."""

    clock_s: Floats
    """What the clock shows, in seconds since it showed 1970-01-01 00:00."""
    offset_s: Floats
    """How far that clock is ahead of UTC."""

    @classmethod
    def on_dates(cls, dates_s: Floats, clock_s: Floats | float) -> "Stamps":
        """Clock times, which may pass 24:00, on the dates of other stamps. They have no offset."""
        return cls(dates_s // DAY_S * DAY_S + clock_s, np.full(len(dates_s), np.nan))


def offsets_h(timezone: str) -> dict[str, float]:
    """Hours ahead of UTC by abbreviation. Those of `timezone` win: "CST" is China's time too."""
    seasons = pd.DatetimeIndex(["2025-01-15", "2025-07-15"], tz=timezone)
    own = {f"{t:%Z}".lower(): (t.utcoffset() or timedelta()) / timedelta(hours=1) for t in seasons}
    return _OFFSETS_H | own


def looks_dated(text: str) -> bool:
    """Whether a cell starts with a date. Of bare numbers, only such as 202410271430 do."""
    return bool(_ANY_DATE.match(text))


def parse_stamps(
    cells: Cells, timezone: str, day_first: bool | None, note: Callable[[str], None]
) -> Stamps:
    """Each cell by the first spelling that fits it, or else as a spreadsheet's or Unix's number.

    `day_first` holds only where the cells leave the order open. `note` is told what was inferred.
    """
    texts = pc.replace_substring_regex(cells.texts, r"[\s\p{Zs}]+", " ")
    missing = is_missing(texts)
    if 2 * matches(texts, _DIGITS_ONLY).sum() > (~missing).sum():  # few Unix times look like that
        texts = pc.replace_substring_regex(texts, _DIGITS_ONLY, r"\1T\2")
    year, month, day, time_s, offset_s = np.full((5, len(texts)), np.nan)
    swappable, dotted = np.zeros((2, len(texts)), np.bool_)
    for spelling, date in _DATES.items():
        if not (rows := np.flatnonzero(np.isnan(year) & ~missing)).size:
            break
        parts = pc.extract_regex(texts.take(rows), f"(?i)^'?{_WEEKDAY}{date}{_TIME}$")
        rows, parts = rows[as_flags(parts.is_valid())], parts.drop_null()
        year[rows], day[rows] = group_numbers(parts, "year"), group_numbers(parts, "day")
        is_named = "name" in spelling
        month[rows] = (
            _look_up(parts, "month", _MONTH_NUMBERS) if is_named else group_numbers(parts, "month")
        )
        time_s[rows], offset_s[rows] = _time_and_offset(parts, timezone)
        swappable[rows] = spelling in ("dotted", "slashed", "dashed")
        dotted[rows] = spelling == "dotted"
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)

    clock_s = midnight_s(year, month, day) + time_s
    if swappable.any():
        _check_for_half_converted(month, day, swappable)
        swapped_s = np.where(swappable, midnight_s(year, day, month) + time_s, clock_s)
        day_first = True if day_first is None and (dotted == swappable).all() else day_first
        clock_s = _choose_order(clock_s, swapped_s, day_first, note)
    if (serial := np.isnan(year) & matches(texts, r"^\d{5,13}([.,]\d+)?$")).any():
        numbers = parse_numbers(Cells(pc.if_else(serial, texts, ""), cells.native), lambda: ".")
        clock_s[serial], offset_s[serial] = _from_serial(numbers[serial])
    refuse(np.isnan(clock_s) & ~missing, "{value} is not a date and time", _REMEDY)
    return Stamps(clock_s, offset_s)


def _look_up(parts: Texts, group: str, numbers: Mapping[str, float]) -> Floats:
    words = pc.utf8_lower(group_texts(parts, group)).dictionary_encode()
    known = np.array([numbers.get(word, np.nan) for word in words.dictionary.to_pylist()], float)
    return np.asarray(known[words.indices.to_numpy()], np.float64)


def _time_and_offset(parts: Texts, timezone: str) -> tuple[Floats, Floats]:
    hours = on_24_hour_clock(group_numbers(parts, "hours"), parts)
    time_s = hours * 3600 + group_numbers(parts, "minutes") * 60 + group_numbers(parts, "seconds")
    sign = _look_up(parts, "sign", {"+": 1, "-": -1, "": 0})
    zone_h = _look_up(parts, "zone", offsets_h(timezone) | {"": 0})
    added_s = group_numbers(parts, "zone_hours") * 3600 + group_numbers(parts, "zone_minutes") * 60
    stated = (sign != 0) | as_flags(pc.not_equal(group_texts(parts, "zone"), ""))
    return (
        np.where((time_s <= DAY_S) & ~np.isnan(zone_h), time_s, np.nan),
        np.where(stated, zone_h * 3600 + sign * added_s, np.nan),
    )


def midnight_s(year: Floats, month: Floats, day: Floats) -> Floats:
    """In seconds since 1970. NaN for a day that no calendar has, or that lies centuries away."""
    valid = (year >= 1900) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    first, following = (
        (months + step).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for step in (0, 1)
    )
    return np.where(valid & (day <= following - first), (first + day - 1) * DAY_S, np.nan)


def _check_for_half_converted(month: Floats, day: Floats, swappable: Flags) -> None:
    """A spreadsheet of another locale swaps the dates that it can, and leaves the rest as text."""
    converted = ~swappable & ~np.isnan(day)
    if (np.maximum(month, day)[swappable] > 12).all() and (day[converted] <= 12).all():
        refuse(
            converted & (day != month),
            "{value} may have had its day and month swapped by a spreadsheet: only the dates up "
            "to the 12th are written this way",
            "Use the original file.",
        )


def _choose_order(
    day_first_s: Floats, month_first_s: Floats, usual: bool | None, note: Callable[[str], None]
) -> Floats:
    """Day or month first: by the dates that only one order allows, then by the format's custom."""
    only_day_first: Flags = np.isnan(month_first_s) & ~np.isnan(day_first_s)
    only_month_first: Flags = np.isnan(day_first_s) & ~np.isnan(month_first_s)
    if only_day_first.any() and only_month_first.any():
        refuse(
            min(only_day_first, only_month_first, key=np.count_nonzero),
            "{value} has day and month in another order than other rows",
            _REMEDY,
        )
    if only_day_first.any() or only_month_first.any():
        return day_first_s if only_day_first.any() else month_first_s
    if usual is not None:
        return day_first_s if usual else month_first_s
    if _is_unbroken(day_first_s) != _is_unbroken(month_first_s):
        first = "day" if _is_unbroken(day_first_s) else "month"
        note(f"dates were read {first} first, as only that gives consecutive days.")
        return day_first_s if first == "day" else month_first_s
    refuse(
        np.abs(day_first_s - month_first_s) > 0,
        "{value} may have the day or the month first, and no row of the column tells",
        _REMEDY,
        day_first=True,
    )
    return day_first_s


def _is_unbroken(clock_s: Floats) -> bool:
    """Whether the stamps are a series of several a day, with no day left out."""
    steps = np.diff(np.sort(pd.unique(clock_s[~np.isnan(clock_s)])))
    return bool(steps.size and steps.max() < DAY_S)


def _from_serial(numbers: Floats) -> tuple[Floats, Floats]:
    """The clock and its offset, from a spreadsheet's day count or Unix seconds or milliseconds.

    For the years 2001 to 2096, the size of a number tells which of the three it is.
    """
    is_days = (numbers >= 36_892) & (numbers < 71_590)
    unix_s = np.where(numbers >= 1e12, numbers / 1000, numbers)
    is_unix = (unix_s >= 1e9) & (unix_s < 4e9)
    from_days_s = np.round((numbers - _SPREADSHEET_DAY_OF_1970) * DAY_S)
    clock_s = np.select([is_days, is_unix], [from_days_s, unix_s], np.nan)
    return clock_s, np.where(is_unix, 0, np.nan)
