"""A demand file: one row for each rental request."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.notes import Notes
from fleet_assets.readers.table import RawTable, read_table
from fleet_assets.readers.times.columns import CLOCK
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.timegrid import DAY_S, HOUR_S, TimeGrid


def read_demand(path: Path, fleet: FleetSettings, grid: TimeGrid, notes: Notes) -> pd.DataFrame:
    """The requests within the horizon, with the columns that `fleet.rentals.requests` lists."""
    table = read_table(path, ["time_req"], notes=notes)
    table.check_for_rows("Fill them in.")

    def seconds(column: str, otherwise: str | None = None) -> Floats:
        if otherwise and column not in table:
            notes.add(f"{path.name} has no column {column}, so {otherwise}.")
            return none
        values = table.seconds(column, number_s=HOUR_S)
        table.refuse(values < 0, column, "{value} is negative", "Give 0 or more.")
        return values

    none = np.zeros(len(table))
    is_battery = fleet.kind == "swap_battery"
    distance_km = none if is_battery else table.numbers("distance", minimum=0)
    if is_battery or "energy_req" in table:
        energy_kwh = table.numbers("energy_req", minimum=0) / 1000
    elif "consumption" in table:
        energy_kwh = distance_km * table.numbers("consumption", minimum=0) / 1000
    else:
        energy_kwh = distance_km * fleet.kwh_per_km
    requests = pd.DataFrame(
        {
            "use_case": table.text("usecase", optional=True) if "usecase" in table else "",
            "energy_kwh": energy_kwh,
            "distance_km": distance_km,
            "active_s": seconds("dtime_active"),
            "idle_s": seconds("dtime_idle", "no rental stands idle"),
            "patience_s": seconds("dtime_patience", "no request waits"),
        }
    )
    if table.mostly("time_req", CLOCK.match):
        rows, request_s = _every_day(table, grid)
    else:
        rows, request_s = _by_date(table, grid, notes)
    return requests.iloc[rows].assign(request_s=request_s)


def _every_day(table: RawTable, grid: TimeGrid) -> tuple[Ints, Floats]:
    """Requests with a clock time alone come back daily."""
    clock_s = table.seconds("time_req")
    table.refuse(clock_s >= DAY_S, "time_req", "{value} is past 23:59", "Correct it.")
    days = grid.local_dates
    rows = np.tile(np.arange(len(table)), len(days))
    request_s = grid.elapsed_s(days.repeat(len(table)) + pd.to_timedelta(clock_s[rows], unit="s"))
    inside = (request_s >= 0) & (request_s < grid.duration_s)
    return rows[inside], request_s[inside]


def _by_date(table: RawTable, grid: TimeGrid, notes: Notes) -> tuple[Ints, Floats]:
    times = table.times("time_req", grid.timezone)
    local = times.tz_convert(grid.timezone).tz_localize(None)
    first, last = local.min().normalize(), local.max().normalize()
    remedy = f"Set horizon.start to a date from {first:%Y-%m-%d} to {last:%Y-%m-%d}."
    name, days = table.path.name, grid.local_dates
    if grid.start is None:
        if first != last:
            cause = "the requests are on several dates, but the horizon is a typical day"
            raise table.error(None, "time_req", cause, remedy)
        notes.add(f"The requests of {name} are planned on the typical day, by their clock times.")
        return _every_day(table.with_text("time_req", local.strftime("%H:%M:%S")), grid)

    uncovered = days[(days < first) | (days > last)]
    if len(uncovered) == len(days):
        raise table.error(None, "time_req", "no request falls in the horizon", remedy)
    notes.count(
        len(uncovered),
        f"Days of the horizon with no requests, as {name} runs from {first:%Y-%m-%d} to "
        f"{last:%Y-%m-%d}",
    )
    request_s = np.asarray((times - grid.start).total_seconds(), np.float64)
    inside = (request_s >= 0) & (request_s < grid.duration_s)
    notes.count(int((~inside).sum()), f"Requests of {name} outside the horizon")
    return np.flatnonzero(inside), request_s[inside]
