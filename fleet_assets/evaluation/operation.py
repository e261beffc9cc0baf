"""What each component costs, earns and delivers over the horizon."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.series import SiteSeries, series_of

_DELIVERS = {"output": 1, "served": 1, "import": 1, "ac_to_dc": 1, "dc_to_ac": 1, "discharge": 1}
_FLEET_TAKES = {"charge": 1, "discharge": -1, "external_ac": 1, "external_dc": 1}


@dataclass
class Operation:
    kind: str = ""
    running_cost: float = 0
    revenue: float = 0
    energy_kwh: float = 0


def operations(scenario: Scenario, tables: Frames) -> dict[str, Operation]:
    """By component. Typical days are weighted."""
    series, slot_hours = SiteSeries(scenario, tables), scenario.horizon.slot_hours
    hours = series.weight * slot_hours
    found: dict[str, Operation] = defaultdict(Operation)
    for (name, kind, flow), (power_kw, cost) in _flows(scenario, tables).items():
        operation = found[name]
        operation.kind = kind
        if flow == "export":
            operation.revenue -= cost
        else:
            operation.running_cost += cost
        sign = (_FLEET_TAKES if kind == "fleet" else _DELIVERS).get(flow, 0)
        converter = scenario.site.converter.get(name)
        energy_kwh = float(power_kw @ hours) * (converter.efficiency if converter else 1)
        operation.energy_kwh += sign * energy_kwh
        if kind == "market":
            found["grid"].energy_kwh += sign * energy_kwh
        if flow == "served" and (demand := scenario.site.demand.get(name)):
            price = series.rate(name, "revenue_per_kwh", demand.revenue_per_kwh)
            operation.revenue += float((price * power_kw) @ hours)

    solved = tables["solver_results"].iloc[0]
    for name, column in (("grid", "peak_cost"), ("pv", "pv_cost")):
        if solved[column]:
            found[name].running_cost += solved[column]
    for name in scenario.all_fleets:
        _add_driving(found[name], name, scenario, tables, series)
    return dict(found)


def _flows(scenario: Scenario, tables: Frames) -> dict[tuple[str, str, str], tuple[Floats, float]]:
    """Each flow's power and its summed cost, by component, kind and name."""
    if not scenario.is_plain:
        dispatch, keys = tables["component_dispatch"], ["component", "kind", "flow"]
        powers_kw, costs = (series_of(dispatch, keys, name) for name in ("power_kW", "cost"))
        return {key: (power_kw, float(costs[key].sum())) for key, power_kw in powers_kw.items()}

    def of(column: str) -> Floats:
        return tables["optimization_results"][column].to_numpy(np.float64)

    site, slot_hours = scenario.site, scenario.horizon.slot_hours
    flows = {
        ("grid", "grid", "import"): (of("P_imp_kW"), of("C_buy")),
        ("grid", "grid", "export"): (of("P_exp_kW"), -of("C_sell")),
        ("fleet", "fleet", "charge"): (of("total_Pc_kW"), np.zeros(1)),
        ("fleet", "fleet", "discharge"): (
            of("total_Pd_kW"),
            np.full(1, scenario.policy.wear_price_per_kwh),
        ),
    }
    if site.pv_kw:
        flows["pv", "pv", "output"] = of("PPV_kW") - of("P_curt_kW"), np.zeros(1)
    if site.base_load:
        flows["base_load", "demand", "served"] = of("base_load_kW"), np.zeros(1)
    return {key: (kw, float((kw * price).sum()) * slot_hours) for key, (kw, price) in flows.items()}


def _add_driving(
    operation: Operation, name: str, scenario: Scenario, tables: Frames, series: SiteSeries
) -> None:
    """What follows from the fleet's use, whatever the schedule."""
    costs, vehicles = scenario.all_fleets[name].costs, tables["fleet_vehicles"]
    if not costs.prices_use:
        return
    rows = ((vehicles["fleet"] == name) & vehicles["arrival_s"].isna()).to_numpy()

    def by_slot(column: str) -> Floats:
        values = tables["discharge_profile"][column].to_numpy(np.float64)
        return np.nan_to_num(values.reshape(len(vehicles), -1)[rows])

    km = by_slot("distance_km").sum(axis=0) * series.weight
    away = (1 - by_slot("parked_share")).sum(axis=0) * series.weight
    away_hours = away * scenario.horizon.slot_minutes / 60
    operation.running_cost += float(km @ series.rate(name, "cost_per_km", costs.cost_per_km))
    operation.revenue += float(
        km @ series.rate(name, "revenue_per_km", costs.revenue_per_km)
        + away_hours @ series.rate(name, "revenue_per_hour", costs.revenue_per_hour)
    )
