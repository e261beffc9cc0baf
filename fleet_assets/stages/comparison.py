"""All stored summaries, of scenarios or of parking studies, as one table."""

import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.readers.settings.folder import D, SettingsFolder
from fleet_assets.stages.cases import is_stale, scenario_folder
from fleet_assets.tables.declaration import Table
from fleet_assets.tables.parquet import read_parquet
from fleet_assets.tables.rows import stacked
from fleet_assets.tables.stamp import Stamp
from fleet_assets.tables.summaries import SCENARIO_COMPARISON, SCENARIO_SUMMARY


def compare_scenarios(folders: Folders) -> tuple[pd.DataFrame, Stamp]:
    """The table `scenario_comparison`, from every stored summary."""
    return compare(SCENARIO_SUMMARY, SCENARIO_COMPARISON, scenario_folder(folders), folders)


def compare(
    summary: Table, comparison: Table, folder: SettingsFolder[D], folders: Folders
) -> tuple[pd.DataFrame, Stamp]:
    """Stack the stored `summary` tables. One that cannot be read is left out, with a note.

    `comparison` has the columns of `summary` and `stale`. Its first key is the partition's name.
    """
    parts, fingerprints, notes = [], {}, Notes()
    for name, path in folders.stored(summary.name).items():
        try:
            rows, stamp = read_parquet(path, summary)
        except InputError as error:
            notes.add(f"Left out of the comparison: {error}")
            continue
        labels = {comparison.key[0]: name, "stale": is_stale(stamp, folder, name, folders)}
        parts.append(comparison.frame(**{str(key): it for key, it in rows.items()} | labels))
        fingerprints[name] = stamp.fingerprint
    return stacked(comparison, parts), Stamp(fingerprints, tuple(notes))
