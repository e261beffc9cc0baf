"""A scenario or a study as it stands on disk now, and whether a stored table belongs to it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, Self

from fleet_assets.errors import InputError
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility import find_simulation
from fleet_assets.readers.settings.folder import D, SettingsFolder
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.fingerprints import settings_digest, simulation_digest
from fleet_assets.tables.stamp import Stamp


def scenario_folder(folders: Folders) -> SettingsFolder[Scenario]:
    """The project's scenario files, with the variants that `--set` has made."""
    return SettingsFolder(folders.data, "scenarios", Scenario, folders.output / "variants")


@dataclass(frozen=True)
class Case(Generic[D]):
    """One scenario or study: its settings, and the digests of all that a run reads."""

    name: str
    file: Path
    settings: D
    inputs: dict[str, str]
    """Taken before any file is read, so that an edit during a run shows as a change."""
    notes: Notes

    @classmethod
    def load(cls, folder: SettingsFolder[D], name: str, folders: Folders) -> Self:
        """Read and validate its file, and digest the files that it names."""
        settings = folder.load(name, notes := Notes())
        settings.check_for_missing_defaults()
        try:
            inputs = {"settings": settings_digest(settings)}
        except InputError as error:
            if "does not exist" in error.cause:
                hint = f"Paths are relative to {folders.data}{os.sep}."
                raise InputError(error.cause, f"{hint} {error.remedy}", error.file) from None
            raise
        if settings.uses_simulation:
            inputs["simulation"] = folder.once(_simulation_now, folders.simulation)
        return cls(name, folder.file_of(name), settings, inputs, notes)

    @contextmanager
    def naming_its_file(self) -> Iterator[None]:
        """Within this, an `InputError` that names no file is put down to this case's file."""
        try:
            yield
        except InputError as error:
            error.file = error.file or self.file
            raise


def _simulation_now(folder: Path) -> str:
    return simulation_digest(find_simulation(folder))


def is_stale(stamp: Stamp, folder: SettingsFolder[D], name: str, folders: Folders) -> bool:
    """Whether a stored table's files or code have since changed, broken or gone."""
    try:
        return bool(stamp.differs_in(Case.load(folder, name, folders).inputs))
    except InputError:
        return True


def join_stamps(inputs: dict[str, str], stamps: dict[Path, Stamp]) -> Stamp:
    """The stamp of what is made from these tables. They must agree, also with `inputs`."""
    joined, notes = dict(inputs), Notes()
    for path, stamp in stamps.items():
        if changed := stamp.differs_in(joined):
            raise InputError(
                f"was made from other inputs than this run's (changed: {', '.join(changed)})",
                "Run all the assets of this partition again. "
                "Another version of fleet-assets counts as a change too.",
                path,
            )
        joined |= stamp.inputs
        notes.add(*stamp.notes)
    return Stamp(joined, tuple(notes))
