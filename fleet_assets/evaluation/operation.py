"""What each component costs, earns and delivers over the horizon."""

from collections import defaultdict
from dataclasses import dataclass

from fleet_assets.arrays import Floats
from fleet_assets.components.base import Inputs
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.series import series_of
from fleet_assets.tables.zones import ZONE_LOAD, ZONE_PV
from fleet_assets.timegrid import TimeGrid

_DELIVERED = {ZONE_PV: "output", ZONE_LOAD: "served"}


@dataclass
class Operation:
    """One component's sums over the horizon. `energy_kwh` is what its LCOE is spread over."""

    kind: str = ""
    running_cost: float = 0
    revenue: float = 0
    energy_kwh: float = 0


def operations(scenario: Scenario, tables: Frames, grid: TimeGrid) -> dict[str, Operation]:
    """By component and by market, for a horizon that repeats. Typical days count by weight."""
    inputs, components = Inputs(tables, scenario.series(tables), grid, Notes()), scenario.components
    dispatch, keys = tables["component_dispatch"], ["component", "kind", "flow"]
    costs = series_of(dispatch, keys, "repeatable_cost")
    found: dict[str, Operation] = defaultdict(Operation)
    flows_kw: dict[str, dict[str, Floats]] = defaultdict(dict)
    for (name, kind, flow), power_kw in series_of(dispatch, keys, "repeatable_kW").items():
        operation, cost = found[name], float(costs[name, kind, flow].sum())
        operation.kind, flows_kw[name][flow] = kind, power_kw
        if flow == "export":
            operation.revenue -= cost
        else:
            operation.running_cost += cost

    for name, own_kw in flows_kw.items():
        # What a market sells, the connection delivers too.
        owner = name if name in components or name in _DELIVERED else "grid"
        power_kw = (
            own_kw[_DELIVERED[name]]
            if name in _DELIVERED
            else components[owner].delivered_kw(own_kw)
        )
        energy_kwh = float(power_kw @ inputs.series.hours)
        for each in {name, owner}:
            found[each].energy_kwh += energy_kwh
    for name, component in components.items():
        cost, revenue = component.cost_and_revenue(name, flows_kw[name], inputs)
        found[name].running_cost += cost
        found[name].revenue += revenue
    solved = tables["solver_results"].iloc[0]
    if solved["pv_cost"]:
        found["pv"].running_cost += solved["pv_cost"]
    if scenario.site.peak_price_per_kw and scenario.site.grid.connected:
        # The peak charge is the part of the total that no flow pays.
        by_flows = dispatch["repeatable_cost"].sum() + solved["pv_cost"]
        found["grid"].running_cost += solved["repeatable_cost"] - by_flows
    return dict(found)
