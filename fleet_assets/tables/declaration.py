"""How a table is declared. Its Arrow schema, its Dagster type and its docs all derive from this."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

Frames = Mapping[str, pd.DataFrame]
"""Frames by the names of their tables."""

Kind = Literal["text", "integer", "number", "time"]

_UTC_TIME = pd.DatetimeTZDtype("ns", "UTC")
_ARROW_TYPES = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "time": pa.timestamp("ns", tz="UTC"),
}


class SchemaError(Exception):
    """A frame is not what its table declares."""


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    unit: str
    meaning: str
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()

    @property
    def field(self) -> pa.Field:
        return pa.field(self.name, _ARROW_TYPES[self.kind], nullable=self.nullable)


@dataclass(frozen=True)
class Table:
    """A table's name is its asset key and its folder. Its description starts "One row per"."""

    name: str
    description: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]

    @property
    def schema(self) -> pa.Schema:
        return pa.schema([column.field for column in self.columns])

    def frame(self, **values: Any) -> pd.DataFrame:
        """A frame of this table from arrays and scalars. A nullable column may be left out."""
        given = pd.DataFrame(values, copy=False)
        if unknown := given.columns.difference([column.name for column in self.columns]).tolist():
            raise SchemaError(f"{self.name} has no column {unknown[0]}")
        typed = {column.name: _typed(given, column, self.name) for column in self.columns}
        return pd.DataFrame(typed, copy=False)

    def row(self, **values: Any) -> pd.DataFrame:
        """A frame of one row."""
        return self.frame(**{name: [value] for name, value in values.items()})


def _typed(given: pd.DataFrame, column: Column, table: str) -> "pd.Series[Any]":
    if column.name in given:
        values = given[column.name]
    elif column.nullable:
        values = pd.Series(np.nan, index=given.index)
    else:
        raise SchemaError(f"{table} needs the column {column.name}")
    match column.kind:
        case "text":
            # Ids repeat in every slot: as categories they take a tenth of the time and memory.
            return values.astype("category")
        case "integer":
            return values.astype("Int64" if column.nullable else "int64")
        case "number":
            return values.astype("float64")
        case "time":
            # pandas takes a column of nothing but NaT for one without a zone.
            is_empty = values.dtype.kind == "M" and values.isna().all()
            return (pd.to_datetime(values, utc=True) if is_empty else values).astype(_UTC_TIME)
