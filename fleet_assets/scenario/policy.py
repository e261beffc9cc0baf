"""The `[policy]` section."""

from typing import Literal

from fleet_assets.scenario.base import Settings


class PolicySettings(Settings):
    """What the schedule aims for."""

    name: Literal["cost"] = "cost"
    """The policy."""
