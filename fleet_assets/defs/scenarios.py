"""Scenarios as partitions."""

from contextlib import AbstractContextManager

import dagster as dg

from fleet_assets.defs.project import Project
from fleet_assets.defs.steps import Context, Step, begin_step
from fleet_assets.folders import Folders
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.cases import scenario_folder
from fleet_assets.tables.declaration import Frames

FOLDERS = Folders.from_environment()
# Static, because dynamic partitions do not exist in a fresh shell with no Dagster instance.
SCENARIOS = dg.StaticPartitionsDefinition(scenario_folder(FOLDERS).names())


def scenario_step(
    context: Context, project: Project, tables: Frames | None = None
) -> AbstractContextManager[Step[Scenario]]:
    return begin_step(scenario_folder, context, project, tables)
