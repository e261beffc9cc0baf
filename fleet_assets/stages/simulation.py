"""From a simulation's output folder to the `typical_days` table."""

import logging
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.fleet.episodes import typical_days
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility import Simulation, find_simulation, read_car_trips
from fleet_assets.readers.mobility.kinds import CARS, Driving
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.fingerprints import simulation_digest
from fleet_assets.tables.mobility import TYPICAL_DAYS
from fleet_assets.tables.parquet import read_parquet
from fleet_assets.tables.stamp import Stamp

log = logging.getLogger(__name__)


def load_typical_days(folders: Folders) -> tuple[pd.DataFrame, Stamp, bool]:
    """The table, its stamp, and whether the simulation had to be parsed for it.

    It is parsed once for each change of its files: until then the stored table serves.
    """
    simulation = find_simulation(folders.simulation)
    inputs = {"simulation": simulation_digest(simulation)}
    # Whatever is wrong with the stored table, parsing again mends it.
    with suppress(InputError):
        days, stamp = read_parquet(folders.table(TYPICAL_DAYS.name), TYPICAL_DAYS)
        if stamp.inputs == inputs:
            return days, stamp, False
    days, notes = _parse(simulation, inputs["simulation"], CARS)
    return days, Stamp(inputs, notes), True


def uses_typical_days(scenario: Scenario) -> bool:
    """Whether the table that all scenarios share, which holds the cars, serves this one."""
    return set(_driving(scenario).values()) == {CARS}


def days_by_fleet(scenario: Scenario, folder: Path, notes: Notes) -> pd.DataFrame | None:
    """Like `typical_days`, but by each fleet's own modes, and with its name in a column `fleet`.

    None if no fleet comes from the simulation.
    """
    if not (by_fleet := _driving(scenario)):
        return None
    simulation = find_simulation(folder)
    digest, parts = simulation_digest(simulation), []
    for name, driving in by_fleet.items():
        days, remarks = _parse(simulation, digest, driving)
        notes.add(*remarks)
        parts.append(days.assign(fleet=name))
    return pd.concat(parts, ignore_index=True)


def _driving(scenario: Scenario) -> dict[str, Driving]:
    fleets = scenario.all_fleets.items()
    return {name: Driving(it.modes, it.speed_kmh) for name, it in fleets if it.from_simulation}


@lru_cache(maxsize=4)
def _parse(
    simulation: Simulation, _digest: str, driving: Driving
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Cached for `check`, which goes through many scenarios, and for the steps of one run."""
    log.info("Parsing the simulation")
    notes = Notes()
    return typical_days(read_car_trips(simulation, notes, driving), simulation.crs), tuple(notes)
