"""From the time columns of a series to a stamp for each row, and the length of its step."""

import re
from dataclasses import dataclass, replace
from datetime import time

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats
from fleet_assets.errors import first_few
from fleet_assets.notes import Notes
from fleet_assets.readers.table import RawTable, name_key
from fleet_assets.readers.table.dates import Stamps, midnight_s
from fleet_assets.readers.table.utc import Timezones, as_times
from fleet_assets.readers.times.columns import (
    HOUR_PATTERN,
    SMALL_NUMBER,
    holds_clock_times,
    time_columns,
    time_role,
    timezone_columns,
)
from fleet_assets.readers.times.timeline import Timeline, duration_s
from fleet_assets.readers.times.timezones import check_for_same_clock, read_timezones
from fleet_assets.timegrid import DAY_S, HOUR_S, MINUTE_S

_PERIOD = re.compile(
    rf"(.*:\d\d.*) [-–] (\d.*)|((?:.*\s)?{HOUR_PATTERN})\s?[-–]\s?({HOUR_PATTERN})"
)


def read_timeline(
    table: RawTable,
    timezone: str,
    notes: Notes,
    *,
    has_value: Flags | bool = True,
    stamps: str | None = None,
    use_ends: bool = True,
) -> Timeline:
    """The times of a table's rows. `stamps` is the scenario's key of that name.

    Rows with no value may have an impossible time: exports keep one for the hour that spring skips.
    Without `use_ends`, a column of the steps' ends is ignored.
    """
    roles = time_columns(table)
    column = _main_column(table, roles, stamps)
    date, end = roles.get("date", column), roles.get("end")
    table, ends = _split_periods(table, column)
    if ends is None and end not in (None, column) and use_ends:
        ends = table.with_text(column, table.text(roles["end"], optional=True))
    timezone_column = min(timezone_columns(table), default=None)
    timezones = read_timezones(table, [column, date], timezone_column, timezone, notes)
    times = _TimeColumn(table, column, timezones, timezone, notes)

    is_day_number = roles.get("date") == column and "year" in roles
    is_clock = holds_clock_times(table, column) and not is_day_number
    is_daily = is_clock and date == column
    if is_clock:
        days_s = np.zeros(len(table)) if is_daily else _dates_s(table, roles, timezone)
        clock_s = _clock_s(table, column, roles.get("minute"))
        if (starts_s := _interval_starts_s(table, roles, clock_s, notes)) is not None:
            clock_s, stamps = starts_s, "start"
        written = Stamps.on_dates(days_s, clock_s)
        # As an end, the 00:00 after 23:00 closes the date that stands beside it.
        closes_day = np.r_[False, (np.diff(days_s) == 0) & (np.diff(clock_s) < -DAY_S / 2)]
        as_ends = Stamps.on_dates(days_s, clock_s + DAY_S * (closes_day & (clock_s == 0)))
    elif holds_clock_times(table, column):  # a year, a month and a day, and nothing else
        written = as_ends = Stamps.on_dates(_dates_s(table, roles, timezone), 0)
    else:
        written = as_ends = times.stamps(table)
    _check_for_several_series(table, written.clock_s)

    stamps_end = ends is None and (
        stamps == "end" if stamps else times.seem_to_be_ends(as_ends, is_named_so=column == end)
    )
    if is_daily:
        return times.daily(clock_s, ends, stamps_end)
    written = as_ends if stamps_end else written
    if is_clock:
        offset_s = times.numbered_hours_offset_s(days_s, clock_s, stamps_end)
        written = replace(written, offset_s=offset_s)
    stamp_s = _rounded_s(times.utc_s(written, has_value, stamps_end), table, notes)

    length_s = np.full(len(table), np.nan)
    if ends and not holds_clock_times(ends, column):
        until = times.stamps(ends, strict=False)
        length_s = _whole_steps(ends.utc_s(column, until, timezones, strict=False) - stamp_s)
    elif "length" in roles:
        length_s = table.text(roles["length"], optional=True).map(duration_s).to_numpy(np.float64)
    return Timeline(table, column, stamp_s, length_s, notes, stamps_end=stamps_end)


@dataclass(frozen=True)
class _TimeColumn:
    """The column that tells the rows apart. It is in `timezones`, and the horizon in `timezone`."""

    table: RawTable
    column: int
    timezones: Timezones
    timezone: str
    notes: Notes

    def stamps(self, table: RawTable, strict: bool = True) -> Stamps:
        """Of the table, or of its copy with the steps' ends. ENTSO-E's `MTU` has the day first."""
        day_first = name_key(table.headers[self.column]).startswith("mtu") or None
        return table.stamps(
            self.column, self.timezone, optional=True, day_first=day_first, strict=strict
        )

    def seem_to_be_ends(self, as_ends: Stamps, is_named_so: bool) -> bool:
        """Whether each stamp is its step's end: by a title, the header, or the times themselves."""
        name = self.table.path.name
        if re.search("(?i)end of (?:the )?(?:period|interval)", str(self.table.above)):
            self.notes.add(f"The title of {name} says that each time is its step's end.")
        elif not is_named_so:
            if not self._run_to_midnight(as_ends):
                return False
            self.notes.add(
                f"{name}: its times run up to midnight and not from it, so each is taken as its "
                'step\'s end. The key stamps = "start" says otherwise.'
            )
        return True

    def _run_to_midnight(self, stamps: Stamps) -> bool:
        """Whether times go from 00:30 to 00:00, or up to 24:00 and never from 00:00, as ends do."""
        texts = self.table.text(self.column, optional=True)
        if texts.str.contains(r"^24$|(?:^|[ T])24:00").any():
            return not texts.str.contains(r"^0?0$|(?:^|[ T])0?0:00").any()
        if time_role(self.table.headers[self.column]) == "start":
            return False
        written = as_times(stamps.clock_s).dropna().unique().sort_values()
        local = as_times(self.utc_s(stamps), self.timezone).tz_localize(None)
        local = local.dropna().unique().sort_values()
        # Whole days on one clock run from 01:00 to 00:00 on that of the next zone.
        if min(len(written), len(local)) < 3 or time() in (written[0].time(), local[0].time()):
            return False
        return any(
            times[-1].time() == time()
            and times[0] - times[0].normalize() == times[1] - times[0] <= pd.Timedelta(longest)
            for times, longest in ((written, "1h"), (local, "30min"))
        )

    def numbered_hours_offset_s(self, days_s: Floats, clock_s: Floats, stamps_end: bool) -> Floats:
        """Markets number the hours of a day on which the clocks change up to 23, or up to 25.

        Those keep the offset of that day's midnight. NaN for all other rows.
        """
        start_s, end_s = (self.utc_s(Stamps.on_dates(days_s, at_s)) for at_s in (0, DAY_S))
        day = pd.Series(clock_s).groupby(days_s, dropna=False)
        steps, last_s = day.transform("size").to_numpy(), day.transform("max").to_numpy()
        step_s, length_s = day.diff().abs().median(), end_s - start_s
        is_numbered = (length_s != DAY_S) & (steps * step_s == length_s)
        is_numbered &= last_s + step_s * (not stamps_end) == length_s
        cause, remedy = "{value} is not a time of day", "Use an export with clock times or hours."
        self.table.refuse((clock_s > DAY_S) & ~is_numbered, self.column, cause, remedy)
        return np.where(is_numbered, days_s - start_s, np.nan)

    def utc_s(self, stamps: Stamps, strict: Flags | bool = False, are_ends: bool = False) -> Floats:
        """Seconds since 1970. A step that ends as the clocks change may be stamped by either clock.

        So ends are also tried a second earlier, and the reading with more distinct times is kept.
        """

        def read(early_s: int, strict: Flags | bool) -> Floats:
            earlier = replace(stamps, clock_s=stamps.clock_s - early_s)
            return self.table.utc_s(self.column, earlier, self.timezones, strict) + early_s

        early_s = max((0, 1), key=lambda s: pd.Series(read(s, False)).nunique()) if are_ends else 0
        return read(early_s, strict)

    def daily(self, clock_s: Floats, ends: RawTable | None, stamps_end: bool) -> Timeline:
        """The timeline of clock times with no date, which hold on every day."""
        table, column = self.table, self.column
        check_for_same_clock(table, column, self.timezones, self.timezone)
        cause, remedy = (
            "{value} is not a time of day",
            "Times with no date run from 00:00 to 24:00.",
        )
        table.refuse((clock_s < 0) | (clock_s > DAY_S), column, cause, remedy)
        length_s = np.full(len(table), np.nan)
        if ends:
            length_s = _whole_steps(DAY_S - (clock_s - _clock_s(ends, column)) % DAY_S)
        elif stamps_end:
            # A step that is longer than usual follows a gap.
            ends_s = np.unique(clock_s[~np.isnan(clock_s)] % DAY_S)
            lengths_s = np.diff(ends_s, prepend=ends_s[-1] - DAY_S)
            if np.median(lengths_s) <= HOUR_S:
                lengths_s = np.minimum(lengths_s, np.median(lengths_s))
            clock_s = (clock_s - np.interp(clock_s % DAY_S, ends_s, lengths_s)) % DAY_S
        return Timeline(table, column, clock_s, length_s, self.notes, daily=True)


def _main_column(table: RawTable, roles: dict[str, int], stamps: str | None) -> int:
    """The column that tells the rows apart: a start, a time, a date, or else an end."""
    role = next(role for role in ("start", "time", "date", "end") if role in roles)
    if "end" in roles and role == "date" and holds_clock_times(table, roles["end"]):
        dates = table.text(roles["date"], optional=True)
        role = role if dates.str.contains(r"(?:^|[ T])(?!0?0:00)\d\d?:\d\d").any() else "end"
    return roles["end" if stamps == "end" and "end" in roles else role]


def _split_periods(table: RawTable, column: int) -> tuple[RawTable, RawTable | None]:
    """Cells such as "01.01.2022 00:00 - 01.01.2022 01:00" or "00-01" as starts and as ends."""
    if not table.mostly(column, _PERIOD.fullmatch):
        return table, None
    texts = table.text(column, optional=True)
    parts = texts.str.extract(f"^(?:{_PERIOD.pattern})$").fillna("")
    starts, ends = parts[0] + parts[2], parts[1] + parts[3]
    if parts[2].str.contains(r"\s\d\d?:").any() and ends.nunique() < min(4, len(ends)):
        return table, None  # the "-05:00" of "2024-06-01 10:00-05:00" is an offset
    return table.with_text(column, starts.where(starts != "", texts)), table.with_text(column, ends)


def _clock_s(table: RawTable, column: int, minute: int | None = None) -> Floats:
    """Clock times, hours as numbers, or a spreadsheet's fractions of a day."""
    if name_key(table.headers[column]) in ("tstart", "tend"):
        return table.seconds(column, optional=True)
    clock_s = table.seconds(column, optional=True, number_s=HOUR_S, decimal=".")
    if not table.mostly(column, SMALL_NUMBER.match):
        return np.round(clock_s)
    if minute is not None:
        return clock_s + MINUTE_S * table.numbers(minute, optional=True, minimum=0, maximum=60)
    if name_key(table.headers[column]).endswith("period"):  # half-hours or quarter-hours, by number
        return np.asarray(clock_s / max(round(np.nanmax(clock_s) / DAY_S), 1))
    if HOUR_S / 2 <= np.nanmax(clock_s) < HOUR_S:
        return np.round(clock_s * 24 / MINUTE_S) * MINUTE_S
    return np.round(clock_s)


def _interval_starts_s(
    table: RawTable, roles: dict[str, int], hour_s: Floats, notes: Notes
) -> Floats | None:
    """Markets number the parts of each hour from 1. None if the table has no such column."""
    if "interval" not in roles or np.nanmax(hour_s % HOUR_S):
        return None
    part = table.seconds(roles["interval"], strict=False)
    parts = np.unique(part[~np.isnan(part)]).tolist()
    if len(parts) not in (2, 4, 6, 12) or parts != [*range(1, len(parts) + 1)]:
        return None
    first = int(np.nanmin(hour_s) > 0)
    notes.add(f"{table.path.name}: hour {first}, interval 1 is taken to start at 00:00.")
    return hour_s + HOUR_S * ((part - 1) / len(parts) - first)


def _dates_s(table: RawTable, roles: dict[str, int], timezone: str) -> Floats:
    """Each row's midnight, from one column or from three. They may be filled once a day."""
    date = roles["date"]
    if roles.keys() >= {"year", "month"} and holds_clock_times(table, date):
        parts = [table.numbers(roles[part], optional=True) for part in ("year", "month", "date")]
        dates_s = midnight_s(*parts)
        no_date = np.isnan(dates_s) & ~np.isnan(parts[2])
        table.refuse(no_date, date, "{value} is no day of its year and month", "")
    else:
        dates_s = table.stamps(date, timezone, optional=True).clock_s // DAY_S * DAY_S
    return np.asarray(pd.Series(dates_s).ffill(), np.float64)


def _check_for_several_series(table: RawTable, clock_s: Floats) -> None:
    """A table with a row for each node and hour needs a `where`, on the column of the nodes."""
    times = pd.Series(clock_s).dropna()
    if (repeats := times.duplicated().sum()) <= len(times) / 3:
        return
    found, most = [], times.value_counts().max()
    for i in range(len(table.headers)):
        labels = table.text(i, optional=True)[times.index]
        left = pd.DataFrame({"time": times, "label": labels}).duplicated().sum()
        is_number = table.mostly(i, re.compile(r"\W*\d").match)
        if left < repeats and labels.nunique() <= min(
            most if is_number else np.inf, len(times) / 2
        ):
            found.append((is_number, left, i, labels))
    if found:
        *_, column, labels = min(found, key=lambda it: it[:3])
        names, firsts = labels.unique(), [*labels[~times.duplicated()].unique()]
        # A meter's day and night registers take turns, and are one series together.
        take_turns = len(firsts) > 1 and labels.isin(firsts).sum() < 1.1 * times.nunique()
        listed = first_few([*names], 40)
        cause = f"each time has a row for each of {listed}"
        raise table.ask(
            column, cause, where={table.headers[column]: firsts if take_turns else names[0]}
        )


def _rounded_s(stamp_s: Floats, table: RawTable, notes: Notes) -> Floats:
    """Meters stamp their readings a few seconds off."""
    known_s = np.unique(stamp_s[~np.isnan(stamp_s)])
    if known_s.size < 2 or np.median(np.diff(known_s)) <= 4 * MINUTE_S:
        return stamp_s
    rounded_s = np.round(stamp_s / MINUTE_S) * MINUTE_S
    moved = np.count_nonzero(np.abs(rounded_s - stamp_s) > 0)
    notes.count(int(moved), f"Times rounded to the minute in {table.path.name}")
    return rounded_s


def _whole_steps(length_s: Floats) -> Floats:
    """Stated lengths, where 00:00 to 00:59 or to 00:59:59 means the hour."""
    length_s = np.where(length_s % MINUTE_S == MINUTE_S - 1, length_s + 1, length_s)
    length_s = np.where(length_s % 900 == 900 - MINUTE_S, length_s + MINUTE_S, length_s)
    return np.where(length_s > 0, length_s, np.nan)
