from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from fleet_assets.errors import InputError
from fleet_assets.tables import parquet
from fleet_assets.tables.declaration import Column, SchemaError, Table
from fleet_assets.tables.parquet import read_parquet, write_parquet
from fleet_assets.tables.stamp import Stamp

TABLE = Table(
    "example",
    "One row per id.",
    key=("id",),
    columns=(
        Column("id", "text", "", "An id"),
        Column("kwh", "number", "kWh", "An amount"),
        Column("time", "time", "UTC", "A time", nullable=True),
    ),
)
STAMP = Stamp({"settings": "abc"}, ("A note.",))


@pytest.fixture
def path(tmp_path):
    stored = tmp_path / "example.parquet"
    write_parquet(stored, TABLE, TABLE.frame(id=["007", "NA"], kwh=[1, 2]), STAMP)
    return stored


def test_a_table_comes_back_with_its_stamp_and_opens_in_plain_pandas(path):
    frame, stamp = read_parquet(path, TABLE)
    assert stamp == STAMP
    assert [*frame["id"]] == [*pd.read_parquet(path)["id"]] == ["007", "NA"]
    assert pq.read_schema(path).metadata[b"fleet_assets.format_version"] == b"1"


def test_a_table_with_no_rows(path):
    write_parquet(path, TABLE, TABLE.frame(id=[], kwh=[]), STAMP)
    assert read_parquet(path, TABLE)[0].shape == (0, 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"id": [7, 8]}, "example.id is int64, not string"),
        ({"id": ["a", "a"]}, "two rows for one id"),
        ({"kwh": [1, np.nan]}, "example.kwh lacks 1 values"),
        ({"kwh": [1, np.inf]}, "example.kwh is not finite"),
        ({"more": [1, 2]}, "has the columns"),
    ],
)
def test_a_wrong_frame_is_not_written(path, change, message):
    before = path.read_bytes()
    with pytest.raises(SchemaError, match=message):
        write_parquet(path, TABLE, read_parquet(path, TABLE)[0].assign(**change), STAMP)
    assert path.read_bytes() == before


def test_a_wrong_file_is_not_read(path):
    pq.write_table(pq.read_table(path).drop_columns("kwh"), path)
    with pytest.raises(InputError, match=r"example\.kwh lacks 2 values"):
        read_parquet(path, TABLE)
    pd.DataFrame({"id": ["a"], "kwh": [1.0]}).to_parquet(path)
    with pytest.raises(InputError, match="no format version"):
        read_parquet(path, TABLE)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="Materialize it again"):
        read_parquet(path, TABLE)


def test_a_file_from_before_a_nullable_column_was_added(path):
    later = replace(TABLE, columns=(*TABLE.columns, Column("new", "text", "", "", nullable=True)))
    assert read_parquet(path, later)[0]["new"].isna().all()


def test_a_file_from_a_later_format_is_refused(path, monkeypatch):
    monkeypatch.setattr(parquet, "FORMAT_VERSION", 0)
    with pytest.raises(InputError, match="Upgrade fleet-assets"):
        read_parquet(path, TABLE)
