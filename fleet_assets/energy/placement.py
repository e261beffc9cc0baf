"""Steps onto slots: each slot takes the time-weighted mean, and a gap is an error."""

from math import gcd

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.steps import Steps, epoch_s
from fleet_assets.timegrid import DAY_S, HOUR_S, MINUTE_S, TimeGrid, clock_label


class GapError(InputError):
    """A series has no value for a part of the horizon."""


class UncoveredError(GapError):
    """The series begins too late or ends too early."""


def on_grid(steps: Steps, grid: TimeGrid, notes: Notes, missing_share: float = 0) -> Floats:
    """A value for each slot. On a grid without dates, the steps must repeat daily.

    Up to `missing_share` of the slots may have none, and are then NaN.
    """
    if steps.repeats == "daily":
        # Minute by minute, because the clock may wrap or change within a slot.
        pieces = grid.split(MINUTE_S)
        start_s = pieces.clock_s
    elif steps.repeats == "yearly":
        pieces = grid.split(gcd(grid.slot_s, DAY_S, int(epoch_s(grid.times[:1])[0])))
        start_s = _same_dates_s(pieces.times, steps, notes)
    else:
        pieces, start_s = grid, epoch_s(grid.times)
    means = steps.means(start_s, pieces.slot_s)
    if np.isnan(means).mean() > missing_share:
        gap_s = start_s[np.isnan(np.atleast_2d(means)[0]).argmax()]
        raise _missing(steps, int(gap_s), int(start_s[0]) + grid.duration_s, grid)
    return grid.mean_of_pieces(means)


def hourly_on_grid(hourly: Floats, grid: TimeGrid) -> Floats:
    """Values that stand at 00:00 to 23:00, joined linearly: the mean of four points a slot."""
    points_h = grid.split(grid.slot_s // 4).clock_s / HOUR_S
    return grid.mean_of_pieces(np.interp(points_h, np.arange(hourly.size), hourly))


def is_one_day(steps: Steps) -> bool:
    """A day may have 25 hours, or a last row for the midnight that ends it."""
    return steps.repeats == "daily" or steps.span_s <= DAY_S + HOUR_S


def as_daily(steps: Steps, grid: TimeGrid, notes: Notes) -> Steps:
    """A dated series of one day, by its local clock."""
    start = pd.Timestamp(steps.start_s[0], unit="s", tz="UTC")
    day = TimeGrid(MINUTE_S, max(steps.span_s // MINUTE_S, 1), start, grid.timezone)
    # Where the clock shows a time twice, the first counts.
    by_clock = pd.DataFrame(on_grid(steps, day, notes).T).groupby(day.clock_s).first()
    return daily_steps(by_clock, MINUTE_S, steps)


def daily_steps(by_clock_s: pd.DataFrame, length_s: int, origin: Steps) -> Steps:
    """A repeating day from a frame by clock time, with a column for each series of `origin`."""
    start_s = by_clock_s.index.to_numpy()
    values = by_clock_s.to_numpy(np.float64).T.reshape(*origin.values.shape[:-1], -1)
    return Steps(start_s, start_s + length_s, values, origin.source, origin.what, "daily")


def _same_dates_s(times: pd.DatetimeIndex, steps: Steps, notes: Notes) -> Ints:
    year = pd.Timestamp(steps.start_s[0], unit="s").year
    months = np.datetime64(f"{year}-01") + (times.month.to_numpy() - 1)
    day = times.day.to_numpy()
    last_day = pd.DatetimeIndex(months).days_in_month.to_numpy()
    if (day > last_day).any():
        notes.add("29 February has the weather of 28 February.")
    month_s = months.astype("datetime64[s]").astype(np.int64)
    return np.asarray(month_s + (np.minimum(day, last_day) - 1) * DAY_S + epoch_s(times) % DAY_S)


def _missing(steps: Steps, start_s: int, end_s: int, grid: TimeGrid) -> InputError:
    """From the first time with no value, and the horizon's end, both in the seconds of `steps`."""

    def stamp(seconds: float) -> str:
        if steps.repeats == "daily":
            return clock_label(seconds)
        local = pd.Timestamp(seconds, unit="s", tz="UTC").tz_convert(grid.timezone)
        return local.strftime(f"{'%d %B' if steps.repeats else '%Y-%m-%d'} %H:%M %Z")

    since_s, until_s = steps.first_gap(start_s)
    for clash_s, error in steps.clashes:
        if (since_s or start_s) <= clash_s <= (until_s or start_s + grid.duration_s):
            return GapError(error.cause, error.remedy, error.file, error.place)
    if steps.repeats == "daily":
        since_s, until_s = since_s or 0, until_s or DAY_S
    if since_s is not None and until_s is not None:
        return GapError(
            f"{steps.what} missing from {stamp(since_s)} to {stamp(until_s)}",
            "Fill the gap, or plan another period.",
            steps.source,
        )
    since_s, until_s = max(start_s, since_s or start_s), min(end_s, until_s or end_s)
    return UncoveredError(
        f"{steps.what} missing from {stamp(since_s)} to {stamp(until_s)}: the series "
        f"covers {stamp(steps.start_s[0])} to {stamp(steps.end_s[-1])}",
        "Give a series that covers the horizon, or change horizon.start or horizon.timezone.",
        steps.source,
    )
