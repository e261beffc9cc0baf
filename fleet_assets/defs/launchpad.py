"""Trying another value from the UI, and running the command from a job.

A variant is a partition that the loaded definitions do not have yet, so its run gets a process of
its own. Run config on `plan_scenario` would file its results under the base's partition.
"""

import subprocess
import sys
from pathlib import Path

import dagster as dg
from pydantic import Field

from fleet_assets.defs.messages import explained
from fleet_assets.defs.metadata import file_links
from fleet_assets.folders import Folders
from fleet_assets.readers.settings.variants import add_variant
from fleet_assets.stages.cases import scenario_folder


class Variant(dg.Config):
    """What the Launchpad of `try_variant` asks for."""

    scenario: str = Field("baseline", description="The scenario to start from")
    set: list[str] = Field(
        ["site.pv_kw=500"], min_length=1, description="KEY=VALUE, as for `run --set`"
    )


@dg.op(out=dg.Out(dg.Nothing))
def run_variant(context: dg.OpExecutionContext, config: Variant) -> None:
    """Writes the variant's file, and runs it."""
    folder = scenario_folder(Folders.from_environment())
    with explained():
        run_command(context, folder.path, add_variant(folder, config.scenario, config.set, "set"))


@dg.job(executor_def=dg.in_process_executor)
def try_variant() -> None:
    """A scenario with other values, as a variant of its own. Set them in the Launchpad."""
    run_variant()


def run_command(context: dg.OpExecutionContext, folder: Path, name: str) -> None:
    """`fleet-assets run NAME`, with its progress and result in this run's log."""
    # As a path, since a scenario and a study may share a name.
    command = [sys.executable, "-X", "utf8", "-m", "fleet_assets", "run", str(folder / name)]
    line = ""
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    ) as process:
        try:
            for line in filter(None, map(str.rstrip, process.stdout or ())):
                context.log.info(line)
            process.wait()
        finally:
            process.terminate()  # if this run is terminated
    if process.returncode:
        raise dg.Failure(line.removeprefix("Error: "), allow_retries=False)
    context.add_output_metadata(file_links(Folders.from_environment().reports(name).iterdir()))
