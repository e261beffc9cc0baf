"""A vehicle log as a fleet, and a fleet as a vehicle log."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.energy.placement import as_daily, is_one_day, on_grid
from fleet_assets.errors import InputError
from fleet_assets.fleet.frames import FleetTables
from fleet_assets.fleet.parameters import sample, vehicle_parameters
from fleet_assets.fleet.usage import Usage, fleet_from_usage
from fleet_assets.notes import Notes
from fleet_assets.readers.rentals.log import LOG_COLUMNS, read_log
from fleet_assets.readers.steps import Steps
from fleet_assets.settings.site_fleet import SiteFleetSettings
from fleet_assets.timegrid import DAY_S, TimeGrid

_PROFILE_COLUMNS = (
    *("parked_share", "energy_consumed_kWh", "distance_km"),
    *("external_ac_share", "external_dc_share"),
)


def fleet_from_log(settings: SiteFleetSettings, grid: TimeGrid, notes: Notes) -> FleetTables:
    """One row for each vehicle of `fleet.log`. A slot takes the mean of the steps in it."""
    assert settings.log is not None
    log = read_log(settings.log, grid.timezone, notes)
    ids = sample(pd.Index([*log.vehicles], dtype=object), settings)
    at_base, consumed_kw, speed_kmh, at_ac, at_dc = np.array(
        [
            [_placed(replace(log.steps, values=values), grid, notes) for values in entries]
            for entries in (log.vehicles[vehicle] for vehicle in ids)
        ]
    ).swapaxes(0, 1)
    hours = grid.slot_hours
    consumed_kwh = consumed_kw * hours / settings.drive_efficiency
    usage = Usage(at_base, consumed_kwh, speed_kmh * hours, at_ac, at_dc)
    return fleet_from_usage(usage, vehicle_parameters(ids, settings, notes), settings, grid, notes)


def _placed(steps: Steps, grid: TimeGrid, notes: Notes) -> Floats:
    if grid.start is None and steps.repeats is None:
        first, last = pd.to_datetime(steps.start_s[[0, -1]], unit="s", utc=True).tz_convert(
            grid.timezone
        )
        if steps.span_s == grid.duration_s and first == first.normalize():
            grid = replace(grid, start=first.tz_convert("UTC"))
        elif is_one_day(steps):
            steps = as_daily(steps, grid, notes)
        else:
            raise InputError(
                "the log has several dates, but the horizon is a typical day",
                f"Set horizon.start to a date from {first:%Y-%m-%d} to {last:%Y-%m-%d}.",
                steps.source,
            )
    # Means come from running sums, whose rounding can leave a trace below 0.
    return np.maximum(on_grid(steps, grid, notes), 0)


def log_frame(fleet: FleetTables, grid: TimeGrid, drive_efficiency: float = 1) -> pd.DataFrame:
    """The log that `fleet_from_log` reads as this fleet again, ready for `to_csv`."""
    at_base, consumed_kwh, km, at_ac, at_dc = (
        fleet.profile[name].to_numpy().reshape(-1, grid.slots) for name in _PROFILE_COLUMNS
    )
    columns = {("time", "time"): _stamps(grid)}
    for row, (vehicle, battery_kwh) in enumerate(
        fleet.vehicles[["vehicle_id", "battery_kWh"]].values
    ):
        # A rental uses the same in each of its slots, so any change begins another.
        changes = np.diff([at_base[row], consumed_kwh[row], km[row]], prepend=np.nan) != 0
        starts = np.flatnonzero(changes.any(axis=0))
        tour_kwh, tour_km = np.zeros((2, grid.slots))
        tour_kwh[starts] = np.add.reduceat(consumed_kwh[row], starts)
        tour_km[starts] = np.add.reduceat(km[row], starts)
        values = (
            _flags_or_shares(at_base[row]),
            tour_kwh / (battery_kwh or 1),
            consumed_kwh[row] * drive_efficiency * 1000 / grid.slot_hours,
            _flags_or_shares(at_ac[row]),
            _flags_or_shares(at_dc[row]),
            tour_km,
        )
        columns |= {(vehicle, name): it for name, it in zip(LOG_COLUMNS, values, strict=True)}
    return pd.DataFrame(columns)


def _stamps(grid: TimeGrid) -> Any:
    if grid.start is not None:
        return grid.times.tz_convert(grid.timezone)
    times = grid.local_at(grid.t_start_s)
    return times.strftime("%H:%M") if grid.duration_s <= DAY_S else times


def _flags_or_shares(shares: Floats) -> Any:
    return shares == 1 if np.isin(shares, (0, 1)).all() else shares
