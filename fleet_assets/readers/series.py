"""Any quantity over time, from a table with dates or with clock times that repeat daily."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.errors import InputError, suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.table import RawTable, name_key, read_table
from fleet_assets.readers.time_columns import time_role, timeline
from fleet_assets.timegrid import HOUR_S

_POWER = re.compile(r"(?:(k|m)|(?<![a-z])(?:(k|m)[ _])?)w(?:[ _]?(h))?(?![a-z])")
_KW = {"k": 1, "m": 1000, None: 0.001}
_ROWS_TO_JUDGE = 20


def read_series_table(
    path: Path, is_value: Callable[[str], object], expected: str, notes: Notes
) -> RawTable:
    """The table under a header with a time in it or, failing that, one that `is_value` knows."""

    def has_time(row: Sequence[str]) -> bool:
        named = [cell for cell in row if re.search(r"[^\W\d]{2}|^[^\W\d]$", cell)]
        return any(map(time_role, named)) and not all(map(time_role, named))

    try:
        return read_table(path, has_time, expected=expected, notes=notes)
    except InputError as error:
        # pandas leaves its index unnamed, and people name it in any language.
        try:
            return read_table(path, lambda row: any(map(is_value, row[1:])), notes=notes)
        except InputError:
            raise error from None


def without_unit_row(table: RawTable) -> tuple[RawTable, list[str]]:
    """The rows of values, and each header with the unit that a row under it may give."""
    if len(table) < 2:
        return table, list(table.headers)
    first = table.select(slice(1))
    below = [first.text(i, optional=True)[0] for i in range(len(table.headers))]
    if any(re.match(r"\W*\d", text) for text in below):
        return table, list(table.headers)
    labels = [f"{h} [{unit}]" if unit else h for h, unit in zip(table.headers, below, strict=True)]
    # A time's unit is its zone.
    headers = (
        new if time_role(old) else old for old, new in zip(table.headers, labels, strict=True)
    )
    return table.select(slice(1, None)).with_headers(headers), labels


def value_columns(table: RawTable) -> list[int]:
    """The named columns that do not tell the time. Where none does, the first is the time."""
    first = 0 if any(map(time_role, table.headers)) else 1
    return [
        i for i, name in enumerate(table.headers) if name and not time_role(name) and i >= first
    ]


def pick_column(table: RawTable, columns: Sequence[int], part: str | None, remedy: str) -> int:
    """The one column whose header has `part`. A whole name wins, then a name's beginning."""
    keys = {i: name_key(table.headers[i]) for i in columns}
    wanted = name_key(part or "")
    tests: tuple[Callable[[str], bool], ...] = (
        lambda key: wanted in (key, re.sub(r"[(\[].*", "", key)),
        lambda key: key.startswith(wanted),
        lambda key: wanted in key,
    )
    for test in tests if wanted else tests[1:]:
        found = [i for i in columns if test(keys[i])]
        if len(found) == 1:
            return found[0]
        if found:
            names = ", ".join(f"'{_short(table, i)}'" for i in found[:25])
            raise table.error(None, None, f"{len(found)} columns could be meant: {names}", remedy)
    choices = suggest(part or "", [_short(table, i) for i in columns])
    raise table.error(None, None, f"no column of values has '{part}' in its name", choices)


def _short(table: RawTable, column: int) -> str:
    name = table.headers[column]
    short = name.partition(" [")[0]
    return short if sum(other.startswith(short) for other in table.headers) == 1 else name


def read_column(
    path: Path,
    column: str | None,
    timezone: str,
    notes: Notes,
    *,
    what: str = "values",
    minimum: float = -np.inf,
    maximum: float = np.inf,
) -> Steps:
    """The column with `column` in its header, or the only one, in the file's own unit."""
    table = read_series_table(path, bool, f"a time and a column of {what}", notes)
    table, _ = without_unit_row(table)
    chosen = pick_column(table, value_columns(table), column, "Name one, or remove the others.")
    values = table.numbers(chosen, optional=True, minimum=minimum, maximum=maximum)
    return timeline(table, timezone, notes).steps(values, what)


def read_load_kw(path: Path, column: str | None, timezone: str, notes: Notes) -> Steps:
    """A load from a column in kW, W or MW, or from a meter's kWh in each step."""
    table = read_series_table(path, _power_unit, "a time and a kW column", notes)
    table, labels = without_unit_row(table)
    units = {i: unit for i in value_columns(table) if (unit := _power_unit(labels[i]))}
    if not units:
        raise table.error(
            None, None, "no column states a unit of power", "Name the load's column 'kW'."
        )
    powers = [i for i, unit in units.items() if not unit[1]]
    plain = "kW" if "kW" in table.headers else None  # German exports have "KW" for the week
    chosen = pick_column(
        table,
        list(units) if column else powers or list(units),
        column or plain,
        "Name the load's column 'kW', or remove the others.",
    )
    to_kilo, is_energy = units[chosen]
    values = table.numbers(chosen, optional=True) * to_kilo
    load = timeline(table, timezone, notes).steps(values, "load")
    if not is_energy:
        return load
    if _is_running_total(load.values):
        cause, remedy = "it only ever rises, as a meter's count does", "Give each step's energy."
        raise table.error(None, chosen, cause, remedy)
    notes.add(f"{path.name}: '{table.headers[chosen]}' is taken as the energy of each step.")
    return replace(load, values=load.values * HOUR_S / (load.end_s - load.start_s))


def _is_running_total(energies: Floats) -> bool:
    rises = np.diff(energies)
    return rises.size >= _ROWS_TO_JUDGE and bool(rises.min() >= 0 and np.median(rises) > 0)


def _power_unit(header: str) -> tuple[float, bool] | None:
    """The factor to kW or kWh, and whether it is the latter."""
    found = None if "/" in header else _POWER.search(header.casefold())
    return found and (_KW[found[1] or found[2]], bool(found[3]))
