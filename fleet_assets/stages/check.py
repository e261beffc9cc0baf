"""Everything that a run does before it solves, with nothing written."""

from contextlib import suppress
from datetime import UTC, datetime

import pandas as pd

from fleet_assets.energy.horizon import time_grid
from fleet_assets.errors import InputError
from fleet_assets.fleet.trips import days_of
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.readers.online import Downloads
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.cases import Case, scenario_folder
from fleet_assets.stages.inputs import input_tables
from fleet_assets.stages.memory import require_memory
from fleet_assets.stages.problem import build_problem
from fleet_assets.stages.profiles import profiles_by_period, whole_grid
from fleet_assets.stages.simulation import days_by_fleet, load_typical_days, uses_typical_days

_QUICK_CELLS = 10_000_000
"""Vehicles × slots whose tables take a few seconds."""


def check_scenario(name: str, folders: Folders, downloads: Downloads, notes: Notes) -> str:
    """Raise what a run would raise before it solves, or else return the size of its plan."""
    case = Case.load(scenario_folder(folders), name, folders)
    scenario = case.settings
    notes.add(*case.notes)
    days: pd.DataFrame | None
    with case.naming_its_file():
        grid = time_grid(scenario.horizon, datetime.now(UTC))
        if uses_typical_days(scenario):
            days, stamp, _ = load_typical_days(folders)
            notes.add(*stamp.notes)
        else:
            days = days_by_fleet(scenario, folders.simulation, notes)
        whole = whole_grid(profiles_by_period(scenario, grid, notes, downloads))
        (vehicles, peak_gb), slots = require_memory(scenario, whole, days), whole.slots

        def build(scenario: Scenario) -> int:
            found, past = Notes(), folders.past_plans(name)
            tables = input_tables(scenario, grid, days, downloads, found, past)
            build_problem(scenario, tables, found)
            notes.add(*found)
            return len(tables["fleet_vehicles"])

        sample = 0
        if days is not None and vehicles * slots > _QUICK_CELLS:
            with suppress(InputError):  # the sample may be at fault, so the whole has to tell
                sample = build(_sampled(scenario, days, max(_QUICK_CELLS // 5 // slots, 1)))
                notes.add(f"Of '{name}', a sample of {sample:,} vehicles is checked and counted.")
        if not sample:
            vehicles = build(scenario)
    notes.add(f"A run of '{name}' needs about {peak_gb:,.1f} GB of memory.")
    return f"{vehicles:,} vehicles, {slots:,} slots"


def _sampled(scenario: Scenario, days: pd.DataFrame, most: int) -> Scenario:
    """The scenario with at most so many drivers a fleet. A size that is at fault stays."""
    fleets = {
        name: fleet.model_copy(update={"size": min(fleet.size or most, most)})
        for name, fleet in scenario.all_fleets.items()
        if fleet.from_simulation
        and (fleet.size or 0) <= days_of(days, name)["vehicle_id"].nunique()
    }
    keys = {"fleets": scenario.fleets | fleets} if scenario.fleets else fleets
    return scenario.model_copy(update=keys)
