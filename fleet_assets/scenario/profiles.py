"""The `[profiles]` section."""

from pathlib import Path

from fleet_assets.scenario.base import DataFile, Settings


class ProfileSettings(Settings):
    """Where prices and weather come from."""

    workbook: DataFile = Path("TypicalDays.xlsx")
    """Hourly irradiance and prices of one or more typical days."""
    day: str | None = None
    """Which typical day to plan. Unset: the first."""
