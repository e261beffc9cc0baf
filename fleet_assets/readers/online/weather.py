"""Weather from Open-Meteo, PVGIS and Solcast."""

import os
import time
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.errors import InputError, TransientError
from fleet_assets.notes import Notes
from fleet_assets.readers.online.downloads import FORECAST_KEEP_S, Downloads, Service
from fleet_assets.readers.weather.pvgis import pvgis_json
from fleet_assets.readers.weather.record import Weather, weather_of_frame
from fleet_assets.readers.weather.solcast import SOLCAST_NAMES, solcast_records
from fleet_assets.timegrid import DAY_S, HOUR_S

OPEN_METEO = Service("Open-Meteo", "https://api.open-meteo.com", "FLEET_OPEN_METEO_URL")
PAID_OPEN_METEO = replace(
    OPEN_METEO,
    url="https://customer-api.open-meteo.com",
    key_variable="OPEN_METEO_API_KEY",
    key_parameter="apikey",
)
PVGIS = Service(
    "PVGIS",
    "https://re.jrc.ec.europa.eu/api/v5_3",
    "FLEET_PVGIS_URL",
    remedy="Check profiles.weather_year, profiles.latitude and profiles.longitude.",
)
SOLCAST = Service("Solcast", "https://api.solcast.com.au", "FLEET_SOLCAST_URL", "SOLCAST_API_KEY")

_HOURLY_MEANS = {
    "shortwave_radiation": "ghi",
    "direct_normal_irradiance": "dni",
    "diffuse_radiation": "dhi",
}
_INSTANTS = {"temperature_2m": "temp_air", "wind_speed_10m": "wind_speed"}
_UNITS = dict.fromkeys(_HOURLY_MEANS, "W/m²") | {"temperature_2m": "°C", "wind_speed_10m": "m/s"}
_SOLCAST_PAST_H = 168
_SOLCAST_AHEAD_H = 336

Location = tuple[float, float]


def open_meteo(
    downloads: Downloads, location: Location, start_s: int, end_s: int, notes: Notes
) -> Weather:
    """The hourly forecast. Its irradiance is the mean of the hour before each stamp.

    Temperature and wind are of an instant, so an hour takes the mean of its two ends.
    """

    def read(answer: Any) -> Weather:
        hourly = pd.DataFrame(answer["hourly"], dtype=np.float64)
        # Wind comes in km/h from a server that does not know `wind_speed_unit`.
        for name, unit in _UNITS.items():
            if hourly[name].notna().any() and (stated := answer["hourly_units"][name]) != unit:
                raise InputError(
                    f"{name} is in {stated}, not {unit}",
                    f"Check {OPEN_METEO.url_variable} if you set it, or use a downloaded file.",
                    OPEN_METEO.name,
                )
        hourly.index = pd.to_datetime(hourly["time"].to_numpy(dtype=np.int64) - HOUR_S, unit="s")
        means = hourly[list(_HOURLY_MEANS)].rename(columns=_HOURLY_MEANS)
        instants = hourly[list(_INSTANTS)].rename(columns=_INSTANTS)
        table = means.join((instants + instants.shift()) / 2)
        if table["ghi"].isna().all():
            raise _incomplete(OPEN_METEO)
        weather = weather_of_frame(table, HOUR_S, OPEN_METEO.name, notes)
        return _complete(replace(weather, location=location), OPEN_METEO, start_s, end_s)

    query: dict[str, str | float] = {
        "latitude": location[0],
        "longitude": location[1],
        "hourly": ",".join(_HOURLY_MEANS | _INSTANTS),
        "wind_speed_unit": "ms",
        "timeformat": "unixtime",
        "timezone": "GMT",
        "start_date": f"{pd.Timestamp(start_s, unit='s'):%Y-%m-%d}",
        "end_date": f"{pd.Timestamp(end_s + HOUR_S - 1, unit='s'):%Y-%m-%d}",
    }
    notes.add("Weather data by Open-Meteo.com (CC BY 4.0).")
    has_key = os.environ.get(PAID_OPEN_METEO.key_variable or "", "").strip()
    service = PAID_OPEN_METEO if has_key else OPEN_METEO
    return downloads.get(service, "v1/forecast", query, read, FORECAST_KEEP_S)


def pvgis(downloads: Downloads, location: Location, year: int | None, notes: Notes) -> Weather:
    """A past year on the horizontal plane or, without a year, the typical meteorological one."""

    def read(answer: Any) -> Weather:
        weather = pvgis_json(answer, PVGIS.name, notes)
        steps = weather.irradiance
        if (steps.end_s - steps.start_s).sum() < 365 * DAY_S:
            raise _incomplete(PVGIS)
        return weather

    query: dict[str, str | float] = {"lat": location[0], "lon": location[1], "outputformat": "json"}
    if year is not None:
        query |= {"startyear": year, "endyear": year, "angle": 0, "aspect": 0, "components": 1}
    notes.add("Weather data by PVGIS, © European Union.")
    return downloads.get(PVGIS, "tmy" if year is None else "seriescalc", query, read)


def solcast(
    downloads: Downloads, location: Location, start_s: int, end_s: int, notes: Notes
) -> Weather:
    """The forecast, and Solcast's estimates for any part of the period that has passed."""
    now_s = int(time.time())
    if start_s < now_s - _SOLCAST_PAST_H * HOUR_S or end_s > now_s + _SOLCAST_AHEAD_H * HOUR_S:
        raise InputError(
            "its live data and forecast reach 7 days back and 14 days ahead",
            "Plan a period within those, or set profiles.weather to a downloaded file.",
            SOLCAST.name,
        )

    def records(path: str, key: str, hours: int, from_s: int, to_s: int) -> list[Any]:
        def read(answer: Any) -> list[Any]:
            if not answer[key]:
                raise _incomplete(SOLCAST)
            _complete(solcast_records(answer[key], SOLCAST.name, Notes()), SOLCAST, from_s, to_s)
            return list(answer[key])

        query: dict[str, str | float] = {
            "latitude": location[0],
            "longitude": location[1],
            "hours": hours,
            "period": "PT30M",
            "output_parameters": ",".join(name for name in SOLCAST_NAMES if name != "gti"),
            "format": "json",
        }
        return downloads.get(
            SOLCAST, f"data/{path}/radiation_and_weather", query, read, FORECAST_KEEP_S
        )

    found: list[Any] = []
    # A forecast starts with the period in which it was made, or with the next.
    forecast_s = now_s + HOUR_S // 2
    if end_s > now_s:
        hours = min(24 * ((end_s - now_s) // DAY_S + 2), _SOLCAST_AHEAD_H)
        found = records("forecast", "forecasts", hours, max(start_s, forecast_s), end_s)
        forecast_s = int(solcast_records(found, SOLCAST.name, Notes()).irradiance.start_s[0])
    if start_s < forecast_s:
        past = records(
            "live", "estimated_actuals", _SOLCAST_PAST_H, start_s, min(end_s, forecast_s)
        )
        found = list({record["period_end"]: record for record in found + past}.values())
    notes.add("Weather data by Solcast.")
    return replace(solcast_records(found, SOLCAST.name, notes), location=location)


def _complete(weather: Weather, service: Service, start_s: int, end_s: int) -> Weather:
    if start_s < end_s and not all(s.covers(start_s, end_s) for s in weather.series.values()):
        raise _incomplete(service)
    return weather


def _incomplete(service: Service) -> TransientError:
    return TransientError(
        f"The weather from {service.name} does not cover the horizon. "
        "Try again later, or plan a period nearer to today."
    )
