"""Everything that a study's run does before it solves, with nothing written."""

from datetime import UTC, datetime

from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.parking.stages.folder import study_folder
from fleet_assets.parking.stages.inputs import input_tables
from fleet_assets.readers.online import Downloads
from fleet_assets.reports.text import counted
from fleet_assets.stages.cases import Case


def check_study(name: str, folders: Folders, downloads: Downloads, notes: Notes) -> str:
    """Raises what a run would raise, or else says what it would plan."""
    case = Case.load(study_folder(folders), name, folders)
    with case.blamed():
        tables = input_tables(case.settings, folders, downloads, datetime.now(UTC), notes)
    stages = tables["parking_requests"]["stage"]
    return ", ".join(
        f"{counted(int((stages == stage).sum()), 'request')} in {stage}"
        for stage in case.settings.stages
    )
