"""What every fleet source hands over, and how (vehicle × slot) arrays become rows."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.tables.blocks import VehicleRows, ranges
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.mobility import DISCHARGE_PROFILE, FLEET_VEHICLES
from fleet_assets.tables.rows import slot_columns
from fleet_assets.timegrid import TimeGrid

FULL_TABLE_ROWS = 50_000_000
"""Up to so many vehicles × slots, a session has a row for each slot of the horizon."""


class FleetTables(NamedTuple):
    """The two tables that describe a fleet, whatever its source."""

    vehicles: pd.DataFrame
    """`fleet_vehicles`"""
    profile: pd.DataFrame
    """`discharge_profile`: each vehicle's slots in turn, in the order of `vehicles`."""


def tables_of_fleet(name: str, tables: Frames, grid: TimeGrid) -> FleetTables:
    """One fleet's rows of a scenario's tables, as views."""
    vehicles, profile = tables["fleet_vehicles"], tables["discharge_profile"]
    own = np.flatnonzero(vehicles["fleet"] == name)
    cells = VehicleRows.of(tables, grid.slots, grid.slot_s).of_fleet(name, "discharge_profile")
    return FleetTables(vehicles.iloc[own[0] : own[-1] + 1], profile[cells])


def vehicles_frame(parameters: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    """`fleet_vehicles` from a frame of vehicle keys by `vehicle_id`, and any further columns."""
    as_named = (
        *("vehicle_type", "charge_efficiency", "discharge_efficiency", "self_discharge_per_hour"),
        *("kwh_per_km", "sigma", "w_cost", "w_priority", "w_battery", "zone", "phases"),
        "charge_curve",
    )
    for name in columns.keys() & {"target_kWh", "stated_target_kWh"}:
        columns[name] = as_target_kwh(columns[name])
    keys = {str(name): values.to_numpy() for name, values in parameters.items()}
    if np.any(reserve_soc := keys.get("reserve_soc", 0)):
        columns["reserve_kWh"] = reserve_soc * keys["battery_kwh"]
    return FLEET_VEHICLES.frame(
        vehicle_id=parameters.index.to_numpy(),
        battery_kWh=keys["battery_kwh"],
        charge_kW=keys["charge_kw"],
        discharge_kW=keys["discharge_kw"],
        min_charge_kW=keys["min_charge_kw"],
        soc_min_kWh=keys["soc_min"] * keys["battery_kwh"],
        soc_max_kWh=keys["soc_max"] * keys["battery_kwh"],
        **{name: keys[name] for name in as_named if name in keys},
        **columns,
    )


def as_target_kwh(level_kwh: Any) -> Any:
    """Levels as targets. One of 0 becomes a trace, since `Fleet` takes 0 for no target."""
    return np.maximum(level_kwh, 1e-9)


def slot_keys(vehicles: pd.DataFrame, grid: TimeGrid) -> dict[str, Any]:
    """The columns that say which vehicle and slot a raveled (V, T) array's values belong to."""
    ids = pd.Categorical(vehicles["vehicle_id"])
    return {"vehicle_id": ids.repeat(grid.slots), **slot_columns(grid, len(vehicles))}


def stay_keys(vehicles: pd.DataFrame, grid: TimeGrid, first: Ints, count: Ints) -> dict[str, Any]:
    """As `slot_keys`, where each vehicle has only so many slots from its first one on."""
    slot, ids = ranges(first, count), pd.Categorical(vehicles["vehicle_id"]).repeat(count)
    return {"vehicle_id": ids, **{name: it[slot] for name, it in slot_columns(grid).items()}}


def parked_slots(share: Floats) -> tuple[Flags, Floats]:
    """`parked` and `parked_share`, from the part of each slot that is spent at a charger."""
    # Rounded, so that a stop of exactly half a slot is not lost to floating point.
    rounded = np.round(share, 12)
    return rounded >= 0.5, rounded


def profile_frame(
    vehicles: pd.DataFrame,
    grid: TimeGrid,
    *,
    parked: Flags,
    parked_share: Floats,
    consumed_kwh: Floats,
    **columns: Floats | pd.Categorical,
) -> pd.DataFrame:
    """`discharge_profile` from (V, T) arrays, and any further columns as such arrays."""
    keys = slot_keys(vehicles, grid)
    return DISCHARGE_PROFILE.frame(
        **keys,
        t_end=keys["t_start"] + grid.slot_s,
        parked=parked.ravel(),
        parked_share=parked_share.ravel(),
        energy_consumed_kWh=consumed_kwh.ravel(),
        **{name: values.ravel() for name, values in columns.items()},
    )
