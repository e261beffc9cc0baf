"""Picks a solver for a problem."""

from fleet_assets.notes import Notes
from fleet_assets.scenario.solver import SolverName
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Solution


def solve(problem: Problem, solver: SolverName, notes: Notes) -> Solution:
    """An optimal schedule with its lower bound, or a `SolveError`."""
    from fleet_assets.scheduling.model.general import solve_general

    return solve_general(problem, "auto" if solver == "fleet" else solver)
