"""A fleet that is known slot by slot, from a log or from simulated rentals."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.fleet.frames import (
    FleetTables,
    as_target_kwh,
    parked_slots,
    profile_frame,
    vehicles_frame,
)
from fleet_assets.fleet.parameters import start_levels_kwh
from fleet_assets.notes import Notes
from fleet_assets.settings.site_fleet import SiteFleetSettings
from fleet_assets.timegrid import TimeGrid


class Usage(NamedTuple):
    """What each vehicle does in each slot, as (V, T) arrays."""

    at_base_share: Floats
    consumed_kwh: Floats
    distance_km: Floats
    external_ac_share: Floats
    external_dc_share: Floats


def fleet_from_usage(
    usage: Usage,
    parameters: pd.DataFrame,
    settings: SiteFleetSettings,
    grid: TimeGrid,
    notes: Notes,
) -> FleetTables:
    """The tables of the vehicles in `parameters`, which are the rows of `usage` in that order."""
    for key in settings.given("charge_at", "access"):
        notes.add(f"fleet.{key} is for trips, and has no effect on a log or on rentals.")
    parked, parked_share = parked_slots(usage.at_base_share)
    # A state brings its own starts and targets.
    is_fixed = settings.start_soc is not None and not settings.state
    is_fixed &= settings.kind != "combustion"
    start_kwh = start_levels_kwh(parameters, settings, notes) if is_fixed else np.nan
    vehicles = vehicles_frame(parameters, start_kWh=start_kwh)
    profile = profile_frame(
        vehicles,
        grid,
        parked=parked,
        parked_share=parked_share,
        consumed_kwh=usage.consumed_kwh,
        distance_km=usage.distance_km,
        external_ac_share=np.round(usage.external_ac_share, 12),
        external_dc_share=np.round(usage.external_dc_share, 12),
    )
    if is_fixed:
        fleet = Fleet.from_tables(vehicles, profile, grid.slot_s)
        if settings.costs.invest:
            # A larger battery would give the whole trip, where this one stops at its floor.
            fleet = replace(fleet, floor_kwh=np.broadcast_to(-np.inf, fleet.floor_kwh.shape))
        most_kwh = np.maximum(fleet.fullest_end_kwh(grid.slot_hours), vehicles["soc_min_kWh"])
        vehicles["target_kWh"] = as_target_kwh(np.minimum(start_kwh, most_kwh))
        notes.count(
            int((most_kwh < start_kwh - 1e-6).sum()),
            "Batteries back too late to reach start_soc again, which end as full as they can",
        )
    return FleetTables(vehicles, profile)
