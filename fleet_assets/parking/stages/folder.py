"""Where a project keeps its studies."""

from fleet_assets.folders import Folders
from fleet_assets.parking.settings.study import Study
from fleet_assets.readers.settings.folder import SettingsFolder


def study_folder(folders: Folders) -> SettingsFolder[Study]:
    return SettingsFolder(folders.data, "parking", Study)
