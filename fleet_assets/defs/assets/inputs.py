"""The tables that a schedule is made from, and the rented fleets among them as vehicle logs."""

from typing import Any

import dagster as dg
import pandas as pd

from fleet_assets.defs.assets.simulation import simulated_days, typical_days
from fleet_assets.defs.assets.sources import SCENARIOS, profile_files, scenario_files
from fleet_assets.defs.metadata import file_links, stamped_result
from fleet_assets.defs.project import Project
from fleet_assets.defs.resources import OnlineSources
from fleet_assets.defs.steps import Context, Figures, Step
from fleet_assets.energy.horizon import time_grid
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.inputs import fleet_tables, site_tables
from fleet_assets.stages.logs import rented_fleets, write_logs
from fleet_assets.stages.past_plans import past_digest
from fleet_assets.stages.problem import build_problem
from fleet_assets.tables.catalogue import FLEET_TABLES, INPUT_TABLES, SITE_TABLES
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.mobility import DISCHARGE_PROFILE, FLEET_VEHICLES
from fleet_assets.tables.profiles import INPUT_PROFILES

_LOGGED = (FLEET_VEHICLES, DISCHARGE_PROFILE, INPUT_PROFILES)
_FIGURES: Figures = {
    "fleet_vehicles": lambda frame: {"battery_kWh": float(frame["battery_kWh"].sum())},
    "discharge_profile": lambda frame: {
        "energy_consumed_kWh": round(float(frame["energy_consumed_kWh"].sum()), 3),
        "parked_vehicle_slots": int(frame["parked"].sum()),
    },
    "rental_requests": lambda frame: {"refused": int((frame["outcome"] != "served").sum())},
    "input_profiles": lambda frame: {
        "mean_price_per_kWh": round(float(frame["Price_EURkWh"].mean()), 6),
        "lowest_price_per_kWh": round(float(frame["Price_EURkWh"].min()), 6),
        "highest_PV_kW": round(float(frame["PPV_kW"].max()), 1),
    },
}


@SCENARIOS.table_asset(
    INPUT_TABLES,
    "inputs",
    figures=_FIGURES,
    deps=[typical_days, profile_files, scenario_files],
    internal_asset_deps={
        **{table.name: {typical_days.key, scenario_files.key} for table in FLEET_TABLES},
        **{table.name: {profile_files.key, scenario_files.key} for table in SITE_TABLES},
        "rental_requests": {scenario_files.key},
        "zone_profiles": {dg.AssetKey("zones"), profile_files.key, scenario_files.key},
    },
)
def read_inputs(step: Step[Scenario], online: OnlineSources) -> Frames:
    """One step for all of them, so that a fault in any file leaves every earlier output whole."""
    scenario, tables = step.settings, dict[str, pd.DataFrame]()
    grid = time_grid(scenario.horizon, step.now)
    downloads = online.downloads(step.folders.cache)
    step.inputs["start"] = str(grid.start)
    past = step.folders.past_plans(step.case.name)
    if scenario.has_state:
        step.inputs["past_plans"] = past_digest(past, grid.start)
    if any(table.name in step.selected for table in FLEET_TABLES):
        days = simulated_days(step)
        tables |= fleet_tables(scenario, grid, days, downloads, step.notes, past)
    if any(table.name in step.selected for table in SITE_TABLES):
        tables |= site_tables(scenario, grid, downloads, step.notes, past)
        step.inputs["downloads"] = downloads.digest()
    if len(tables) == len(INPUT_TABLES):
        # Some faults show only where fleet and site meet.
        build_problem(scenario, tables, step.notes)
    return tables


@dg.asset(
    deps=[table.name for table in _LOGGED],
    group_name="inputs",
    kinds={"csv"},
    partitions_def=SCENARIOS.definition,
)
def fleet_logs(context: Context, project: Project) -> dg.MaterializeResult[Any]:
    """One CSV file per rented fleet: its simulated use, which `fleet.log` can name."""
    with SCENARIOS.step(context, project) as step:
        paths = []
        if rented_fleets(step.settings):
            folder = project.folders.output / "fleet_logs" / step.case.name
            paths = write_logs(step.settings, step.read_all(_LOGGED), folder)
        return stamped_result(step.stamp, file_links(paths))
