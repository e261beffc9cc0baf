"""The requests to one fleet: those of its demand file, or a seeded draw from its use cases."""

import zlib
from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.energy.seasons import DayClass
from fleet_assets.errors import InputError, suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.rentals.demand import read_demand
from fleet_assets.readers.rentals.use_cases import read_use_cases
from fleet_assets.readers.table import name_key
from fleet_assets.settings.calendar import WEEKDAYS
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.settings.rental import Timeframe
from fleet_assets.timegrid import DAY_S, HOUR_S, TimeGrid

Calendar = Sequence[DayClass | None]
"""What the days of a grid without dates stand for, in turn. None: it is not known."""

MAX_REQUESTS = 2_000_000
_NUMBERS = ("request_s", "energy_kwh", "distance_km", "active_s", "idle_s", "patience_s")


def fleet_requests(
    fleet: FleetSettings, grid: TimeGrid, calendar: Calendar, notes: Notes
) -> pd.DataFrame:
    """The requests within the horizon in order of time, with `use_case` and `_NUMBERS`."""
    if fleet.demand:
        requests = read_demand(fleet.demand, fleet, grid, notes)
    else:
        requests = (
            _draw_requests(fleet, grid, calendar, notes) if fleet.use_cases else _no_requests()
        )
    return requests.sort_values("request_s", kind="stable", ignore_index=True)


def _no_requests() -> pd.DataFrame:
    return pd.DataFrame(dict.fromkeys(_NUMBERS, np.empty(0))).assign(use_case="")


def _draw_requests(
    fleet: FleetSettings, grid: TimeGrid, calendar: Calendar, notes: Notes
) -> pd.DataFrame:
    timeframes, use_cases = fleet.rental.timeframes, _use_cases_by_timeframe(fleet, notes)
    dates = grid.local_dates
    names = _timeframes_by_day(timeframes, grid, calendar, notes)
    days, total = [], 0
    for date, name in zip(dates, names, strict=True):
        if name is None:
            continue
        # A date's requests depend neither on the horizon nor on the fleet that serves them.
        labels = zlib.crc32(",".join(use_cases[name]["use_case"]).encode())
        random = np.random.default_rng([fleet.seed, labels, date.toordinal()])
        mean, std = timeframes[name].requests_per_day, timeframes[name].requests_per_day_std
        count = round(float(_lognormal(random, np.array([mean]), np.array([std]))[0]))
        if (total := total + count) > MAX_REQUESTS:
            raise InputError(
                f"there are more than {MAX_REQUESTS:,} requests",
                "Lower requests_per_day, or shorten the horizon.",
                place=f"fleet.rental.timeframes.{name}",
            )
        day = _draw_day(random, use_cases[name], count, fleet.kind != "swap_battery")
        days.append(day | {"date": np.full(count, date.to_datetime64())})
    if not days:
        return _no_requests()

    drawn = {key: np.concatenate([day[key] for day in days]) for key in days[0]}
    local = pd.DatetimeIndex(drawn.pop("date")) + pd.to_timedelta(drawn.pop("clock_s"), unit="s")
    requests = pd.DataFrame(drawn).assign(request_s=grid.elapsed_s(local))
    return requests[requests["request_s"].between(0, grid.duration_s, inclusive="left")]


def _draw_day(
    random: np.random.Generator, use_cases: dict[str, Any], count: int, drives: bool
) -> dict[str, Any]:
    chosen = random.choice(len(use_cases["use_case"]), count, p=use_cases["probability"])
    case = {key: values[chosen] for key, values in use_cases.items()}
    is_first = random.random(count) < case["first_peak_share"]
    hour = random.normal(
        np.where(is_first, case["first_peak_h"], case["second_peak_h"]),
        np.where(is_first, case["first_peak_std_h"], case["second_peak_std_h"]),
    )
    amount = _lognormal(random, case["amount_mean"], case["amount_std"])
    return {
        "use_case": case["use_case"],
        "clock_s": np.round(hour * HOUR_S) % DAY_S,
        "energy_kwh": amount * case["kwh_per_amount"],
        "distance_km": amount * drives,
        "active_s": amount / case["amount_per_hour"] * HOUR_S,
        "idle_s": _lognormal(random, case["idle_mean_h"], case["idle_std_h"]) * HOUR_S,
        "patience_s": case["patience_h"] * HOUR_S,
    }


def _lognormal(random: np.random.Generator, mean: Floats, std: Floats) -> Floats:
    """With this mean and deviation of the values themselves, not of their logarithms."""
    variance = np.log1p(np.divide(std, mean, out=np.zeros(len(mean)), where=mean > 0) ** 2)
    return np.asarray(mean * random.lognormal(-variance / 2, np.sqrt(variance)))


def _use_cases_by_timeframe(fleet: FleetSettings, notes: Notes) -> dict[str, dict[str, Any]]:
    assert fleet.use_cases is not None
    in_file = read_use_cases(fleet.use_cases, fleet, notes)
    by_key = {name_key(name): name for name in in_file}
    chosen = {}
    for name, timeframe in fleet.rental.timeframes.items():
        wanted = timeframe.columns or name
        if name_key(wanted) in by_key:
            chosen[name] = by_key[name_key(wanted)]
        elif len(in_file) == 1 and timeframe.columns is None:
            chosen[name] = next(iter(in_file))
        else:
            remedy = f"Name one with rental.timeframes.{name}.columns. {suggest(wanted, in_file)}"
            raise InputError(f"there is no timeframe '{wanted}'", remedy, fleet.use_cases)
    if unused := [name for name in in_file if name not in chosen.values()]:
        notes.add(f"Timeframes of {fleet.use_cases.name} that no day has: {', '.join(unused)}.")
    return {
        name: {str(key): values.to_numpy() for key, values in in_file[columns].items()}
        for name, columns in chosen.items()
    }


def _timeframes_by_day(
    timeframes: dict[str, Timeframe], grid: TimeGrid, calendar: Calendar, notes: Notes
) -> list[str | None]:
    holding = {
        (month, WEEKDAYS.index(day)): name
        for name, timeframe in timeframes.items()
        for month, day in product(timeframe.months, timeframe.days)
    }

    def typical(day: DayClass | None) -> str | None:
        if day is not None:
            names = Counter(map(holding.get, product(day.months, day.weekdays)))
            return names.most_common(1)[0][0]
        if len(timeframes) > 1:
            notes.add(f"A typical day has the requests of the first timeframe, '{first}'.")
        return first

    dates, first = grid.local_dates, next(iter(timeframes))
    if grid.start is None:
        names = [typical(calendar[day % len(calendar)]) for day in range(len(dates))]
    else:
        names = [holding.get((date.month, date.weekday())) for date in dates]
    notes.count(names.count(None), "Days that lie in no timeframe, and so have no requests")
    return names
