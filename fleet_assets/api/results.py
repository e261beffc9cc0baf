"""A scenario's tables, fresh from a solve or as a run stored them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fleet_assets.errors import InputError, suggest
from fleet_assets.folders import Folders
from fleet_assets.stages.cases import is_stale, join_stamps, scenario_folder
from fleet_assets.tables.catalogue import SCENARIO_TABLES
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.parquet import read_parquet
from fleet_assets.tables.summaries import SCENARIO_SUMMARY


class Results(Mapping[str, pd.DataFrame]):
    """The tables by name, as in `results["charging_schedules"]`."""

    def __init__(self, tables: Frames, notes: tuple[str, ...]) -> None:
        self._tables = dict(tables)
        self.notes = notes
        """What was skipped, repaired or assumed."""

    @property
    def summary(self) -> "pd.Series[Any]":
        """The one row of `scenario_summary`."""
        return self[SCENARIO_SUMMARY.name].iloc[0].rename(None)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            raise KeyError(f"There is no table '{name}'. {suggest(str(name), self._tables)}")
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        summary = self.summary
        headline = (
            f"Results of '{summary['policy']}' ({summary['status']}): cost "
            f"{summary['total_cost']:,.2f}, uncoordinated {summary['uncoordinated_cost']:,.2f}, "
            f"shortfall {summary['shortfall_kWh']:,.2f} kWh"
        )
        return "\n".join([headline, f"Tables: {', '.join(self)}", *self.notes])


def read_results(name: str, output_dir: Path | str | None = None) -> Results:
    """The tables that the last run of a scenario stored. It refuses a mix of two runs.

    `output_dir` is `FLEET_OUTPUT_DIR`, or else `./output`, unless it is given.
    """
    folders = Folders.from_environment()
    if output_dir is not None:
        folders = replace(folders, output=Path(output_dir).expanduser())
    stored = folders.stored(SCENARIO_SUMMARY.name)
    if name not in stored:
        remedy = suggest(name, stored) if stored else f"Run `fleet-assets run {name}` first."
        raise InputError(f"there are no results of '{name}'", remedy, folders.output)

    frames, stamps = {}, {}
    for table in SCENARIO_TABLES:
        if (path := folders.table(table.name, name)).exists():
            frames[table.name], stamps[path] = read_parquet(path, table)
    stamp = join_stamps({}, stamps)
    if output_dir is None and is_stale(stamp, scenario_folder(folders), name, folders):
        stamp = replace(stamp, notes=("The scenario has changed since this run.", *stamp.notes))
    return Results(frames, stamp.notes)
