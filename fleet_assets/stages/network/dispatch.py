"""A site's dispatch as the tables of its components."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.energy.periods import peak_periods
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.network.dispatch import Outcome
from fleet_assets.scheduling.network.parts import BUSES, Network, on_bus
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


@dataclass(frozen=True)
class Line:
    """A flow as `component_dispatch` shows it."""

    component: str
    kind: str
    flow: str
    power_kw: Floats
    to_buses: tuple[float, float]
    cost: Floats


def lines(outcome: Outcome) -> Iterator[Line]:
    network, demands = outcome.network, {each.name: each for each in outcome.network.demands}
    nowhere, free = (0, 0), np.zeros(network.slots)
    for flow, power_kw in zip(network.flows, outcome.dispatch.flow_kw, strict=True):
        whose = flow.component, flow.kind
        if flow.name == "unserved":
            demand = demands[flow.component]
            yield Line(
                *whose, "served", demand.power_kw - power_kw, on_bus(BUSES[demand.bus], -1), free
            )
            yield Line(*whose, "unserved", power_kw, nowhere, free)
            continue
        cost = outcome.cost(flow.price_per_kwh, power_kw)
        yield Line(*whose, flow.name, power_kw, flow.to_buses, cost)
        if flow.name == "output" and flow.renewable:
            yield Line(
                *whose,
                "curtailed",
                np.maximum(network.rating_kw(flow) - power_kw, 0),
                nowhere,
                free,
            )
    for group in network.groups:
        for name, (price_per_kwh, power_kw) in outcome.group_flows(group).items():
            to_buses = on_bus(BUSES[group.bus], _SIGNS.get(name, 0))
            cost = outcome.cost(price_per_kwh, power_kw)
            yield Line(group.name, group.kind, name, power_kw, to_buses, cost)


def component_tables(
    scenario: Scenario, before: Network, outcome: Outcome, grid: TimeGrid
) -> Frames:
    """`before` is the site with its existing sizes."""
    flows = [
        {
            "component": line.component,
            "kind": line.kind,
            "flow": line.flow,
            "power_kW": line.power_kw,
            "ac_kW": line.to_buses[0] * line.power_kw,
            "dc_kW": line.to_buses[1] * line.power_kw,
            "cost": line.cost,
        }
        for line in lines(outcome)
    ]
    return {
        COMPONENT_DISPATCH.name: slot_rows(COMPONENT_DISPATCH, grid, flows),
        STORAGE_RESULTS.name: slot_rows(STORAGE_RESULTS, grid, [*_stores(outcome)]),
        COMPONENT_SIZES.name: frame_of_rows(COMPONENT_SIZES, [*_sizes(before, outcome)]),
        PEAK_CHARGES.name: frame_of_rows(PEAK_CHARGES, [*_peaks(scenario, outcome, grid)]),
    }


def _stores(outcome: Outcome) -> Iterator[dict[str, Any]]:
    for group in outcome.network.groups:
        if group.kind == "storage":
            schedule = outcome.dispatch.plans[group.name].schedule
            missed_kwh = np.zeros(outcome.network.slots)
            missed_kwh[-1:] = outcome.missed_target_kwh(group)
            yield {
                "component": group.name,
                "Pc_kW": schedule.charge_kw[0],
                "Pd_kW": schedule.discharge_kw[0],
                "SOC_kWh": schedule.soc_kwh[0, :-1],
                "SOC_end_kWh": schedule.soc_kwh[0, 1:],
                "ceiling_kWh": group.fleet.ceiling_kwh[0, 1:],
                "shortfall_kWh": schedule.shortfall_kwh[0] + missed_kwh,
                "missed_target_kWh": missed_kwh,
            }


def _sizes(before: Network, outcome: Outcome) -> Iterator[dict[str, Any]]:
    for name, size in before.sizes.items():
        if np.isfinite(size.existing):
            added = outcome.dispatch.added.get(name, 0)
            yield {
                "component": name,
                "kind": size.kind,
                "unit": "kWh" if size.kind in ("storage", "fleet") else "kW",
                "existing": size.existing,
                "added": added,
                "size": size.existing + added,
            }


def _peaks(scenario: Scenario, outcome: Outcome, grid: TimeGrid) -> Iterator[dict[str, Any]]:
    if (peaks := outcome.network.peaks) is None:
        return
    labels = peak_periods(grid, scenario.site.peak_period, outcome.network.weight).labels
    for period, peak_kw in enumerate(peaks.highest_kw(outcome.total_kw("import"))):
        slots = np.flatnonzero(peaks.period == period)
        yield {
            "period": labels[period],
            "t_start": slots[0] * grid.slot_s,
            "t_end": (slots[-1] + 1) * grid.slot_s,
            "peak_kW": peak_kw,
            "price_per_kW": peaks.price_per_kw[period],
            "cost": peak_kw * peaks.price_per_kw[period],
        }
