"""A synthetic day at an office car park: its charging sessions, and the building's load."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.example.writing import write_csv
from fleet_assets.timegrid import clock_label

_SESSIONS = 40


def write(data_dir: Path) -> None:
    """The folder `sessions`."""
    write_csv(data_dir / "sessions/car_park.csv", _sessions())
    write_csv(data_dir / "sessions/office_load.csv", _office_load())


def _sessions() -> pd.DataFrame:
    """Three in four are staff, who stay all day. Visitors stay a few hours and are in a hurry."""
    rng = np.random.default_rng(5)
    is_staff = np.arange(_SESSIONS) < 0.75 * _SESSIONS
    arrival_h = np.where(is_staff, rng.normal(8, 0.8, _SESSIONS), rng.uniform(9, 17, _SESSIONS))
    stay_h = np.where(is_staff, rng.normal(9, 1, _SESSIONS), rng.uniform(1.5, 4, _SESSIONS))
    battery_kwh = rng.choice([40, 60, 80], _SESSIONS)
    arrival_kwh = battery_kwh * rng.uniform(0.2, 0.6, _SESSIONS)
    target_kwh = np.minimum(0.8 * battery_kwh, arrival_kwh + 7 * stay_h)
    return pd.DataFrame(
        {
            "session_id": [f"synthetic-{number:02}" for number in range(1, _SESSIONS + 1)],
            "arrival": _clock(arrival_h),
            "departure": _clock(arrival_h + stay_h),
            "battery_kwh": battery_kwh,
            "arrival_kwh": arrival_kwh.round(1),
            "target_kwh": target_kwh.round(1),
            "w_priority": np.where(is_staff, 0.02, 1),
        }
    )


def _office_load() -> pd.DataFrame:
    hours = np.arange(24.0)
    busy = sum(np.exp(-(((hours - peak_h) / 2.2) ** 2)) for peak_h in (9.5, 14.5))
    return pd.DataFrame({"time": _clock(hours), "synthetic_load_kW": np.round(25 + 70 * busy, 1)})


def _clock(hours: Floats) -> list[str]:
    return [clock_label(60 * minute) for minute in np.round(60 * hours).astype(int)]
