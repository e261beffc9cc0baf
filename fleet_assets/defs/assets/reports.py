"""The files for people and for chargers."""

from contextlib import suppress
from typing import Any

import dagster as dg

from fleet_assets.defs.assets.bundles import audited_plan
from fleet_assets.defs.assets.simulation import simulated_days
from fleet_assets.defs.assets.sources import SCENARIOS
from fleet_assets.defs.messages import explained
from fleet_assets.defs.metadata import file_links, stamped_result
from fleet_assets.defs.project import Project
from fleet_assets.defs.steps import PRIORITIES, Context
from fleet_assets.errors import InputError
from fleet_assets.reports.results import ReportedResults
from fleet_assets.stages.comparison import compare_scenarios
from fleet_assets.stages.inputs import grid_of
from fleet_assets.stages.past_plans import keep_charger_files
from fleet_assets.stages.reports import REPORTED, write_comparison_page, write_reports
from fleet_assets.tables.catalogue import INPUT_TABLES, SCHEDULE_TABLES
from fleet_assets.tables.mobility import TYPICAL_DAYS
from fleet_assets.tables.summaries import SCENARIO_COMPARISON

_PLANNED = [*INPUT_TABLES, *SCHEDULE_TABLES]


# One step for all files, since each step costs Dagster time.
@dg.asset(
    deps=[audited_plan, TYPICAL_DAYS.name, *(it.name for it in REPORTED if it not in _PLANNED)],
    partitions_def=SCENARIOS.definition,
    group_name="reports",
    op_tags={"dagster/priority": PRIORITIES["reports"]},
    kinds={"html", "excel", "json"},
)
def scenario_reports(context: Context, project: Project) -> dg.MaterializeResult[Any]:
    """report.html, results.xlsx, and SetChargingProfile payloads for OCPP 1.6, 2.0.1 and 2.1."""
    with SCENARIOS.step(context, project) as step:
        name, scenario = step.case.name, step.settings
        tables = step.read_all(REPORTED)
        if (days := simulated_days(step)) is not None:
            tables[TYPICAL_DAYS.name] = days
        fingerprint = step.stamp.fingerprint
        results = ReportedResults(name, scenario, grid_of(scenario, tables), tables, fingerprint)
        try:
            paths = write_reports(step.folders.reports(name), results, step.now)
        except InputError:
            # Dagster now skips the comparison, which would go on showing the earlier result.
            with suppress(InputError), project.lock(SCENARIO_COMPARISON.name):
                write_comparison_page(*compare_scenarios(step.folders), step.folders)
            raise
        if results.grid.start:
            keep_charger_files(step.folders, name, scenario, results.grid.start)
        return stamped_result(step.stamp, file_links(paths))


@dg.asset(deps=[SCENARIO_COMPARISON.name, scenario_reports], group_name="reports", kinds={"html"})
def comparison_report(project: Project) -> dg.MaterializeResult[Any]:
    """comparison.html: every scenario materialized so far, side by side."""
    # Under the lock, the last run to finish writes last, and from the newest table.
    with explained(), project.lock(SCENARIO_COMPARISON.name):
        rows, stamp = project.read(SCENARIO_COMPARISON)
        return stamped_result(
            stamp, file_links([write_comparison_page(rows, stamp, project.folders)])
        )
