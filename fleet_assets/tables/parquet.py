"""Tables to parquet files and back, with the declared schema enforced both ways."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fleet_assets.atomic import replacing
from fleet_assets.errors import InputError
from fleet_assets.tables.declaration import SchemaError, Table
from fleet_assets.tables.stamp import Stamp

FORMAT_VERSION = 1
"""A new nullable column needs no new version. Any other change does, and a migration."""

_PREFIX = "fleet_assets."


def write_parquet(path: Path, table: Table, frame: pd.DataFrame, stamp: Stamp) -> None:
    if (names := [*frame.columns]) != table.schema.names:
        raise SchemaError(f"{table.name} has the columns {table.schema.names}, not {names}")
    arrays = {name: pa.array(values.array, from_pandas=True) for name, values in frame.items()}
    arrow = _enforce(pa.table(arrays), table)
    _check_for_repeated_keys(frame, table)
    metadata = {
        "format_version": str(FORMAT_VERSION),
        "fingerprint": stamp.fingerprint,
        "inputs": json.dumps(dict(stamp.inputs)),
        "notes": json.dumps(stamp.notes),
    }
    stamped = arrow.cast(table.schema).replace_schema_metadata(
        {_PREFIX + name: value for name, value in metadata.items()}
    )
    with replacing(path) as temporary, temporary.open("wb") as file:
        # Numbers seldom repeat enough to be worth a dictionary.
        repeating = [column.name for column in table.columns if column.kind != "number"]
        pq.write_table(stamped, file, use_dictionary=repeating)


def read_parquet(path: Path, table: Table) -> tuple[pd.DataFrame, Stamp]:
    # One open file serves both, so a run beside this one cannot swap it in between.
    with _explained(path), path.open("rb") as file:
        schema = pq.read_schema(file)
        stamp = _stamp(schema, path)
        texts = [field.name for field in schema if field.type == pa.string()]
        arrow = _enforce(pq.ParquetFile(file, read_dictionary=texts).read(), table)
        used = [
            column.name
            for column in table.columns
            if not column.nullable or arrow[column.name].null_count < len(arrow)
        ]
        frame = table.frame(**{name: arrow[name].to_pandas().array for name in used})
        _check_for_repeated_keys(frame, table)
        return frame, stamp


def read_stamp(path: Path) -> Stamp:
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


def _enforce(arrow: pa.Table, table: Table) -> pa.Table:
    """The declared columns, checked. A nullable one may be absent, as in an older file."""
    columns = {}
    stored = set(arrow.column_names)
    for column in table.columns:
        where, wanted = f"{table.name}.{column.name}", column.field.type
        values = arrow[column.name] if column.name in stored else None
        if values is None or values.null_count == len(values):
            values = pa.nulls(len(arrow), wanted)
        found = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
        if found != wanted:
            raise SchemaError(f"{where} is {found}, not {wanted}")
        if values.null_count and not column.nullable:
            raise SchemaError(f"{where} lacks {values.null_count:,} values")
        if column.kind == "number" and pc.all(pc.is_finite(values)).as_py() is False:
            raise SchemaError(f"{where} is not finite")
        columns[column.name] = values
    return pa.table(columns)


def _check_for_repeated_keys(frame: pd.DataFrame, table: Table) -> None:
    if not table.key or len(frame) < 2:
        return
    combined = np.zeros(len(frame), dtype=np.int64)
    for name in table.key:
        codes, values = pd.factorize(frame[name], use_na_sentinel=False)
        combined = combined * len(values) + codes
    # Rows in key order, as they usually are, need no sorting to tell.
    if (np.diff(combined) <= 0).any() and len(np.unique(combined)) < len(combined):
        raise SchemaError(f"{table.name} has two rows for one {' and '.join(table.key)}")
