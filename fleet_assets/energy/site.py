"""A scenario's two tables of series, on a horizon or on all its typical days in a row."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleet_assets.energy.components import component_series
from fleet_assets.energy.profiles import Profiles, profile_table
from fleet_assets.notes import Notes
from fleet_assets.readers.online import Downloads
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.tables.series import slot_rows
from fleet_assets.tables.site import COMPONENT_PROFILES
from fleet_assets.timegrid import TimeGrid


def site_profiles(
    scenario: Scenario, grid: TimeGrid, notes: Notes, downloads: Downloads
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`input_profiles` and `component_profiles`. With typical days, `grid` is one of them."""
    days = profiles_in_turn(scenario, grid, notes, downloads)
    grid = replace(grid, slots=len(days) * grid.slots)

    profiles = pd.concat([profile_table(scenario, day) for day in days], ignore_index=True)
    profiles = profiles.assign(slot=np.arange(grid.slots), t_start=grid.t_start_s)
    by_day = [component_series(scenario, day) for day in days]
    rows = [
        {"component": name, "quantity": key, "value": np.hstack([s[name, key] for s in by_day])}
        for name, key in by_day[0]
    ]
    return profiles, slot_rows(COMPONENT_PROFILES, grid, rows)


def profiles_in_turn(
    scenario: Scenario, grid: TimeGrid, notes: Notes, downloads: Downloads
) -> list[Profiles]:
    """Those of the horizon, or of each typical day."""
    has_pv = scenario.site.needs_irradiance
    profiles = Profiles.of(scenario.profiles_in_use, grid, notes, downloads, has_pv)
    if not scenario.sizing.typical_days:
        return [profiles]
    days = profiles.typical_days()
    notes.add(f"The typical days, in order: {', '.join(day.name for day in days)}.")
    return [profiles.on(day) for day in days]
