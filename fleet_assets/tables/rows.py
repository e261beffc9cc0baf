"""A table's frame from rows, from other frames, or from series over the slots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from fleet_assets.tables.columns import TIME
from fleet_assets.tables.declaration import Table, nulls
from fleet_assets.timegrid import TimeGrid


def frame_of_rows(table: Table, rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A frame of any number of rows, none included. A row may leave out a nullable column."""
    cells = {
        column.name: [row.get(column.name) if column.nullable else row[column.name] for row in rows]
        for column in table.columns
    }
    return table.frame(**{name: pd.Series(values, dtype=object) for name, values in cells.items()})


def stacked(table: Table, frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The rows of any number of a table's frames. Text stays in categories all the way."""
    if len(frames) <= 1:
        return frames[0] if frames else frame_of_rows(table, [])
    columns: dict[str, Any] = {}
    for column in table.columns:
        parts = [frame[column.name] for frame in frames]
        if column.kind == "text":
            alike = [part.cat.set_categories(part.cat.categories.astype(object)) for part in parts]
            columns[column.name] = union_categoricals(alike)
        else:
            columns[column.name] = pd.concat(parts, ignore_index=True)
    return table.frame(**columns)


def slot_columns(grid: TimeGrid, repeats: int = 1) -> dict[str, Any]:
    """`slot`, `t_start` and `time`, for this many series of slots after each other."""
    slot = np.tile(np.arange(grid.slots), repeats)
    time = nulls(len(slot), TIME) if grid.start is None else grid.times.array[slot]
    return {"slot": slot, "t_start": slot * grid.slot_s, "time": time}


def slot_rows(table: Table, grid: TimeGrid, series: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A frame with T rows for each of `series`, which gives each column a label or (T,) values."""
    if not series:
        return frame_of_rows(table, [])
    columns = {
        name: pd.Categorical([each[name] for each in series]).repeat(grid.slots)
        if isinstance(first, str)
        else np.hstack([each[name] for each in series])
        for name, first in series[0].items()
    }
    return table.frame(**columns, **slot_columns(grid, len(series)))
