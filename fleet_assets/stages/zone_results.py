"""A dispatch, beside the uncoordinated one, as the tables of its zones."""

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.fleet.batteries import zero_if_tiny
from fleet_assets.problem import SITE
from fleet_assets.scheduling.dispatch import Dispatch, Solved
from fleet_assets.stages.vehicle_results import schedule_columns
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.rows import frame_of_rows, slot_columns
from fleet_assets.tables.zones import ZONE_RESULTS, ZONE_SUMMARY
from fleet_assets.timegrid import TimeGrid

_OVER_KW = 1e-6


def zone_tables(inputs: pd.DataFrame, solved: Solved, grid: TimeGrid) -> Frames:
    """`zone_results` and `zone_summary`. `inputs` is the table `zones`."""
    planned, baseline = solved.planned, solved.uncoordinated
    if (zones := planned.problem.zones) is None:
        return {table.name: frame_of_rows(table, []) for table in (ZONE_RESULTS, ZONE_SUMMARY)}
    nothing, value = np.zeros(zones.load_kw.shape), planned.zone_limit_value_per_kw
    by_slot = {
        "total_Pc_kW": _fleet_kw(planned, "charge_kw"),
        "total_Pd_kW": _fleet_kw(planned, "discharge_kw"),
        "base_load_kW": zones.load_kw,
        "PPV_kW": zones.pv_kw,
        "P_curt_kW": zero_if_tiny(zones.pv_kw - planned.zonal_kw.get("output", nothing)),
        "unserved_kW": planned.zonal_kw.get("unserved", nothing),
        "net_import_kW": (net_kw := planned.zone_import_kw()),
        "uncoordinated_Pc_kW": _fleet_kw(baseline, "charge_kw"),
        "uncoordinated_net_import_kW": (uncoordinated_kw := baseline.zone_import_kw()),
        # An interior point leaves a trace of a price on a limit that does not bind.
        "import_limit_value": np.nan + nothing
        if value is None
        else value * (net_kw > zones.import_limit_kw * (1 - 1e-3) - _OVER_KW),
    }
    is_over = uncoordinated_kw > zones.import_limit_kw + _OVER_KW
    vehicles, shortfall_kwh = _vehicles_and_shortfall_kwh(planned, len(inputs))
    return {
        ZONE_RESULTS.name: ZONE_RESULTS.frame(
            zone=inputs["zone"].array.repeat(grid.slots),
            **slot_columns(grid, len(inputs)),
            **{name: values.ravel() for name, values in by_slot.items()},
        ),
        ZONE_SUMMARY.name: ZONE_SUMMARY.frame(
            **{it: inputs[it] for it in ("zone", "parent", "import_limit_kW", "export_limit_kW")},
            vehicles=vehicles,
            charged_kWh=by_slot["total_Pc_kW"].sum(axis=1) * grid.slot_hours,
            peak_import_kW=net_kw.max(axis=1, initial=0),
            uncoordinated_peak_import_kW=uncoordinated_kw.max(axis=1, initial=0),
            uncoordinated_overload_hours=is_over.sum(axis=1) * grid.slot_hours,
            shortfall_kWh=shortfall_kwh,
            limit_value_per_kW=by_slot["import_limit_value"] @ planned.problem.weight,
        ),
    }


def _fleet_kw(dispatch: Dispatch, power: str) -> Floats:
    """(Z, T)"""
    zones = dispatch.problem.zones
    assert zones
    fleets = dispatch.problem.fleets
    each_kw = (zones.summed(it.zone, getattr(dispatch.schedules[it.name], power)) for it in fleets)
    return sum((kw[:-1] for kw in each_kw), np.zeros(zones.load_kw.shape))


def _vehicles_and_shortfall_kwh(dispatch: Dispatch, zones: int) -> tuple[Ints, Floats]:
    """(Z,) each. A shortfall goes to the zone where its vehicle last could charge."""
    vehicles, shortfall_kwh = np.zeros(zones + 1, np.int64), np.zeros(zones + 1)
    for group in dispatch.built.fleets:
        if (zone := group.zone) is None:
            continue
        bays = group.bays
        visited = zone[bays.row, bays.first_slot, None] if bays else np.sort(zone, axis=1)
        np.add.at(vehicles, visited[np.diff(visited, axis=1, prepend=SITE) != 0], 1)
        lacking_kwh = schedule_columns(group, dispatch.schedules[group.name])["shortfall_kWh"]
        if bays:
            np.add.at(shortfall_kwh, zone[bays.cells], lacking_kwh[bays.cells])
            continue
        short = np.flatnonzero(lacking_kwh.any(axis=1))
        slot = np.where(zone[short] != SITE, np.arange(zone.shape[1]), -1)
        last = np.maximum.accumulate(slot, axis=1)
        # Before its first stop, it comes from the day's last one.
        last = np.where(last < 0, last[:, -1:], last)
        np.add.at(shortfall_kwh, np.take_along_axis(zone[short], last, 1), lacking_kwh[short])
    return vehicles[:-1], shortfall_kwh[:-1]
