"""Studies as partitions."""

from contextlib import AbstractContextManager

import dagster as dg

from fleet_assets.defs.project import Project
from fleet_assets.defs.steps import Context, Step, begin_step
from fleet_assets.folders import Folders
from fleet_assets.parking.settings.study import Study
from fleet_assets.parking.stages.folder import study_folder
from fleet_assets.tables.declaration import Frames

STUDIES = dg.StaticPartitionsDefinition(study_folder(Folders.from_environment()).names())


def study_step(
    context: Context, project: Project, tables: Frames | None = None
) -> AbstractContextManager[Step[Study]]:
    return begin_step(study_folder, context, project, tables)
