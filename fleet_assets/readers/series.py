"""Any quantity over time, from a table with dates or with clock times that repeat daily."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fleet_assets.errors import InputError, suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.table import RawTable, name_key, read_table
from fleet_assets.readers.time_columns import time_role, timeline
from fleet_assets.timegrid import HOUR_S

_POWER = re.compile(r"(?:(k|m)|(?<![a-z]))w(h)?(?![a-z/])")
_KW = {"k": 1, "m": 1000, None: 0.001}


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
    chosen = pick_column(table, value_columns(table), column, "Name one, or remove the others.")
    values = table.numbers(chosen, optional=True, minimum=minimum, maximum=maximum)
    return timeline(table, timezone, notes).steps(values, what)


def read_load_kw(path: Path, timezone: str, notes: Notes, column: str | None = None) -> Steps:
    """A load from a column in kW, W or MW, or from a meter's kWh in each step."""
    table = read_series_table(path, _power_unit, "a time and a kW column", notes)
    units = {i: unit for i in value_columns(table) if (unit := _power_unit(table.headers[i]))}
    if not units:
        raise table.error(
            None, None, "no column states a unit of power", "Name the load's column 'kW'."
        )
    powers = [i for i, unit in units.items() if not unit[2]]
    plain = "kW" if "kW" in table else None
    chosen = pick_column(
        table,
        list(units) if column else powers or list(units),
        column or plain,
        "Name the load's column 'kW', or remove the others.",
    )
    prefix, is_energy = units[chosen].groups()
    values = table.numbers(chosen, optional=True) * _KW[prefix]
    load = timeline(table, timezone, notes).steps(values, "load")
    if not is_energy:
        return load
    notes.add(f"{path.name}: '{table.headers[chosen]}' is taken as the energy of each step.")
    return replace(load, values=load.values * HOUR_S / (load.end_s - load.start_s))


def _power_unit(header: str) -> re.Match[str] | None:
    return None if "/" in header else _POWER.search(header.casefold())
