"""The standard weather files of building and solar simulation: EPW, TMY3 and NSRDB."""

import re
from contextlib import closing
from dataclasses import replace
from io import StringIO
from pathlib import Path

import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.steps import epoch_s, finest_step_s
from fleet_assets.readers.table.decoding import MAX_TEXT_BYTES, line_chunks, read_text
from fleet_assets.readers.weather.record import TYPICAL_YEAR, Weather, weather_of_frame
from fleet_assets.timegrid import HOUR_S

_FIRST_LINES = {
    "EPW": re.compile(r"(?im)^location,.*\ndesign conditions"),
    "TMY3": re.compile(r"(?im)^\d+,.*\nDate \(MM/DD/YYYY\)"),
    "NSRDB": re.compile(r"(?im)^.*Local Time Zone.*\n.*\nYear"),
}
_NO_READING = {"temp_air": [99.9, -9900], "wind_speed": [999, -9900]}
_NO_READING |= {name: [9999, -9900] for name in ("ghi", "dni", "dhi")}


def read_standard(path: Path, notes: Notes) -> Weather | None:
    """None if the file is in none of these formats. All keep standard time all year."""
    with closing(line_chunks(path, MAX_TEXT_BYTES, Notes())) as chunks:
        try:
            start = _as_downloaded(next(chunks, b"")[:8000].decode(errors="ignore"))
        except InputError:  # a workbook, which the table reader takes
            return None
    kind = next((kind for kind, lines in _FIRST_LINES.items() if lines.search(start)), None)
    if kind is None:
        return None
    from pvlib import iotools

    text = _as_downloaded(read_text(path, notes))
    found = _FIRST_LINES[kind].search(text)
    lines = StringIO(text[found.start() if found else 0 :])
    try:
        if kind == "EPW":
            table, place = iotools.read_epw(lines)
            if place["data_type"] == "ECMWF/ERA":
                table = table.tz_localize(None).tz_localize("UTC")
                notes.add(f"{path.name} is PVGIS's, whose hours are in UTC whatever zone it names.")
        elif kind == "TMY3":
            table, place = iotools.read_tmy3(lines, coerce_year=TYPICAL_YEAR)
            table.index -= pd.Timedelta(hours=1)  # its stamps end their hour
        else:
            table, place = iotools.read_nsrdb_psm4(lines)
        table = table.filter(list(_NO_READING)).astype(float)
        step_s = finest_step_s(epoch_s(table.index.unique().sort_values()))
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        cause = f"it starts as an {kind} file, but pvlib cannot read it ({str(error)[:100]})"
        raise InputError(cause, "Use the file as it was downloaded.", path) from None

    times = pd.DatetimeIndex(table.index)
    if times.has_duplicates:
        cause = f"{times[times.duplicated()][0]:%d %B, %H:%M} has several rows"
        raise InputError(cause, "Use a file with one row for each time.", path)
    # NSRDB samples the sky at its stamps, which in an hourly file are at half past.
    offset_s = times[0].minute * 60 % step_s
    has_each_date_once = times.strftime("%m%d%X").is_unique
    is_typical = has_each_date_once and (kind != "NSRDB" or times.year.nunique() > 2)
    table = table.mask(table.isin(_NO_READING))
    weather = weather_of_frame(
        table, min(step_s, HOUR_S), path, notes, is_typical=is_typical, shift_s=-offset_s
    )
    return replace(
        weather,
        location=(place["latitude"], place["longitude"]),
        sample_offset_s=offset_s if kind == "NSRDB" else None,
    )


def _as_downloaded(text: str) -> str:
    """Without a spreadsheet's separator, decimal mark, quotes, spaces and empty cells."""
    if (separator := max(",;\t", key=text[:8000].count)) != ",":
        text = text.replace(",", ".").replace(separator, ",")
    text = re.sub(r'"[^"\n]*"', lambda cell: cell[0][1:-1].replace(",", "."), text)
    text = re.sub(r" *, *", ",", text.replace("\xa0", " "))
    return re.sub(r"(?m)^[, ]*\n|^ +|[, ]+$", "", text)
