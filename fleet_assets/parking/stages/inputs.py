"""From a study and its files to the tables that its stages are solved from."""

from datetime import UTC, datetime

import pandas as pd

from fleet_assets.energy.days import TypicalDay
from fleet_assets.energy.horizon import time_grid
from fleet_assets.energy.profiles import Profiles
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.parking.inputs.profiles import lot_profiles
from fleet_assets.parking.inputs.requests import operation_requests, planning_requests
from fleet_assets.parking.inputs.travel import travel_table
from fleet_assets.parking.rows import of_stage, stack
from fleet_assets.parking.settings.study import Study, study_folder
from fleet_assets.parking.stages.problem import build_problem
from fleet_assets.parking.tables import PARKING_PROFILES, PARKING_REQUESTS
from fleet_assets.readers.online import Downloads
from fleet_assets.reports.text import counted
from fleet_assets.stages.cases import Case
from fleet_assets.stages.simulation import load_typical_days
from fleet_assets.tables.declaration import Frames


def input_tables(
    study: Study, folders: Folders, downloads: Downloads, now: datetime, notes: Notes
) -> Frames:
    """`INPUT_TABLES`, with the rows of both stages. `now` settles "today" and "tomorrow"."""
    simulation = None
    if study.uses_simulation:
        simulation, stamp, _ = load_typical_days(folders)
        notes.add(*stamp.notes)
    requests: list[pd.DataFrame] = []
    profiles: list[pd.DataFrame] = []
    operated = pd.Index([], dtype=object)

    if study.planning:
        one_day = study.horizon.model_copy(update={"start": None, "days": None, "hours": None})
        year = Profiles.of(study.profiles, time_grid(one_day, now), notes, downloads, study.has_pv)
        for day, of_day in _planning_days(study, year, simulation, notes):
            requests.append(of_day.assign(stage="planning", day=day.name))
            profiles += lot_profiles(study, "planning", day.name, day.weight_days, year.on(day))

    if study.operation:
        grid = time_grid(study.horizon, now)
        horizon = Profiles.of(study.profiles, grid, notes, downloads, study.has_pv)
        name = (
            f"{grid.start.tz_convert(grid.timezone):%Y-%m-%d}" if grid.start else horizon.day.name
        )
        of_day = operation_requests(study, name, grid, simulation, notes)
        requests.append(of_day.assign(stage="operation", day=name))
        profiles += lot_profiles(study, "operation", name, 1, horizon)
        operated = pd.Index(of_day["request_id"])

    tables = {
        "parking_requests": stack(PARKING_REQUESTS, requests),
        "parking_travel": travel_table(study, operated, notes),
        "parking_profiles": stack(PARKING_PROFILES, profiles),
    }
    for stage in study.stages:
        # Some faults show only where the lot and its profiles meet.
        build_problem(study, stage, of_stage(tables, stage), planned=None)
    return tables


def check_study(name: str, folders: Folders, downloads: Downloads, notes: Notes) -> str:
    """Raises what a run would raise, or else says what it would plan. Nothing is written."""
    case = Case.load(study_folder(folders), name, folders)
    notes.add(*case.notes)
    with case.naming_its_file():
        tables = input_tables(case.settings, folders, downloads, datetime.now(UTC), notes)
    stages = tables["parking_requests"]["stage"]
    return ", ".join(
        f"{counted(int((stages == stage).sum()), 'request')} in {stage}"
        for stage in case.settings.stages
    )


def _planning_days(
    study: Study, year: Profiles, simulation: pd.DataFrame | None, notes: Notes
) -> list[tuple[TypicalDay, pd.DataFrame]]:
    """Each day with its requests. One day serves where nothing tells the year's days apart."""
    days = year.year_of_days()
    visits = [*planning_requests(study, [day.name for day in days], simulation, notes)]
    if len(year.typical_days()) == 1:
        series = [pd.concat(lot_profiles(study, "planning", "", 1, year.on(day))) for day in days]
        if all(each.equals(frames[0]) for frames in (visits, series) for each in frames):
            return [(year.typical_days()[0], visits[0])]
    return [*zip(days, visits, strict=True)]
