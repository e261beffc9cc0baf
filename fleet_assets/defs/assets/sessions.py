"""What the schedule means for each session."""

from collections.abc import Iterator
from typing import Any

import dagster as dg
import pandas as pd

from fleet_assets.defs.figures import first_rows
from fleet_assets.defs.project import Project
from fleet_assets.defs.scenarios import SCENARIOS, scenario_step
from fleet_assets.defs.steps import Context
from fleet_assets.defs.tables import table_ins, table_outs
from fleet_assets.evaluation.sessions import session_results
from fleet_assets.stages.inputs import grid_of
from fleet_assets.tables.mobility import FLEET_VEHICLES
from fleet_assets.tables.profiles import INPUT_PROFILES
from fleet_assets.tables.schedules import CHARGING_SCHEDULES, OPTIMIZATION_RESULTS, SOC_RESULTS
from fleet_assets.tables.sessions import SESSION_RESULTS


@dg.multi_asset(
    ins=table_ins(
        FLEET_VEHICLES, INPUT_PROFILES, CHARGING_SCHEDULES, SOC_RESULTS, OPTIMIZATION_RESULTS
    ),
    outs=table_outs([SESSION_RESULTS], "results", "pandas"),
    partitions_def=SCENARIOS,
)
def bill_sessions(
    context: Context, project: Project, **tables: pd.DataFrame
) -> Iterator[dg.Output[Any]]:
    with scenario_step(context, project, tables) as step:
        results = session_results(tables, step.settings.site, grid_of(step.settings, tables))
        yield from step.outputs({SESSION_RESULTS.name: results}, {SESSION_RESULTS.name: first_rows})
