"""The kinds of thing that the commands take by name: scenarios and parking studies."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from fleet_assets.errors import InputError
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.readers.online import Downloads
from fleet_assets.readers.settings.folder import SettingsFolder
from fleet_assets.reports.terminal import describe_scenario
from fleet_assets.stages.cases import scenario_folder
from fleet_assets.stages.check import check_scenario


@dataclass(frozen=True)
class Location:
    module: str
    """Holds the Dagster definitions."""
    job: str
    folder: Callable[[Folders], SettingsFolder[Any]]
    check: Callable[[str, Folders, Downloads, Notes], str]
    describe: Callable[[str, Folders], str]
    """The stored result, for the terminal."""


SCENARIOS = Location(
    "fleet_assets.definitions", "plan_scenario", scenario_folder, check_scenario, describe_scenario
)
LOCATIONS = (SCENARIOS,)


def resolve(
    names: tuple[str, ...], folders: Folders, default: tuple[Location, ...]
) -> list[tuple[Location, str]]:
    """The partitions that the names stand for; with no names, all those of `default`."""
    if names:
        return [*dict.fromkeys(found for name in names for found in _find(name, folders))]
    if everything := [(where, name) for where in default for name in where.folder(folders).names()]:
        return everything
    raise InputError(
        "there is no scenario here",
        "Run `fleet-assets init .`, or set FLEET_DATA_DIR to your data folder.",
        scenario_folder(folders).path,
    )


def _find(name: str, folders: Folders) -> Iterator[tuple[Location, str]]:
    name = name.removesuffix(".toml")
    location = next((at for at in LOCATIONS if name in at.folder(folders).names()), SCENARIOS)
    folder = location.folder(folders)
    folder.file_of(name)  # raises, with a suggestion, if there is none
    return ((location, variant) for variant in folder.with_variants(name))
