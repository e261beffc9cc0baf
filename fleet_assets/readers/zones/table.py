"""The table of zones: which one feeds which, and their limits and PV."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.notes import Notes
from fleet_assets.readers.key_columns import key_positions, read_key, read_names
from fleet_assets.readers.table import RawTable, read_table

ZONE_KEYS = ("import_limit_kw", "export_limit_kw", "pv_kw")


@dataclass(frozen=True)
class ZoneTable:
    """What `zones.table` says, and where it says it."""

    frame: pd.DataFrame
    """By zone: `parent` and `ZONE_KEYS`, null where not given."""
    table: RawTable
    """The same rows as they stand in the file."""


def read_zone_table(path: Path, notes: Notes) -> ZoneTable:
    """One row for each zone. Whether the parents form a tree is left to the caller."""
    table = read_table(path, ["zone"], notes=notes)
    positions = key_positions(table, ("parent", *ZONE_KEYS), ["zone"], "zone")
    names = pd.Index(table.text("zone"), dtype=object)
    table.refuse(names.duplicated(), "zone", "the zone {value} stands twice", "Keep one row.")
    if not len(table):
        notes.add(f"{path.name} has no rows, and changes nothing.")
    columns = {
        key: read_key(table, key, positions[key], minimum=0) if key in positions else np.nan
        for key in ZONE_KEYS
    }
    parents = read_names(table, positions["parent"], names) if "parent" in positions else None
    return ZoneTable(pd.DataFrame({"parent": parents, **columns}, index=names), table)
