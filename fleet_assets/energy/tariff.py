"""From market prices and a tariff to what an imported kWh costs."""

from calendar import month_name
from collections.abc import Sequence
from datetime import time

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.energy.seasons import MONTH_DAYS, WEEK, WHOLE_YEAR, DayClass
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.settings.calendar import MONTHS, WEEKDAYS
from fleet_assets.settings.tariff import Hours, TariffSettings
from fleet_assets.timegrid import DAY_S, MINUTE_S, TimeGrid, clock_label

_MINUTES = np.arange(DAY_S // MINUTE_S)


def buy_price(
    tariff: TariffSettings,
    market_per_kwh: Floats,
    grid: TimeGrid,
    days: DayClass | None,
    notes: Notes,
) -> Floats:
    """The price of each slot. On a typical day, `days` says which days it stands for."""
    price = fixed_price(tariff, grid, days, notes) if tariff.is_fixed else market_per_kwh
    markup = _on_grid(_rates(tariff, "markup_per_kwh"), grid, days, notes)
    return (price + markup) * (1 + tariff.tax_share)


def fixed_price(
    tariff: TariffSettings, grid: TimeGrid, days: DayClass | None, notes: Notes
) -> Floats:
    """A fixed tariff's price of each slot, before markup and tax."""
    rates = _rates(tariff, "price_per_kwh")
    if np.isnan(rates).any():
        month, weekday, minute = np.argwhere(np.isnan(rates))[0]
        raise InputError(
            f"no period gives a price at {clock_label(minute * MINUTE_S)} on "
            f"{WEEKDAYS[weekday]} in {month_name[month + 1]}",
            "Set price_per_kwh for the hours outside the periods. To add to the market price "
            "instead, give the periods a markup_per_kwh.",
            place="profiles.tariff",
        )
    return _on_grid(rates, grid, days, notes)


def _rates(tariff: TariffSettings, key: str) -> Floats:
    """The key's value by month, weekday and minute; NaN where nothing sets it."""
    return _by_calendar([(it, getattr(it, key)) for it in tariff.periods], getattr(tariff, key))


def values_by_minute(
    periods: Sequence[tuple[Hours, float]], grid: TimeGrid, days: DayClass | None, key: str
) -> Floats:
    """(T, minutes of a slot) The value of the last period that holds; NaN where none does.

    A typical day has the periods of the days that it stands for, which must agree.
    """
    values, minutes = _by_calendar(periods, None), grid.split(MINUTE_S)
    if grid.start is not None:
        return _on_dates(values, minutes).reshape(grid.slots, -1)
    days = days or WHOLE_YEAR
    chosen = values[np.ix_([month - 1 for month in days.months], days.weekdays)]
    if not np.isclose(chosen, chosen[0, 0], rtol=0, equal_nan=True).all():
        raise InputError(
            "its periods differ between the days that the typical day stands for",
            'Set horizon.start, or plan a day with a name such as "winter_weekday".',
            place=key,
        )
    return np.asarray(chosen[0, 0, minutes.clock_s // MINUTE_S].reshape(grid.slots, -1))


def within(hours: Sequence[Hours], grid: TimeGrid, days: DayClass | None) -> Flags:
    """The slots that lie in any of the hours of a peak charge, if only in part."""
    marks = values_by_minute([(it, 1) for it in hours], grid, days, "site.peak_hours")
    return np.asarray((marks == 1).any(axis=1))


def _by_calendar(periods: Sequence[tuple[Hours, float | None]], usual: float | None) -> Floats:
    """(month, weekday, minute) The value of the last period that holds, or else `usual`."""
    rates = np.full((len(MONTHS), len(WEEK), _MINUTES.size), usual, np.float64)
    for period, rate in periods:
        if rate is None:
            continue
        start, end = _minute(period.start), _minute(period.end)
        length = (end - start) % _MINUTES.size or _MINUTES.size
        months = np.array(period.months) - 1
        weekdays = np.flatnonzero(np.isin(WEEKDAYS, period.days))
        rates[np.ix_(months, weekdays, (start + _MINUTES[:length]) % _MINUTES.size)] = rate
    return rates


def _minute(clock: time) -> int:
    return clock.hour * 60 + clock.minute


def _on_grid(rates: Floats, grid: TimeGrid, days: DayClass | None, notes: Notes) -> Floats:
    if rates.min() == rates.max():
        return np.full(grid.slots, rates.min())
    minutes = grid.split(MINUTE_S)
    if grid.start is None:
        return grid.mean_of_pieces(_typical(rates, days, notes)[minutes.clock_s // MINUTE_S])
    return grid.mean_of_pieces(_on_dates(rates, minutes))


def _on_dates(values: Floats, minutes: TimeGrid) -> Floats:
    local = minutes.local_times
    return np.asarray(values[local.month - 1, local.weekday, minutes.clock_s // MINUTE_S])


def _typical(rates: Floats, days: DayClass | None, notes: Notes) -> Floats:
    if days is None and (rates != rates[:1]).any():
        raise InputError(
            "the tariff changes by month, but the typical day is not named after a season",
            'Set horizon.start, or plan a day with a name such as "winter" or "summer_weekday".',
            place="profiles.tariff",
        )
    days = days or WHOLE_YEAR
    weekdays = days.weekdays
    if weekdays == WEEK and (rates != rates[:, :1]).any():
        notes.add("The typical day has the tariff of Monday to Friday.")
        weekdays = WEEK[:5]
    chosen = rates[np.ix_([month - 1 for month in days.months], weekdays)]
    weights = [MONTH_DAYS[month - 1] for month in days.months]
    usual = chosen[0, 0]
    return np.asarray(usual + np.average((chosen - usual).mean(axis=1), axis=0, weights=weights))
