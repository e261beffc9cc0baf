from dataclasses import replace

import numpy as np
import pytest

from fleet_assets.scheduling.model.general import solve_general
from fleet_assets.scheduling.objective import objective
from fleet_assets_tests.known_cases import CASES
from fleet_assets_tests.scheduling.one_car import one_car


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.drivers <= 200])
def test_highs_gives_the_known_objectives(name):
    problem = CASES[name].problem()
    solution = solve_general(problem, "highs")
    assert solution.lower_bound == pytest.approx(CASES[name].objective, rel=1e-6)
    assert objective(problem, solution.schedule) == pytest.approx(CASES[name].objective, rel=1e-6)


def test_a_limit_on_the_fleet_may_hold_in_some_slots_only():
    problem = one_car([0.1, 0.2, 0.3], target_kwh=12)
    lowest_kw, highest_kw = np.array([-np.inf, -np.inf, 2]), np.array([3, np.inf, np.inf])
    site = replace(problem.site, fleet_min_kw=lowest_kw, fleet_max_kw=highest_kw)
    schedule = solve_general(replace(problem, site=site), "highs").schedule
    assert schedule.fleet_kw == pytest.approx([3, 7, 2])
