"""A weather file of any known kind, told by its content."""

from pathlib import Path

import numpy as np

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.series import SeriesTable
from fleet_assets.readers.table.records import is_json, read_json
from fleet_assets.readers.times.reading import read_timeline
from fleet_assets.readers.times.timezones import OPEN_METEO_OFFSET
from fleet_assets.readers.weather import pvgis
from fleet_assets.readers.weather.columns import GLOBAL, irradiance_unit, quantity, weather_columns
from fleet_assets.readers.weather.record import Weather, checked_series
from fleet_assets.readers.weather.solcast import solcast_records
from fleet_assets.readers.weather.standard import read_standard
from fleet_assets.settings.series import Series, series_file


def read_weather(series: Series, timezone: str, notes: Notes) -> Weather:
    """A weather file. Times with no offset are in `timezone`, unless it or the series tells."""
    source = series_file(series)
    read = _read_json if is_json(source.file) else read_standard
    if (weather := read(source.file, notes)) is None:
        file = SeriesTable.read(source, quantity, "a time and an irradiance, such as ghi", notes)
        if not pvgis.is_pvgis(file.table):
            return _read_plain(file, timezone, notes)
        weather = pvgis.pvgis_table(file.table, notes)
    if keys := sorted(source.model_fields_set - {"file"}):
        notes.add(f"The format of {source.file.name} leaves no use for {', '.join(keys)}.")
    return weather


def _read_plain(file: SeriesTable, timezone: str, notes: Notes) -> Weather:
    """`column`, `unit` and `scale` are those of the global irradiance."""
    table, source = file.table, file.source
    found = {label: quantity(label) or ("", "") for label in file.labels}
    names = {i: found[file.labels[i]][0] for i in file.numeric}
    wanted = next((name for name in GLOBAL if name in names.values()), None)
    if not (wanted or source.column):
        others = [table.header(i) for i, name in names.items() if not name]
        guess = others[0] if len(others) == 1 else "HEADER"
        raise table.ask(None, "there is no global irradiance by a known name", column=guess)
    chosen = file.column("the irradiance", lambda label: found[label][0] == wanted, quantity)
    name, unit = found[file.labels[chosen]]
    stated = file.stated_unit(chosen, irradiance_unit) or source.unit or unit
    if name not in GLOBAL and not stated and source.scale == 1:
        notes.add(f"'{table.header(chosen)}' has no known unit: it is read as W/m², times scale.")
    name = name if name in GLOBAL else "ghi"
    labels = ["" if source.column and found[it][0] in GLOBAL else it for it in file.labels]
    labels[chosen] = f"{name} [{stated}]"
    columns = weather_columns(table, labels, notes)
    columns[name] = source.scale * columns.get(name, np.full(len(table), np.nan))

    if table.above and "Date (MM/DD/YYYY)" in table and not source.timezone:
        raise table.ask(None, "this TMY3 table's offset from UTC is not known", timezone="UTC-5")
    stamps = source.stamps
    if stamps is None and any(table.title_values(OPEN_METEO_OFFSET)):
        stamps = "end"
        notes.add(f"{table.path.name} is Open-Meteo's, whose times end the step of the irradiance.")
    times = read_timeline(table, timezone, notes, has_value=~np.isnan(columns[name]), stamps=stamps)
    series = {name: times.steps(values, name) for name, values in columns.items()}
    return Weather(checked_series(series, table.path, notes))


def _read_json(path: Path, notes: Notes) -> Weather | None:
    """None for other records than PVGIS's and Solcast's: they may be a plain table."""
    content = read_json(path, notes)
    try:
        if "outputs" in content:
            return pvgis.pvgis_json(content, path, notes)
        if "estimated_actuals" not in content and "forecasts" not in content:
            return None
        records = content.get("estimated_actuals", []) + content.get("forecasts", [])
        return solcast_records(records, path, notes)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(
            "this JSON is neither PVGIS's hourly data or TMY nor Solcast's radiation and weather",
            "Download one of those, or save a table with a time and an irradiance.",
            path,
        ) from None
