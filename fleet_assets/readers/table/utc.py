"""Local clock times to UTC, across the two days a year on which that is not one to one."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleet_assets.arrays import Flags, Floats
from fleet_assets.readers.table.cells import refuse
from fleet_assets.readers.table.dates import Stamps
from fleet_assets.timegrid import DAY_S

Timezones = str | NDArray[np.object_]
"""The time zone of all rows, or of each; "" where that is not known."""


def to_utc_s(stamps: Stamps, timezones: Timezones, strict: Flags | bool) -> Floats:
    """Seconds since 1970. Stamps with no offset are in `timezones`.

    A time that spring skips, or one of autumn's repeated hour that the order of the rows does not
    place, is an error in the rows that are `strict`, and NaN in the others.
    """
    is_local = np.isnan(stamps.offset_s) & ~np.isnan(stamps.clock_s)
    one, other = np.full((2, len(is_local)), np.nan)
    for zone in [timezones] if isinstance(timezones, str) else set(timezones) - {""}:
        rows = is_local & (timezones == zone)
        one[rows], other[rows] = (_utc_s(stamps.clock_s[rows], zone, dst) for dst in (True, False))
    early_s, late_s = np.minimum(one, other), np.maximum(one, other)
    is_late, unclear = _second_passes(stamps.clock_s, early_s < late_s)
    zone = timezones if isinstance(timezones, str) else "its zone"
    remedy = "If the file's times are in another zone, set its timezone in the scenario."
    refuse(
        strict & is_local & np.isnan(early_s),
        f"{{value}} does not exist in {zone}: the clocks go forward over it",
        remedy,
    )
    refuse(
        strict & unclear,
        f"{{value}} occurs twice in {zone}, as the clocks go back, "
        "and the order of the rows does not tell which is meant",
        remedy,
    )
    from_local_s = np.where(unclear, np.nan, np.where(is_late, late_s, early_s))
    return np.where(is_local, from_local_s, stamps.clock_s - stamps.offset_s)


def as_times(seconds: Floats, timezone: str | None = None) -> pd.DatetimeIndex:
    """Seconds since 1970 as times in a zone, or else with none. NaN, and centuries away, is NaT."""
    is_time = np.abs(seconds) < pd.Timestamp.max.timestamp() - DAY_S
    milliseconds = np.round(np.where(is_time, seconds, 0) * 1000).astype(np.int64).astype("M8[ms]")
    milliseconds[~is_time] = np.datetime64("NaT")
    times = pd.DatetimeIndex(milliseconds).as_unit("ns")
    return times.tz_localize("UTC").tz_convert(timezone) if timezone else times


def _utc_s(local_s: Floats, timezone: str, summer: bool) -> Floats:
    index = as_times(local_s).tz_localize(
        timezone, ambiguous=np.full(len(local_s), summer), nonexistent="NaT"
    )
    return np.asarray((index - pd.Timestamp(0, tz="UTC")).total_seconds(), np.float64)


def _second_passes(clock_s: Floats, twice: Flags) -> tuple[Flags, Flags]:
    """Which rows of a repeated hour are its second pass, and for which the order cannot tell."""
    is_late, unclear = np.zeros((2, len(clock_s)), np.bool_)
    if not twice.any():
        return is_late, unclear
    steps = np.diff(clock_s[~twice & ~np.isnan(clock_s)])
    forward, backward = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    # A series runs one way, with a few jumps where files were joined. A list of events need not.
    in_order = min(forward, backward) <= max(forward, backward) / 20
    for day in np.unique(clock_s[twice] // DAY_S):
        rows = np.flatnonzero(twice & (clock_s // DAY_S == day))[:: -1 if backward > forward else 1]
        times = clock_s[rows]
        turns = np.flatnonzero(np.diff(times) < 0)
        if in_order and (np.unique(times, return_counts=True)[1] == 2).all():
            is_late[rows] = pd.Index(times).duplicated()
        elif in_order and len(turns) == 1:
            is_late[rows[turns[0] + 1 :]] = True
        else:
            unclear[rows] = True
    return is_late, unclear
