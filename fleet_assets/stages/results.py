"""What the results of plain sites and of those with components have in common."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.fleet.frames import slot_keys
from fleet_assets.scheduling.solution import Schedule
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.schedules import CHARGING_SCHEDULES, SOC_RESULTS
from fleet_assets.timegrid import TimeGrid

OVER_THE_IMPORT_LIMIT = (
    "Uncoordinated charging would break the import limit; it is costed without one."
)


def schedule_columns(fleet: Fleet, schedule: Schedule) -> dict[str, Floats]:
    """(V, T) each. In the tables, a missed target is a shortfall in the battery's last slot."""
    missed_kwh = np.zeros(fleet.shape)
    last_slot = np.maximum(fleet.end_slot - 1, 0)
    missed_kwh[np.arange(len(last_slot)), last_slot] = fleet.missed_target_kwh(schedule.soc_kwh)
    return {
        "Pc_kW": schedule.charge_kw,
        "Pd_kW": schedule.discharge_kw,
        "shortfall_kWh": schedule.shortfall_kwh + missed_kwh,
        "missed_target_kWh": missed_kwh,
    }


def vehicle_tables(
    vehicles: pd.DataFrame,
    grid: TimeGrid,
    by_slot: Mapping[str, Floats],
    by_boundary: Mapping[str, Floats],
) -> Frames:
    """`charging_schedules` from its columns as (V, T) arrays, and `soc_results` from (V, T+1)."""
    boundaries = replace(grid, slots=grid.slots + 1)
    parts = (CHARGING_SCHEDULES, grid, by_slot), (SOC_RESULTS, boundaries, by_boundary)
    return {
        table.name: table.frame(
            **slot_keys(vehicles, times), **{name: it.ravel() for name, it in columns.items()}
        )
        for table, times, columns in parts
    }
