"""A synthetic year of hourly prices and weather, for a city at 48° N, 11.5° E."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.example.writing import LABEL, write_csv

SEED = 2024
TIMEZONE = "Europe/Berlin"
LATITUDE, LONGITUDE = 48.0, 11.5
_TITLE = f"{LABEL} for {LATITUDE} N and {LONGITUDE} E"
_CLOCK_CHANGE = slice("2024-10-26", "2024-10-28")
# Demand's share of a working day's price in EUR/MWh, by the hour.
_DEMAND_HOURS = (0, 3, 5, 8, 11, 15, 19, 22, 24)
_DEMAND_EUR_MWH = (88, 76, 84, 132, 112, 108, 150, 108, 88)


def write(data_dir: Path) -> None:
    """The whole year, and the three days around the autumn clock change as plain text."""
    folder, year = data_dir / "profiles", synthetic_year()
    for name, table in (("prices", year.iloc[:, :1]), ("weather", year.iloc[:, 1:])):
        write_csv(folder / f"{name}_2024.csv.gz", _with_times(table), _TITLE)
        write_csv(folder / f"{name}_october.csv", _with_times(table.loc[_CLOCK_CHANGE]), _TITLE)
    write_csv(folder / "co2_2024.csv.gz", _co2(year).reset_index())


@cache
def synthetic_year() -> pd.DataFrame:
    """Each local hour of 2024. Sun and wind push the price down, as they do in real markets."""
    rng = np.random.default_rng(SEED)
    times = pd.date_range("2024-01-01", "2025-01-01", freq="h", tz=TIMEZONE, inclusive="left")
    hour = times.hour.to_numpy() + 0.5
    summer = -np.cos(2 * np.pi * (times.dayofyear.to_numpy() - 18) / 366)

    def swing(memory_h: float) -> Floats:
        """Standard normal noise that forgets its past within about `memory_h`."""
        noise = pd.Series(rng.standard_normal(2 * len(times))).ewm(alpha=1 / memory_h).mean()
        settled = noise.to_numpy()[len(times) :]
        return np.asarray((settled - settled.mean()) / settled.std())

    clearness = np.clip(0.66 + 0.1 * summer + 0.27 * swing(20), 0.15, 1)
    ghi = _clear_sky_wm2(times) * clearness
    afternoon = np.cos(2 * np.pi * (hour - 15) / 24)
    air = 9.5 + 9.5 * summer + (3.5 + 1.5 * summer) * clearness * afternoon + 3 * swing(70)
    wind = (4.2 - 0.7 * summer + 0.4 * afternoon) * np.hypot(swing(30), swing(30)) / 1.25
    demand = np.interp(hour, _DEMAND_HOURS, _DEMAND_EUR_MWH) * np.where(times.weekday < 5, 1, 0.8)
    price = demand - 5 * summer - 0.1 * ghi - 5 * (wind - 4) + 9 * swing(40) + 3 * swing(2)
    columns = {
        "price_eur_mwh": price.round(1),
        "ghi_wm2": ghi.round().astype(int),
        "temperature_C": air.round(1),
        "wind_speed_ms": wind.round(1),
    }
    return pd.DataFrame(columns, index=times)


def _co2(year: pd.DataFrame) -> pd.DataFrame:
    """As Electricity Maps exports it. Fossil plants supply what sun and wind leave."""
    renewable = 0.2 + 0.00055 * year["ghi_wm2"] + 0.04 * year["wind_speed_ms"]
    renewable = renewable.clip(upper=0.92)
    columns = {
        **dict.fromkeys(("Country", "Zone name"), "Synthetic"),
        "Zone id": "XX",
        "Carbon intensity gCO₂eq/kWh (direct)": (560 * (1 - renewable)).round(),
        "Carbon intensity gCO₂eq/kWh (Life cycle)": (650 * (1 - renewable) + 30).round(),
        "Carbon-free energy percentage (CFE%)": (100 * renewable).round(),
        "Renewable energy percentage (RE%)": (100 * renewable).round(),
        "Data source": "synthetic",
        "Data estimated": "false",
        "Data estimation method": "",
    }
    utc = pd.DatetimeIndex(year.index).tz_convert(None).rename("Datetime (UTC)")
    return pd.DataFrame(columns).set_axis(utc)


def _clear_sky_wm2(times: pd.DatetimeIndex) -> Floats:
    """Haurwitz's clear sky in the middle of each hour, with Cooper's declination."""
    utc = times.tz_convert("UTC")
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + utc.dayofyear.to_numpy()) / 365)
    hour_angle = np.radians(15 * (utc.hour.to_numpy() + 0.5 - 12) + LONGITUDE)
    latitude = np.radians(LATITUDE)
    height = np.sin(latitude) * np.sin(declination)
    height = np.maximum(height + np.cos(latitude) * np.cos(declination) * np.cos(hour_angle), 1e-6)
    return np.asarray(1098 * height * np.exp(-0.057 / height))


def _with_times(table: pd.DataFrame) -> pd.DataFrame:
    stamps = pd.Index([time.isoformat(timespec="minutes") for time in table.index], name="time")
    return table.set_axis(stamps).reset_index()
