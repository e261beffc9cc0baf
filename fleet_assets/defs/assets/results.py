"""What each schedule comes to: for its sessions, for its batteries, in sum, and in history."""

import dagster as dg

from fleet_assets.defs.assets.bundles import audited_plan
from fleet_assets.defs.assets.sources import SCENARIOS
from fleet_assets.defs.checks import audit_check
from fleet_assets.defs.metadata import first_rows, row_figures
from fleet_assets.defs.steps import Figures, Step
from fleet_assets.evaluation.audit.summary import audit_summary
from fleet_assets.evaluation.sessions import session_results
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.ageing import ageing_sections, battery_ageing
from fleet_assets.stages.inputs import grid_of
from fleet_assets.stages.past_plans import keep_tables, plan_history
from fleet_assets.stages.summary import summary_tables
from fleet_assets.tables.ageing import BATTERY_AGEING
from fleet_assets.tables.catalogue import SUMMARY_TABLES
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.mobility import DISCHARGE_PROFILE, FLEET_VEHICLES
from fleet_assets.tables.profiles import INPUT_PROFILES
from fleet_assets.tables.schedules import CHARGING_SCHEDULES, OPTIMIZATION_RESULTS, SOC_RESULTS
from fleet_assets.tables.sessions import SESSION_RESULTS
from fleet_assets.tables.site import (
    COMPONENT_DISPATCH,
    COMPONENT_PROFILES,
    COMPONENT_SIZES,
    STORAGE_RESULTS,
)
from fleet_assets.tables.summaries import PLAN_HISTORY, SCENARIO_SUMMARY, SOLVER_RESULTS
from fleet_assets.tables.zones import ZONE_RESULTS, ZONES

_SCHEDULE = (FLEET_VEHICLES, INPUT_PROFILES, CHARGING_SCHEDULES, OPTIMIZATION_RESULTS)
_COMPONENTS = (COMPONENT_PROFILES, COMPONENT_DISPATCH, COMPONENT_SIZES)
_AGED_FROM = (
    FLEET_VEHICLES,
    INPUT_PROFILES,
    COMPONENT_PROFILES,
    SOC_RESULTS,
    STORAGE_RESULTS,
    COMPONENT_SIZES,
)
_FIGURES: Figures = {
    "session_results": first_rows,
    "battery_ageing": first_rows,
    "shortfalls": first_rows,
    "scenario_summary": row_figures,
    "site_economics": first_rows,
}


@SCENARIOS.table_asset([SESSION_RESULTS], "results", deps=[audited_plan], figures=_FIGURES)
def bill_sessions(step: Step[Scenario]) -> Frames:
    """Each session's energy and cost."""
    tables = step.read_all([*_SCHEDULE, SOC_RESULTS])
    if step.settings.zones:
        tables |= step.read_all([ZONES, ZONE_RESULTS, DISCHARGE_PROFILE, COMPONENT_DISPATCH])
    grid = grid_of(step.settings, tables)
    return {SESSION_RESULTS.name: session_results(tables, step.settings.site, grid)}


@SCENARIOS.table_asset([BATTERY_AGEING], "results", deps=[audited_plan], figures=_FIGURES)
def age_batteries(step: Step[Scenario]) -> Frames:
    """The capacity that each battery loses, where a scenario asks for ageing."""
    tables = step.read_all(_AGED_FROM) if ageing_sections(step.settings) else {}
    return {BATTERY_AGEING.name: battery_ageing(step.settings, tables)}


@SCENARIOS.table_asset(
    SUMMARY_TABLES,
    "results",
    figures=_FIGURES,
    deps=[audited_plan, CHARGING_SCHEDULES.name],
    # The direct edge lets the audit block the summary, even in a run that leaves out the plan.
    internal_asset_deps={table.name: {audited_plan.key} for table in SUMMARY_TABLES}
    | {SCENARIO_SUMMARY.name: {audited_plan.key, dg.AssetKey(CHARGING_SCHEDULES.name)}},
)
def summarise(step: Step[Scenario]) -> Frames:
    """The key figures, the shortfalls and the economics."""
    tables = step.read_all([*_SCHEDULE, SOLVER_RESULTS, *_COMPONENTS])
    # The largest table of all, so it is read only where driving has a price.
    if any(fleet.costs.prices_use for fleet in step.settings.all_fleets.values()):
        tables |= step.read_all([DISCHARGE_PROFILE])
    return summary_tables(step.case.name, step.settings, tables, step.notes)


check_summary = audit_check(
    SCENARIO_SUMMARY,
    [*_SCHEDULE, SOLVER_RESULTS, *_COMPONENTS, SCENARIO_SUMMARY],
    audit_summary,
    SCENARIOS,
)


@SCENARIOS.table_asset([PLAN_HISTORY], "results", deps=[audited_plan, SCENARIO_SUMMARY.name])
def record_plan(step: Step[Scenario]) -> Frames:
    """Adds this horizon to the history, and keeps what the next plan takes over from it."""
    name, tables = step.case.name, step.read_all([INPUT_PROFILES, SCENARIO_SUMMARY])
    stored = step.folders.table(PLAN_HISTORY.name, name)
    history = plan_history(stored, tables[SCENARIO_SUMMARY.name])
    if start := grid_of(step.settings, tables).start:
        keep_tables(step.folders, name, step.settings, start)
    return {PLAN_HISTORY.name: history}
