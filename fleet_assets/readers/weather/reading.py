"""A weather file of any known kind, told by its content."""

import json
from contextlib import closing
from pathlib import Path

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.series import read_series_table, without_unit_row
from fleet_assets.readers.table import read_text
from fleet_assets.readers.time_columns import timeline
from fleet_assets.readers.unpacking import blocks
from fleet_assets.readers.weather import pvgis
from fleet_assets.readers.weather.columns import quantity, weather_columns
from fleet_assets.readers.weather.record import Weather, checked
from fleet_assets.readers.weather.solcast import solcast_records


def read_weather(path: Path, timezone: str, notes: Notes) -> Weather:
    """Times with no offset are in `timezone`, unless the format is known to be in UTC."""
    with closing(blocks(path)) as content:
        start = next(content, b"")[:100].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    if start.startswith(b"{"):
        return _read_json(path, notes)
    if start.startswith(b"Latitude") and (weather := pvgis.as_downloaded(path, notes)):
        return weather
    table = read_series_table(path, quantity, "a time and an irradiance, such as ghi", notes)
    table, labels = without_unit_row(table)
    if pvgis.is_pvgis(table):
        return pvgis.as_saved_again(table, notes)
    times = timeline(table, timezone, notes)
    columns = weather_columns(table, labels, notes)
    series = {name: times.steps(values, name) for name, values in columns.items()}
    return Weather(checked(series, path, notes))


def _read_json(path: Path, notes: Notes) -> Weather:
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"the JSON is damaged ({error.msg})", "Download it again.", path, f"line {error.lineno}"
        ) from None
    except RecursionError:
        content = {}
    try:
        if "outputs" in content:
            return pvgis.pvgis_json(content, path, notes)
        records = content.get("estimated_actuals", []) + content.get("forecasts", [])
        return solcast_records(records, path, notes)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(
            "this JSON is neither PVGIS's hourly data or TMY nor Solcast's radiation and weather",
            "Download one of those, or save a table with a time and an irradiance.",
            path,
        ) from None
