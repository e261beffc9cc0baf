"""The resources that both code locations use."""

from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import Field

from fleet_assets.defs.io_manager import parquet_io_manager
from fleet_assets.defs.project import Project
from fleet_assets.readers.online import Downloads
from fleet_assets.readers.online.energy_charts import ENERGY_CHARTS
from fleet_assets.readers.online.weather import OPEN_METEO, PVGIS, SOLCAST


class OnlineSources(dg.ConfigurableResource["OnlineSources"]):
    """energy-charts, Open-Meteo, PVGIS and Solcast, for the scenarios that name them.

    Solcast's key is read from SOLCAST_API_KEY when it is needed, and is no part of this config.
    """

    timeout_s: float = Field(
        default=Downloads.timeout_s, gt=0, description="Longest wait for an answer"
    )
    retries: int = Field(
        default=Downloads.retries, ge=0, description="Further tries after a passing fault"
    )
    retry_wait_s: float = Field(
        default=Downloads.retry_wait_s,
        ge=0,
        description="Wait before the first retry; it then doubles",
    )
    energy_charts_url: str | None = Field(default=None, description="A mirror of energy-charts")
    open_meteo_url: str | None = Field(default=None, description="A mirror of Open-Meteo")
    pvgis_url: str | None = Field(default=None, description="A mirror of PVGIS")
    solcast_url: str | None = Field(default=None, description="A mirror of Solcast")

    def downloads(self, cache_dir: Path) -> Downloads:
        """The client that the readers take, with this resource's settings."""
        base_urls = {
            ENERGY_CHARTS.name: self.energy_charts_url,
            OPEN_METEO.name: self.open_meteo_url,
            PVGIS.name: self.pvgis_url,
            SOLCAST.name: self.solcast_url,
        }
        return Downloads(cache_dir, self.timeout_s, self.retries, self.retry_wait_s, base_urls)


def shared_resources() -> dict[str, Any]:
    """By their keys. The folders are those of the environment."""
    return {
        "project": Project.from_environment(),
        "io_manager": parquet_io_manager,
        "online": OnlineSources(),
    }
