"""The simulation's drivers as a fleet."""

from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Ints
from fleet_assets.fleet.access import chargers_kw
from fleet_assets.fleet.frames import (
    FleetTables,
    parked_slots,
    profile_frame,
    vehicles_frame,
)
from fleet_assets.fleet.parameters import sample, start_levels_kwh, vehicle_parameters
from fleet_assets.fleet.slots import DailyIntervals
from fleet_assets.fleet.zones.layout import ZoneLayout
from fleet_assets.notes import Notes
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.timegrid import DAY_S, HOUR_S, TimeGrid

_SHORTEST_DAY_S = 23 * HOUR_S


def fleet_from_trips(
    days: pd.DataFrame,
    settings: FleetSettings,
    grid: TimeGrid,
    notes: Notes,
    *,
    external: bool = False,
    layout: ZoneLayout | None = None,
) -> FleetTables:
    """One vehicle for each sampled driver of the `typical_days` table.

    With `external`, it finds AC chargers at its other stops, and DC chargers on its way too.
    With a `layout` of zones, it has no charger at a stop that is in none of them.
    """
    driver, drivers = pd.factorize(days["vehicle_id"])
    drivers = pd.Index(drivers, dtype=object)
    ids = sample(drivers, settings)
    parameters = vehicle_parameters(ids, settings, notes)
    row = ids.get_indexer(drivers)[driver].astype(np.int64)

    def intervals(chosen: Flags) -> DailyIntervals:
        start_s, end_s = days["t_start"].to_numpy(), days["t_end"].to_numpy()
        return DailyIntervals(len(ids), row[chosen], start_s[chosen], end_s[chosen])

    is_drive = (days["episode_type"] == "driving").to_numpy()
    driven = is_drive & (row >= 0)
    drives = intervals(driven)
    trip_km = days["distance_m"].to_numpy()[driven] / 1000
    distance_km = drives.spread(trip_km, grid)

    parked_s = standing_s = np.maximum(grid.slot_s - drives.seconds(grid), 0)
    stops, power_kw = ~is_drive & (row >= 0), chargers_kw(days, settings, notes)
    allowed = stops & (power_kw != 0)
    if not (by_activity := settings.given("charge_at", "access")):
        outside = int((stops & ~allowed).sum())
        notes.count(outside, "Stops outside the simulated area, with no charger of ours")
    if layout:
        by_place = allowed & parameters["zone"].isna().to_numpy()[row]
        zone, zones = locate_stops(days, by_place, layout, notes)
        allowed &= ~by_place | (zone >= 0)
    if by_activity:
        parked_s = np.minimum(parked_s, intervals(allowed).seconds(grid))
    elif (stops & ~allowed).any():
        parked_s = np.maximum(parked_s - intervals(stops & ~allowed).seconds(grid), 0)
    parked, parked_share = parked_slots(parked_s / grid.slot_s)

    notes.count(int((drives.end_s > DAY_S).sum()), "Trips past 24:00, wrapped into the morning")
    notes.count(int((~parked.any(axis=1)).sum()), "Vehicles that never stop where they can charge")
    if (np.diff(grid.clock_s) % DAY_S != grid.slot_s).any():
        notes.add("The clocks change: trips in a skipped hour drop out, in a repeated one recur.")
    if grid.duration_s < _SHORTEST_DAY_S:
        notes.add(
            f"The horizon is {grid.duration_s / HOUR_S:g} h long, and holds "
            f"{distance_km.sum():,.0f} of the day's {trip_km.sum():,.0f} km."
        )

    start_kwh = start_levels_kwh(parameters, settings, notes)
    rated = _with_charger_power(parameters, settings, notes)
    vehicles = vehicles_frame(rated, start_kWh=start_kwh, target_kWh=start_kwh)
    kwh_per_km = parameters["kwh_per_km"].to_numpy() / settings.drive_efficiency
    columns: dict[str, Any] = {}
    has_powers = any(access.charge_kw for access in settings.access.values())
    if layout or has_powers:
        stop = intervals(allowed).longest(grid)
        stop[~parked] = -1
    if layout:
        codes = np.append(zone[allowed], -1).astype(np.int32)[stop]
        columns["zone"] = pd.Categorical.from_codes(codes.ravel(), zones)
    if has_powers:
        own_kw, most_kw = (it["charge_kw"].to_numpy()[row] for it in (parameters, rated))
        power_kw = np.where(np.isnan(power_kw), own_kw, np.minimum(power_kw, most_kw))
        columns["charger_kW"] = np.append(power_kw[allowed], np.nan)[stop]
    if external:
        # Rounded, since the model divides by a share, and a trace of one would swamp it.
        columns["external_ac_share"] = np.round((standing_s - parked_s) / grid.slot_s, 9)
        columns["external_dc_share"] = np.round(1 - parked_share, 9)
    profile = profile_frame(
        vehicles,
        grid,
        parked=parked,
        parked_share=parked_share,
        consumed_kwh=distance_km * kwh_per_km[:, None],
        distance_km=distance_km,
        **columns,
    )
    return FleetTables(vehicles, profile)


def days_of(days: pd.DataFrame, fleet: str) -> pd.DataFrame:
    """One fleet's episodes. They have a column `fleet` where fleets drive their own modes."""
    return days[days["fleet"] == fleet] if "fleet" in days else days


def locate_stops(
    days: pd.DataFrame, stops: Flags, layout: ZoneLayout, notes: Notes
) -> tuple[Ints, "pd.Index[str]"]:
    """For each episode the position of its zone, or -1; and the zones. Only `stops` are placed."""
    x, y = days["x"].to_numpy(), days["y"].to_numpy()
    known = stops & np.isfinite(x) & np.isfinite(y)
    notes.count(int((stops & ~known).sum()), "Stops with no coordinates, and so with no charger")
    zones, codes = layout.locate(x[known], y[known], notes), np.full(len(days), -1)
    codes[known] = zones.codes
    return codes, zones.categories


def _with_charger_power(
    parameters: pd.DataFrame, settings: FleetSettings, notes: Notes
) -> pd.DataFrame:
    """A vehicle whose `charge_kw` the user has not set takes whatever its chargers give."""
    most_kw = max((access.charge_kw or 0 for access in settings.access.values()), default=0)
    is_slower = parameters["charge_kw"] < most_kw
    notes.count(
        int((is_slower & parameters["is_rated"]).sum()),
        f"Vehicles whose own charge_kw is under the {most_kw:g} kW of fleet.access, and holds",
    )
    raised_kw = parameters["charge_kw"].mask(is_slower & ~parameters["is_rated"], most_kw)
    return parameters.assign(charge_kw=raised_kw)
