"""The fleet solver against known objectives and against the general solvers."""

import pytest

from fleet_assets.scheduling.interior.method import solve_fleet
from fleet_assets.scheduling.model.general import solve_general
from fleet_assets.scheduling.objective import objective
from fleet_assets_tests.known_cases import CASES
from fleet_assets_tests.random_problems import random_problem


@pytest.mark.parametrize("name", CASES)
def test_known_objectives(name):
    problem = CASES[name].problem()
    solution = solve_fleet(problem)
    assert objective(problem, solution.schedule) == pytest.approx(CASES[name].objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(120))
def test_random_problems_agree_with_a_general_solver(seed):
    problem = random_problem(seed, quadratic=seed % 3 == 0)
    optimum = solve_general(problem, "clarabel" if problem.is_quadratic else "highs").lower_bound
    solution = solve_fleet(problem)
    assert objective(problem, solution.schedule) == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    assert solution.lower_bound <= optimum + 1e-8 * max(abs(optimum), 1)
