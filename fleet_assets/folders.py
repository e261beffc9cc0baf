"""Where a project's files lie."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self


@dataclass(frozen=True)
class Folders:
    """The folder that is read, and the one that is written."""

    data: Path
    output: Path

    @classmethod
    def from_environment(cls) -> Self:
        """FLEET_DATA_DIR and FLEET_OUTPUT_DIR, or else `data` and `output` where we stand."""
        data = os.environ.get("FLEET_DATA_DIR") or "data"
        output = os.environ.get("FLEET_OUTPUT_DIR") or "output"
        return cls(Path(data).expanduser().absolute(), Path(output).expanduser().absolute())

    @property
    def simulation(self) -> Path:
        return self.data / "eqasim"

    @property
    def cache(self) -> Path:
        """Downloads and locks. Safe to delete while nothing runs."""
        return self.output / ".cache"

    def table(self, name: str, partition: str | None = None) -> Path:
        """A table's parquet file. One that all scenarios share has no partition."""
        if partition is None:
            return self.output / f"{name}.parquet"
        return self.output / name / f"{partition}.parquet"

    def stored(self, name: str) -> dict[str, Path]:
        """The files that a partitioned table has so far, by partition."""
        return {path.stem: path for path in sorted((self.output / name).glob("[!.]*.parquet"))}

    def past_plans(self, partition: str) -> Path:
        """Outside `reports`, so that no back end takes their charger files for current ones."""
        return self.output / "past_plans" / partition

    def reports(self, partition: str = "") -> Path:
        """A scenario's or study's reports. With no partition, the folder that holds them all."""
        return self.output / "reports" / partition
