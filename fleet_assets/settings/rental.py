"""The `[fleet.rental]` section."""

from typing import Annotated

from pydantic import Field

from fleet_assets.settings.base import Efficiency, NonNegative, Settings, Share
from fleet_assets.settings.calendar import MONTHS, WEEKDAYS, Months, Weekdays


class Timeframe(Settings):
    """Days with a demand of their own, such as summer weekends."""

    requests_per_day: NonNegative
    """The mean number of requests on such a day."""
    requests_per_day_std: NonNegative = 0
    """Its standard deviation. The number is lognormal, and rounded."""
    days: Weekdays = WEEKDAYS
    """The days of the week on which it holds."""
    months: Months = MONTHS
    """The months in which it holds."""
    columns: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    """Which timeframe of the `use_cases` file to read, by its upper header. Unset: the one with
    this section's name, or the file's only one."""


class RentalSettings(Settings):
    """How the requests of `demand` or `use_cases` are served."""

    soc_ready: Share | None = None
    """State of charge to which a battery is given time to recharge before it leaves. Unset:
    `soc_max`."""
    soc_return: Share | None = None
    """State of charge that must be left on return. Unset: `soc_min`."""
    recharge_power_share: Efficiency = 0.95
    """A returned battery is blocked for as long as this share of `charge_kw` takes to recharge it.
    Less leaves the schedule more freedom, and refuses more requests."""
    range_extender: str | None = None
    """The name of a fleet of swap batteries, which go along on trips beyond a vehicle's range."""
    accept_beyond_range: bool = False
    """Whether to serve a request that needs more energy than the fleet can carry. It gets one
    vehicle or battery, which charges on the road, is sized for the trip, or falls short."""
    timeframes: dict[str, Timeframe] = Field(default_factory=dict)
    """With `use_cases`: a `[fleet.rental.timeframes.NAME]` each. Where two overlap, the later one
    holds."""
