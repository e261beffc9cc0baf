"""From the input tables to an audited schedule."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fleet_assets.evaluation.audit import audit
from fleet_assets.evaluation.audit.findings import require_passed
from fleet_assets.evaluation.indicators import pv_used_kw, ratio
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.fleet.frames import slot_keys
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.network.planning import SiteProblem, SiteSolution, plan_site
from fleet_assets.scheduling.objective import objective
from fleet_assets.scheduling.planning import plan
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.rules import uncoordinated
from fleet_assets.scheduling.settlement import settle
from fleet_assets.scheduling.solution import Schedule, Solution
from fleet_assets.stages.inputs import grid_of
from fleet_assets.stages.network.results import site_result_tables
from fleet_assets.stages.problem import build_problem
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.schedules import CHARGING_SCHEDULES, OPTIMIZATION_RESULTS, SOC_RESULTS
from fleet_assets.tables.series import frame_of_rows
from fleet_assets.tables.site import DISPATCH_TABLES
from fleet_assets.tables.summaries import SOLVER_RESULTS
from fleet_assets.timegrid import TimeGrid

Posed = Problem | SiteProblem
Solved = tuple[Solution | SiteSolution, Notes]
Solver = Callable[[Scenario, Posed], Solved]


def solve_here(scenario: Scenario, problem: Posed) -> Solved:
    """The part of a run that a cluster can take over: all that it needs and gives pickles."""
    notes = Notes()
    if isinstance(problem, SiteProblem):
        return plan_site(problem, scenario.solver.name, notes), notes
    return plan(problem, scenario.policy, scenario.solver.name, notes), notes


def schedule_tables(
    scenario: Scenario, inputs: Frames, notes: Notes, solver: Solver = solve_here
) -> Frames:
    """Raises unless the tables pass the audit, so that a wrong schedule is never written."""
    started_s = time.perf_counter()
    problem = build_problem(scenario, inputs, notes)
    solution, solver_notes = solver(scenario, problem)
    solve_seconds = time.perf_counter() - started_s
    notes.add(*solver_notes)

    match problem, solution:
        case SiteProblem() as site, SiteSolution() as dispatched:
            tables = site_result_tables(scenario, inputs, site, dispatched, solve_seconds, notes)
        case Problem() as plain, Solution() as solved:
            tables = _plain_tables(scenario, inputs, plain, solved, solve_seconds, notes)
    require_passed(audit(scenario, {**inputs, **tables}))
    return tables


def _plain_tables(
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
        notes.add("Uncoordinated charging would break the import limit; it is costed without one.")
    return tables


def _vehicle_tables(inputs: Frames, fleet: Fleet, schedule: Schedule, grid: TimeGrid) -> Frames:
    vehicles = inputs["fleet_vehicles"]
    missed_kwh = np.zeros(fleet.shape)
    last_slot = np.maximum(fleet.end_slot - 1, 0)
    missed_kwh[np.arange(len(vehicles)), last_slot] = fleet.missed_target_kwh(schedule.soc_kwh)
    return {
        "charging_schedules": CHARGING_SCHEDULES.frame(
            **slot_keys(vehicles, grid),
            Pc_kW=schedule.charge_kw.ravel(),
            Pd_kW=schedule.discharge_kw.ravel(),
            shortfall_kWh=(schedule.shortfall_kwh + missed_kwh).ravel(),
            missed_target_kWh=missed_kwh.ravel(),
        ),
        "soc_results": SOC_RESULTS.frame(
            **slot_keys(vehicles, replace(grid, slots=grid.slots + 1)),
            SOC_kWh=schedule.soc_kwh.ravel(),
        ),
    }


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
        duals["marginal_price"] = solution.marginal_price_per_kwh
        duals["import_limit_value"] = solution.import_limit_value_per_kw
    value, bound = objective(problem, schedule), solution.lower_bound
    return {
        "optimization_results": OPTIMIZATION_RESULTS.frame(
            slot=np.arange(grid.slots),
            t_start=grid.t_start_s,
            time=grid.times,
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
            uncoordinated_shortfall_kWh=yardstick.shortfall_kwh.sum()
            + fleet.missed_target_kwh(yardstick.soc_kwh).sum(),
            uncoordinated_pv_self_consumption=ratio(yardstick_pv_kw, site.pv_kw),
        ),
    }
