"""The `[reports]` section."""

from fleet_assets.scenario.base import Settings


class ReportSettings(Settings):
    """Which files are written beside the tables."""
