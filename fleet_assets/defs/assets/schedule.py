"""The schedule, and the audit that stands between it and everything below."""

import dagster as dg

from fleet_assets.defs.assets.bundles import planning_inputs
from fleet_assets.defs.assets.sources import SCENARIOS
from fleet_assets.defs.checks import audit_check
from fleet_assets.defs.cluster import Cluster
from fleet_assets.defs.metadata import first_rows, row_figures
from fleet_assets.defs.steps import Figures, Step
from fleet_assets.evaluation.audit import audit
from fleet_assets.reports.pictures import power_picture, soc_picture, zone_picture
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.export import export_model
from fleet_assets.stages.reports import withdraw_charger_files
from fleet_assets.stages.schedule import schedule_tables
from fleet_assets.tables.catalogue import INPUT_TABLES, SCHEDULE_TABLES
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.schedules import CHARGING_SCHEDULES

_FIGURES: Figures = {
    "charging_schedules": lambda frame: {
        "shortfall_kWh": round(float(frame["shortfall_kWh"].sum()), 3),
        "set_points_above_0": int((frame["Pc_kW"] + frame["Pd_kW"] > 0).sum()),
    },
    "soc_results": lambda frame: {
        "plot": dg.MetadataValue.md(soc_picture(frame)),
        "mean_SOC_kWh": round(float(frame["SOC_kWh"].mean()), 2),
    },
    "optimization_results": lambda frame: {
        "plot": dg.MetadataValue.md(power_picture(frame)),
        "peak_import_kW": round(float(frame["P_imp_kW"].max()), 1),
        "peak_charging_kW": round(float(frame["total_Pc_kW"].max()), 1),
    },
    "solver_results": row_figures,
    "component_sizes": first_rows,
    "zone_summary": first_rows,
}


@SCENARIOS.table_asset(
    SCHEDULE_TABLES, "schedule", "python", deps=[planning_inputs], figures=_FIGURES
)
def plan_charging(step: Step[Scenario], cluster: Cluster) -> Frames:
    """Solves the scenario, here or on the cluster."""
    inputs = step.read_all(INPUT_TABLES)
    if suffix := step.settings.solver.write_model:
        # Before the solve, so that a model which fails can be looked into.
        path = step.folders.output / "models" / f"{step.case.name}.{suffix}"
        export_model(step.settings, inputs, path, step.notes)
    tables = schedule_tables(step.settings, inputs, step.notes, cluster.solve)
    withdraw_charger_files(step.folders.reports(step.case.name))
    if "zone_summary" in step.selected and len(tables["zone_summary"]):
        # Not among the figures, as the shapes are in another table.
        shown = {"map": dg.MetadataValue.md(zone_picture({**inputs, **tables}))}
        step.context.op_execution_context.add_output_metadata(shown, "zone_summary")
    return tables


audit_schedule = audit_check(CHARGING_SCHEDULES, INPUT_TABLES + SCHEDULE_TABLES, audit, SCENARIOS)
