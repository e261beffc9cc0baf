"""The periods of a peak charge, and the part of each that a horizon covers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.timegrid import DAY_S, TimeGrid

PeakPeriod = Literal["horizon", "day", "week", "month", "quarter", "year"]

_CODES = {"day": "D", "week": "W-SUN", "month": "M", "quarter": "Q", "year": "Y"}
_DAYS = {"week": 7, "month": 365 / 12, "quarter": 365 / 4, "year": 365}


@dataclass(frozen=True)
class BillingPeriods:
    """The billing periods that a horizon touches, each with a peak of its own."""

    of_slot: Ints
    """(T,) Counted from 0."""
    covered: Floats
    """(P,) How many times each period's price is due."""
    labels: tuple[str, ...]


def peak_periods(grid: TimeGrid, period: PeakPeriod, weight: Floats) -> BillingPeriods:
    """An undated horizon has no calendar: its peak stands for that of every longer period."""
    all_slots = np.zeros(grid.slots, dtype=np.int64)
    if period == "horizon":
        return BillingPeriods(all_slots, np.ones(1), ("horizon",))
    if grid.start is None and period != "day":
        covered = np.array([grid.duration_s / DAY_S / _DAYS[period]])
        return BillingPeriods(all_slots, covered, (f"any {period}",))
    if grid.start is None:
        day = grid.t_start_s // DAY_S
        covered = np.bincount(day, weight) * grid.slot_s / DAY_S
        return BillingPeriods(day, covered, tuple(f"day {n + 1}" for n in range(len(covered))))

    local = grid.local_times
    of_slot, found = pd.factorize(local.to_period(_CODES[period]))
    whole_s = [_start_s(each + 1, grid.timezone) - _start_s(each, grid.timezone) for each in found]
    covered = np.minimum(np.bincount(of_slot) * grid.slot_s / np.array(whole_s), 1)
    return BillingPeriods(of_slot.astype(np.int64), covered, tuple(map(str, found)))


def period_start(grid: TimeGrid, period: PeakPeriod) -> pd.Timestamp:
    """When the calendar's period begins in which a dated horizon starts."""
    first = grid.local_times[0].to_period(_CODES[period])
    return pd.Timestamp(_start_s(first, grid.timezone), unit="s", tz="UTC")


def _start_s(period: pd.Period, timezone: str) -> float:
    # Some zones change their clocks at midnight.
    start = period.start_time.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")
    return start.timestamp()
