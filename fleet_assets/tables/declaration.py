"""How a table is declared. Its Arrow schema, its Dagster type and its docs all derive from this."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

Frames = Mapping[str, pd.DataFrame]
"""Frames by the names of their tables."""

Kind = Literal["text", "integer", "number", "time"]

_TYPES: dict[Kind, tuple[pa.DataType, Any]] = {
    # Ids repeat in every slot: as categories they take a tenth of the time and memory.
    "text": (pa.string(), pd.CategoricalDtype()),
    "integer": (pa.int64(), np.dtype("int64")),
    "number": (pa.float64(), np.dtype("float64")),
    "time": (pa.timestamp("ns", tz="UTC"), pd.DatetimeTZDtype("ns", "UTC")),
}
"""In Arrow and in pandas."""


class SchemaError(Exception):
    """A frame is not what its table declares."""


@dataclass(frozen=True)
class Column:
    """One column. Dagster's type checks hold its values to the bounds and the `choices`."""

    name: str
    kind: Kind
    unit: str
    meaning: str
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()

    @cached_property
    def field(self) -> pa.Field:
        """The column in Arrow and parquet."""
        return pa.field(self.name, _TYPES[self.kind][0], nullable=self.nullable)

    @cached_property
    def dtype(self) -> Any:
        """Its type in pandas."""
        lacks_nulls = self.kind == "integer" and self.nullable
        return pd.Int64Dtype() if lacks_nulls else _TYPES[self.kind][1]


@dataclass(frozen=True)
class Table:
    """A table's name is its asset key and its folder. Its description starts "One row per"."""

    name: str
    description: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]

    @cached_property
    def schema(self) -> pa.Schema:
        """The table in Arrow and parquet."""
        return pa.schema([column.field for column in self.columns])

    def frame(self, **values: Any) -> pd.DataFrame:
        """A frame of this table from arrays and scalars. A nullable column may be left out."""
        given = pd.DataFrame(values, copy=False)
        if unknown := values.keys() - {column.name for column in self.columns}:
            raise SchemaError(f"{self.name} has no column {min(unknown)}")
        typed = {}
        for column in self.columns:
            if column.name in values:
                typed[column.name] = _typed(given[column.name], column)
            elif column.nullable:
                typed[column.name] = nulls(len(given), column)
            else:
                raise SchemaError(f"{self.name} needs the column {column.name}")
        return pd.DataFrame(typed, index=given.index, copy=False)

    def row(self, **values: Any) -> pd.DataFrame:
        """A frame of one row."""
        return self.frame(**{name: [value] for name, value in values.items()})


def _typed(values: "pd.Series[Any]", column: Column) -> Any:
    if values.dtype.name == column.dtype.name:
        return values.array
    if column.kind == "time" and values.isna().all():
        # pandas takes a column of nothing but NaT for one without a zone.
        return nulls(len(values), column)
    return values.astype(column.dtype).array


def nulls(rows: int, column: Column) -> Any:
    """An array of the column's type with no values. It may be read-only."""
    # One value seen in every row, so that an unused column takes no time and no memory.
    if column.kind == "number":
        return np.broadcast_to(np.nan, rows)
    if column.kind == "time":
        never = np.broadcast_to(np.datetime64("NaT", "ns"), rows)
        return pd.array(never, copy=False).view(column.dtype)
    return _null(column).repeat(rows)


@cache
def _null(column: Column) -> Any:
    return pd.array([None], dtype=column.dtype)
