"""Loads and limits over time, in kW, from a column of power or of each step's energy."""

import re
from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.series import SeriesTable
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.table import name_key
from fleet_assets.readers.times.timeline import Timeline
from fleet_assets.readers.units import PowerUnit, power_unit
from fleet_assets.settings.series import Series
from fleet_assets.timegrid import HOUR_S

_LOAD = re.compile(r"load|consum|demand|usage|verbrauch|bezug|consomm|forbruk|verbruik")
_NO_LOAD = re.compile(r"contract|subscri|souscri|vertrag|limit|capacity|reactive|blind")
_ROWS_TO_JUDGE = 20


def read_load_kw(series: Series, timezone: str, notes: Notes) -> Steps:
    """A load from a column in kW, W or MW, or from a meter's kWh in each step."""
    file = SeriesTable.read(series, power_unit, "a time and a load", notes)
    table = file.table

    def is_load(label: str) -> object:
        if "kW" in table.headers:  # German exports also have "KW", for the week
            return label == "kW"
        key = name_key(label)
        return (power_unit(label) or _LOAD.search(key)) and not _NO_LOAD.search(key)

    chosen = file.column("the load", is_load)
    is_metered = re.search("consum|usage|verbr|forbruk|energ|volum", name_key(file.labels[chosen]))
    usual = ("kW", "W", "MW", "or kWh for the energy of each step")
    unit = file.unit(chosen, power_unit, usual, likely="kWh" if is_metered else None)
    values = table.numbers(chosen, optional=True)
    times = file.timeline(~np.isnan(values), timezone)
    if unit.is_energy:
        name = table.headers[chosen]
        notes.add(f"{table.path.name}: '{name}' is taken as the energy of each step.")
    return steps_kw(times, chosen, values, unit, "load")


def read_limit_kw(series: Series, timezone: str, notes: Notes) -> Steps:
    """A power limit, from a column in kW, W or MW."""
    file = SeriesTable.read(series, power_unit, "a time and a limit in kW", notes)
    chosen = file.column("the limit", power_unit)
    values = file.table.numbers(chosen, optional=True, minimum=0)
    times = file.timeline(~np.isnan(values), timezone)
    return steps_kw(
        times, chosen, values, file.unit(chosen, power_unit, ("kW", "W", "MW")), "limit"
    )


def steps_kw(times: Timeline, column: int, values: Floats, unit: PowerUnit, what: str) -> Steps:
    """A column's values as steps of power, from their own unit of power or energy."""
    if not unit.is_energy:
        return times.steps(values * unit.to_kilo, what)
    kwh = times.row_steps(values * unit.to_kilo, what)
    rises = np.diff(kwh.values)
    if rises.size >= _ROWS_TO_JUDGE and rises.min() >= 0 and np.median(rises) > 0:
        cause = "it only ever rises, as a meter's count does"
        remedy = "Use an export with each step's energy or power."
        raise times.table.error(None, column, cause, remedy)
    return replace(kwh, values=kwh.values * HOUR_S / (kwh.end_s - kwh.start_s)).from_midnight()
