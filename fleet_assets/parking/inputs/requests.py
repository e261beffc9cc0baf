"""Each stage's requests, from whichever source the study names."""

from collections.abc import Iterator, Sequence

import pandas as pd

from fleet_assets.energy.seasons import DayClass, day_class
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.parking.inputs.monte_carlo import random_visits
from fleet_assets.parking.inputs.sessions import SessionLog, session_visits
from fleet_assets.parking.inputs.stops import simulated_visits
from fleet_assets.parking.settings.study import Study
from fleet_assets.timegrid import TimeGrid

_SATURDAY = 5


def planning_requests(
    study: Study, days: Sequence[str], simulation: pd.DataFrame | None, notes: Notes
) -> Iterator[pd.DataFrame]:
    """The requests of each typical day in turn. A stay may run past midnight."""
    visitors = study.fleet
    classes = {day: day_class(day, study.profiles.hemisphere) for day in days}
    if visitors.sessions:
        log = SessionLog.read(visitors.sessions, visitors, study.horizon.timezone, notes)
        if study.planning and not study.planning.routing and not log.is_one_day:
            raise InputError(
                "fixed bays need the same vehicles every day, and a log does not tell them apart",
                "Set it to true, or give the sessions of one day.",
                place="planning.routing",
            )
        return (log.typical_visits(day, classes[day], notes) for day in days)
    if simulation is not None:
        notes.add("The simulated day stands for every day of the year.")
        return iter([simulated_visits(simulation, visitors, notes)] * len(days))
    if not any(map(_is_weekend, classes.values())):
        notes.add(
            "No typical day is a weekend day, so [fleet.weekday] holds all year. A year of prices, "
            'or workbook days with names such as "winter_weekend", would bring in [fleet.weekend].'
        )
    return (random_visits(visitors, day, is_weekend=_is_weekend(classes[day])) for day in days)


def operation_requests(
    study: Study, day: str, grid: TimeGrid, simulation: pd.DataFrame | None, notes: Notes
) -> pd.DataFrame:
    """The requests of the horizon, in seconds from its start."""
    visitors = study.fleet
    if path := (study.operation and study.operation.requests) or visitors.sessions:
        return session_visits(path, visitors, grid, notes)

    dates, is_weekend = grid.local_dates, _is_weekend(day_class(day, study.profiles.hemisphere))
    stops = None if simulation is None else simulated_visits(simulation, visitors, notes)
    parts = []
    for number, date in enumerate(dates):
        name = f"{date:%Y-%m-%d}" if grid.start else f"{day}+{number}"
        is_weekend = date.weekday() >= _SATURDAY if grid.start else is_weekend
        visits = random_visits(visitors, name, is_weekend=is_weekend) if stops is None else stops
        if len(dates) > 1:
            visits = visits.assign(request_id=visits["request_id"] + f"@{number + 1}")
        parts.append(_from_clock(visits, date, grid))
    return _cut_to_horizon(pd.concat(parts, ignore_index=True), grid, notes)


def _is_weekend(days: DayClass | None) -> bool:
    return days is not None and min(days.weekdays) >= _SATURDAY


def _from_clock(visits: pd.DataFrame, date: pd.Timestamp, grid: TimeGrid) -> pd.DataFrame:
    """From clock times on that date to seconds from the horizon's start."""
    arrival_s = grid.elapsed_s(date + pd.to_timedelta(visits["arrival_s"].to_numpy(), unit="s"))
    stay_s = visits["departure_s"] - visits["arrival_s"]
    return visits.assign(arrival_s=arrival_s, departure_s=arrival_s + stay_s)


def _cut_to_horizon(visits: pd.DataFrame, grid: TimeGrid, notes: Notes) -> pd.DataFrame:
    """Those who arrive in the horizon. One who outstays it asks for that share of the energy."""
    is_early = (visits["arrival_s"] < 0) & (visits["departure_s"] > 0)
    notes.count(int(is_early.sum()), "Visits that begin before the horizon does, left out")
    visits = visits[visits["arrival_s"].between(0, grid.duration_s, inclusive="left")]
    until_s = visits["departure_s"].clip(upper=grid.duration_s)
    part = (until_s - visits["arrival_s"]) / (visits["departure_s"] - visits["arrival_s"])
    notes.count(
        int((part < 1).sum()),
        "Requests that the horizon cuts, so that only that share of their energy is planned",
    )
    return visits.assign(departure_s=until_s, requested_kWh=visits["requested_kWh"] * part)
