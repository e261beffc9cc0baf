"""Which typical days a scenario has, what each weighs, and which one a name picks.

These are days of prices and weather. The table `typical_days` holds the simulated day of trips.
"""

from dataclasses import dataclass

from fleet_assets.energy.placement import is_one_day
from fleet_assets.energy.seasons import (
    SEASONAL_DAYS,
    WEEK,
    YEAR_DAYS,
    DayClass,
    counted_days,
    day_class,
    day_key,
)
from fleet_assets.energy.sources import Sources
from fleet_assets.errors import InputError, suggest
from fleet_assets.readers.workbook import WorkbookDay

_EVERY_DAY = "day"


@dataclass(frozen=True)
class TypicalDay:
    """The weights of a scenario's days add up to 365."""

    name: str
    weight_days: float


def typical_days(sources: Sources) -> tuple[TypicalDay, ...]:
    """The workbook's days or, where prices or weather cover a year, the eight seasonal ones."""
    if _is_seasonal(sources):
        return _seasonal_days(sources)
    if not sources.uses_workbook:
        return (TypicalDay(_EVERY_DAY, YEAR_DAYS),)
    total = sum(day.weight for day in sources.workbook)
    return tuple(TypicalDay(day.name, YEAR_DAYS * day.weight / total) for day in sources.workbook)


def year_of_days(sources: Sources) -> tuple[TypicalDay, ...]:
    """The days to plan a whole year on. They tell weekends apart wherever that may matter."""
    settings = sources.settings
    if not sources.uses_workbook:
        # Under a fixed tariff too, since loads, markets and visits can differ from day to day.
        return _seasonal_days(sources)
    days = typical_days(sources)
    if all(len(set(period.days)) == len(WEEK) for period in settings.tariff.periods):
        return days
    return tuple(part for day in days for part in _parts_of_week(day, settings.hemisphere))


def _parts_of_week(day: TypicalDay, hemisphere: str) -> list[TypicalDay]:
    members = day_class(day.name, hemisphere)
    if members is None or members.weekdays != WEEK:
        return [day]
    return [
        TypicalDay(f"{day_key(day.name)}_{part}", day.weight_days * count / len(WEEK))
        for part, count in (("weekday", 5), ("weekend", 2))
    ]


def _seasonal_days(sources: Sources) -> tuple[TypicalDay, ...]:
    """Each season's weekday and weekend day."""
    classes = {name: day_class(name, sources.settings.hemisphere) for name in SEASONAL_DAYS}
    return tuple(_seasonal_day(sources, name, days) for name, days in classes.items() if days)


def named_day(sources: Sources, name: str | None) -> TypicalDay:
    """The day of that name, or the first if none is named."""
    days = typical_days(sources)
    if name is None:
        if len(days) > 1:
            sources.notes.add(
                f"Of {len(days)} typical days the first, '{days[0].name}', is used. "
                "profiles.day picks another."
            )
        return days[0]
    for day in days:
        if day_key(day.name) == day_key(name):
            return day
    if members := day_class(name, sources.settings.hemisphere):
        return _seasonal_day(sources, day_key(name), members)
    remedy = suggest(name, (day.name for day in days))
    raise InputError(f"there is no typical day '{name}'", remedy, place="profiles.day")


def workbook_day(sources: Sources, name: str) -> WorkbookDay:
    """The workbook's day of that name. "winter" also serves a "winter_weekday"."""
    days = {day_key(day.name): day for day in sources.workbook}
    if day_key(name) in days:
        return days[day_key(name)]
    hemisphere = sources.settings.hemisphere
    if wanted := day_class(name, hemisphere):
        for day in sources.workbook:
            if day_class(day.name, hemisphere) == DayClass(wanted.months, WEEK):
                return day
        if len(days) == 1 and (_has_long_prices(sources) or _has_long_weather(sources)):
            sources.notes.add("The workbook's one day serves every season.")
            return sources.workbook[0]
    remedy = suggest(name, (day.name for day in sources.workbook))
    raise InputError(f"there is no typical day '{name}'", remedy, sources.settings.workbook)


def _is_seasonal(sources: Sources) -> bool:
    settings = sources.settings
    if sources.grid.start is not None:
        return False
    if _has_long_prices(sources):
        return True
    if sources.uses_workbook:
        return False
    return _has_long_weather(sources) or settings.tariff.differs_between_days


def _has_long_prices(sources: Sources) -> bool:
    return sources.grid.start is None and bool(sources.prices and not is_one_day(sources.prices))


def _has_long_weather(sources: Sources) -> bool:
    if sources.grid.start is not None:
        return False
    return bool(sources.weather and not is_one_day(sources.weather.irradiance))


def _seasonal_day(sources: Sources, name: str, days: DayClass) -> TypicalDay:
    if sources.prices and _has_long_prices(sources):
        return TypicalDay(name, counted_days(sources.prices, days, sources.grid.timezone))
    return TypicalDay(name, days.days_a_year)
