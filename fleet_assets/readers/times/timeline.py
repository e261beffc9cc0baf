"""From the stamps of a table's rows to `Steps`: their order, and how long each one lasts."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.steps import Steps, finest_step_s, step_lengths_s
from fleet_assets.readers.table import RawTable
from fleet_assets.timegrid import DAY_S, HOUR_S, MINUTE_S

_MAX_CLASHES = 50
_STAMP_FORMAT = "Each row needs a time, such as 2024-10-27 14:30, or 14:30 for every day."


@dataclass(frozen=True)
class Timeline:
    """A stamp for each row of `table`, in the seconds of `Steps`; NaN where the row has none.

    A stamp is its step's start, or its end if `stamps_end`. `length_s` is NaN where not stated.
    """

    table: RawTable
    column: int
    stamp_s: Floats
    length_s: Floats
    notes: Notes
    daily: bool = False
    stamps_end: bool = False

    def steps(self, values: Floats, what: str) -> Steps:
        """The rows' values in order of time. A row with no value leaves a gap."""
        return self.row_steps(values, what).from_midnight()

    def row_steps(self, values: Floats, what: str) -> Steps:
        """One step for each row, also where a repeating day's last one runs past midnight."""
        rows, clashes = self._in_order(values, what)
        stamp_s, stated_s = self.stamp_s[rows].astype(np.int64), self.length_s[rows]
        every_s = np.unique(self.stamp_s[~np.isnan(self.stamp_s)]).astype(np.int64)
        if self.daily and np.isnan(stated_s).all() and _are_change_points(every_s):
            self.notes.add(f"{self.table.path.name}: each value holds until the next row's time.")
            following_s = np.r_[every_s[1:], every_s[0] + DAY_S]
            stated_s = following_s[np.searchsorted(every_s, stamp_s)] - stamp_s
        start_s, end_s = self._periods(stamp_s, stated_s, every_s)
        repeats: Literal["daily"] | None = "daily" if self.daily else None
        return Steps(start_s, end_s, values[rows], self.table.path, what, repeats, clashes)

    def _in_order(
        self, values: Floats, what: str
    ) -> tuple[Ints, tuple[tuple[int, InputError], ...]]:
        """One row for each time that has one value, and the `clashes` of `Steps`."""
        given = ~np.isnan(values)
        if not given.any():
            raise self.table.error(
                None, None, f"there are no values of {what}", "Pick another column."
            )
        self.table.refuse(
            given & np.isnan(self.stamp_s), self.column, "the time is missing", _STAMP_FORMAT
        )
        rows = np.flatnonzero(given)
        rows = rows[np.argsort(self.stamp_s[rows], kind="stable")]
        again = np.r_[False, np.diff(self.stamp_s[rows]) == 0]
        clashing = rows[again & np.r_[False, np.diff(values[rows]) != 0]]
        agreed = ~np.isin(self.stamp_s[rows], self.stamp_s[clashing])
        # Real exports have a few wrong offsets a year, which must not spoil their other days.
        if clashing.size and (self.daily or clashing.size > min(_MAX_CLASHES, rows.size / 100)):
            raise self._clash(int(clashing[0]))
        name = self.table.path.name
        self.notes.count(int((again & agreed).sum()), f"Repeated rows skipped in {name}")
        self.notes.count(clashing.size, f"Times with two different values left out of {name}")
        clashes = tuple((int(self.stamp_s[row]), self._clash(int(row))) for row in clashing)
        return rows[agreed & ~again], clashes

    def _clash(self, row: int) -> InputError:
        first = int(np.argmax(self.stamp_s == self.stamp_s[row]))
        return self.table.error(
            row,
            self.column,
            f"this is the same time as in {self.table.place(first)}, with another value",
            "If the clocks go back there, set the series' timezone. If the table holds several "
            "series, pick one with its key where.",
        )

    def _periods(self, stamp_s: Ints, stated_s: Floats, every_s: Ints) -> tuple[Ints, Ints]:
        length_s = stated_s
        if np.isnan(stated_s).any():
            length_s = np.where(np.isnan(stated_s), self._inferred_s(stamp_s, every_s), stated_s)
        whole_s = length_s.astype(np.int64)
        if self.stamps_end:
            last_end_s = np.r_[stamp_s[0] - whole_s[0], stamp_s[:-1]]
            return np.maximum(stamp_s - whole_s, last_end_s), stamp_s
        # Exports write the end of autumn's first 02:00 as 03:00, an hour into the second.
        return stamp_s, np.minimum(stamp_s + whole_s, np.r_[stamp_s[1:], stamp_s[-1] + whole_s[-1]])

    def _inferred_s(self, stamp_s: Ints, every_s: Ints) -> Ints:
        if every_s.size < 2:
            raise self.table.error(
                None, None, "one row does not tell how long its value holds", "Export more rows."
            )
        finest_s = finest_step_s(every_s)
        lengths_s = step_lengths_s(stamp_s, finest_s)
        steps_s = np.unique(lengths_s)
        if finest_s < DAY_S and steps_s.tolist() != [finest_s]:
            minutes = " and ".join(f"{step_s / MINUTE_S:g}" for step_s in steps_s[-3:])
            self.notes.add(f"{self.table.path.name}: values hold for {minutes} minutes.")
        return lengths_s


def _are_change_points(clock_s: Ints) -> bool:
    """Whether a day's rows mark where a value changes, as 00:00, 06:00 and 22:00 do."""
    if clock_s[-1] >= DAY_S or clock_s.size == 1:
        return bool(clock_s[-1] < DAY_S)
    spacing_s = np.diff(clock_s)
    regular = np.count_nonzero(spacing_s == spacing_s.min())
    return bool(spacing_s.max() > HOUR_S and regular <= max(spacing_s.size / 2, 2))


def duration_s(text: str) -> float:
    """An ISO 8601 duration such as PT30M; NaN for anything else."""
    found = re.fullmatch(r"PT(?:(\d+)H)?(?:(\d+)M)?", text.upper())
    return (found and int(found[1] or 0) * HOUR_S + int(found[2] or 0) * MINUTE_S) or np.nan
