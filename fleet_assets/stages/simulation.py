"""From a simulation's output folder to the `typical_days` table."""

import logging
from contextlib import suppress
from functools import lru_cache

import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.fleet.episodes import typical_days
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility import Simulation, find_simulation, read_car_trips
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
    days, notes = _parse(simulation, inputs["simulation"])
    return days, Stamp(inputs, notes), True


@lru_cache(maxsize=1)
def _parse(simulation: Simulation, _digest: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Cached for `check`, which goes through many scenarios and stores nothing."""
    log.info("Parsing the simulation")
    notes = Notes()
    return typical_days(read_car_trips(simulation, notes)), tuple(notes)
