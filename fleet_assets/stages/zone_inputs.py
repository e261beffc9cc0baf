"""From `[zones]` and its files to the tables `zones` and `zone_profiles`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.energy.profiles import Profiles
from fleet_assets.fleet.zones.layout import ZoneLayout
from fleet_assets.fleet.zones.placement import slot_zones, warn_of_thin_zones
from fleet_assets.fleet.zones.tree import zones_frame
from fleet_assets.notes import Notes
from fleet_assets.readers.zones.loads import read_zone_loads_kw
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.series import series_file
from fleet_assets.stages.profiles import whole_grid
from fleet_assets.tables.blocks import VehicleRows
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.rows import frame_of_rows, slot_rows
from fleet_assets.tables.zones import ZONE_PROFILES, ZONES
from fleet_assets.timegrid import TimeGrid


def with_zones(
    scenario: Scenario, layout: ZoneLayout | None, fleet: Frames, grid: TimeGrid, notes: Notes
) -> Frames:
    """The fleets' tables with every vehicle placed, and `zones`."""
    vehicles, profile = fleet["fleet_vehicles"], fleet["discharge_profile"]
    if scenario.zones is None:
        if vehicles["zone"].notna().any():
            notes.add("The vehicles' zones have no effect, as the scenario has no [zones].")
        return {**fleet, "zones": frame_of_rows(ZONES, [])}
    rows = VehicleRows.of(fleet, grid.slots, grid.slot_s)
    # In place, since a copy would double the memory of the largest table.
    profile["zone"] = zone = slot_zones(rows, notes)
    warn_of_thin_zones(scenario.all_fleets, rows, zone, notes)
    zones = zones_frame(scenario.zones, layout or ZoneLayout(), zone.categories, notes)
    return {**fleet, "zones": zones}


def zone_profiles(
    scenario: Scenario, zones: pd.DataFrame, days: Sequence[Profiles], notes: Notes
) -> pd.DataFrame:
    """The table `zone_profiles`. `days` are the series of the horizon, or of each typical day."""
    grid = whole_grid(days)
    loads_kw, pv_per_kw = dict[str, Floats](), np.zeros(grid.slots)
    if scenario.zones and scenario.zones.base_load:
        source = series_file(scenario.zones.base_load)
        for names, steps in read_zone_loads_kw(source, [*zones["zone"]], grid.timezone, notes):
            placed_kw = source.scale * np.hstack([day.place(steps) for day in days])
            loads_kw.update(zip(names, placed_kw, strict=True))
    if zones["pv_kW"].any():
        pv_per_kw = np.hstack([day.pv_per_kw(scenario.profiles.pv) for day in days])
    no_load_kw = np.zeros(grid.slots)
    rows = [
        {"zone": zone, "base_load_kW": loads_kw.get(zone, no_load_kw), "PPV_kW": pv_kw * pv_per_kw}
        for zone, pv_kw in zip(zones["zone"], zones["pv_kW"], strict=True)
        if pv_kw or zone in loads_kw
    ]
    return slot_rows(ZONE_PROFILES, grid, rows)
