"""Synthetic series and day-ahead requests for the parking studies."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.example.writing import LABEL, write_csv
from fleet_assets.example.year import TIMEZONE
from fleet_assets.timegrid import clock_label

SEED = 36
PEAK_KW = 1500
REQUESTS = 100
LOTS_KM = {"north": (0, 4), "south": (2, -5)}
# An office district's load as a share of its peak, by the hour.
_LOAD_HOURS = (0, 5, 7, 9, 12, 15, 17, 20, 24)
_LOAD_SHARE = (0.42, 0.42, 0.62, 0.9, 1, 0.97, 0.85, 0.58, 0.42)
_MARGINS = {"00:00": 0.3, "07:00": 0.35, "10:00": 0.4, "17:00": 0.35, "21:00": 0.3}
# Battery in kWh, power in kW and share of the requests.
_CARS = np.array([(24, 6.6, 0.15), (33, 7.7, 0.1), (40, 6.6, 0.35), (100, 22, 0.4)])


def write(data_dir: Path) -> None:
    """The tables in the folder `parking`."""
    folder, random = data_dir / "parking", np.random.default_rng(SEED)
    requests = _requests(random)
    margins = pd.DataFrame({"time": [*_MARGINS], "margin_per_kwh": [*_MARGINS.values()]})
    write_csv(folder / "base_load_2024.csv.gz", _base_load(), LABEL)
    write_csv(folder / "requests.csv", requests, LABEL)
    write_csv(folder / "travel.csv", _travel(requests, random), LABEL)
    write_csv(folder / "margins.csv", margins, LABEL)


def _base_load() -> pd.DataFrame:
    """Highest on summer weekdays, when the air conditioning runs."""
    times = pd.date_range("2024-01-01", "2025-01-01", freq="h", tz=TIMEZONE, inclusive="left")
    shape = np.interp(times.hour + 0.5, _LOAD_HOURS, _LOAD_SHARE)
    above_night = (shape - _LOAD_SHARE[0]) * np.where(times.weekday < 5, 1, 0.35)
    season = np.select([times.month.isin((6, 7, 8)), times.month.isin((12, 1, 2))], [1, 0.93], 0.85)
    load = (_LOAD_SHARE[0] + above_night) * season
    stamps = [time.isoformat(timespec="minutes") for time in times]
    return pd.DataFrame({"time": stamps, "kW": np.rint(PEAK_KW * load / load.max()).astype(int)})


def _requests(random: np.random.Generator) -> pd.DataFrame:
    """Commuters who stay the day, and visitors who come for a few hours."""
    commutes = random.random(REQUESTS) < 0.6
    arrival_h = np.where(commutes, random.normal(8, 1, REQUESTS), random.uniform(9, 19, REQUESTS))
    stay_h = np.where(commutes, random.normal(8.5, 1, REQUESTS), random.uniform(1.5, 5, REQUESTS))
    battery_kwh, charge_kw, _ = _CARS[random.choice(len(_CARS), REQUESTS, p=_CARS[:, 2])].T
    order = arrival_h.argsort()
    requests = pd.DataFrame(
        {
            "arrival": _clock(arrival_h),
            "departure": _clock(arrival_h + stay_h),
            "battery_kwh": battery_kwh.astype(int),
            "arrival_kwh": (battery_kwh * random.uniform(0.2, 0.5, REQUESTS)).round(1),
            "target_kwh": (battery_kwh * random.uniform(0.85, 1, REQUESTS)).round(1),
            "charge_kw": charge_kw,
        }
    ).iloc[order]
    requests.insert(0, "session_id", [f"r{number + 1:03}" for number in range(REQUESTS)])
    return requests


def _travel(requests: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """From places all over the town, at 20 km/h."""
    places_km = random.normal(0, 6, (REQUESTS, 2))
    minutes = {
        lot: np.rint(3 * np.hypot(*(places_km - place_km).T)).astype(int)
        for lot, place_km in LOTS_KM.items()
    }
    return requests[["session_id"]].assign(**minutes)


def _clock(hours: np.ndarray) -> list[str]:
    return [clock_label(60 * minute) for minute in 5 * np.rint(12 * hours).astype(int)]
