"""A quantity over time, as every price, weather and load reader returns it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.errors import InputError
from fleet_assets.timegrid import DAY_S, HOUR_S

_REGULAR_RUN_S = 12 * HOUR_S


@dataclass(frozen=True)
class Steps:
    """Values that each hold from a start to an end, in order. Between two there may be a gap.

    Times are seconds since 1970 in UTC or, if the steps repeat daily, since local midnight.
    Steps that repeat yearly lie in one calendar year, and serve the same dates of any other.
    `clashes` are gaps where the source has two values, with the error for a run that needs one.
    `values` may have a row for each of many series on the same steps, to place them at once.
    """

    start_s: Ints
    end_s: Ints
    values: Floats
    source: Path | str
    what: str
    repeats: Literal["daily", "yearly"] | None = None
    clashes: tuple[tuple[int, InputError], ...] = ()

    @property
    def span_s(self) -> int:
        """From the first step's start to the last one's end."""
        return int(self.end_s[-1] - self.start_s[0])

    def from_midnight(self) -> "Steps":
        """Where a repeating day's last step runs past midnight, it also opens the morning."""
        first_s, last_s, end_s = self.start_s[0], self.start_s[-1], self.end_s[-1]
        if not (self.repeats == "daily" and first_s > 0 and last_s < DAY_S < end_s):
            return self
        return replace(
            self,
            start_s=np.r_[0, self.start_s],
            end_s=np.r_[min(end_s - DAY_S, first_s), self.end_s],
            values=np.r_[self.values[-1], self.values],
        )

    def means(self, start_s: Ints, length_s: int) -> Floats:
        """The time-weighted mean of each period; NaN where any part of it has no value."""
        end_s = start_s + length_s
        first = np.searchsorted(self.start_s, start_s, side="right") - 1
        last = np.searchsorted(self.start_s, end_s, side="left") - 1
        gaps_before = np.r_[0, np.cumsum(self.start_s[1:] > self.end_s[:-1])]
        covered = (first >= 0) & (end_s <= self.end_s[last])
        covered &= gaps_before[first] == gaps_before[last]
        means = self.values[..., first]
        if (first != last).any():
            areas = self.values * (self.end_s - self.start_s)
            area_before = np.insert(areas.cumsum(axis=-1), 0, 0, axis=-1)
            area = (
                means * (self.end_s[first] - start_s)
                + (area_before[..., last] - area_before[..., first + 1])
                + self.values[..., last] * (end_s - self.start_s[last])
            )
            means = np.where(first == last, means, area / length_s)
        return np.where(covered, means, np.nan)

    def covers(self, start_s: int, end_s: int) -> bool:
        """Whether a period has a value throughout."""
        return not np.isnan(self.means(np.array([start_s]), end_s - start_s)[0])

    def first_gap(self, start_s: int) -> tuple[int | None, int | None]:
        """From when to when values are next missing. None is before or after all of them."""
        if start_s < self.start_s[0]:
            return None, int(self.start_s[0])
        gaps = np.flatnonzero((self.start_s[1:] > self.end_s[:-1]) & (self.start_s[1:] > start_s))
        if not gaps.size:
            return int(self.end_s[-1]), None
        return int(self.end_s[gaps[0]]), int(self.start_s[gaps[0] + 1])


def epoch_s(times: "pd.Series[pd.Timestamp] | pd.DatetimeIndex") -> Ints:
    """Seconds since 1970. Rounding undoes a spreadsheet's 09:59:59.999."""
    nanoseconds = pd.DatetimeIndex(times).as_unit("ns").to_numpy(dtype="int64")
    return np.asarray((nanoseconds + 500_000_000) // 1_000_000_000)


def finest_step_s(start_s: Ints) -> int:
    """The spacing of two or more rising stamps: the shortest that occurs twice in a row."""
    spacing_s = np.diff(start_s)
    regular_s = spacing_s[1:][spacing_s[1:] == spacing_s[:-1]]
    return int((regular_s if regular_s.size else spacing_s).min())


def step_lengths_s(start_s: Ints, finest_s: int) -> Ints:
    """How long each value holds, so that a missing row becomes a gap and not a longer step.

    Markets have moved from hours to quarter-hours, so one file may have both. Wider spacing,
    up to an hour, counts as a step where it lasts half a day or the file begins with it.
    """
    spacing_s = np.diff(start_s)
    if not spacing_s.size:
        return np.array([finest_s])
    run = np.r_[0, np.cumsum(spacing_s[1:] != spacing_s[:-1])]
    lasts = np.bincount(run)[run] * spacing_s >= _REGULAR_RUN_S
    opens_hourly = (run == 0) & (spacing_s == HOUR_S)
    longest_s = finest_s + HOUR_S * (finest_s >= DAY_S)  # a local day may have 25 hours
    is_step = (spacing_s <= longest_s) | ((spacing_s <= HOUR_S) & (lasts | opens_hourly))
    # Before a gap, and in the last row, a value holds as long as the one before it.
    lengths_s = pd.Series(np.r_[np.where(is_step, spacing_s, np.nan), np.nan]).ffill()
    usual_s = lengths_s.fillna(finest_s).to_numpy(dtype=np.int64)
    return np.asarray(np.minimum(usual_s, np.r_[spacing_s, usual_s[-1]]))
