"""The `[horizon]` section."""

import re
from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from fleet_assets.settings.base import Settings, Timezone

MAX_DAYS = 3660
YEARS = range(1900, 2200)


class HorizonSettings(Settings):
    """The period to plan, and its slots."""

    slot_minutes: Annotated[int, Field(ge=5, le=60)] = 15
    """Length of a slot."""
    timezone: Timezone = "UTC"
    """The local clock: of `start`, of trips, and of times in files that carry no offset."""
    start: datetime | date | Literal["today", "tomorrow"] | None = None
    """When the horizon begins, by the local clock. Unset: it is a typical day, with no date."""
    days: Annotated[int, Field(ge=1, le=MAX_DAYS)] | None = None
    """Length in local days, which have 23 to 25 hours. Unset: 1."""
    hours: Annotated[float, Field(gt=0, le=24 * MAX_DAYS)] | None = None
    """Length in hours, in place of `days`."""

    @property
    def slot_s(self) -> int:
        """A slot's length in seconds."""
        return self.slot_minutes * 60

    @property
    def slot_hours(self) -> float:
        """A slot's length in hours."""
        return self.slot_minutes / 60

    @field_validator("start", mode="before")
    @classmethod
    def _read_start(cls, start: object) -> object:
        # Left to pydantic, 20241027 would be seconds since 1970.
        if isinstance(start, str):
            start = _parse_start(start.strip())
        if start in (None, "today", "tomorrow"):
            return start
        if not isinstance(start, date):
            raise ValueError(
                f"{start} is not a start. Write a date as 2024-10-27, a local time as "
                '2024-10-27T18:00:00, "today" or "tomorrow".'
            )
        if start.year not in YEARS:
            raise ValueError(f"{start} is out of range. Use a year from {YEARS[0]} to {YEARS[-1]}.")
        if isinstance(start, datetime) and (start.second or start.microsecond):
            raise ValueError(f"{start} has seconds. Start on a whole minute.")
        return start

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        self.check_exclusive("days", "hours")
        return self


def _parse_start(text: str) -> date | str:
    if not re.match(r"\d{4}-\d\d-\d\d", text):
        return text.lower()
    try:
        return (date if len(text) == len("2024-10-27") else datetime).fromisoformat(text)
    except ValueError:
        return text
