"""A study's stored result as a few lines of text."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fleet_assets.folders import Folders
from fleet_assets.parking.report import sentences
from fleet_assets.parking.tables import PARKING_SUMMARY
from fleet_assets.reports.terminal import result_text
from fleet_assets.tables.parquet import read_parquet


def describe_study(name: str, folders: Folders) -> str:
    """What `fleet-assets run` prints of a study."""
    summary, _ = read_parquet(folders.table(PARKING_SUMMARY.name, name), PARKING_SUMMARY)
    lines = [line for _, row in summary.iterrows() for line in _stage_lines(row)]
    return result_text(name, "parking study", lines, summary["notes"].iloc[0], folders)


def _stage_lines(row: "pd.Series[Any]") -> Iterator[str]:
    def line(label: str, value: float, form: str, remark: str = "") -> str:
        return f"  {label:24}{value:>z12{form}} {remark}".rstrip()

    stage = row["stage"]
    yield f"{stage.capitalize()}, {sentences.PERIODS[stage]}: {sentences.equipment(row)}"
    for label, value in sentences.revenue_terms(row).items():
        yield line(label, value, sentences.money_format(row))
    yield line("Customers served", row["customers_served"], ",.0f", f"of {row['requests']:,.0f}")
    if pd.notna(rate := row["satisfaction_rate"]):
        yield line("Satisfaction rate", rate, ".1%", sentences.satisfaction_remark(row))
    yield line("Transformer peak, kW", row["momentary_peak_kW"], ",.1f", sentences.peak_remark(row))
    yield from (f"  Warning: {warning}" for warning in sentences.overload_warning(row))
    yield f"  {sentences.proof(row)}"
