"""A table's declaration as Dagster sees it: its type and its metadata."""

from collections.abc import Mapping
from typing import Any, TypedDict

import dagster as dg
import dagster_pandas as dp
from dagster_pandas.constraints import CategoricalColumnConstraint, InRangeColumnConstraint

from fleet_assets.defs.messages import knowingly_beta
from fleet_assets.tables.declaration import Column, Table

TABLES: dict[str, Table] = {}
"""The table behind each asset defined so far. The IO manager looks schemas up here."""


class _AssetArguments(TypedDict):
    description: str
    group_name: str
    kinds: set[str]
    dagster_type: dg.DagsterType
    metadata: dict[str, Any]


def table_out(
    table: Table,
    group: str,
    kind: str,
    metadata: Mapping[str, Any] | None = None,
    *,
    optional: bool = False,
) -> _AssetArguments:
    """The arguments that make a `dg.asset` or a `dg.AssetOut` stand for this table."""
    TABLES[table.name] = table
    checked = dagster_type(table)
    return {
        "description": table.description,
        "group_name": group,
        "kinds": {"parquet", kind},
        "dagster_type": dg.Optional[checked] if optional else checked,
        "metadata": {"dagster/column_schema": _column_schema(table), **(metadata or {})},
    }


@knowingly_beta()
def dagster_type(table: Table) -> dg.DagsterType:
    """Checks the ranges and choices of the table's columns when an asset hands it over."""
    checked: dg.DagsterType = dp.create_dagster_pandas_dataframe_type(
        name=table.name,
        description=table.description,
        columns=[dp.PandasColumn(column.name, _constraints(column)) for column in table.columns],
    )
    return checked


def _constraints(column: Column) -> list[Any]:
    if column.choices:
        return [CategoricalColumnConstraint(set(column.choices), column.nullable)]
    if column.minimum is None and column.maximum is None:
        return []
    lowest = float("-inf" if column.minimum is None else column.minimum)
    highest = float("inf" if column.maximum is None else column.maximum)
    return [InRangeColumnConstraint(lowest, highest, column.nullable)]


def _column_schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(
                column.name,
                type=str(column.field.type),
                description=f"{column.meaning} [{column.unit}]" if column.unit else column.meaning,
                constraints=dg.TableColumnConstraints(nullable=column.nullable),
            )
            for column in table.columns
        ]
    )
