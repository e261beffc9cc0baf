"""From a scenario and its files to the tables that the schedule is made from."""

import pandas as pd

from fleet_assets.energy.profiles import input_profiles
from fleet_assets.energy.seasons import day_class
from fleet_assets.fleet.sources import fleet_sources
from fleet_assets.notes import Notes
from fleet_assets.readers.online import Downloads
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.tables.declaration import Frames
from fleet_assets.timegrid import TimeGrid


def fleet_tables(
    scenario: Scenario, grid: TimeGrid, days: pd.DataFrame | None, notes: Notes
) -> Frames:
    """`days` is `typical_days`, or None if the scenario does not use the simulation."""
    stands_for = day_class(scenario.profiles.day or "", scenario.profiles.hemisphere)
    return fleet_sources(scenario.all_fleets, grid, days, notes, [stands_for])


def site_tables(scenario: Scenario, grid: TimeGrid, downloads: Downloads, notes: Notes) -> Frames:
    profiles = input_profiles(scenario, grid, notes, downloads)
    notes.count(
        int((profiles["feed_in_EURkWh"] > profiles["Price_EURkWh"]).sum()),
        "Slots in which the feed-in price is above the buy price, and is capped to it",
    )
    return {"input_profiles": profiles}


def grid_of(scenario: Scenario, tables: Frames) -> TimeGrid:
    """The grid that `input_profiles` was made on. "tomorrow" may have moved on since."""
    times = tables["input_profiles"]["time"]
    start = None if pd.isna(times.iloc[0]) else times.iloc[0]
    horizon = scenario.horizon
    return TimeGrid(horizon.slot_minutes * 60, len(times), start, horizon.timezone)
