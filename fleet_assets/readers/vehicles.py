"""The per-vehicle table, and how any table's cells override the keys of `VehicleSettings`."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from fleet_assets.arrays import Flags, Ints
from fleet_assets.errors import suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.key_columns import key_positions, read_key, read_names
from fleet_assets.readers.table import RawTable, name_key, read_table
from fleet_assets.settings.keys import keys_of
from fleet_assets.settings.vehicle import VehicleSettings, checked_curve

_LABELS = ("zone", "phases", "charge_curve")
VEHICLE_KEYS = tuple(key for key in VehicleSettings.model_fields if key not in _LABELS)
"""The keys of a vehicle that are amounts."""

_ID = ("vehicle_id", "person_id", "session_id")
_TYPE = "vehicle_type"
_PHASES = {"dc": 0, "0": 0, "1": 1, "single": 1, "one": 1, "2": 2, "two": 2, "3": 3, "three": 3}
_FILLER = r"[.,]0+$|ac|ph?(?:ases?)?|[\s_~-]"
"""As in `3.0`, `1-phase` and OCPI's `AC_3_PHASE`."""


def read_vehicles(
    path: Path, parameters: pd.DataFrame, types: pd.DataFrame, notes: Notes, *, is_sample: bool
) -> pd.DataFrame:
    """`parameters`, by vehicle id, with the table's types and then its filled cells put in.

    `types` has the same columns, by type name. With `is_sample`, the table may miss every id.
    """
    table = read_table(path, [_ID], notes=notes)
    positions = key_positions(table, (*VEHICLE_KEYS, *_LABELS, _TYPE), _ID, "vehicle")
    ids = pd.Index(table.text(_ID))
    table.refuse(ids.duplicated(), _ID, "the id {value} stands twice", "Keep one row for it.")
    rows = parameters.index.get_indexer(ids)
    _check_ids(table.select(rows < 0), len(table), parameters.index, is_sample, notes)

    # Rows outside the fleet are checked too: another sample may take them.
    own = parameters.iloc[np.maximum(rows, 0)].reset_index(drop=True)
    if _TYPE in table:
        kind = _read_types(table, types.index)
        own.loc[kind >= 0] = types.iloc[kind[kind >= 0]].set_axis(own.index[kind >= 0])
    amounts = {
        key: read_key(table, key, at) for key, at in positions.items() if key in VEHICLE_KEYS
    }
    cells = pd.DataFrame(amounts | read_labels(table, positions))
    own = override(own, cells, table, positions).set_axis(ids)[rows >= 0]
    notes.count(len(own), f"Vehicles with a row in {path.name}")
    return pd.concat([parameters.drop(own.index), own]).reindex(parameters.index)


def read_labels(table: RawTable, positions: Mapping[str, int]) -> dict[str, Any]:
    """`zone`, `phases` and `charge_curve`, where the table has them; null in empty cells."""
    labels: dict[str, Any] = {}
    if "zone" in positions:
        labels["zone"] = read_names(table, positions["zone"])
    if (at := positions.get("phases")) is not None:
        words = table.text(at, optional=True).str.casefold().str.replace(_FILLER, "", regex=True)
        labels["phases"] = phases = words.map(_PHASES).to_numpy(np.float64)
        cause, remedy = "{value} is not a number of phases", "Use 1, 2, 3 or DC."
        table.refuse(np.isnan(phases) & ~table.missing(at), at, cause, remedy)
    if (at := positions.get("charge_curve")) is not None:
        labels["charge_curve"] = _read_curves(table, at)
    return labels


def _read_curves(table: RawTable, position: int) -> "np.typing.NDArray[np.object_]":
    """As JSON, from `[[0.8, 1], [1, 0.2]]`, `0,8:1 1:0,2` or `80%:100% 100%:20%`."""
    cells, curves = table.text(position, optional=True), np.full(len(table), None, object)
    for text in cells[~table.missing(position)].unique():
        rows = (cells == text).to_numpy()
        plain = re.sub(r",(?=\d)", ".", text) if ":" in text and "." not in text else text
        found = re.findall(r"(-?\d*\.?\d+)\s*(%?)", plain)
        numbers = [float(number) / (100 if percent else 1) for number, percent in found]
        try:
            points = tuple(tuple(numbers[n : n + 2]) for n in range(0, len(numbers), 2))
            curves[rows] = json.dumps(checked_curve(points))
        except ValueError as error:
            cause, _, remedy = str(error).partition(". ")
            table.refuse(rows, position, cause, remedy)
    return curves


def override(
    parameters: pd.DataFrame, cells: pd.DataFrame, table: RawTable, positions: Mapping[str, int]
) -> pd.DataFrame:
    """`parameters` with each vehicle key that `cells` has a value for, checked like a scenario's.

    Both frames have one row for each row of `table`, whose columns stand at `positions`.
    """
    keys = [key for key in (*VEHICLE_KEYS, *_LABELS) if key in cells]
    merged = parameters.assign(
        **{key: np.where(cells[key].isna(), parameters[key], cells[key]) for key in keys}
    )
    if "charge_kw" in cells:
        merged["is_rated"] |= cells["charge_kw"].notna().to_numpy()
    values = merged[[*VEHICLE_KEYS]]
    distinct = np.flatnonzero(~values.duplicated())
    for row, numbers in zip(distinct, values.to_numpy()[distinct].tolist(), strict=True):
        try:
            VehicleSettings.model_validate(dict(zip(VEHICLE_KEYS, numbers, strict=True)))
        except ValidationError as error:
            _refuse(error, table, (values == values.iloc[row]).all(axis=1).to_numpy(), positions)
    return merged


def _refuse(
    error: ValidationError, table: RawTable, rows: Flags, positions: Mapping[str, int]
) -> None:
    fault = error.errors()[0]
    if not fault["loc"]:
        cause, _, remedy = str(fault["ctx"]["error"]).partition(". ")
        table.refuse(rows, None, cause, remedy)
    key = str(fault["loc"][0])
    remedy = f"Use {keys_of(VehicleSettings).children[key].allowed}, or leave the cell empty."
    table.refuse(rows, positions.get(key), f"{fault['input']:g} is not allowed here", remedy)


def _check_ids(
    unknown: RawTable, rows: int, fleet: "pd.Index[str]", is_sample: bool, notes: Notes
) -> None:
    if not rows:
        notes.add(f"{unknown.path.name} has no rows, and changes nothing.")
    if not len(unknown):
        return
    first = unknown.text(_ID).iloc[0]
    if len(unknown) == rows and not is_sample:
        examples = ", ".join(f"'{known}'" for known in fleet[:3])
        cause = f"neither '{first}' nor any other id in the table is a vehicle of the fleet"
        raise unknown.error(0, _ID, cause, f"Use the fleet's ids, such as {examples}.")
    notes.count(
        len(unknown),
        f"Rows of {unknown.path.name} skipped, as the {'sample' if is_sample else 'fleet'} has "
        f"no such vehicle (first: '{first}', {unknown.place(0)})",
    )


def _read_types(table: RawTable, names: "pd.Index[str]") -> Ints:
    """Each row's position among the names, and -1 where its cell is empty."""
    written = table.text(_TYPE, optional=True)
    loosely = {name_key(name): number for number, name in enumerate(names)}
    exactly = {name: number for number, name in enumerate(names)}
    kind = np.array([exactly.get(n, loosely.get(name_key(n), -1)) for n in written], np.int64)
    if (unknown := (kind < 0) & ~table.missing(_TYPE)).any():
        name = written[unknown].iloc[0]
        remedy = (
            suggest(name, names) if len(names) else f"Add [fleet.types.{name}] to the scenario."
        )
        table.refuse(unknown, _TYPE, "{value} is not one of fleet.types", remedy)
    return kind
