"""A site's dispatch as the tables of its components."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.energy.peak_periods import peak_periods
from fleet_assets.fleet.batteries import zero_if_tiny
from fleet_assets.problem import ONE_KW, Problem
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.dispatch import Dispatch, Solved
from fleet_assets.stages.vehicle_results import schedule_columns
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.rows import frame_of_rows, slot_rows
from fleet_assets.tables.site import (
    COMPONENT_DISPATCH,
    COMPONENT_SIZES,
    PEAK_CHARGES,
    STORAGE_RESULTS,
)
from fleet_assets.timegrid import TimeGrid

_SIGNS = {"charge": -1, "discharge": 1}


class _ReportedFlow(NamedTuple):
    """A flow as `component_dispatch` shows it."""

    component: str
    kind: str
    flow: str
    power_kw: Floats
    to_buses: Mapping[str, float]
    cost: Floats


def _reported_flows(dispatch: Dispatch) -> Iterator[_ReportedFlow]:
    """The model's flows and the batteries' sums, with what is served and what is curtailed."""
    problem, free = dispatch.built, np.zeros(dispatch.problem.slots)
    demands = {each.name: each for each in problem.demands}
    for flow, power_kw in zip(problem.flows, dispatch.flow_kw, strict=True):
        whose = flow.component, flow.kind
        if flow.role == "unserved":
            demand = demands[flow.component]
            yield _ReportedFlow(
                *whose, "served", demand.power_kw - power_kw, {demand.bus: -1}, free
            )
            yield _ReportedFlow(*whose, "unserved", power_kw, {}, free)
            continue
        cost = dispatch.cost(problem.money_per_kwh(flow), power_kw)
        yield _ReportedFlow(*whose, flow.name, power_kw, flow.to_buses, cost)
        if flow.role == "output" and flow.renewable:
            curtailed_kw = zero_if_tiny(problem.rating_kw(flow) - power_kw)
            yield _ReportedFlow(*whose, "curtailed", curtailed_kw, {}, free)
    for group in problem.groups:
        for name, (price_per_kwh, power_kw) in dispatch.group_flows(group).items():
            co2_cost_per_kwh = problem.co2_cost_per_kwh(group.name, name)
            cost = dispatch.cost(price_per_kwh - co2_cost_per_kwh, power_kw)
            to_buses = {group.bus: _SIGNS.get(name, 0)}
            yield _ReportedFlow(group.name, group.kind, name, power_kw, to_buses, cost)


def component_tables(scenario: Scenario, given: Problem, solved: Solved, grid: TimeGrid) -> Frames:
    """The `DISPATCH_TABLES`. `given` is the site with its existing sizes."""
    dispatch = solved.planned
    flows = [
        {
            "component": it.component,
            "kind": it.kind,
            "flow": it.flow,
            "power_kW": it.power_kw,
            "ac_kW": it.to_buses.get("ac", 0) * it.power_kw,
            "dc_kW": it.to_buses.get("dc", 0) * it.power_kw,
            "cost": it.cost,
        }
        for it in _reported_flows(dispatch)
    ]
    # The dispatches beside the plan have the same names in `Solved` and in the columns.
    for name in ("uncoordinated", "repeatable", "unzoned", "capped", "foresight"):
        if other := getattr(solved, name):
            for row, flow in zip(flows, _reported_flows(other), strict=True):
                row[f"{name}_kW"] = flow.power_kw
                if name == "repeatable":
                    row["repeatable_cost"] = flow.cost
    return {
        COMPONENT_DISPATCH.name: slot_rows(COMPONENT_DISPATCH, grid, flows),
        STORAGE_RESULTS.name: slot_rows(STORAGE_RESULTS, grid, [*_stores(dispatch)]),
        COMPONENT_SIZES.name: frame_of_rows(COMPONENT_SIZES, [*_sizes(given, dispatch)]),
        PEAK_CHARGES.name: frame_of_rows(PEAK_CHARGES, [*_peaks(scenario, dispatch, grid)]),
    }


def _stores(dispatch: Dispatch) -> Iterator[dict[str, Any]]:
    for group in dispatch.built.groups:
        if group.kind == "storage":
            schedule = dispatch.schedules[group.name]
            yield {
                **{name: values[0] for name, values in schedule_columns(group, schedule).items()},
                "component": group.name,
                "SOC_kWh": schedule.soc_kwh[0, :-1],
                "SOC_end_kWh": schedule.soc_kwh[0, 1:],
                "ceiling_kWh": group.fleet.ceiling_kwh[0, 1:],
            }


def _sizes(given: Problem, dispatch: Dispatch) -> Iterator[dict[str, Any]]:
    def row(name: str, kind: str, existing: float, added: float) -> dict[str, Any]:
        unit = "kWh" if kind in ("storage", "fleet", "vehicle") else "kW"
        sizes = {"existing": existing, "added": added, "size": existing + added}
        return {"component": name, "kind": kind, "unit": unit, **sizes}

    for name, size in given.sizes.items():
        if np.isfinite(size.existing) and name != ONE_KW:
            yield row(name, size.kind, size.existing, float(np.mean(dispatch.added.get(name, 0))))
    for group in given.fleets:
        if group.sizes_each and group.existing_kwh is not None:
            added_kwh = np.asarray(dispatch.added[group.name])
            each = zip(group.vehicles["vehicle_id"], group.existing_kwh, added_kwh, strict=True)
            yield from (row(f"{group.name}/{vehicle}", "vehicle", *kwh) for vehicle, *kwh in each)


def _peaks(scenario: Scenario, dispatch: Dispatch, grid: TimeGrid) -> Iterator[dict[str, Any]]:
    if (peaks := dispatch.problem.demand_charge) is None:
        return
    periods = peak_periods(grid, scenario.site.peak_period, dispatch.problem.weight)
    peaks_kw = peaks.peak_kw(dispatch.total_kw("import"))
    for period, label in enumerate(periods.labels):
        slots, paid_kw = np.flatnonzero(periods.of_slot == period), peaks.paid_kw[period]
        yield {
            "period": label,
            "t_start": slots[0] * grid.slot_s,
            "t_end": (slots[-1] + 1) * grid.slot_s,
            "peak_kW": peaks_kw[period],
            "price_per_kW": peaks.price_per_kw[period],
            "cost": (peaks_kw[period] - paid_kw) * peaks.price_per_kw[period],
            "paid_kW": paid_kw or np.nan,
        }
