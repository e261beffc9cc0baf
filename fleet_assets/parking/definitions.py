"""The parking code location: from each study's files to its reports, with audits in between."""

from collections.abc import Iterator
from typing import Any

import dagster as dg
import pandas as pd

from fleet_assets.defs.checks import audit_check
from fleet_assets.defs.io_manager import table_output
from fleet_assets.defs.messages import explained
from fleet_assets.defs.metadata import file_links, first_rows, stamped_result, with_provenance
from fleet_assets.defs.project import Project
from fleet_assets.defs.resources import OnlineSources, shared_resources
from fleet_assets.defs.steps import Context, Partitions, Step
from fleet_assets.defs.tables import table_out
from fleet_assets.parking.audit import audit
from fleet_assets.parking.report.files import REPORTED, write_comparison, write_reports
from fleet_assets.parking.results.summary import summary_table
from fleet_assets.parking.settings.study import Study, study_folder
from fleet_assets.parking.stages.inputs import input_tables
from fleet_assets.parking.tables import (
    INPUT_TABLES,
    PARKING_ASSIGNMENTS,
    PARKING_COMPARISON,
    PARKING_PROFILES,
    PARKING_SUMMARY,
    PLAN_TABLES,
)
from fleet_assets.stages.comparison import compare
from fleet_assets.tables.declaration import Frames

STUDIES = Partitions(study_folder)
_SUMMARISED = [PARKING_PROFILES, *PLAN_TABLES]
_COMPARED = ["study", "stage", "net_revenue", "gap", "charger_mix", "stale"]

study_files = dg.AssetSpec(
    "study_files",
    description="data/parking/NAME.toml, with the files and the simulation that it names.",
    group_name="parking_inputs",
    kinds={"toml", "csv"},
    partitions_def=STUDIES.definition,
)


def _figures(summary: pd.DataFrame) -> dict[str, Any]:
    """Numbers get a plot over time in the UI."""
    return {
        f"{row['stage']}_{name}": float(row[name])
        for row in summary.to_dict("records")
        for name in ("net_revenue", "gap", "customers_served", "solve_seconds")
    }


@STUDIES.table_asset(INPUT_TABLES, "parking_inputs", deps=[study_files])
def read_study(step: Step[Study], online: OnlineSources) -> Frames:
    """The requests, travel times and profiles of each stage."""
    downloads = online.downloads(step.folders.cache)
    tables = input_tables(step.settings, step.folders, downloads, step.now, step.notes)
    step.inputs["start"] = str(tables[PARKING_PROFILES.name]["time"].min())
    step.inputs["downloads"] = downloads.digest()
    return tables


@STUDIES.table_asset(
    PLAN_TABLES,
    "parking_plans",
    "cvxpy",
    deps=[table.name for table in INPUT_TABLES],
    figures={"parking_lots": first_rows, "parking_revenue": first_rows},
)
def plan_parking(step: Step[Study]) -> Frames:
    """Solves each stage."""
    # cvxpy takes a second to import, which loading the definitions need not wait for.
    from fleet_assets.parking.stages.plans import plan_tables

    return plan_tables(step.settings, step.read_all(INPUT_TABLES), step.notes)


@STUDIES.table_asset(
    [PARKING_SUMMARY],
    "parking_results",
    deps=[table.name for table in _SUMMARISED],
    figures={PARKING_SUMMARY.name: _figures},
)
def summarise_study(step: Step[Study]) -> Frames:
    """The key figures of each stage."""
    summary = summary_table(step.case.name, step.settings, step.read_all(_SUMMARISED), step.notes)
    return {PARKING_SUMMARY.name: summary}


@dg.asset(
    deps=[table.name for table in REPORTED],
    partitions_def=STUDIES.definition,
    group_name="parking_results",
    kinds={"html", "excel"},
)
def parking_reports(context: Context, project: Project) -> dg.MaterializeResult[Any]:
    """parking.html and parking.xlsx."""
    with STUDIES.step(context, project) as step:
        name, tables = step.case.name, step.read_all(REPORTED)
        paths = write_reports(step.folders.reports(name), name, step.settings, tables, step.stamp)
        return stamped_result(step.stamp, file_links(paths))


@dg.asset(
    deps=[PARKING_SUMMARY.name, parking_reports],
    **table_out(PARKING_COMPARISON, "parking_results", "html"),
)
def parking_comparison(project: Project) -> Iterator[dg.Output[Any]]:
    """Every stored study's summary, stacked anew after each run, and their page."""
    # Under the lock, the last run to finish is also the last to write, and has seen all others.
    with explained(), project.lock(PARKING_COMPARISON.name):
        folders = project.folders
        frame, stamp = compare(PARKING_SUMMARY, PARKING_COMPARISON, study_folder(folders), folders)
        path = write_comparison(folders.reports(), frame, stamp)
        shown = first_rows(frame[_COMPARED]) | file_links([path])
        yield table_output("result", frame, stamp, shown)


defs = dg.Definitions(
    assets=with_provenance(dg.load_assets_from_current_module(include_specs=True)),
    asset_checks=[
        audit_check(PARKING_ASSIGNMENTS, [*INPUT_TABLES, *PLAN_TABLES], audit, STUDIES),
        audit_check(PARKING_SUMMARY, REPORTED, audit, STUDIES),
    ],
    jobs=[
        dg.define_asset_job("plan_study", description="One study, from its files to its reports.")
    ],
    resources=shared_resources(),
    executor=dg.in_process_executor,
)
