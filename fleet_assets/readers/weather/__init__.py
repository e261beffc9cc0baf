"""Irradiance, temperature and wind: PVGIS, Solcast, and plain tables."""

from fleet_assets.readers.weather.reading import read_weather
from fleet_assets.readers.weather.record import Weather

__all__ = ["Weather", "read_weather"]
