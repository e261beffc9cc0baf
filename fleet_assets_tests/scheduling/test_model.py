import pytest

from fleet_assets.scheduling.model.general import solve_general
from fleet_assets.scheduling.objective import objective
from fleet_assets_tests.known_cases import CASES


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.drivers <= 200])
def test_highs_gives_the_known_objectives(name):
    problem = CASES[name].problem()
    solution = solve_general(problem, "highs")
    assert solution.lower_bound == pytest.approx(CASES[name].objective, rel=1e-6)
    assert objective(problem, solution.schedule) == pytest.approx(CASES[name].objective, rel=1e-6)
