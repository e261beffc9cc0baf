"""Measured battery levels, as a telematics service exports them."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.notes import Notes
from fleet_assets.readers.key_columns import read_shares
from fleet_assets.readers.table import RawTable, read_table
from fleet_assets.readers.table.utc import as_times
from fleet_assets.readers.times.columns import dated_columns, timezone_columns
from fleet_assets.readers.times.timezones import read_timezones
from fleet_assets.readers.units import power_unit

_IDS = ("vehicleid", "vehicle(?:name)?|personid", "vin|id")
_LEVELS = ("(?:soc|stateofcharge|(?:battery|charge)(?:level|soc))(?:percent|pct|k?wh)?",)
_TIMES = ("(?:date)?time(?:stamp)?(?:utc)?", "(?:last)?(?:updated?|seen|measured|recorded)(?:at)?")
"""Patterns for a header's letters, the surest first."""
_OVER_FULL = 1.1
"""Of the capacity. A little more than full is rounding, or a battery's reserve."""


def read_levels(
    path: Path, battery_kwh: "pd.Series[float]", timezone: str, notes: Notes
) -> pd.DataFrame:
    """`vehicle_id`, `kwh` and `time` of each row with a level. `battery_kwh` is by vehicle id.

    `kwh` is NaN for other vehicles. Without a column of times, `time` is NaT.
    """
    table = read_table(
        path,
        lambda row: bool(_found(row, _IDS) and _found(row, _LEVELS)),
        expected="vehicle_id, and soc or soc_kwh",
        notes=notes,
    )
    levels = _found(table.headers, _LEVELS)
    table = table.select(~np.all([table.missing(at) for at in levels], axis=0))
    id_at = _found(table.headers, _IDS)[0]
    ids = table.text(id_at)
    capacity_kwh, kwh = ids.map(battery_kwh).to_numpy(np.float64), np.full(len(ids), np.nan)
    for at in levels:
        if unit := power_unit(header := table.header(at)):
            own_kwh = table.numbers(at, optional=True, minimum=0) * unit.to_kilo
            cause = "{value} is more than the battery holds"
            remedy = "Check the unit and battery_kwh."
            table.refuse(own_kwh > _OVER_FULL * capacity_kwh, at, cause, remedy)
        else:
            in_percent = bool(re.search("(?i)%|percent|pct", header))
            own_kwh = read_shares(table, at, in_percent, notes) * capacity_kwh
        kwh = np.where(np.isnan(kwh), np.minimum(own_kwh, capacity_kwh), kwh)
    rows = pd.DataFrame({"vehicle_id": ids.to_numpy(), "kwh": kwh})
    rows["time"] = _times(table, [id_at, *levels], timezone, notes)
    clashes = rows.duplicated(["vehicle_id", "time"]) & ~rows.duplicated()
    table.refuse(clashes.to_numpy(), id_at, "{value} has two levels at one time", "Keep one row.")
    return rows


def _times(table: RawTable, taken: list[int], timezone: str, notes: Notes) -> pd.DatetimeIndex:
    found = _found(table.headers, _TIMES) or [at for at in dated_columns(table) if at not in taken]
    if not found:
        return pd.DatetimeIndex([pd.NaT] * len(table), tz="UTC")
    column, timezone_column = found[0], min(timezone_columns(table), default=None)
    notes.add(f"{table.path.name}: '{table.header(column)}' is read as the time of each level.")
    stamps = table.stamps(column, timezone)
    is_local = np.isnan(stamps.offset_s)
    timezones = read_timezones(table, [column], timezone_column, timezone, notes, is_local)
    return as_times(table.utc_s(column, stamps, timezones), "UTC")


def _found(headers: Sequence[str], patterns: Sequence[str]) -> list[int]:
    letters = [re.sub("[^a-z]", "", header.casefold()) for header in headers]
    return [at for it in patterns for at, name in enumerate(letters) if re.fullmatch(it, name)]
