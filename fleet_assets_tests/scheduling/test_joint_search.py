import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from fleet_assets import plan_charging
from fleet_assets.notes import Notes
from fleet_assets.problem import Terms
from fleet_assets.scheduling.model import highs
from fleet_assets.scheduling.planning import plan
from fleet_assets.scheduling.setpoints import joint_search
from fleet_assets.scheduling.setpoints.directions import enforce_one_direction
from fleet_assets.scheduling.setpoints.minimum import enforce_min_power
from fleet_assets.scheduling.solve import solve
from fleet_assets_tests.known_cases import DAY
from fleet_assets_tests.one_bus import schedule_of
from fleet_assets_tests.scheduling.integer import integer_optimum, tight_problem
from fleet_assets_tests.scheduling.problems import (
    LOSSLESS,
    drivers,
    hourly,
    planned,
    posed,
    sessions,
    site,
)
from fleet_assets_tests.scheduling.replay import assert_followable, missing_kwh


def one_at_a_time(problem):
    solve_it = partial(solve, solver="auto", notes=Notes())
    return enforce_min_power(enforce_one_direction(solve_it(problem), solve_it), solve_it)


def thoroughly(problem):
    return plan(problem, "auto", Notes())


def test_four_cars_find_the_one_way_to_take_turns_and_the_audit_passes():
    """Two hours of 17 kW hold the 34 kWh, but only as 0 + 7 + 10 kW, and then 6 + 4 + 7."""
    stays = [(0, 2, 6), (0, 2, 11), (1, 2, 7), (0, 1, 10)]
    frame = pd.DataFrame(
        [(f"{come:02}:00", f"{go:02}:00", 0, kwh) for come, go, kwh in stays],
        columns=["arrival", "departure", "arrival_kwh", "target_kwh"],
    )
    results = plan_charging(
        sessions=frame,
        prices_per_kwh=[0.1, 0.1],
        horizon={"slot_minutes": 60},
        fleet=LOSSLESS | {"min_charge_kw": 4},
        site={"import_limit_kw": 17},
    )
    assert results.summary["shortfall_kWh"].item() == pytest.approx(0, abs=1e-6)
    assert results.summary["total_cost"].item() == pytest.approx(3.4)


@pytest.mark.parametrize("seed", [32, 68, 94, 116, 131, 207, 238, 240])
def test_small_fleets_lack_no_more_than_in_the_integer_optimum(seed):
    problem = tight_problem(seed)
    best, exact_kwh = integer_optimum(problem)
    assert missing_kwh(one_at_a_time(problem)) > exact_kwh + 0.1

    dispatch = thoroughly(problem)
    assert_followable(problem, dispatch)
    assert missing_kwh(dispatch) == pytest.approx(exact_kwh, abs=0.01)
    assert dispatch.objective == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("seed", [36, 68])
def test_so_do_they_with_squares_in_the_objective(seed):
    problem = tight_problem(seed, quadratic=True)
    only_shortfall = replace(problem.with_fleet(terms=Terms(1)), bill_weight=0, flatten_weight=0)
    least_kwh, _ = integer_optimum(only_shortfall)
    assert missing_kwh(one_at_a_time(problem)) > least_kwh + 1

    dispatch = thoroughly(problem)
    assert_followable(problem, dispatch)
    assert missing_kwh(dispatch) == pytest.approx(least_kwh, abs=0.01)


@pytest.mark.parametrize("seed", [29, 58])
def test_a_part_of_the_fleet_is_planned_around_the_rest(monkeypatch, seed):
    problem = tight_problem(seed)
    monkeypatch.setattr(
        joint_search, "_SWITCHES", np.count_nonzero(problem.fleet.charge_limit_kw) // 2
    )
    before, after = one_at_a_time(problem), thoroughly(problem)
    assert_followable(problem, after)
    assert missing_kwh(after) < missing_kwh(before) - 1
    assert after.objective < before.objective


def test_a_depot_too_large_for_one_search_serves_everyone(tmp_path):
    rng, count = np.random.default_rng(34), 30
    arrival_h = rng.uniform(5, 14, count)
    departure_h = np.minimum(arrival_h + rng.uniform(1, 9, count), 23.9)
    arrival_kwh = rng.uniform(10, 25, count)
    needed_kwh = np.minimum(rng.uniform(3, 30, count), 8 * (departure_h - arrival_h))
    times = (
        [f"{int(h):02}:{int(h % 1 * 60):02}" for h in each] for each in (arrival_h, departure_h)
    )
    rows = zip(*times, arrival_kwh, np.minimum(arrival_kwh + needed_kwh, 50), strict=True)
    tables = sessions(tmp_path, rows, DAY, min_charge_kw=4.1, discharge_kw=11)
    at = site(0.2 + 0.1 * np.sin(np.arange(96) / 10), import_limit_kw=needed_kwh.sum() / 12)
    problem = posed(tables, at, DAY)
    assert missing_kwh(one_at_a_time(problem)) > 0.5

    dispatch = thoroughly(problem)
    assert_followable(problem, dispatch)
    assert missing_kwh(dispatch) == pytest.approx(0, abs=0.01)


def test_directions_under_a_limit_come_near_the_integer_optimum():
    rng, grid = np.random.default_rng(3), hourly(24)
    rows = [
        (name, hour := rng.integers(5, 17), hour + rng.integers(1, 6), rng.uniform(3, 20))
        for name in "abcd"
    ]
    tables = drivers(rows, grid, discharge_kw=11, battery_kwh=40)
    prices = 0.1 * np.cos(np.arange(24) / 24 * 2 * np.pi + 3) - 0.1
    at = site(prices, import_limit_kw=25, export_limit_kw=0)
    problem, solution = planned(tables, at, grid)
    best, _ = integer_optimum(problem)
    assert one_at_a_time(problem).objective > best + 0.02 * abs(best)
    assert_followable(problem, solution)
    assert solution.objective == pytest.approx(best, rel=2e-3)


def test_a_search_that_runs_out_of_nodes_gives_the_same_valid_schedule_again(monkeypatch):
    problem, statuses, require = tight_problem(58), [], highs._require
    monkeypatch.setattr(joint_search, "_NODES", 1)
    monkeypatch.setattr(joint_search, "_GAP", 0)
    monkeypatch.setattr(joint_search, "_GAP_KWH", 0)
    monkeypatch.setattr(
        highs,
        "_require",
        lambda it, *rest: statuses.append(it.getModelStatus()) or require(it, *rest),
    )
    first, second = thoroughly(problem), thoroughly(problem)
    assert statuses.count(highs._Status.kSolutionLimit) == 2
    assert_followable(problem, first)
    assert_array_equal(schedule_of(first).charge_kw, schedule_of(second).charge_kw)


def test_a_search_that_finds_nothing_leaves_the_schedule(monkeypatch):
    problem = tight_problem(68)
    searched = thoroughly(problem)
    monkeypatch.setattr(joint_search, "_NODES", 0)
    assert searched.objective < thoroughly(problem).objective == one_at_a_time(problem).objective


@pytest.mark.parametrize(("limit_kw", "is_in_doubt"), [(6, True), (100, False)])
def test_the_note_calls_added_shortfall_uncertain_only_under_a_limit(
    tmp_path, limit_kw, is_in_doubt
):
    grid, notes = hourly(1), Notes()
    tables = sessions(tmp_path, [("00:00", "01:00", 58, 60)], grid, min_charge_kw=4, **LOSSLESS)
    planned(tables, site([0.1], import_limit_kw=limit_kw), grid, notes=notes)
    assert "adds 2 kWh to the shortfall" in str(notes)
    assert ("A better way to take turns may exist" in str(notes)) == is_in_doubt


def test_no_step_towards_valid_set_points_loads_cvxpy():
    script = """
import sys
import pandas as pd
from fleet_assets import plan_charging

for arrival_kwh, limit_kw in (10, 6), (53, 100), (53, 6):
    stay = {"arrival": "00:00", "departure": "02:00", "arrival_kwh": arrival_kwh}
    plan_charging(
        sessions=pd.DataFrame([stay | {"target_kwh": arrival_kwh + 1}]),
        prices_per_kwh=[0.1, 0.2],
        horizon={"slot_minutes": 60},
        fleet={"min_charge_kw": 4, "battery_kwh": 60, "soc_max": 0.9},
        site={"import_limit_kw": limit_kw},
    )
    print("cvxpy" in sys.modules)
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["False"] * 3
