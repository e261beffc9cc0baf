"""Stores each table as typed, stamped parquet. A stamp travels in its frame's `attrs`."""

from typing import Any

import dagster as dg
import pandas as pd

from fleet_assets.defs.messages import explained, knowingly_beta, logged
from fleet_assets.defs.project import Project
from fleet_assets.defs.tables import TABLES
from fleet_assets.tables.declaration import Table
from fleet_assets.tables.parquet import FORMAT_VERSION, write_parquet
from fleet_assets.tables.stamp import Stamp

_STAMP = "stamp"


class ParquetIOManager(dg.IOManager):
    """Stores each table, with its stamp, as one parquet file for each partition."""

    def __init__(self, project: Project) -> None:
        self.project = project

    def handle_output(self, context: dg.OutputContext, obj: pd.DataFrame | None) -> None:
        """None stands for a table that stays as it is."""
        if obj is None:
            return
        table, partition = _address(context)
        path = self.project.folders.table(table.name, partition)
        with explained(), logged(context.log, f"Writing {table.name}"):
            write_parquet(path, table, obj, obj.attrs.pop(_STAMP))
        # `execute_in_process` keeps every output to the run's end, beside the copy that is read.
        obj.drop(columns=obj.columns, inplace=True)
        context.add_output_metadata(
            {"path": dg.MetadataValue.path(path), "format_version": FORMAT_VERSION}
        )

    def load_input(self, context: dg.InputContext) -> pd.DataFrame:
        """For `load_asset_value` and users' own assets. Ours read through their `Step`."""
        with explained():
            return self.project.read(*_address(context))[0]


def _address(context: dg.InputContext | dg.OutputContext) -> tuple[Table, str | None]:
    partition = context.asset_partition_key if context.has_asset_partitions else None
    return TABLES[context.asset_key.path[-1]], partition


@dg.io_manager(required_resource_keys={"project"})
def parquet_io_manager(context: dg.InitResourceContext) -> ParquetIOManager:
    """Typed, stamped parquet files in the project's output folder."""
    return ParquetIOManager(context.resources.project)


@knowingly_beta()
def table_output(
    name: str, frame: pd.DataFrame, stamp: Stamp, figures: dict[str, Any]
) -> dg.Output[pd.DataFrame]:
    """A frame on its way to the IO manager, with what the UI shows of it."""
    frame = frame.copy(deep=False)
    frame.attrs[_STAMP] = stamp
    return dg.Output(
        frame,
        output_name=name,
        metadata=table_metadata(frame, stamp) | figures,
        data_version=dg.DataVersion(stamp.fingerprint),
    )


@knowingly_beta()
def unchanged_output(version: str, metadata: dict[str, Any]) -> dg.Output[None]:
    """For a table that stays as it is on disk."""
    return dg.Output(None, metadata=metadata, data_version=dg.DataVersion(version))


def table_metadata(frame: pd.DataFrame, stamp: Stamp) -> dict[str, Any]:
    """What the UI shows of every table: its row count, fingerprint and notes."""
    metadata = {"dagster/row_count": len(frame), "fingerprint": stamp.fingerprint}
    # JSON, not Markdown: notes quote users' text.
    return metadata | ({"notes": dg.MetadataValue.json([*stamp.notes])} if stamp.notes else {})
