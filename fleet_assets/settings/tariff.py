"""The `[profiles.tariff]` section."""

import re
from datetime import time
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from fleet_assets.settings.base import NonNegative, Settings, Share
from fleet_assets.settings.calendar import MONTHS, WEEKDAYS, Months, Weekdays


def _clock_time(value: object) -> time:
    clock = re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", str(value).strip())
    if not clock or (int(clock[1]), int(clock[2])) > (24, 0):
        raise ValueError(f'{value} is not a time of day. Write hours and minutes, as in "22:00".')
    return time(int(clock[1]) % 24, int(clock[2]))


ClockTime = Annotated[time, BeforeValidator(_clock_time)]


class Hours(Settings):
    """Some hours of the week or of the year, by the local clock."""

    start: ClockTime = time()
    """When the period begins, such as "22:00"."""
    end: ClockTime = time()
    """When it ends. Before `start`, the period runs over midnight; equal to it, all day."""
    days: Weekdays = WEEKDAYS
    """The days on which it holds. Hours after midnight belong to the day on which they fall."""
    months: Months = MONTHS
    """The months in which it holds."""


class LimitPeriod(Hours):
    """Hours with an import limit of their own, by the local clock."""

    import_limit_kw: NonNegative
    """Replaces `site.import_limit_kw`."""


class TariffPeriod(Hours):
    """Hours with a price or a markup of their own, by the local clock."""

    price_per_kwh: float | None = None
    """Replaces the tariff's `price_per_kwh`."""
    markup_per_kwh: float | None = None
    """Replaces the tariff's `markup_per_kwh`, as a time-of-use network charge does."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.price_per_kwh is None and self.markup_per_kwh is None:
            raise ValueError("the period changes nothing. Set price_per_kwh or markup_per_kwh.")
        return self


class TariffSettings(Settings):
    """What an imported kWh costs: (price + markup) × (1 + tax)."""

    price_per_kwh: float | None = None
    """A fixed price, which needs no price file. Unset: the market price."""
    markup_per_kwh: float = 0
    """Added to the price: the retailer's margin, network charges and levies."""
    tax_share: Share = 0
    """Tax on price and markup, such as 0.19."""
    periods: tuple[TariffPeriod, ...] = ()
    """Time of use: a `[[profiles.tariff.periods]]` each. Where two overlap, the later one holds."""

    @property
    def is_fixed(self) -> bool:
        """Whether the tariff sets the price itself, rather than following the market."""
        prices = (self.price_per_kwh, *(period.price_per_kwh for period in self.periods))
        return any(price is not None for price in prices)

    @property
    def differs_between_days(self) -> bool:
        """Whether a period holds on some days of the week or in some months only."""
        return any(len(set(p.days)) < 7 or len(set(p.months)) < 12 for p in self.periods)
