"""A study's files in the reports folder. Their names are apart from a scenario's."""

import re
from pathlib import Path

import pandas as pd

from fleet_assets.atomic import replacing_set
from fleet_assets.parking.report import sentences
from fleet_assets.parking.report.sections import stage_sections
from fleet_assets.parking.rows import of_stage
from fleet_assets.parking.settings.study import Study
from fleet_assets.parking.tables import INPUT_TABLES, PARKING_SUMMARY, PLAN_TABLES
from fleet_assets.reports import page
from fleet_assets.reports.page import Link, Section
from fleet_assets.reports.sheets import table_sheet, write_workbook
from fleet_assets.reports.text import in_natural_order
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.stamp import Stamp

REPORTED = [PARKING_SUMMARY, *PLAN_TABLES, *INPUT_TABLES]
_PAGE, _WORKBOOK = "parking.html", "parking.xlsx"
_COMPARED = {
    "pv_kW": ("PV, kW", ",g"),
    "net_revenue": ("Net revenue", ""),
    "gap": ("Gap", ".2%"),
    "customers_served": ("Served", ",.0f"),
    "customers_refused": ("Refused", ",.0f"),
    "satisfaction_rate": ("Satisfaction of those served", ".1%"),
    "overall_satisfaction_rate": ("Of all", ".1%"),
    "discharged_kWh": ("Discharged, kWh", ",.0f"),
    "overload_minutes": ("Over the limit, min", ",.0f"),
}
"""Each column's header and format. That of money depends on the stage."""


def write_reports(
    folder: Path, name: str, study: Study, tables: Frames, stamp: Stamp
) -> list[Path]:
    """The page and the workbook. They replace an earlier run's together, or not at all."""
    currency = study.reports.currency
    sheets = [
        table_sheet(it.name.removeprefix("parking_").capitalize(), it, tables[it.name], currency)
        for it in REPORTED
        if len(tables[it.name])
    ]
    sections = []
    for stage in study.stages:
        sections += stage_sections(study, stage, of_stage(tables, stage))
    workbook = page.paragraph(Link(_WORKBOOK, _WORKBOOK)(), ": all tables as sheets, with units.")
    sections += [
        Section("Files", [workbook]),
        page.inputs_section(study),
        page.notes_section(stamp.notes),
    ]
    with replacing_set(folder, [_WORKBOOK, _PAGE]) as temporary:
        write_workbook(temporary / _WORKBOOK, sheets, stamp.fingerprint)
        page.write_page(temporary / _PAGE, name, [study.description], sections, stamp.fingerprint)
    return [folder / _PAGE, folder / _WORKBOOK]


def write_comparison(folder: Path, comparison: pd.DataFrame, stamp: Stamp) -> Path:
    """Every study so far side by side, which is how a sweep is read."""
    sections, comparison = [], in_natural_order(comparison, "study")
    for stage in sentences.PERIODS:
        rows = comparison[comparison["stage"] == stage]
        names = zip(rows["study"], rows["stale"], strict=True)
        links = [
            Link(name + " (files changed)" * stale, f"{name}/{_PAGE}") for name, stale in names
        ]
        # A summary that an earlier release stored lacks this column.
        rows = rows.assign(customers_refused=rows["requests"] - rows["customers_served"])
        frame = pd.DataFrame({header: rows[name] for name, (header, _) in _COMPARED.items()})
        frame.insert(0, "Study", pd.Series(links, rows.index, object))
        # A count must not wrap away from its type.
        frame.insert(1, "Chargers", [re.sub(r"(?<!,) ", "\xa0", m) for m in rows["charger_mix"]])
        if len(rows):
            forms = dict(_COMPARED.values()) | {"Net revenue": sentences.money_format(rows.iloc[0])}
            listed = page.table(frame, forms, max_rows=len(rows))
            sections.append(Section(stage.capitalize(), [listed]))
    if stamp.notes:
        sections.append(page.notes_section(stamp.notes))
    subtitle = (
        "Planning is for a year, operation for its horizon. Money is in each study's currency."
    )
    path = folder / "parking_comparison.html"
    page.write_page(path, "Parking studies", [subtitle], sections, stamp.fingerprint)
    return path
