"""From a written schedule to `battery_ageing`."""

from collections.abc import Iterator
from math import ceil

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.evaluation.ageing import ageing_frame
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.ageing import AgeingSettings
from fleet_assets.stages.inputs import grid_of
from fleet_assets.tables.ageing import BATTERY_AGEING
from fleet_assets.tables.blocks import VehicleRows, stay_slots
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.rows import stacked
from fleet_assets.tables.series import sized_battery_kwh
from fleet_assets.timegrid import TimeGrid

_CELLS = 2_000_000
"""Vehicles × slots that are aged at a time."""
_Batteries = tuple[list[str], Floats, Floats, int]
"""Ids, capacities, (V, n+1) stored energy, and the first of those n slots."""


def ageing_sections(scenario: Scenario) -> dict[str, AgeingSettings]:
    """The `ageing` sections that are set, by the name of their fleet or store."""
    sections = {name: fleet.ageing for name, fleet in scenario.all_fleets.items()}
    sections |= {name: store.ageing for name, store in scenario.site.storage.items()}
    return {name: section for name, section in sections.items() if section}


def battery_ageing(scenario: Scenario, tables: Frames) -> pd.DataFrame:
    """The table `battery_ageing`. `tables` may be empty where there are no `ageing_sections`."""
    frames = []
    for name, settings in ageing_sections(scenario).items():
        series, grid = scenario.series(tables), grid_of(scenario, tables)
        is_fleet, air_c = name in scenario.all_fleets, series.profile("temperature_C")
        parts = _fleet(name, tables, grid) if is_fleet else [_store(name, tables)]
        for ids, capacity_kwh, soc_kwh, first in parts:
            # Combustion vehicles have none, nor has a store that sizing found no use for.
            if (exists := capacity_kwh > 1e-6).any():
                own = np.array(ids)[exists].tolist(), capacity_kwh[exists], soc_kwh[exists]
                frames.append(ageing_frame(name, settings, *own, grid, air_c, series.weight, first))
    return stacked(BATTERY_AGEING, frames)


def _fleet(name: str, tables: Frames, grid: TimeGrid) -> Iterator[_Batteries]:
    """A few vehicles at a time, from the first one's arrival to the last one's departure."""
    vehicles, rows = tables["fleet_vehicles"], VehicleRows.of(tables, grid.slots, grid.slot_s)
    capacity_kwh, soc_kwh = sized_battery_kwh(tables), tables["soc_results"]["SOC_kWh"].to_numpy()
    first, end = stay_slots(vehicles, grid.slots, grid.slot_s)
    own, last = np.flatnonzero(vehicles["fleet"] == name), rows.first + rows.count
    for some in np.array_split(own, ceil(len(own) * grid.slots / _CELLS)):
        boundary = np.arange(first[some].min(), end[some].max() + 1)
        # Outside its stay a session's battery rests, whether it has rows there or not.
        nearest = np.clip(boundary, rows.first[some, None], last[some, None])
        row = rows.row_in("soc_results", some[:, None], nearest)
        ids = vehicles["vehicle_id"].iloc[some].tolist()
        yield ids, capacity_kwh[some], soc_kwh[row], boundary[0]


def _store(name: str, tables: Frames) -> _Batteries:
    results = tables["storage_results"]
    own = results[results["component"] == name]
    soc_kwh = np.r_[own["SOC_kWh"].iloc[:1], own["SOC_end_kWh"]]
    sizes = tables["component_sizes"]
    return [name], sizes.loc[sizes["component"] == name, "size"].to_numpy(), soc_kwh[None], 0
