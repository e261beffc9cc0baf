"""From the settings of a scenario's fleets to their tables, whatever the source of each."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fleet_assets.fleet import frames
from fleet_assets.fleet.frames import FleetTables, as_target_kwh
from fleet_assets.fleet.logs import fleet_from_log
from fleet_assets.fleet.rentals.requests import Calendar
from fleet_assets.fleet.sessions import fleet_from_sessions, session_profile
from fleet_assets.fleet.trips import days_of, fleet_from_trips
from fleet_assets.fleet.zones.layout import ZoneLayout
from fleet_assets.notes import Notes
from fleet_assets.settings.site_fleet import SiteFleetSettings
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.mobility import DISCHARGE_PROFILE, FLEET_VEHICLES
from fleet_assets.tables.rentals import RENTAL_REQUESTS
from fleet_assets.tables.rows import stacked
from fleet_assets.timegrid import TimeGrid

_ZERO_FOR_COMBUSTION = (
    *("battery_kWh", "charge_kW", "discharge_kW", "min_charge_kW", "soc_min_kWh", "soc_max_kWh"),
    *("self_discharge_per_hour", "kwh_per_km"),
)


def fleet_sources(
    fleets: Mapping[str, SiteFleetSettings],
    grid: TimeGrid,
    days: pd.DataFrame | None,
    notes: Notes,
    calendar: Calendar = (None,),
    layout: ZoneLayout | None = None,
) -> Frames:
    """`fleet_vehicles`, `discharge_profile` and `rental_requests`, fleet after fleet.

    `days` is `typical_days`, or None if no fleet is `from_simulation`. `layout` places its stops.
    """
    parts: dict[str, FleetTables] = {}
    requests: list[pd.DataFrame] = []
    if rented := {name: fleet for name, fleet in fleets.items() if fleet.is_rented}:
        from fleet_assets.fleet.rentals.simulation import simulate_rentals

        parts, requests = simulate_rentals(rented, grid, calendar, notes)
    for name, fleet in fleets.items():
        if fleet.log:
            parts[name] = fleet_from_log(fleet, grid, notes)
        elif fleet.sessions:
            parts[name] = fleet_from_sessions(fleet, grid, notes)
        elif fleet.from_simulation:
            assert days is not None
            external = bool(fleet.external.ac_kw or fleet.external.dc_kw)
            parts[name] = fleet_from_trips(
                days_of(days, name), fleet, grid, notes, external=external, layout=layout
            )
    count = sum(len(part.vehicles) for part in parts.values())
    of_sessions = [name for name, fleet in fleets.items() if fleet.sessions]
    if of_sessions and count * grid.slots > frames.FULL_TABLE_ROWS:
        notes.add(
            f"With over {frames.FULL_TABLE_ROWS:,} vehicles × slots, discharge_profile, "
            "charging_schedules and soc_results hold each session for its stay only."
        )
        for name in of_sessions:
            own = parts[name].vehicles
            parts[name] = FleetTables(own, session_profile(own, grid, stays_only=True))

    for name in _with_shared_ids(parts):
        if name not in rented:
            notes.add(f"Another fleet has ids of '{name}', so these now start with '{name}/'.")
            parts[name] = FleetTables(*(_prefixed(frame, name) for frame in parts[name]))
    in_order = [_with_fleet_keys(parts[name], name, fleet) for name, fleet in fleets.items()]
    return {
        FLEET_VEHICLES.name: stacked(FLEET_VEHICLES, [part.vehicles for part in in_order]),
        DISCHARGE_PROFILE.name: stacked(DISCHARGE_PROFILE, [part.profile for part in in_order]),
        RENTAL_REQUESTS.name: stacked(RENTAL_REQUESTS, requests),
    }


def _with_shared_ids(parts: Mapping[str, FleetTables]) -> list[str]:
    if len(parts) < 2:
        return []
    ids = {name: part.vehicles["vehicle_id"].tolist() for name, part in parts.items()}
    uses = Counter(vehicle for own in ids.values() for vehicle in own)
    return [name for name, own in ids.items() if any(uses[vehicle] > 1 for vehicle in own)]


def _prefixed(frame: pd.DataFrame, fleet: str) -> pd.DataFrame:
    ids = frame["vehicle_id"].cat.rename_categories(lambda vehicle: f"{fleet}/{vehicle}")
    return frame.assign(vehicle_id=ids)


def _with_fleet_keys(part: FleetTables, name: str, fleet: SiteFleetSettings) -> FleetTables:
    """With the keys that hold for every source: `kind`, `represents` and `end_soc`."""
    vehicles, profile = part
    vehicles = vehicles.assign(fleet=name, kind=fleet.kind, represents=float(fleet.represents))
    if fleet.end_soc == "free":
        vehicles = vehicles.assign(target_kWh=np.nan)
    elif not isinstance(fleet.end_soc, str):
        vehicles = vehicles.assign(
            target_kWh=as_target_kwh(fleet.end_soc * vehicles["battery_kWh"])
        )
    if fleet.kind == "combustion":
        zeros = dict.fromkeys(_ZERO_FOR_COMBUSTION, 0.0)
        vehicles = vehicles.assign(**zeros, start_kWh=np.nan, target_kWh=np.nan, reserve_kWh=np.nan)
        profile = profile.assign(
            energy_consumed_kWh=0.0, external_ac_share=0.0, external_dc_share=0.0
        )
    return FleetTables(vehicles.astype({"fleet": "category", "kind": "category"}), profile)
