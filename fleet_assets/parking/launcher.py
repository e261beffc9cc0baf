"""The parking studies in the scenarios' UI: a job to run one, and no assets.

"Materialize all" spans every asset in the workspace, and offers a partition only if they all have
the same ones. `fleet-assets ui --parking` shows the assets of `definitions.py` on their own.
"""

import dagster as dg

from fleet_assets.defs.launchpad import run_command
from fleet_assets.defs.steps import Partitions
from fleet_assets.folders import Folders
from fleet_assets.parking.settings.study import study_folder


@dg.op(out=dg.Out(dg.Nothing))
def run_study(context: dg.OpExecutionContext) -> None:
    """Runs the chosen study in a process of its own."""
    run_command(context, study_folder(Folders.from_environment()).path, context.partition_key)


@dg.job(partitions_def=Partitions(study_folder).definition, executor_def=dg.in_process_executor)
def plan_study() -> None:
    """One study, from its files to its reports. Choose it in the Launchpad."""
    run_study()


defs = dg.Definitions(jobs=[plan_study])
