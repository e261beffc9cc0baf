"""A scenario's keys to its input profiles, for the tests of energy and of its readers."""

from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from fleet_assets.energy.horizon import time_grid
from fleet_assets.energy.profiles import Profiles
from fleet_assets.notes import Notes
from fleet_assets.readers.online import Downloads
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.profiles import site_profiles
from fleet_assets_tests.projects import EXAMPLE_DATA

PARIS = "Europe/Paris"
NO_PV = {"pv_kw": 0}


def scenario_of(**sections):
    return Scenario.model_validate(sections, context={"data_dir": EXAMPLE_DATA})


def run(downloads=None, **sections):
    """The table, and the notes as one text."""
    scenario, notes = scenario_of(**sections), Notes()
    grid = time_grid(scenario.horizon, datetime.now(UTC))
    table, _ = site_profiles(scenario, grid, notes, downloads or Downloads(Path("unused")))
    return table, str(notes)


def base_load(folder, text, horizon, **keys):
    """The kW of a load file with this text and these keys of a series, and the notes."""
    site = NO_PV | {"base_load": {"file": written(folder, text), **keys}}
    table, notes = run(site=site, profiles={"tariff": {"price_per_kwh": 0.3}}, horizon=horizon)
    return table["base_load_kW"].to_numpy(), notes


def profiles_of(**sections):
    scenario = scenario_of(**sections)
    grid = time_grid(scenario.horizon, datetime.now(UTC))
    return Profiles.of(scenario.profiles, grid, Notes(), Downloads(Path("unused")))


def hourly(start, **keys):
    return {"start": start, "timezone": PARIS, "slot_minutes": 60} | keys


def written(folder, text, name="series.csv"):
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def series_text(header, start, step, values, timezone=PARIS):
    """A table whose stamps are on the local clock, with no offset."""
    times = pd.date_range(start, periods=len(values), freq=step, tz=timezone)
    rows = (f"{time:%Y-%m-%d %H:%M},{value}\n" for time, value in zip(times, values, strict=True))
    return f"{header}\n{''.join(rows)}"
