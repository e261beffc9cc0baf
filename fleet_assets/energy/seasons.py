"""The eight typical days of a year: each season's weekday and weekend day."""

import re
import unicodedata
from dataclasses import dataclass
from math import gcd

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags
from fleet_assets.energy.placement import daily_steps, on_grid
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.steps import Steps
from fleet_assets.settings.calendar import MONTHS
from fleet_assets.timegrid import DAY_S, HOUR_S, TimeGrid

MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
YEAR_DAYS = sum(MONTH_DAYS)
MAX_MISSING_SHARE = 0.01
WEEK = tuple(range(7))
SEASONS = {"winter": (12, 1, 2), "spring": (3, 4, 5), "summer": (6, 7, 8), "autumn": (9, 10, 11)}
_PARTS_OF_WEEK = {"weekday": WEEK[:5], "weekend": WEEK[5:], "": WEEK}
# Every time zone's offset is a whole number of these.
_QUARTER_HOUR_S = 900

SEASONAL_DAYS = tuple(f"{season}_{part}" for season in SEASONS for part in ("weekday", "weekend"))


@dataclass(frozen=True)
class DayClass:
    """The days of a year that one typical day stands for. Monday is weekday 0."""

    months: tuple[int, ...]
    weekdays: tuple[int, ...]

    @property
    def days_a_year(self) -> float:
        """How many there are in the long run."""
        return sum(MONTH_DAYS[month - 1] for month in self.months) * len(self.weekdays) / len(WEEK)

    def contains(self, local: pd.DatetimeIndex) -> Flags:
        """Which readings of the local clock fall on these days."""
        return np.isin(local.month, self.months) & np.isin(local.weekday, self.weekdays)


WHOLE_YEAR = DayClass(MONTHS, WEEK)


def day_key(day: str) -> str:
    """A day's name as it is compared: "Winter Weekday" is "winter_weekday"."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", day).casefold().strip())


def day_class(day: str, hemisphere: str) -> DayClass | None:
    """What a name such as "winter" or "winter_weekend" stands for; None for any other name."""
    season, _, part = day_key(day).partition("_")
    months: tuple[int, ...] | None = SEASONS.get("autumn" if season == "fall" else season)
    if months is None or part not in _PARTS_OF_WEEK:
        return None
    if hemisphere == "south":
        months = tuple((month + 5) % 12 + 1 for month in months)
    return DayClass(months, _PARTS_OF_WEEK[part])


def mean_day(steps: Steps, days: DayClass, grid: TimeGrid, notes: Notes) -> Steps:
    """The mean, by the local clock, of the class's days in a series of a year or more."""
    years = _whole_years(steps, gcd(grid.slot_s, _QUARTER_HOUR_S), grid.timezone)
    if (left_out := (steps.span_s - years.duration_s) // DAY_S) > 0:
        notes.count(left_out, f"Days of {steps.what} before the whole years of the typical days")
    values = on_grid(steps, years, notes, MAX_MISSING_SHARE)
    missing = np.isnan(np.atleast_2d(values)[0])
    if missing.any():
        first = years.local_times[missing][0]
        notes.add(
            f"The typical days leave out {missing.sum() * years.slot_hours:g} hours with no "
            f"{steps.what}, the first on {first:%Y-%m-%d at %H:%M}."
        )
    chosen = days.contains(years.local_times) & ~missing
    by_clock = pd.DataFrame(values[..., chosen].T).groupby(years.clock_s[chosen]).mean()
    return daily_steps(by_clock, years.slot_s, steps)


def counted_days(steps: Steps, days: DayClass, timezone: str) -> float:
    """How many of the series' days are in the class, scaled to a year of 365."""
    hours = _whole_years(steps, HOUR_S, timezone)
    noons = hours.local_times[hours.clock_s // HOUR_S == 12]
    return YEAR_DAYS * int(days.contains(noons).sum()) / len(noons)


def _whole_years(steps: Steps, piece_s: int, timezone: str) -> TimeGrid:
    """The series' latest whole years, so that no season counts more often than another."""
    span_days = steps.span_s / DAY_S
    if span_days < YEAR_DAYS:
        raise InputError(
            f"typical days need a year of {steps.what}, but there are {span_days:.4g} days",
            "Set horizon.start to plan real dates, or give a whole year, or a single day.",
            steps.source,
        )
    end = pd.Timestamp(steps.end_s[-1], unit="s", tz="UTC")
    start = end - pd.DateOffset(years=int(span_days // YEAR_DAYS))
    start_s = max(int(start.timestamp()), int(steps.start_s[0]))
    slots = (int(steps.end_s[-1]) - start_s) // piece_s
    return TimeGrid(piece_s, slots, pd.Timestamp(start_s, unit="s", tz="UTC"), timezone)
