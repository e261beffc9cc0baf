"""The resources that both code locations use."""

from typing import Any

from fleet_assets.defs.io_manager import parquet_io_manager
from fleet_assets.defs.online import OnlineSources
from fleet_assets.defs.project import Project


def shared_resources() -> dict[str, Any]:
    return {
        "project": Project.from_environment(),
        "io_manager": parquet_io_manager,
        "online": OnlineSources(),
    }
