"""The job that plans a scenario, and the sensor that starts it when its files change."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime

import dagster as dg

from fleet_assets.defs.assets.comparison import staleness_result, up_to_date
from fleet_assets.defs.assets.sources import SCENARIOS, scenario_files
from fleet_assets.defs.messages import RETRY_WAIT_TAG
from fleet_assets.defs.steps import NOW_TAG
from fleet_assets.errors import InputError
from fleet_assets.folders import Folders
from fleet_assets.readers.settings.folder import SettingsFolder
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.cases import Case, scenario_folder
from fleet_assets.tables.parquet import read_stamp
from fleet_assets.tables.stamp import Stamp, digest
from fleet_assets.tables.summaries import SCENARIO_SUMMARY

_FOLDERS = Folders.from_environment()
SENSOR_SECONDS = int(os.environ.get("FLEET_SENSOR_SECONDS") or 30)

plan_scenario = dg.define_asset_job(
    "plan_scenario", description="One scenario, from its source files to its reports."
)


def unattended_tags(tick: datetime) -> dict[str, str]:
    """The tags of a run that nobody waits for, and that may start or be retried much later."""
    wait_s = os.environ.get("FLEET_RETRY_WAIT_SECONDS") or "600"
    return {RETRY_WAIT_TAG: wait_s, NOW_TAG: tick.isoformat()}


@dg.sensor(
    job=plan_scenario,
    minimum_interval_seconds=SENSOR_SECONDS,
    default_status=dg.DefaultSensorStatus.RUNNING,
)
def changed_files(context: dg.SensorEvaluationContext) -> dg.SensorResult:
    """Marks a scenario stale and runs it again when its files, or those that it names, change."""
    seen = json.loads(context.cursor or "{}")
    folder = scenario_folder(_FOLDERS)
    names, reminder = loaded_partitions(folder)
    states = {name: _current_inputs(folder, name) for name in names}
    stored = {name: _stored_stamp(name) for name in states}
    # Each change gets one run, so that a failing scenario is not run over and over.
    unseen = [name for name, now in states.items() if now != seen.get(name)]
    stale = {name for name, stamp in stored.items() if stamp and stamp.differs_in(states[name])}
    # The first start of the UI runs nothing that has no results, and `--set` runs its own variant.
    new = {
        name for name in unseen if context.cursor and not (stored[name] or folder.is_variant(name))
    }
    changed = [name for name in unseen if name in stale or name in new]
    # Dagster counts a partition's inputs as stale when its source has a version other than theirs.
    events: list[dg.AssetObservation | dg.AssetCheckEvaluation] = [
        dg.AssetObservation(
            scenario_files.key, partition=name, tags={"dagster/data_version": digest(now)}
        )
        for name, now in states.items()
        if name in changed or name not in seen
    ]
    if changed:
        check = up_to_date.check_key
        events.append(
            dg.AssetCheckEvaluation(check.asset_key, check.name, **staleness_result(sorted(stale)))
        )
    tags = unattended_tags(datetime.now(UTC))
    return dg.SensorResult(
        run_requests=[dg.RunRequest(partition_key=name, tags=tags) for name in changed],
        asset_events=[*events],
        skip_reason=None if changed else reminder or "No scenario's files changed.",
        cursor=json.dumps(states),
    )


def loaded_partitions(folder: SettingsFolder[Scenario]) -> tuple[list[str], str]:
    """The loaded scenarios whose files are still there, and a reminder of any added since."""
    present, loaded = {*folder.names()}, SCENARIOS.definition.get_partition_keys()
    new = ", ".join(sorted(present - {*loaded}))
    reminder = f'New, and not run until you press "Reload definitions": {new}.' if new else ""
    return [name for name in loaded if name in present], reminder


def _current_inputs(folder: SettingsFolder[Scenario], name: str) -> dict[str, str]:
    try:
        return Case.load(folder, name, _FOLDERS).inputs
    except InputError as error:
        return {"settings": f"broken: {digest(str(error))}"}


def _stored_stamp(name: str) -> Stamp | None:
    with suppress(InputError):
        return read_stamp(_FOLDERS.table(SCENARIO_SUMMARY.name, name))
    return None
