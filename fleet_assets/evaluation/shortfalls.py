"""Who falls short, when, and by how much."""

import numpy as np
import pandas as pd

from fleet_assets.tables.summaries import SHORTFALLS
from fleet_assets.timegrid import TimeGrid


def shortfalls_frame(schedules: pd.DataFrame, grid: TimeGrid) -> pd.DataFrame:
    """The `shortfalls` table, from `charging_schedules`."""
    short = schedules[schedules["shortfall_kWh"] > 0]
    vehicle, slot = pd.factorize(short["vehicle_id"])[0], short["slot"].to_numpy()
    starts_anew = (np.diff(vehicle, prepend=-1) != 0) | (np.diff(slot, prepend=-2) != 1)
    periods = (
        short.groupby(np.cumsum(starts_anew))
        .agg(
            vehicle_id=("vehicle_id", "first"),
            first=("slot", "first"),
            last=("slot", "last"),
            kwh=("shortfall_kWh", "sum"),
        )
        .sort_values("kwh", ascending=False, kind="stable", ignore_index=True)
    )
    first, end = periods["first"].to_numpy(), periods["last"].to_numpy() + 1
    clock = np.array(grid.boundary_labels(), dtype=object)
    return SHORTFALLS.frame(
        vehicle_id=periods["vehicle_id"].astype(object),
        t_start=first * grid.slot_s,
        t_end=end * grid.slot_s,
        when=clock[first] + " to " + clock[end],
        shortfall_kWh=periods["kwh"],
    )
