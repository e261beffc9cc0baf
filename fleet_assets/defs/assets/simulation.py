"""The one table that all scenarios share."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import dagster as dg
import pandas as pd

from fleet_assets.defs.assets.sources import eqasim_outputs
from fleet_assets.defs.io_manager import table_metadata, table_output, unchanged_output
from fleet_assets.defs.messages import explained, logged
from fleet_assets.defs.project import Project
from fleet_assets.defs.steps import Context, Step
from fleet_assets.defs.tables import table_out
from fleet_assets.errors import InputError
from fleet_assets.folders import Folders
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.cases import scenario_folder
from fleet_assets.stages.simulation import days_by_fleet, load_typical_days, uses_typical_days
from fleet_assets.tables.mobility import TYPICAL_DAYS


@dg.asset(deps=[eqasim_outputs], **table_out(TYPICAL_DAYS, "eqasim", "pandas", optional=True))
def typical_days(context: Context, project: Project) -> Iterator[dg.Output[Any]]:
    """The simulation's drivers, parsed once for all scenarios."""
    # The lock is held until the output is stored, so of runs side by side only the first parses.
    with explained(), project.lock(TYPICAL_DAYS.name):
        if not _is_needed(project.folders, context.run.tags.get("dagster/partition")):
            yield _unused_output(context)
            return
        with logged(context.log, "Typical days"):
            days, stamp, was_parsed = load_typical_days(project.folders)
        figures = _figures(days) | {"parsed": was_parsed}
        if was_parsed:
            yield table_output("result", days, stamp, figures)
        else:
            yield unchanged_output(stamp.fingerprint, table_metadata(days, stamp) | figures)


def simulated_days(step: Step[Scenario]) -> pd.DataFrame | None:
    """The episodes that a scenario's fleets drive: the shared table's, or those of other modes."""
    if uses_typical_days(step.settings):
        return step.read(TYPICAL_DAYS, partitioned=False)
    return days_by_fleet(step.settings, step.folders.simulation, step.notes)


def _is_needed(folders: Folders, partition: str | None) -> bool:
    folder, scenarios = scenario_folder(folders), []
    for name in folder.names() if partition is None else [partition]:
        with suppress(InputError):  # the fault is that partition's, and the next step reports it
            scenarios.append(folder.load(name))
    if partition is None and not any(scenario.uses_simulation for scenario in scenarios):
        # A backfill runs this asset on its own, and must get past it in a project of sessions.
        return folders.simulation.exists()
    return any(map(uses_typical_days, scenarios))


def _unused_output(context: Context) -> dg.Output[None]:
    """For a run that needs no simulation. With no output, Dagster would skip all assets below."""
    last = context.instance.get_latest_materialization_event(context.asset_key)
    tags = (last and last.asset_materialization and last.asset_materialization.tags) or {}
    # The same version as before, so that no other scenario looks stale for it.
    return unchanged_output(
        tags.get("dagster/data_version", "none"),
        {"parsed": False, "why": "This run does not use the simulation's cars."},
    )


def _figures(days: pd.DataFrame) -> dict[str, Any]:
    return {
        "vehicles": days["vehicle_id"].nunique(),
        "trips": int((days["episode_type"] == "driving").sum()),
        "distance_km": round(float(days["distance_m"].sum()) / 1000, 1),
    }
