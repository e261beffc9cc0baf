"""A vehicle log: for each vehicle and step, where it is and what it uses."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.rentals.groups import ColumnGroup, column_groups
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.table import RawTable, read_table
from fleet_assets.readers.times.reading import read_timeline
from fleet_assets.timegrid import HOUR_S

LOG_COLUMNS = ("atbase", "dsoc", "consumption", "atac", "atdc", "tour_dist")


class LogEntries(NamedTuple):
    """One vehicle's means over each step."""

    at_base_share: Floats
    consumed_kw: Floats
    speed_kmh: Floats
    external_ac_share: Floats
    external_dc_share: Floats


@dataclass(frozen=True)
class VehicleLog:
    """Each vehicle's entries, by its name."""

    steps: Steps
    """When the entries hold; its values are of no use."""
    vehicles: dict[str, LogEntries]


def read_log(path: Path, timezone: str, notes: Notes) -> VehicleLog:
    """A log with a group of `LOG_COLUMNS` for each vehicle, in order of time."""
    table = read_table(path, ["consumption"], notes=notes)
    groups = column_groups(table, (*LOG_COLUMNS, "dist"))
    if "" in groups:
        cause, remedy = "the columns belong to no vehicle", "Name it in a row above the header."
        raise table.error(None, None, cause, remedy)
    if len(table) > 1 and table.select(slice(1)).equals(0, "time")[0]:
        table = table.select(slice(1, None))  # pandas gives its index's name a row of its own

    line = read_timeline(table, timezone, notes)
    entries = {name: _entries(table, group) for name, group in groups.items()}
    # Rows stand in for their values, so that they are put in order once for all columns.
    values = pd.DataFrame(np.vstack([*entries.values()]).T)
    content = pd.factorize(pd.util.hash_pandas_object(values, index=False))[0]
    steps = line.steps(content.astype(np.float64), "log entries")
    rows = np.unique(content, return_index=True)[1][steps.values.astype(np.int64)]

    hours = (steps.end_s - steps.start_s) / HOUR_S
    vehicles = {}
    for name, columns in entries.items():
        at_base, consumed_w, tour_km, at_ac, at_dc = columns[:, rows]
        away = 1 - at_base
        speed_kmh = _spread_over_tours(tour_km, away * hours) / hours
        vehicles[name] = LogEntries(
            at_base, consumed_w / 1000, speed_kmh, np.minimum(at_ac, away), np.minimum(at_dc, away)
        )
    notes.count(
        sum(int(((e.at_base_share == 1) & (e.consumed_kw > 0)).sum()) for e in vehicles.values()),
        f"Entries of {path.name} with consumption at the base, taken as they stand",
    )
    return VehicleLog(steps, vehicles)


def _entries(table: RawTable, group: ColumnGroup) -> Floats:
    """(5, rows) in the file's units. `dsoc` is left out: it follows from the consumption."""
    none = np.zeros(len(table))
    tour, at_ac, at_dc = (group.find(name) for name in (("tour_dist", "dist"), "atac", "atdc"))
    tour_km = none if tour is None else table.numbers(tour, optional=True, minimum=0)
    return np.array(
        [
            _shares(table, group.position("atbase")),
            table.numbers(group.position("consumption"), minimum=0),
            np.nan_to_num(tour_km),
            *(none if column is None else _shares(table, column) for column in (at_ac, at_dc)),
        ]
    )


def _shares(table: RawTable, column: int) -> Floats:
    """True or false, or the share of the step in which it is true."""
    cells = table.text(column)
    is_number = cells.isin([text for text in cells.unique() if text[-1].isdigit()]).to_numpy()
    if not is_number.any():
        return table.flags(column).astype(np.float64)
    flags = np.zeros(len(table), np.bool_)
    if not is_number.all():
        flags = table.with_text(column, cells.mask(is_number, "false")).flags(column)
        table = table.with_text(column, cells.where(is_number, "0"))
    return table.numbers(column, minimum=0, maximum=1, decimal=".") + flags


def _spread_over_tours(tour_km: Floats, away_hours: Floats) -> Floats:
    """A tour's distance stands in its first step. It lasts until the next tour, or the return."""
    at_base = away_hours == 0
    starts = (tour_km > 0) | at_base | np.r_[True, at_base[:-1]]
    tour = np.cumsum(starts) - 1
    weight = np.where(at_base, 1, away_hours)
    return np.asarray(np.bincount(tour, tour_km)[tour] * weight / np.bincount(tour, weight)[tour])
