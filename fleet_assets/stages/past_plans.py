"""What is kept of each dated plan: its figures, some of its tables, and its charger files."""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import pandas as pd

from fleet_assets.atomic import replacing_set
from fleet_assets.errors import InputError
from fleet_assets.folders import Folders
from fleet_assets.reports import ocpp
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.fingerprints import file_digest
from fleet_assets.tables.declaration import Table
from fleet_assets.tables.mobility import FLEET_VEHICLES
from fleet_assets.tables.parquet import read_parquet
from fleet_assets.tables.rows import stacked
from fleet_assets.tables.schedules import OPTIMIZATION_RESULTS, SOC_RESULTS
from fleet_assets.tables.stamp import digest
from fleet_assets.tables.summaries import PLAN_HISTORY

_KEPT = (FLEET_VEHICLES, SOC_RESULTS, OPTIMIZATION_RESULTS)
_LARGE_BYTES = 20 * 2**20
_FOLDER = "%Y-%m-%dT%H%MZ"
OUTDATED = {name: f"{name}.outdated" for name in ocpp.FILES.values()}
"""What each charger file is called once no back end may take it for the current one."""


def plan_history(path: Path, summary: pd.DataFrame) -> pd.DataFrame:
    """The table stored at `path`, with this summary in place of any that has its start."""
    rows = [summary]
    if path.exists():
        earlier = _read(path, PLAN_HISTORY)
        rows.append(earlier[~earlier["start"].isin(summary["start"])])
    return stacked(PLAN_HISTORY, rows).sort_values("start", ignore_index=True)


def keep_tables(folders: Folders, name: str, scenario: Scenario, start: pd.Timestamp) -> None:
    """Copy what later plans start from. Large tables are copied only for a `fleet.state`."""
    files = {f"{it.name}.parquet": folders.table(it.name, name) for it in _KEPT}
    is_large = sum(path.stat().st_size for path in files.values()) > _LARGE_BYTES
    is_kept = scenario.has_state or not is_large
    # The charger files of a plan that this one replaces go with it.
    _copy(files if is_kept else {}, folders.past_plans(name), start, [*files, *OUTDATED.values()])


def keep_charger_files(
    folders: Folders, name: str, scenario: Scenario, start: pd.Timestamp
) -> None:
    """Copy the current charger files, and remove what is older than `reports.keep_days`."""
    past, days = folders.past_plans(name), scenario.reports.keep_days
    current = {kept: folders.reports(name) / file for file, kept in OUTDATED.items()}
    written = {kept: path for kept, path in current.items() if days and path.exists()}
    _copy(written, past, start, [*current])
    # An hour more, for a change of the clocks.
    for folder in plans_before(past, start - pd.Timedelta(days=days, hours=1)).values():
        # The tables of a state stay, so that any night can be planned again as it was.
        with suppress(OSError):
            for path in folder.glob("*.outdated" if scenario.has_state else "*.*"):
                path.unlink()
            folder.rmdir()


def plans_before(past: Path | None, start: pd.Timestamp | None) -> dict[pd.Timestamp, Path]:
    """The folders of the plans that began earlier, by their starts and in that order."""
    found = {}
    for folder in sorted(past.glob("*Z")) if past and start else ():
        with suppress(ValueError):
            found[pd.Timestamp(datetime.strptime(folder.name, _FOLDER), tz="UTC")] = folder
    return {began: folder for began, folder in found.items() if start and began < start}


def past_digest(past: Path, start: pd.Timestamp | None) -> str:
    """A digest that changes when an earlier plan is added, removed or made from other inputs."""
    kept = filter(has_tables, plans_before(past, start).values())
    return digest([file_digest(it / f"{OPTIMIZATION_RESULTS.name}.parquet") for it in kept])


def has_tables(folder: Path) -> bool:
    """Whether a past plan's folder holds the tables that a later plan starts from."""
    return all((folder / f"{table.name}.parquet").exists() for table in _KEPT)


def kept_table(folder: Path, table: Table) -> pd.DataFrame:
    """One of those tables."""
    return _read(folder / f"{table.name}.parquet", table)


def _read(path: Path, table: Table) -> pd.DataFrame:
    try:
        return read_parquet(path, table)[0]
    except InputError as error:
        remedy = "No run can make it again. Restore it, or move it away to go on without it."
        raise InputError(error.cause, remedy, path) from None


def _copy(files: Mapping[str, Path], past: Path, start: pd.Timestamp, replaced: list[str]) -> None:
    with replacing_set(past / f"{start:{_FOLDER}}", replaced) as stage:
        for name, source in files.items():
            shutil.copyfile(source, stage / name)
