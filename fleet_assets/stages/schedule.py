"""From the input tables to an audited schedule."""

import time
from collections.abc import Callable

from fleet_assets.evaluation.audit import audit
from fleet_assets.evaluation.audit.findings import require_passed
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.network.planning import NetworkProblem, NetworkSolution, plan_network
from fleet_assets.scheduling.planning import plan
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Solution
from fleet_assets.stages.network.results import network_tables
from fleet_assets.stages.plain.results import plain_tables
from fleet_assets.stages.problem import build_problem
from fleet_assets.tables.declaration import Frames

Posed = Problem | NetworkProblem
Solved = tuple[Solution | NetworkSolution, Notes]
Solver = Callable[[Scenario, Posed], Solved]


def solve_here(scenario: Scenario, problem: Posed) -> Solved:
    """The part of a run that a cluster can take over: all that it needs and gives pickles."""
    notes = Notes()
    if isinstance(problem, NetworkProblem):
        return plan_network(problem, scenario.solver.name, notes), notes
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
        case NetworkProblem() as network, NetworkSolution() as dispatched:
            tables = network_tables(scenario, inputs, network, dispatched, solve_seconds, notes)
        case Problem() as plain, Solution() as solved:
            tables = plain_tables(scenario, inputs, plain, solved, solve_seconds, notes)
    require_passed(audit(scenario, {**inputs, **tables}))
    return tables
