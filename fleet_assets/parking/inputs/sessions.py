"""Charging sessions as visits: those of a horizon, or of the days that stand for a log."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from fleet_assets.energy.seasons import WHOLE_YEAR, DayClass
from fleet_assets.fleet.sessions import fleet_from_sessions
from fleet_assets.notes import Notes
from fleet_assets.parking.inputs.vehicles import as_fleet, car_columns
from fleet_assets.parking.settings.fleet import VisitorSettings
from fleet_assets.settings.calendar import MONTHS
from fleet_assets.timegrid import DAY_S, TimeGrid

# One slot that holds any log. A file of clock times lands on its first day.
_EPOCH, _CENTURY_S = "1990-01-01", 100 * 365 * DAY_S


def session_visits(
    path: Path, visitors: VisitorSettings, grid: TimeGrid, notes: Notes
) -> pd.DataFrame:
    """The requests that touch the horizon, cut to it."""
    vehicles = fleet_from_sessions(as_fleet(visitors, path), grid, notes).vehicles
    for key, is_set in (
        ("min_charge_kw", vehicles["min_charge_kW"] > 0),
        ("charge_curve", vehicles["charge_curve"].notna()),
    ):
        what = f"Sessions with a {key}, which a parking study does not keep to"
        notes.count(int(is_set.sum()), what)
    cars = car_columns(vehicles, visitors)
    return cars.assign(
        request_id=cars["vehicle_id"],
        arrival_s=vehicles["arrival_s"],
        departure_s=vehicles["departure_s"],
        arrival_kWh=vehicles["start_kWh"],
        requested_kWh=(vehicles["target_kWh"] - vehicles["start_kWh"]).clip(lower=0),
    )


@dataclass(frozen=True)
class SessionLog:
    """All of a file's sessions, each by the clock of the date on which it arrives."""

    name: str
    visits: pd.DataFrame
    dates: pd.DatetimeIndex

    @classmethod
    def read(cls, path: Path, visitors: VisitorSettings, timezone: str, notes: Notes) -> Self:
        """Times with no offset are in `timezone`."""
        start = pd.Timestamp(_EPOCH, tz=timezone).tz_convert("UTC")
        century = TimeGrid(_CENTURY_S, 1, start, timezone)
        visits = session_visits(path, visitors, century, notes)
        local = century.local_at(visits["arrival_s"].round(3))
        clock_s = (local - local.normalize()).total_seconds().to_numpy()
        stay_s = visits["departure_s"] - visits["arrival_s"]
        by_clock = visits.assign(arrival_s=clock_s, departure_s=clock_s + stay_s)
        return cls(path.name, by_clock, local.normalize())

    @property
    def is_one_day(self) -> bool:
        return self.dates.nunique() == 1

    def typical_visits(self, day: str, members: DayClass | None, notes: Notes) -> pd.DataFrame:
        """The sessions of the one date among `members` whose energy is nearest to their mean."""
        if self.is_one_day:
            notes.add(f"The one day of {self.name} stands for every day of the year.")
            return self.visits
        # Dates with no session count too: a lot that is shut on Sundays earns nothing then.
        calendar = pd.date_range(self.dates.min(), self.dates.max())
        kwh = self.visits["requested_kWh"].groupby(self.dates).sum().reindex(calendar, fill_value=0)
        members = members or WHOLE_YEAR
        wider = (members, DayClass(MONTHS, members.weekdays), WHOLE_YEAR)
        alike = kwh[next(found for days in wider if (found := days.contains(calendar)).any())]
        date = pd.Timestamp(alike.index[np.abs(alike.to_numpy() - alike.mean()).argmin()])
        notes.add(
            f"{day} takes the sessions of {date:%A %Y-%m-%d}: {alike[date]:,.0f} kWh, against a "
            f"mean of {alike.mean():,.0f} kWh on the {len(alike):,} most similar days of the log."
        )
        return self.visits.iloc[np.flatnonzero(self.dates == date)]
