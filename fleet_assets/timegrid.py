"""The slots that a schedule is planned in."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleet_assets.arrays import Floats, Ints

MINUTE_S = 60
HOUR_S = 3600
DAY_S = 24 * HOUR_S
YEAR_S = 365 * DAY_S
UNDATED = pd.Timestamp("2001-01-01")
"""Stands in where typical days need a date: a Monday, far from any clock change."""


def clock_label(seconds: float) -> str:
    """Seconds after midnight as "07:30". The day's end is "24:00"."""
    return f"{seconds // HOUR_S:02.0f}:{seconds % HOUR_S // MINUTE_S:02.0f}"


@dataclass(frozen=True)
class TimeGrid:
    """Equal slots from `start` (UTC). Without a start they lie on a typical day, from 00:00."""

    slot_s: int
    slots: int
    start: pd.Timestamp | None = None
    timezone: str = "UTC"

    @classmethod
    def of_times(cls, times: "pd.Series[pd.Timestamp]", slot_s: int, timezone: str) -> "TimeGrid":
        """The grid of a table's `time` column."""
        return cls(slot_s, len(times), None if times.isna().iloc[0] else times.iloc[0], timezone)

    @property
    def slot_hours(self) -> float:
        """Δt, which turns kW into kWh."""
        return self.slot_s / HOUR_S

    @property
    def duration_s(self) -> int:
        """The length of the horizon."""
        return self.slots * self.slot_s

    @property
    def t_start_s(self) -> Ints:
        """Seconds from the horizon's start to each slot's."""
        return np.arange(self.slots, dtype=np.int64) * self.slot_s

    @property
    def times(self) -> pd.DatetimeIndex:
        """Each slot's start in UTC; all NaT on a typical day."""
        if self.start is None:
            return pd.DatetimeIndex([pd.NaT] * self.slots, dtype="datetime64[ns, UTC]")
        step = pd.Timedelta(seconds=self.slot_s)
        return pd.date_range(self.start, periods=self.slots, freq=step, unit="ns")

    @property
    def local_times(self) -> pd.DatetimeIndex:
        """Each slot's start by the local clock, with no zone; all NaT on a typical day."""
        return self.times.tz_convert(self.timezone).tz_localize(None)

    @property
    def clock_s(self) -> Ints:
        """What the local clock shows at each slot's start, in seconds after midnight."""
        if self.start is None:
            return self.t_start_s % DAY_S
        local = self.local_times
        return np.asarray(local.hour * HOUR_S + local.minute * MINUTE_S + local.second, np.int64)

    def split(self, piece_s: int) -> "TimeGrid":
        """The same period in shorter slots, whose length divides this grid's."""
        return replace(self, slot_s=piece_s, slots=self.duration_s // piece_s)

    def mean_of_pieces(self, values: Floats) -> Floats:
        """Each slot's mean of values on a `split` of this grid."""
        if values.shape[-1] == self.slots:
            return values
        pieces = values.reshape(*values.shape[:-1], self.slots, -1)
        # Taken around the first piece, so that equal pieces give their value to the last bit.
        return np.asarray(pieces[..., 0] + (pieces - pieces[..., :1]).mean(axis=-1))

    @property
    def local_dates(self) -> pd.DatetimeIndex:
        """The dates that the grid touches, with no zone. Typical days count from `UNDATED`."""
        if self.start is None:
            return pd.date_range(UNDATED, periods=-(-self.duration_s // DAY_S))
        first, last = self.local_times[[0, -1]]
        return pd.date_range(first, last, normalize=True)

    def local_at(self, elapsed_s: ArrayLike) -> pd.DatetimeIndex:
        """Seconds from the start as readings of the local clock, with no zone."""
        times = (self.start or UNDATED) + pd.to_timedelta(np.asarray(elapsed_s), unit="s")
        return times.tz_convert(self.timezone).tz_localize(None) if self.start else times

    def elapsed_s(self, local: pd.DatetimeIndex) -> Floats:
        """Seconds from the start to local times. A time that occurs twice is taken as the first."""
        if self.start is None:
            return np.asarray((local - UNDATED).total_seconds(), np.float64)
        instants = local.tz_localize(self.timezone, np.ones(len(local), np.bool_), "shift_forward")
        return np.asarray((instants - self.start).total_seconds(), np.float64)

    def boundary_labels(self) -> list[str]:
        """The local clock at each slot boundary, with the day where there are several."""
        offsets_s = [*range(0, self.duration_s + 1, self.slot_s)]
        if self.start is not None:
            return [*self.local_at(offsets_s).strftime("%Y-%m-%d %H:%M")]
        if self.duration_s <= DAY_S:
            return [clock_label(seconds) for seconds in offsets_s]
        return [
            f"day {seconds // DAY_S + 1} {clock_label(seconds % DAY_S)}" for seconds in offsets_s
        ]
