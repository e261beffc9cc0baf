"""The `[economics]`, `[sizing]` and `[rolling]` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleet_assets.settings.base import NonNegative, Positive, Settings, Share


class EconomicsSettings(Settings):
    """How the horizon is carried over to the years of a project."""

    project_years: Annotated[int, Field(ge=1, le=100)] = 25
    """The project's length. Each year repeats the horizon, scaled to 365 days."""
    wacc: Share = 0.09
    """The yearly discount rate: the weighted average cost of capital."""


class SizingSettings(Settings):
    """The budget and the period for sizing the parts that have `invest = true`."""

    budget: NonNegative | None = None
    """The most that added sizes may cost to buy. Unset: no limit."""
    typical_days: bool = False
    """Whether the horizon is all the typical days of `[profiles]` in a row, each weighted by the
    days of a year that it stands for."""


class RollingSettings(Settings):
    """Plan a window at a time, with no knowledge of later prices and weather."""

    prediction_hours: Positive = 48
    """How far each plan looks ahead."""
    control_hours: Positive = 24
    """How much of each plan is carried out before the next is made."""
    foresight: Literal["full", "arrived"] = "full"
    """What a plan knows of sessions. `"full"`: all in its window. `"arrived"`: only those that are
    plugged in, as their drivers stated them; it is made again whenever that changes."""

    @model_validator(mode="after")
    def _sees_what_it_controls(self) -> Self:
        self.check_order("control_hours", "prediction_hours")
        return self
