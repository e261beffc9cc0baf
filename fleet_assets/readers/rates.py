"""A running cost over time."""

from pathlib import Path

from fleet_assets.notes import Notes
from fleet_assets.readers.prices.units import price_unit
from fleet_assets.readers.series import (
    pick_column,
    read_series_table,
    value_columns,
    without_unit_row,
)
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.time_columns import timeline


def read_rate_per_kwh(path: Path, column: str | None, timezone: str, notes: Notes) -> Steps:
    """Per kWh, unless the header states another unit, as "price_eur_mwh" and "ct/kWh" do."""
    table = read_series_table(path, bool, "a time and a column of prices", notes)
    table, labels = without_unit_row(table)
    columns = value_columns(table)
    priced = [] if column else [index for index in columns if price_unit(labels[index])]
    chosen = pick_column(table, priced or columns, column, "Name one, or remove the others.")
    unit = price_unit(labels[chosen])
    values = table.numbers(chosen, optional=True) * (unit.to_per_kwh if unit else 1)
    return timeline(table, timezone, notes).steps(values, "prices")
