"""The zones' base loads, from one table with a column for each."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from fleet_assets.errors import suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.loads import steps_kw
from fleet_assets.readers.series import SeriesTable
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.units import PowerUnit, power_unit
from fleet_assets.settings.series import SeriesFile

_COLUMNS_AT_ONCE = 200
_UNIT = re.compile(r"(?i)[ _]*[ _(\[][km]?wh?[)\]]?$")


def read_zone_loads_kw(
    source: SeriesFile, zones: Collection[str], timezone: str, notes: Notes
) -> Iterator[tuple[list[str], Steps]]:
    """The zones that have a column, many at a time, with a row of loads for each.

    The file's values are in kW unless a unit is stated.
    """
    known = {zone.casefold(): zone for zone in zones} | {zone: zone for zone in zones}
    file = SeriesTable.read(source, known.get, "a time and a column for each zone", notes)
    table, columns = file.table, _zone_columns(file, known)
    # What is left of a label without the zone's name: "Feeder W" is not in watts.
    rest = {i: file.labels[i][len(zone) :] for zone, i in columns.items()}
    units = {i: None if source.unit else power_unit(text) for i, text in rest.items()}
    usual = PowerUnit(1, is_energy=False)
    if bare := [i for i, unit in units.items() if unit is None]:
        nameless = replace(file, labels=[rest.get(i, "") for i in range(len(file.labels))])
        usual = nameless.unit(bare[0], power_unit, ("kW", "W", "MW", "kWh"), default=usual)

    values = {i: table.numbers(i, optional=True) for i in columns.values()}
    has_value = np.any([~np.isnan(each) for each in values.values()], axis=0)
    times = file.timeline(has_value, timezone)
    if any((unit or usual).is_energy for unit in units.values()):
        notes.add(f"{table.path.name}: energies are taken as those of each step.")
    alike: dict[tuple[int, bytes, bytes], dict[str, Steps]] = {}
    for zone, i in columns.items():
        steps = steps_kw(times, i, values.pop(i), units[i] or usual, f"the load of '{zone}'")
        batch = i // _COLUMNS_AT_ONCE, steps.start_s.tobytes(), steps.end_s.tobytes()
        alike.setdefault(batch, {})[zone] = steps
    for loads in alike.values():
        rows = np.array([steps.values for steps in loads.values()])
        yield [*loads], replace(next(iter(loads.values())), values=rows)


def _zone_columns(file: SeriesTable, known: dict[str, str]) -> dict[str, int]:
    table, found, of_values = file.table, dict[str, int](), {*file.numeric}
    if file.source.column:
        raise table.error(None, None, "each column is a zone's load", "Remove the key column.")
    for i, header in enumerate(table.headers):
        names = (header, _UNIT.sub("", header))
        zone = next(filter(None, map(known.get, (*names, *map(str.casefold, names)))), None)
        if zone in found:
            raise table.error(None, i, f"the zone '{zone}' has two columns", "Keep one of them.")
        if zone:
            found[zone] = i
        elif i in of_values:
            remedy = f"{suggest(header, known.values())} A row in zones.table adds a zone."
            raise table.error(None, i, "this is not a zone", remedy)
    if not found:
        raise table.error(None, None, "no column is a zone", suggest("", known.values()))
    return found
