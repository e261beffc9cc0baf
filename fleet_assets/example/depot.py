"""A synthetic parcel depot: its vans' daily rounds, their own keys, and the hall's load."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.example.writing import write_csv
from fleet_assets.timegrid import clock_label

_VANS, _STEPS = 12, 48
_HOURS = np.arange(_STEPS) / 2
_CLOCK = [clock_label(3600 * hour) for hour in _HOURS]
_IDS = [f"synthetic-{number:02}" for number in range(1, _VANS + 1)]


def write(data_dir: Path) -> None:
    """The folder `depot`."""
    for name, table in (("rounds", _rounds()), ("vans", _vans()), ("hall_load", _hall_load())):
        write_csv(data_dir / f"depot/{name}.csv", table, short=True)


def _rounds() -> pd.DataFrame:
    """A vehicle log of one day. Every third van goes out again in the evening."""
    rng, columns = np.random.default_rng(11), {("time", "time"): _CLOCK}
    for number, van in enumerate(_IDS):
        leaves, lasts = rng.uniform(5.5, 8), rng.uniform(6, 8)
        away = (leaves <= _HOURS) & (leaves + lasts > _HOURS)
        away |= (number % 3 == 0) & (_HOURS >= 17.5) & (_HOURS < 21)
        watts = away * round(rng.uniform(3800, 5200), -1)
        columns |= {(van, "atbase"): (~away).tolist(), (van, "consumption"): watts.tolist()}
    return pd.DataFrame(columns)


def _vans() -> pd.DataFrame:
    """Those with two rounds have a larger battery, which holds its power for longer."""
    large = {"vehicle_id": _IDS[::3], "battery_kwh": 90, "charge_curve": "0.8:1 1:0.3"}
    return pd.DataFrame(large)


def _hall_load() -> pd.DataFrame:
    """Parcels are sorted before the vans leave, and again when they are back."""
    sorting = sum(np.exp(-(((_HOURS - peak_h) / 1.5) ** 2)) for peak_h in (5.5, 17))
    return pd.DataFrame({"time": _CLOCK, "synthetic_load_kW": np.round(6 + 16 * sorting, 1)})
