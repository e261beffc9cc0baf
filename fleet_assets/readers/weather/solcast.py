"""Solcast's JSON. Its CSV is a plain table whose `period_end` marks the end of each step."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.notes import Notes
from fleet_assets.readers.times.timeline import duration_s
from fleet_assets.readers.weather.record import Weather, weather_of_frame

SOLCAST_NAMES = {
    "ghi": "ghi",
    "gti": "poa_global",
    "dni": "dni",
    "dhi": "dhi",
    "air_temp": "temp_air",
    "wind_speed_10m": "wind_speed",
}


def solcast_records(records: list[Any], source: Path | str, notes: Notes) -> Weather:
    """Of two records for one period, the first is used."""
    table = pd.DataFrame(records)
    ends = pd.to_datetime(table["period_end"], utc=True, format="ISO8601").dt.round("s")
    length_s = np.asarray(table["period"].map(duration_s).astype(np.int64), np.int64)
    values = table.filter(list(SOLCAST_NAMES)).rename(columns=SOLCAST_NAMES)
    if "ghi" in values:
        values = values.drop(columns="poa_global", errors="ignore")
    starts = ends - pd.to_timedelta(length_s, unit="s")
    return weather_of_frame(values.set_axis(starts), length_s, source, notes)
