"""The `[horizon]` section."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from fleet_assets.scenario.base import Positive, Settings, Timezone


class HorizonSettings(Settings):
    """The period to plan, and its slots."""

    slot_minutes: Annotated[int, Field(ge=5, le=60)] = 15
    """Length of a slot."""
    timezone: Timezone = "UTC"
    """The local clock: of `start`, of trips, and of times in files that carry no offset."""
    start: datetime | date | Literal["today", "tomorrow"] | None = None
    """A date, a local date and time, "today" or "tomorrow". Unset: a typical day."""
    days: Annotated[int, Field(ge=1)] | None = None
    """Length in local days, which have 23 to 25 hours. Unset: 1."""
    hours: Positive | None = None
    """Length in hours, in place of `days`."""
