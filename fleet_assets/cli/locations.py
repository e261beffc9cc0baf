"""The kinds of thing that the commands take by name: scenarios and parking studies."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleet_assets.errors import InputError, suggest
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.parking.report.terminal import describe_study
from fleet_assets.parking.settings.study import study_folder
from fleet_assets.parking.stages.inputs import check_study
from fleet_assets.parking.tables import PARKING_SUMMARY
from fleet_assets.readers.online import Downloads
from fleet_assets.readers.settings.folder import SettingsFolder, no_project
from fleet_assets.reports.terminal import describe_scenario
from fleet_assets.stages.cases import is_stale, scenario_folder
from fleet_assets.stages.check import check_scenario
from fleet_assets.tables.declaration import Table
from fleet_assets.tables.parquet import read_stamp
from fleet_assets.tables.summaries import SCENARIO_SUMMARY

STALE = "stale"


@dataclass(frozen=True)
class Location:
    """A Dagster code location, with what the commands need to check, run and show its cases."""

    noun: str
    module: str
    """Holds the Dagster definitions."""
    job: str
    folder: Callable[[Folders], SettingsFolder[Any]]
    check: Callable[[str, Folders, Downloads, Notes], str]
    """Raises what a run would raise before it solves, or else says what it would plan."""
    describe: Callable[[str, Folders], str]
    """The stored result, for the terminal."""
    summary: Table
    page: str


SCENARIOS = Location(
    "Scenario",
    "fleet_assets.definitions",
    "plan_scenario",
    scenario_folder,
    check_scenario,
    describe_scenario,
    SCENARIO_SUMMARY,
    "report.html",
)
STUDIES = Location(
    "Parking study",
    "fleet_assets.parking.definitions",
    "plan_study",
    study_folder,
    check_study,
    describe_study,
    PARKING_SUMMARY,
    "parking.html",
)
LOCATIONS = (SCENARIOS, STUDIES)


def resolve(
    names: tuple[str, ...], folders: Folders, default: tuple[Location, ...]
) -> list[tuple[Location, str]]:
    """The partitions that the names stand for; with no names, all those of `default`."""
    if names:
        return [*dict.fromkeys(found for name in names for found in _find(name, folders))]
    if everything := [(where, name) for where in default for name in where.folder(folders).names()]:
        return everything
    raise InputError(
        "there is no scenario here", no_project(folders.data), scenario_folder(folders).path
    )


def status(
    location: Location, folder: SettingsFolder[Any], name: str, folders: Folders
) -> tuple[str, str]:
    """A word on the stored results, and the description or else what is wrong with the file."""
    try:
        about = folder.load(name).description
    except InputError as error:
        about = f"Broken: {error.place or 'the file'}: {error.cause}"
    try:
        stamp = read_stamp(folders.table(location.summary.name, name))
    except InputError:
        return "none", about
    return STALE if is_stale(stamp, folder, name, folders) else "up to date", about


def _find(name: str, folders: Folders) -> list[tuple[Location, str]]:
    """A name that a scenario and a study share stands for both. A path stands for its file."""
    searched = [(location, location.folder(folders)) for location in LOCATIONS]
    if (path := Path(name)).name != name:
        for location, folder in searched:
            if path.parent.resolve() == folder.path.resolve():
                searched, name = [(location, folder)], path.name
    name = name.removesuffix(".toml")
    found = [(where, each) for where, folder in searched for each in folder.partitions_of(name)]
    if not found:
        known = [known for _, folder in searched for known in folder.names()]
        remedy = suggest(name, known) if known else no_project(folders.data)
        if any((folder.path / f"{name}.toml.txt").is_file() for _, folder in searched):
            remedy = f"An editor has saved it as {name}.toml.txt: remove the .txt."
        places = " or ".join(folder.subfolder for _, folder in searched)
        raise InputError(f"there is no {name}.toml in {places}", remedy, folders.data)
    return found
