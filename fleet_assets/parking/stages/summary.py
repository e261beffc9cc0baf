"""From a study's tables to its summary, and from all summaries to their comparison."""

import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.parking.results.summary import summary_row
from fleet_assets.parking.settings.study import Study
from fleet_assets.parking.stages.folder import study_folder
from fleet_assets.parking.tables.rows import of_stage, stack
from fleet_assets.parking.tables.summaries import PARKING_COMPARISON, PARKING_SUMMARY
from fleet_assets.stages.cases import is_stale
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.parquet import read_parquet
from fleet_assets.tables.stamp import Stamp


def summary_table(name: str, study: Study, tables: Frames, notes: Notes) -> pd.DataFrame:
    labels = {"study": name, "description": study.description, "notes": str(notes)}
    rows = (summary_row(of_stage(tables, stage)).assign(**labels) for stage in study.stages)
    return stack(PARKING_SUMMARY, rows)


def compare_studies(folders: Folders) -> tuple[pd.DataFrame, Stamp]:
    """`parking_comparison`, from the stored summaries. One that cannot be read stops no other."""
    parts = [pd.DataFrame(columns=PARKING_COMPARISON.schema.names)]
    fingerprints, notes = {}, Notes()
    for path in sorted((folders.output / PARKING_SUMMARY.name).glob("[!.]*.parquet")):
        try:
            summary, stamp = read_parquet(path, PARKING_SUMMARY)
        except InputError as error:
            notes.add(f"Left out of the comparison: {error}")
            continue
        stale = is_stale(stamp, study_folder(folders), path.stem, folders)
        parts.append(summary.assign(study=path.stem, stale=stale))
        fingerprints[path.stem] = stamp.fingerprint
    return stack(PARKING_COMPARISON, parts), Stamp(fingerprints, tuple(notes))
