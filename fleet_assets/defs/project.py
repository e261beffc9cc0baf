"""The project's folders and stored tables as a resource."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import dagster as dg
import pandas as pd
from filelock import FileLock
from pydantic import PrivateAttr

from fleet_assets.atomic import unwritable
from fleet_assets.folders import Folders
from fleet_assets.tables.declaration import Table
from fleet_assets.tables.parquet import read_parquet
from fleet_assets.tables.stamp import Stamp


class Project(dg.ConfigurableResource["Project"]):
    """The data and output folders, and the tables that this run has read so far."""

    data_dir: str
    output_dir: str
    _read: dict[Path, tuple[object, pd.DataFrame, Stamp]] = PrivateAttr(default_factory=dict)

    @classmethod
    def from_environment(cls) -> Self:
        """With the folders that FLEET_DATA_DIR and FLEET_OUTPUT_DIR name."""
        folders = Folders.from_environment()
        return cls(data_dir=str(folders.data), output_dir=str(folders.output))

    @property
    def folders(self) -> Folders:
        return Folders(Path(self.data_dir), Path(self.output_dir))

    def read(self, table: Table, partition: str | None = None) -> tuple[pd.DataFrame, Stamp]:
        """A stored table. Several steps of a run want the same file; it is parsed for the first."""
        path = self.folders.table(table.name, partition)
        status = path.stat() if path.exists() else None
        version = status and (status.st_ino, status.st_ctime_ns, status.st_size)
        if path not in self._read or self._read[path][0] != version:
            self._read[path] = (version, *read_parquet(path, table))
        _, frame, stamp = self._read[path]
        return frame.copy(deep=False), stamp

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
