"""A network's solution as the tables that every schedule has."""

from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.evaluation.indicators import pv_used_kw, ratio
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.network.dispatch import Outcome
from fleet_assets.scheduling.network.parts import BUSES
from fleet_assets.scheduling.network.planning import NetworkProblem, NetworkSolution
from fleet_assets.stages.inputs import grid_of
from fleet_assets.stages.network.dispatch import component_tables, lines
from fleet_assets.stages.results import OVER_THE_IMPORT_LIMIT, schedule_columns, vehicle_tables
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.rows import slot_columns
from fleet_assets.tables.schedules import OPTIMIZATION_RESULTS
from fleet_assets.tables.summaries import SOLVER_RESULTS
from fleet_assets.timegrid import TimeGrid


class _Totals:
    """Sums over an outcome's lines. An empty `kind` stands for all."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self._lines = outcome, [*lines(outcome)]
        self._nothing = np.zeros(outcome.network.slots)

    def kw(self, *flows: str, kind: str = "") -> Floats:
        chosen = [it for it in self._lines if it.flow in flows and kind in ("", it.kind)]
        return sum((line.power_kw for line in chosen), self._nothing)

    def cost(self, *flows: str) -> Floats:
        return sum((line.cost for line in self._lines if line.flow in flows), self._nothing)

    def price_per_kwh(self, flow: str) -> Floats:
        """The mean price paid in each slot; where nothing flows, the best on offer."""
        network = self.outcome.network
        if not (rows := network.rows(flow)):
            return self._nothing
        prices = np.array([network.flows[row].price_per_kwh for row in rows])
        best, power_kw = prices.min(axis=0), self.outcome.dispatch.flow_kw[rows]
        total_kw = np.where(power_kw.any(axis=0), power_kw.sum(axis=0), 1)
        return np.asarray(best + ((prices - best) * power_kw).sum(axis=0) / total_kw)

    @property
    def unserved_kwh(self) -> float:
        return float(self.kw("unserved").sum()) * self.outcome.network.slot_hours

    def shortfall_kwh(self, kind: str) -> float:
        groups = self.outcome.network.groups
        return sum(self.outcome.shortfall_kwh(group) for group in groups if group.kind == kind)


def network_tables(
    scenario: Scenario,
    inputs: Frames,
    problem: NetworkProblem,
    solution: NetworkSolution,
    solve_seconds: float,
    notes: Notes,
) -> Frames:
    grid = grid_of(scenario, inputs)
    planned, yardstick = _Totals(solution.planned), _Totals(solution.uncoordinated)
    _note_what_is_missing(planned, yardstick, notes)
    return {
        **_vehicle_tables(inputs["fleet_vehicles"], solution.planned, grid),
        OPTIMIZATION_RESULTS.name: _flows_frame(scenario, planned, yardstick, grid),
        SOLVER_RESULTS.name: _solver_frame(planned, yardstick, solve_seconds),
        **component_tables(scenario, problem.network, solution.planned, grid),
    }


def _note_what_is_missing(planned: _Totals, yardstick: _Totals, notes: Notes) -> None:
    if planned.unserved_kwh:
        slots = int((planned.kw("unserved") > 0).sum())
        notes.add(f"Demand that is not served: {planned.unserved_kwh:,.3f} kWh in {slots:,} slots.")
    if (lacking_kwh := planned.shortfall_kwh("storage")) > 0:
        notes.add(f"Stores lack {lacking_kwh:,.3f} kWh to hold soc_min or to end as they began.")
    if yardstick.unserved_kwh > planned.unserved_kwh + 1e-6:
        notes.add(
            f"Uncoordinated charging leaves {yardstick.unserved_kwh:,.3f} kWh of demand unserved."
        )
    grid = planned.outcome.network.sizes.get("grid")
    if grid and yardstick.kw("import").max() > grid.existing + 1e-6:
        notes.add(OVER_THE_IMPORT_LIMIT)


def _vehicle_tables(vehicles: pd.DataFrame, outcome: Outcome, grid: TimeGrid) -> Frames:
    shape = len(vehicles), grid.slots
    names = ("Pc_kW", "Pd_kW", "shortfall_kWh", "missed_target_kWh")
    columns = {name: np.zeros(shape) for name in names}
    soc_kwh = np.zeros((len(vehicles), grid.slots + 1))
    ceiling_kwh = np.full(soc_kwh.shape, np.nan)
    for group in outcome.network.groups:
        if group.kind != "fleet":
            continue
        rows, fleet = np.flatnonzero(vehicles["fleet"] == group.name), group.fleet
        plan = outcome.dispatch.plans[group.name]
        for name, values in schedule_columns(fleet, plan.schedule).items():
            columns[name][rows] = values
        for place, power_kw in zip(group.roadside, plan.roadside_kw, strict=True):
            columns.setdefault(f"{place.name}_kW", np.zeros(shape))[rows] = power_kw
        soc_kwh[rows] = plan.schedule.soc_kwh
        if group.ageing is not None:
            ceiling_kwh[rows] = fleet.ceiling_kwh
    return vehicle_tables(vehicles, grid, columns, {"SOC_kWh": soc_kwh, "ceiling_kWh": ceiling_kwh})


def _flows_frame(
    scenario: Scenario, planned: _Totals, yardstick: _Totals, grid: TimeGrid
) -> pd.DataFrame:
    dispatch, kw = planned.outcome.dispatch, planned.kw
    duals: dict[str, Any] = {}
    if dispatch.marginal_price_per_kwh is not None:
        duals["marginal_price"] = dispatch.marginal_price_per_kwh[
            BUSES.index(scenario.site.grid.bus)
        ]
        duals["import_limit_value"] = dispatch.import_limit_value_per_kw
    load_kw = kw("served", "unserved") + kw("charge", kind="fleet") - kw("discharge", kind="fleet")
    return OPTIMIZATION_RESULTS.frame(
        **slot_columns(grid),
        P_imp_kW=kw("import"),
        P_exp_kW=kw("export"),
        PPV_kW=kw("output", "curtailed", kind="pv"),
        P_curt_kW=kw("curtailed", kind="pv"),
        total_Pc_kW=kw("charge", kind="fleet"),
        total_Pd_kW=kw("discharge", kind="fleet"),
        base_load_kW=kw("served", "unserved"),
        other_supply_kW=load_kw - kw("output", kind="pv") - kw("import") + kw("export"),
        C_buy=planned.price_per_kwh("import"),
        C_sell=0 - planned.price_per_kwh("export"),
        uncoordinated_Pc_kW=yardstick.kw("charge", kind="fleet"),
        uncoordinated_P_imp_kW=yardstick.kw("import"),
        **duals,
    )


def _solver_frame(planned: _Totals, yardstick: _Totals, solve_seconds: float) -> pd.DataFrame:
    outcome = planned.outcome
    fleets = [group for group in outcome.network.groups if group.kind == "fleet"]
    wear_cost = sum(
        group.policy.wear_price_per_kwh
        * float(outcome.cost(np.ones(1), outcome.group_flows(group)["discharge"][1]).sum())
        for group in fleets
    )
    running = planned.cost("output", "ac_to_dc", "dc_to_ac", "charge", "discharge")
    yardstick_pv_kw = yardstick.kw("output", "curtailed", kind="pv")
    used_kw = pv_used_kw(
        yardstick_pv_kw, yardstick.kw("curtailed", kind="pv"), yardstick.kw("export")
    )
    weight = outcome.network.weight
    return SOLVER_RESULTS.row(
        policy=", ".join(dict.fromkeys(group.policy.name for group in fleets)) or "cost",
        solver=outcome.dispatch.solver,
        status="optimal" if outcome.is_optimal else "feasible",
        objective=outcome.objective,
        lower_bound=outcome.dispatch.lower_bound,
        solve_seconds=solve_seconds,
        grid_cost=planned.cost("import", "export").sum(),
        peak_cost=outcome.peak_cost,
        pv_cost=outcome.network.fixed_cost,
        wear_cost=wear_cost,
        component_cost=running.sum() - wear_cost,
        external_cost=planned.cost("external_ac", "external_dc").sum(),
        total_cost=outcome.total_cost,
        capital_cost=outcome.capital_cost,
        unserved_kWh=planned.unserved_kwh,
        uncoordinated_unserved_kWh=yardstick.unserved_kwh,
        uncoordinated_cost=yardstick.outcome.total_cost,
        uncoordinated_shortfall_kWh=yardstick.shortfall_kwh("fleet"),
        uncoordinated_pv_self_consumption=ratio(weight * used_kw, weight * yardstick_pv_kw),
    )
