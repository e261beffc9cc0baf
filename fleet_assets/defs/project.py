"""The project's folders as a resource."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import dagster as dg
from filelock import FileLock

from fleet_assets.atomic import unwritable
from fleet_assets.folders import Folders


class Project(dg.ConfigurableResource["Project"]):
    data_dir: str
    output_dir: str

    @classmethod
    def from_environment(cls) -> Self:
        folders = Folders.from_environment()
        return cls(data_dir=str(folders.data), output_dir=str(folders.output))

    @property
    def folders(self) -> Folders:
        return Folders(Path(self.data_dir), Path(self.output_dir))

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        """Runs side by side take turns at a shared table. The lock dies with its process."""
        lock = FileLock(self.folders.cache / f"{name}.lock")
        try:
            lock.acquire()
        except OSError as error:
            raise unwritable(self.folders.output, error) from error
        try:
            yield
        finally:
            lock.release()
