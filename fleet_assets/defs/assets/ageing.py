"""What the schedule does to the batteries."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from fleet_assets.defs.figures import first_rows
from fleet_assets.defs.project import Project
from fleet_assets.defs.scenarios import SCENARIOS, scenario_step
from fleet_assets.defs.steps import Context
from fleet_assets.defs.tables import table_outs
from fleet_assets.stages.ageing import ageing_sections, battery_ageing
from fleet_assets.tables.ageing import BATTERY_AGEING
from fleet_assets.tables.mobility import FLEET_VEHICLES
from fleet_assets.tables.profiles import INPUT_PROFILES
from fleet_assets.tables.schedules import CHARGING_SCHEDULES, SOC_RESULTS
from fleet_assets.tables.site import COMPONENT_PROFILES, COMPONENT_SIZES, STORAGE_RESULTS

_TABLES = (
    FLEET_VEHICLES,
    INPUT_PROFILES,
    COMPONENT_PROFILES,
    SOC_RESULTS,
    STORAGE_RESULTS,
    COMPONENT_SIZES,
)


@dg.multi_asset(
    # The schedule is not read, but its audit must pass first.
    deps=[table.name for table in (*_TABLES, CHARGING_SCHEDULES)],
    outs=table_outs([BATTERY_AGEING], "results", "pandas"),
    partitions_def=SCENARIOS,
)
def age_batteries(context: Context, project: Project) -> Iterator[dg.Output[Any]]:
    with scenario_step(context, project) as step:
        needed = _TABLES if ageing_sections(step.settings) else ()
        ageing = battery_ageing(step.settings, {table.name: step.read(table) for table in needed})
        yield from step.outputs({BATTERY_AGEING.name: ageing}, {BATTERY_AGEING.name: first_rows})
