"""PVGIS's hourly series and typical meteorological years (TMY).

Its stamps are in UTC and tell when the satellite looked, such as 10:10. As in PVGIS's own sums,
that value stands for its whole hour.
"""

import json
import re
from dataclasses import replace
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.steps import epoch_s
from fleet_assets.readers.table import RawTable
from fleet_assets.readers.weather.record import Weather, weather_of_frame
from fleet_assets.timegrid import HOUR_S

_SOLAR_CONSTANT_WM2 = 1361
_COMPONENTS = ["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]
_NAMES = {"G(h)": "ghi", "Gb(n)": "dni", "Gd(h)": "dhi", "G(i)": "poa_global", "P": "P"}
_NAMES |= {"H_sun": "solar_elevation", "T2m": "temp_air", "WS10m": "wind_speed"}
_NAMES |= dict(zip(("Gb(i)", "Gd(i)", "Gr(i)"), _COMPONENTS, strict=True))
"""PVGIS's headers, and the names that pvlib gives them when it reads the JSON."""
_TIME = ("time", "time(UTC)")


def pvgis_json(content: Any, source: Path | str, notes: Notes) -> Weather:
    """From a JSON file's content, or from the service's answer."""
    from pvlib import iotools

    is_tmy = "tmy_hourly" in content["outputs"]
    read = iotools.read_pvgis_tmy if is_tmy else iotools.read_pvgis_hourly
    table, _ = read(StringIO(json.dumps(content)), pvgis_format="json")
    place = content["inputs"]["location"]
    facts = {name: float(place[name]) for name in ("latitude", "longitude")}
    facts["offset"] = float(place.get("irradiance_time_offset") or 0)
    fixed = content["inputs"].get("mounting_system", {}).get("fixed", {})
    facts |= {name: float(fixed[name]["value"]) for name in ("slope", "azimuth") if name in fixed}
    facts["kwp"] = float(content["inputs"].get("pv_module", {}).get("peak_power") or 0)
    return _weather(table, facts, source, notes)


def is_pvgis(table: RawTable) -> bool:
    """Whether a table has PVGIS's names for the time and the irradiance."""
    return ("G(h)", "G(i)", "Gb(i)") in table and _TIME in table


def pvgis_table(table: RawTable, notes: Notes) -> Weather:
    """From a CSV file as it was downloaded, or as a spreadsheet or an editor has saved it."""
    columns = {name: table.numbers(it, optional=True) for it, name in _NAMES.items() if it in table}
    values = pd.DataFrame(columns, index=table.times(_TIME, "UTC"))
    again = values.reset_index().duplicated().to_numpy()
    table.refuse(
        values.index.duplicated() & ~again,
        _TIME,
        "{value} stands twice, with different values",
        "Keep one row for each time.",
    )
    notes.count(int(again.sum()), f"Repeated rows skipped in {table.path.name}")
    facts = _facts("\n".join(" ".join(row) for row in table.above))
    return _weather(values[~again], facts, table.path, notes)


def _facts(text: str) -> dict[str, float]:
    """The location, the plane, the stamps' offset and the rated power, from the titles."""
    found = re.findall(
        r"(latitude|longitude|slope|azimuth|offset|kwp)[^:\n]*:[\s,;]*?([-+]?\d+(?:[.,]\d+)?)",
        text.lower().replace("\n", "|\n"),
    )
    return {name: float(number.replace(",", ".")) for name, number in found}


def _weather(
    table: pd.DataFrame, facts: dict[str, float], source: Path | str, notes: Notes
) -> Weather:
    if table.empty:
        raise InputError("there are no rows under the header", "Download it again.", source)
    is_tmy, stamp_s = "ghi" in table, int(epoch_s(pd.DatetimeIndex(table.index[:1]))[0])
    sample_s = stamp_s + round(facts.get("offset", 0) * HOUR_S)
    table = table.set_axis(pd.DatetimeIndex(table.index).floor("h"))
    shift_s = (sample_s // HOUR_S - stamp_s // HOUR_S) * HOUR_S

    plane = None
    if facts.keys() >= {"slope", "azimuth"}:
        plane = (facts["slope"], (facts["azimuth"] + 180) % 360)  # PVGIS counts from the south
    table = _with_global(table, is_level=plane is not None and plane[0] == 0)
    if "P" in table and facts.get("kwp"):
        table = table.assign(pv_power=table["P"] / facts["kwp"])
    weather = weather_of_frame(table, HOUR_S, source, notes, is_typical=is_tmy, shift_s=shift_s)
    has_location = facts.keys() >= {"latitude", "longitude"}
    return replace(
        weather,
        location=(facts["latitude"], facts["longitude"]) if has_location else None,
        plane_deg=plane,
        sample_offset_s=sample_s % HOUR_S,
    )


def _with_global(table: pd.DataFrame, is_level: bool) -> pd.DataFrame:
    has_components = set(_COMPONENTS) <= set(table)
    if has_components and "poa_global" not in table:
        table = table.assign(poa_global=table[_COMPONENTS].sum(axis=1, skipna=False))
    if not is_level:
        return table
    if has_components and "solar_elevation" in table:
        height = np.sin(np.radians(np.maximum(table["solar_elevation"], 0.5)))
        dni = np.minimum(table["poa_direct"] / height, _SOLAR_CONSTANT_WM2)
        table = table.assign(dni=dni, dhi=table["poa_sky_diffuse"])
    return table.rename(columns={"poa_global": "ghi"})
