"""The resource through which assets reach web services."""

from pathlib import Path

from dagster import ConfigurableResource
from pydantic import Field

from fleet_assets.readers.online import Downloads


class OnlineSources(ConfigurableResource["OnlineSources"]):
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
    base_urls: dict[str, str] = Field(
        default={},
        description="Other addresses, by service: energy-charts, Open-Meteo, PVGIS, Solcast",
    )

    def downloads(self, cache_dir: Path) -> Downloads:
        return Downloads(cache_dir, self.timeout_s, self.retries, self.retry_wait_s, self.base_urls)
