"""Tables to parquet files and back, with the declared schema enforced both ways."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fleet_assets.atomic import replacing
from fleet_assets.errors import InputError
from fleet_assets.tables.declaration import Column, SchemaError, Table
from fleet_assets.tables.stamp import Stamp

FORMAT_VERSION = 1
"""A new nullable column needs no new version. Any other change does, and a migration."""

_PREFIX = "fleet_assets."
_GROUP_ROWS = 2**20


def write_parquet(path: Path, table: Table, frame: pd.DataFrame, stamp: Stamp) -> None:
    """Replace the file in one step. A frame that breaks its declaration raises `SchemaError`."""
    if (names := [*frame.columns]) != table.schema.names:
        raise SchemaError(f"{table.name} has the columns {table.schema.names}, not {names}")
    _check_for_repeated_keys(frame, table)
    metadata = {
        "format_version": str(FORMAT_VERSION),
        "fingerprint": stamp.fingerprint,
        "inputs": json.dumps(dict(stamp.inputs)),
        "notes": json.dumps(stamp.notes),
    }
    schema = table.schema.with_metadata({_PREFIX + name: it for name, it in metadata.items()})
    # Numbers seldom repeat enough to be worth a dictionary.
    repeating = [column.name for column in table.columns if column.kind != "number"]
    with (
        replacing(path) as temporary,
        temporary.open("wb") as file,
        pq.ParquetWriter(file, schema, use_dictionary=repeating) as writer,
    ):
        for group in _row_groups(frame, table):
            writer.write_table(group)
    # Arrow would keep what making and writing the table has taken, and numpy cannot use that.
    pa.default_memory_pool().release_unused()


def read_parquet(path: Path, table: Table) -> tuple[pd.DataFrame, Stamp]:
    """The table and its stamp. A missing, damaged or foreign file raises `InputError`."""
    # One open file serves both, so a run beside this one cannot swap it in between.
    with _explained(path), path.open("rb") as file:
        schema = pq.read_schema(file)
        stamp = _stamp(schema, path)
        texts = [field.name for field in schema if field.type == pa.string()]
        stored = pq.ParquetFile(file, read_dictionary=texts)
        columns = {column.name: _read_column(stored, table, column) for column in table.columns}
        frame = table.frame(**{name: it for name, it in columns.items() if it is not None})
        _check_for_repeated_keys(frame, table)
        return frame, stamp


def read_stamp(path: Path) -> Stamp:
    """The stamp alone, without reading any rows."""
    with _explained(path), path.open("rb") as file:
        return _stamp(pq.read_schema(file), path)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("is not there yet", "Materialize it first.", path) from None
    except (SchemaError, pa.ArrowException, OSError) as error:
        raise InputError(f"cannot be read: {error}", "Materialize it again.", path) from None


def _stamp(schema: pa.Schema, path: Path) -> Stamp:
    metadata = {key.decode(): value.decode() for key, value in (schema.metadata or {}).items()}
    try:
        version, inputs, notes = (
            json.loads(metadata[_PREFIX + name]) for name in ("format_version", "inputs", "notes")
        )
    except (KeyError, ValueError):
        raise SchemaError("it has no format version, so another program wrote it") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"has format version {version}, and this release reads up to {FORMAT_VERSION}",
            "Upgrade fleet-assets.",
            path,
        )
    return Stamp(inputs, tuple(notes))


def _row_groups(frame: pd.DataFrame, table: Table) -> Iterator[pa.Table]:
    """The frame's row groups, checked. One at a time, so that no large table is held twice."""
    columns = {name: values.array for name, values in frame.items()}
    # Converted whole, since every part of one would bring all its categories along.
    columns |= {it.name: pa.array(columns[it.name]) for it in table.columns if it.kind == "text"}
    for first in range(0, max(len(frame), 1), _GROUP_ROWS):
        parts = (values[first : first + _GROUP_ROWS] for values in columns.values())
        arrays = (
            it if isinstance(it, pa.Array) else pa.array(it, from_pandas=True) for it in parts
        )
        checked = [_enforce(it, table, to) for it, to in zip(arrays, table.columns, strict=True)]
        yield pa.table(checked, table.schema.names).cast(table.schema)


def _read_column(file: pq.ParquetFile, table: Table, column: Column) -> Any:
    """A column's checked values; None for a nullable one that is all null, or not in the file."""
    names, metadata = file.schema.names, file.metadata
    groups = range(metadata.num_row_groups)
    if column.name not in names or not metadata.num_rows:
        nulls = pa.nulls(0 if column.nullable else metadata.num_rows)
        return None if column.nullable else _enforce(nulls, table, column).to_pandas().array
    counts = (metadata.row_group(it).column(names.index(column.name)).statistics for it in groups)
    if column.nullable and all(it and not it.num_values for it in counts):
        return None
    parts = (_enforce(file.read_row_group(it, [column.name])[0], table, column) for it in groups)
    if not isinstance(column.dtype, np.dtype):
        chunks = [chunk for part in parts for chunk in part.chunks]
        return pa.chunked_array(chunks).to_pandas().array
    values, first = np.zeros(metadata.num_rows, column.dtype), 0
    for part in map(np.asarray, parts):
        if part.any():  # zeros that are never written take no memory
            values[first : first + len(part)] = part
        first += len(part)
    return values


def _enforce(values: Any, table: Table, column: Column) -> Any:
    """Arrow's values of a column, once their type, nulls and finiteness are as declared."""
    where, wanted = f"{table.name}.{column.name}", column.field.type
    found = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
    if found != wanted and values.null_count < len(values):
        raise SchemaError(f"{where} is {found}, not {wanted}")
    if values.null_count and not column.nullable:
        raise SchemaError(f"{where} lacks {values.null_count:,} values")
    if found != wanted:
        return pa.chunked_array([pa.nulls(len(values), wanted)])
    if column.kind == "number" and pc.all(pc.is_finite(values)).as_py() is False:
        raise SchemaError(f"{where} is not finite")
    return values


def _check_for_repeated_keys(frame: pd.DataFrame, table: Table) -> None:
    if not table.key or len(frame) < 2:
        return
    # Rows in key order, as they usually are, need no hashing to tell.
    rises, is_level = np.zeros(len(frame) - 1, np.bool_), np.True_
    for name in table.key:
        key = frame[name].array
        codes = key.codes if isinstance(key, pd.Categorical) else np.asarray(key)
        rises |= is_level & (codes[1:] > codes[:-1])
        is_level = is_level & (codes[1:] == codes[:-1])
    if not rises.all() and frame.duplicated([*table.key]).any():
        raise SchemaError(f"{table.name} has two rows for one {' and '.join(table.key)}")
