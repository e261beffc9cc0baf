"""A plain site's solution as the tables that every schedule has."""

from typing import Any

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.evaluation.indicators import pv_used_kw, ratio
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.objective import objective
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.rules import uncoordinated
from fleet_assets.scheduling.settlement import Settlement, settle
from fleet_assets.scheduling.solution import Schedule, Solution
from fleet_assets.stages.inputs import grid_of
from fleet_assets.stages.results import OVER_THE_IMPORT_LIMIT, schedule_columns, vehicle_tables
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.rows import frame_of_rows, slot_columns
from fleet_assets.tables.schedules import OPTIMIZATION_RESULTS
from fleet_assets.tables.site import DISPATCH_TABLES
from fleet_assets.tables.summaries import SOLVER_RESULTS
from fleet_assets.timegrid import TimeGrid

_IDLE_KW = 1e-4


def plain_tables(
    scenario: Scenario,
    inputs: Frames,
    problem: Problem,
    solution: Solution,
    solve_seconds: float,
    notes: Notes,
) -> Frames:
    grid = grid_of(scenario, inputs)
    tables = {
        **_vehicle_tables(inputs, problem.fleet, solution.schedule, grid),
        **_site_tables(scenario, problem, solution, grid, solve_seconds),
        **{table.name: frame_of_rows(table, []) for table in DISPATCH_TABLES},
    }
    highest_kw = tables["optimization_results"]["uncoordinated_P_imp_kW"].max()
    if highest_kw > problem.site.import_limit_kw:
        notes.add(OVER_THE_IMPORT_LIMIT)
    return tables


def _vehicle_tables(inputs: Frames, fleet: Fleet, schedule: Schedule, grid: TimeGrid) -> Frames:
    by_slot, by_boundary = schedule_columns(fleet, schedule), {"SOC_kWh": schedule.soc_kwh}
    return vehicle_tables(inputs["fleet_vehicles"], grid, by_slot, by_boundary)


def _site_tables(
    scenario: Scenario, problem: Problem, solution: Solution, grid: TimeGrid, solve_seconds: float
) -> Frames:
    site, fleet, schedule = problem.site, problem.fleet, solution.schedule
    flows = settle(site, schedule.fleet_kw, grid.slot_hours)
    yardstick = uncoordinated(fleet, grid.slot_hours)
    yardstick_flows = settle(site, yardstick.fleet_kw, grid.slot_hours)
    yardstick_pv_kw = pv_used_kw(
        site.pv_kw, yardstick_flows.curtailed_kw, yardstick_flows.export_kw
    )
    wear_cost = scenario.policy.wear_price_per_kwh * schedule.discharge_kw.sum() * grid.slot_hours

    duals: dict[str, Any] = {}
    if scenario.policy.name == "cost" and solution.marginal_price_per_kwh is not None:
        # Under other policies the duals are not money.
        duals["marginal_price"] = np.maximum(
            solution.marginal_price_per_kwh, _least_marginal_price(problem, schedule, flows)
        )
        duals["import_limit_value"] = solution.import_limit_value_per_kw
    value, bound = objective(problem, schedule), solution.lower_bound
    return {
        "optimization_results": OPTIMIZATION_RESULTS.frame(
            **slot_columns(grid),
            P_imp_kW=flows.import_kw,
            P_exp_kW=flows.export_kw,
            PPV_kW=site.pv_kw,
            P_curt_kW=flows.curtailed_kw,
            total_Pc_kW=schedule.charge_kw.sum(axis=0),
            total_Pd_kW=schedule.discharge_kw.sum(axis=0),
            base_load_kW=site.base_load_kw,
            C_buy=site.buy_price_per_kwh,
            C_sell=site.sell_price_per_kwh,
            uncoordinated_Pc_kW=yardstick.fleet_kw,
            uncoordinated_P_imp_kW=yardstick_flows.import_kw,
            **duals,
        ),
        "solver_results": SOLVER_RESULTS.row(
            policy=scenario.policy.name,
            solver=solution.solver,
            status=solution.status,
            objective=value,
            lower_bound=bound,
            solve_seconds=solve_seconds,
            grid_cost=flows.grid_cost,
            peak_cost=flows.peak_cost,
            pv_cost=flows.pv_cost,
            wear_cost=wear_cost,
            total_cost=flows.bill + wear_cost,
            uncoordinated_cost=yardstick_flows.bill,
            uncoordinated_shortfall_kWh=yardstick.lacking_kwh(fleet).sum(),
            uncoordinated_pv_self_consumption=ratio(yardstick_pv_kw, site.pv_kw),
        ),
    }


def _least_marginal_price(problem: Problem, schedule: Schedule, flows: Settlement) -> Floats:
    """Where nothing can give way, one more kWh is imported. A dual can be lower there."""
    yielding_kw = (
        schedule.charge_kw.sum(axis=0)
        + problem.fleet.discharge_limit_kw.sum(axis=0)
        + flows.export_kw
        + flows.curtailed_kw
    )
    return np.where(yielding_kw < _IDLE_KW, problem.site.buy_price_per_kwh, -np.inf)
