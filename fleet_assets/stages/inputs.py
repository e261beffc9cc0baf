"""From a scenario and its files to the tables that the schedule is made from."""

from pathlib import Path

import pandas as pd

from fleet_assets.energy.seasons import day_class
from fleet_assets.fleet.sources import fleet_sources
from fleet_assets.fleet.zones.choice import zone_layout
from fleet_assets.notes import Notes
from fleet_assets.readers.online import Downloads
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.memory import require_memory
from fleet_assets.stages.profiles import profiles_by_period, site_profiles, whole_grid
from fleet_assets.stages.state import Handover
from fleet_assets.stages.zone_inputs import with_zones, zone_profiles
from fleet_assets.tables.declaration import Frames
from fleet_assets.timegrid import TimeGrid


def input_tables(
    scenario: Scenario,
    grid: TimeGrid,
    days: pd.DataFrame | None,
    downloads: Downloads,
    notes: Notes,
    past: Path | None = None,
) -> dict[str, pd.DataFrame]:
    """All `INPUT_TABLES`.

    `days` is `typical_days`, or None if the scenario does not use the simulation. `past` is the
    scenario's folder of past plans, if it has one.
    """
    fleet = fleet_tables(scenario, grid, days, downloads, notes, past)
    return {**fleet, **site_tables(scenario, grid, downloads, notes, past)}


def fleet_tables(
    scenario: Scenario,
    grid: TimeGrid,
    days: pd.DataFrame | None,
    downloads: Downloads,
    notes: Notes,
    past: Path | None = None,
) -> Frames:
    """The fleets' tables, and the zones', since the vehicles may decide which zones there are."""
    periods = profiles_by_period(scenario, grid, notes, downloads)
    grid, names = whole_grid(periods), [scenario.profiles.day or ""]
    if scenario.sizing.typical_days:
        names = [each.day.name for each in periods]
    require_memory(scenario, grid, days)
    calendar = [day_class(name, scenario.profiles.hemisphere) for name in names]
    layout = zone_layout(scenario.zones, days, notes)
    tables = fleet_sources(scenario.all_fleets, grid, days, notes, calendar, layout)
    tables = with_zones(scenario, layout, tables, grid, notes)
    if scenario.has_state:
        vehicles = Handover(scenario, grid, past, notes).fleet_vehicles(tables)
        tables = {**tables, "fleet_vehicles": vehicles}
    return {**tables, "zone_profiles": zone_profiles(scenario, tables["zones"], periods, notes)}


def site_tables(
    scenario: Scenario, grid: TimeGrid, downloads: Downloads, notes: Notes, past: Path | None = None
) -> Frames:
    """`input_profiles` and `component_profiles`."""
    profiles, components = site_profiles(scenario, grid, notes, downloads)
    if scenario.has_state:
        profiles = profiles.assign(**Handover(scenario, grid, past, notes).paid_peaks_kw())
    return {"input_profiles": profiles, "component_profiles": components}


def grid_of(scenario: Scenario, tables: Frames) -> TimeGrid:
    """The grid that `input_profiles` was made on. "tomorrow" may have moved on since."""
    horizon, times = scenario.horizon, tables["input_profiles"]["time"]
    return TimeGrid.of_times(times, horizon.slot_s, horizon.timezone)
