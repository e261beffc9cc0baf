"""Synthetic use cases for a depot of rented vans and swap batteries."""

from pathlib import Path

import pandas as pd

from fleet_assets.example.writing import write_text

_UseCases = dict[str, dict[str, tuple[float, ...]]]

_DEPARTURES = (
    *("rel_prob", "dep1_magnitude", "dep1_time_mean", "dep1_time_std"),
    *("dep2_magnitude", "dep2_time_mean", "dep2_time_std", "idle_mean", "idle_std", "patience"),
)
_VAN_COLUMNS = (*_DEPARTURES, "dist_mean", "dist_std", "consumption", "speed_avg")
_VANS: _UseCases = {
    "weekday": {
        "delivery": (6, 0.7, 7.5, 1, 0.3, 13, 1, 2, 0.7, 1, 55, 18, 230, 28),
        "service_call": (3, 0.5, 9, 1.5, 0.5, 15, 1.5, 1.5, 0.8, 0.5, 30, 15, 210, 35),
        "regional": (1, 1, 7, 0.7, 0, 7, 0.7, 2, 0.5, 2, 170, 35, 250, 65),
    },
    "weekend": {
        "delivery": (1, 1, 9, 1, 0, 9, 1, 1.5, 0.5, 1, 40, 12, 230, 28),
        "service_call": (2, 0.5, 10, 2, 0.5, 16, 2, 1.5, 0.8, 0.5, 30, 15, 210, 35),
        "regional": (0.5, 1, 8, 1, 0, 8, 1, 4, 1.5, 2, 170, 35, 250, 65),
    },
}
_BATTERY_COLUMNS = (*_DEPARTURES, "energy_mean", "energy_std", "power_avg")
_BATTERIES: _UseCases = {
    "always": {
        "building_site": (3, 0.8, 7, 0.7, 0.2, 12, 1, 3, 1, 1, 3500, 1200, 900),
        "market_stall": (2, 1, 6.5, 0.5, 0, 6.5, 0.5, 1, 0.5, 0.5, 2400, 600, 350),
        "event": (1, 0.3, 14, 1.5, 0.7, 18, 1, 8, 3, 2, 7000, 2500, 1500),
    },
}


def write(data_dir: Path) -> None:
    """The folder `rentals`."""
    for name, timeframes, columns in (
        ("vans", _VANS, _VAN_COLUMNS),
        ("batteries", _BATTERIES, _BATTERY_COLUMNS),
    ):
        parts = {
            timeframe: pd.DataFrame([*use_cases.values()], [*use_cases], columns)
            for timeframe, use_cases in timeframes.items()
        }
        table = pd.concat(parts, axis=1).to_csv(float_format="%g", lineterminator="\n")
        write_text(data_dir / f"rentals/{name}.csv", f"Synthetic use cases\n{table}")
