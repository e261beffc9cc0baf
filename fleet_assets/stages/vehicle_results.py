"""A dispatch as the tables with a row for each vehicle and slot."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.fleet.bays import Bays
from fleet_assets.fleet.frames import slot_keys, stay_keys
from fleet_assets.problem import Group, Schedule
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.tables.blocks import BY_SLOT, VehicleRows
from fleet_assets.tables.declaration import Frames, Table
from fleet_assets.tables.schedules import CHARGING_SCHEDULES, SOC_RESULTS
from fleet_assets.timegrid import TimeGrid


def schedule_columns(group: Group, schedule: Schedule) -> dict[str, Floats]:
    """(V, T) by column. In the tables, a missed target is a shortfall in the last slot."""
    fleet, missed_kwh = group.fleet, np.zeros(group.fleet.shape)
    if bays := group.bays:
        missed_kwh[bays.row, bays.end_slot - 1] = bays.missed_target_kwh(schedule.soc_kwh)
    else:
        # Those rows alone, since zeros that are never written take no memory.
        (row,) = (lacking_kwh := fleet.missed_target_kwh(schedule.soc_kwh)).nonzero()
        missed_kwh[row, np.maximum(fleet.end_slot[row] - 1, 0)] = lacking_kwh[row]
    public = zip(group.public, schedule.public_kw, strict=True)
    return {
        "Pc_kW": schedule.charge_kw,
        "Pd_kW": schedule.discharge_kw,
        "shortfall_kWh": missed_kwh if bays else schedule.shortfall_kwh + missed_kwh,
        "missed_target_kWh": missed_kwh,
        **{f"{kind.name}_kW": power_kw for kind, power_kw in public},
    }


def vehicle_tables(inputs: Frames, dispatch: Dispatch, grid: TimeGrid) -> Frames:
    """`charging_schedules` and `soc_results`. Rows are for one vehicle; with no battery, zeros."""
    rows, by_slot, by_boundary = VehicleRows.of(inputs, grid.slots, grid.slot_s), {}, {}
    for group in dispatch.built.fleets:
        schedule = dispatch.schedules[group.name]
        by_slot[group.name] = schedule_columns(group, schedule)
        aged = {"ceiling_kWh": group.fleet.ceiling_kwh} if group.ageing else {}
        by_boundary[group.name] = {"SOC_kWh": schedule.soc_kwh, **aged}
        if bays := group.bays:
            by_slot[group.name] = {
                name: _unpacked(values, bays, rows) for name, values in by_slot[group.name].items()
            }
            by_boundary[group.name] = {"SOC_kWh": _unpacked_levels(schedule.soc_kwh, bays, rows)}
        if group.represents != 1:
            for columns in (by_slot[group.name], by_boundary[group.name]):
                columns |= {name: values / group.represents for name, values in columns.items()}
    boundaries = replace(grid, slots=grid.slots + 1)
    return {
        CHARGING_SCHEDULES.name: _frame(CHARGING_SCHEDULES, rows, grid, by_slot),
        SOC_RESULTS.name: _frame(SOC_RESULTS, rows, boundaries, by_boundary),
    }


def _unpacked(values: Floats, bays: Bays, rows: VehicleRows) -> Floats:
    """The bays' (R, T) values as the tables list them: session after session."""
    if not rows.is_full:
        return values[bays.cells]
    whole = np.zeros((len(bays.row), rows.slots))
    whole[bays.session[bays.cells], bays.cells[1]] = values[bays.cells]
    return whole


def _unpacked_levels(soc_kwh: Floats, bays: Bays, rows: VehicleRows) -> Floats:
    """The same for stored energy. Outside its stay, a battery rests."""
    levels_kwh, count = bays.levels_kwh(soc_kwh), bays.end_slot - bays.first_slot + 1
    repeats = np.ones(len(levels_kwh), np.int64)
    if rows.is_full:
        repeats[count.cumsum() - count] += bays.first_slot
        repeats[count.cumsum() - 1] += rows.slots - bays.end_slot
    return levels_kwh.repeat(repeats)


def _frame(
    table: Table, rows: VehicleRows, grid: TimeGrid, by_fleet: Mapping[str, dict[str, Floats]]
) -> pd.DataFrame:
    vehicles, count = rows.tables["fleet_vehicles"], rows.count + BY_SLOT[table.name]
    columns = (
        slot_keys(vehicles, grid) if rows.is_full else stay_keys(vehicles, grid, rows.first, count)
    )
    for column in table.columns:
        parts = {name: own[column.name] for name, own in by_fleet.items() if column.name in own}
        if [it.size for it in parts.values()] == [count.sum()]:
            columns[column.name] = next(iter(parts.values())).ravel()  # one fleet needs no copy
        elif column.name not in columns and (parts or not column.nullable):
            unset = np.nan if column.name == "ceiling_kWh" else 0.0
            values = np.full(count.sum(), unset)
            for name, own in parts.items():
                values[rows.of_fleet(name, table.name)] = own.ravel()
            columns[column.name] = values
    return table.frame(**columns)
