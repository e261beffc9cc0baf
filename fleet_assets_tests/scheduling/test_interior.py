"""The fleet solver against known objectives, hand-worked cases and the general solvers."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fleet_assets.errors import InfeasibleError
from fleet_assets.notes import Notes
from fleet_assets.problem import Terms
from fleet_assets.scheduling.interior.certificate import balance_violation, group_violation
from fleet_assets.scheduling.interior.method import solve_fleet
from fleet_assets.scheduling.setpoints import repair_setpoints
from fleet_assets.scheduling.solve import solve
from fleet_assets_tests.known_cases import CASES, Case
from fleet_assets_tests.one_bus import schedule_of
from fleet_assets_tests.random_problems import random_problem, random_sessions
from fleet_assets_tests.scheduling.one_car import one_car

V2G = {"discharge_kw": 11}


def proven(problem):
    """The solution and its objective, checked for all that an answer promises."""
    solution = solve_fleet(problem)
    value = solution.objective
    assert 0 <= value - solution.lower_bound <= 1e-6 * max(abs(value), 1)
    assert group_violation(problem.groups[0], schedule_of(solution), problem.slot_hours) <= 1e-8
    assert balance_violation(solution) <= 1e-8
    return solution, value


def assert_agrees_with_a_general_solver(problem):
    optimum = solve(problem, "clarabel" if problem.is_quadratic else "highs", Notes()).lower_bound
    solution, value = proven(problem)
    assert value == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    assert solution.lower_bound <= optimum + 1e-8 * max(abs(optimum), 1)


def flattened(problem, penalty_per_kwh=5000):
    return replace(
        problem.with_fleet(terms=Terms(penalty_per_kwh)), bill_weight=0, flatten_weight=1
    )


@cache
def known(name):
    problem = CASES[name].problem()
    return problem, *proven(problem)


@pytest.mark.parametrize("name", CASES)
def test_known_objectives(name):
    assert known(name)[2] == pytest.approx(CASES[name].objective, rel=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_values_are_on_a_bound_or_clear_of_it(name):
    problem, solution, _ = known(name)
    fleet, schedule = problem.fleet, schedule_of(solution)
    for values, lowest, highest in (
        (schedule.charge_kw, 0, fleet.charge_limit_kw),
        (schedule.discharge_kw, 0, fleet.discharge_limit_kw),
        (schedule.shortfall_kwh, 0, fleet.shortfall_limit_kwh),
        (schedule.soc_kwh, fleet.floor_kwh, fleet.ceiling_kwh),
    ):
        distance = np.minimum(values - lowest, highest - values)
        assert ((distance == 0) | (distance > 1e-6)).all()


def test_only_cars_that_need_one_have_a_shortfall():
    shortfall_kwh = schedule_of(known("all_drivers")[1]).shortfall_kwh.sum(axis=1)
    assert shortfall_kwh.sum() == pytest.approx(60.06, abs=0.005)
    assert shortfall_kwh[shortfall_kwh > 0].min() > 0.01


@pytest.mark.parametrize("seed", range(150))
def test_random_problems(seed):
    assert_agrees_with_a_general_solver(random_problem(seed, quadratic=seed % 3 == 0))


@pytest.mark.parametrize("seed", range(8))
def test_short_sessions_on_a_long_horizon(seed):
    assert_agrees_with_a_general_solver(random_sessions(seed, sessions=50, slots=100))


@pytest.mark.parametrize(
    ("keys", "flatten_penalty"),
    [
        ({"import_limit_kw": 1, "pv_kw": 5}, None),
        ({"import_limit_kw": 0, "pv_kw": 0}, 1e6),
        ({"fleet_keys": {"charge_at": ["home"]}}, None),
        ({"fleet_keys": {"charge_at": ["work"]}}, None),
        ({"fleet_keys": {"soc_min": 0.5, "soc_max": 0.5}}, None),
        ({"fleet_keys": V2G, "price_shift_eur_mwh": -60, "sells_at_market": True}, None),
        ({"fleet_keys": V2G, "pv_kw": 50}, 5000),
    ],
)
def test_hard_variants_of_real_days(keys, flatten_penalty):
    problem = Case(0, 20, **keys).problem()
    assert_agrees_with_a_general_solver(
        flattened(problem, flatten_penalty) if flatten_penalty else problem
    )


def test_a_reserve_counts_at_the_midnights_between_typical_days():
    problem = one_car([0.1, 0.3] * 3, start_kwh=np.nan)
    problem = problem.with_fleet(
        fleet=replace(problem.fleet, reserve_kwh=np.array([8.0])),
        terms=Terms(reserve_price_per_kwh=np.ones((1, 7))),
        gain_kwh=(0, 0),
        day_slots=2,
    )
    # It starts above its reserve and stays there, which costs nothing.
    assert proven(problem)[1] == pytest.approx(0, abs=1e-6)


def test_a_shortfall_that_is_cheaper_than_charging_is_not_presolved_away():
    problem = Case(0, 20, pv_kw=0).problem().with_fleet(terms=Terms(0.001))
    assert_agrees_with_a_general_solver(problem)
    for solver in ("fleet", "highs"):
        assert not schedule_of(solve(problem, solver, Notes())).charge_kw.any()


def test_a_load_that_can_be_made_perfectly_flat():
    problem = known("v2g")[0].with_site(pv_kw=np.full(96, 100.0))
    assert proven(flattened(problem))[1] == pytest.approx(0, abs=1e-6)


def test_duals_of_a_binding_import_limit():
    # 15 kWh are needed, and the cheap hour can give only 8. The rest is bought at 0.30.
    solution, value = proven(one_car([0.1, 0.3, 0.4], target_kwh=15).with_site(import_limit_kw=8))
    assert schedule_of(solution).charge_kw[0] == pytest.approx([8, 7, 0], abs=1e-9)
    assert value == pytest.approx(2.9)
    assert solution.marginal_price_per_kwh["ac"][:2] == pytest.approx([0.3, 0.3])
    assert solution.import_limit_value_per_kw.tolist() == [pytest.approx(0.2), 0, 0]


@pytest.mark.parametrize("seed", range(30))
def test_duals_bound_the_effect_of_more_load_and_a_wider_connection(seed):
    problem = random_problem(seed)
    solution, value = proven(problem)
    site = problem.site
    more_kw = np.random.default_rng(seed).uniform(0, 0.1, len(site.pv_kw))
    changed = problem.with_site(
        base_load_kw=site.base_load_kw + more_kw,
        import_limit_kw=site.import_limit_kw + 0.1,
    )
    foreseen = solution.marginal_price_per_kwh["ac"] @ more_kw * problem.slot_hours
    foreseen -= 0.1 * solution.import_limit_value_per_kw.sum()
    assert proven(changed)[1] >= value + foreseen - 1e-6 * max(abs(value), 1)


@pytest.mark.parametrize(("prices", "efficiency"), [([0, 0], 0.9), ([0.1, 0.3], 1), ([-1, -1], 1)])
def test_no_charging_and_discharging_at_once_for_nothing(prices, efficiency):
    problem = one_car(prices, target_kwh=5, discharge_kw=10, efficiency=efficiency)
    relaxed, value = proven(problem)
    valid = repair_setpoints(relaxed, solve_again=None, notes=Notes())
    schedule = schedule_of(valid)
    assert valid.objective == pytest.approx(value)
    assert not (schedule.charge_kw * schedule.discharge_kw).any()


def test_burning_energy_stays_where_it_pays():
    # The battery starts full: 10 kW go in, and 8.1 kW of them come back out.
    problem = one_car([-1], start_kwh=20, discharge_kw=10, efficiency=0.9)
    assert proven(problem)[1] == pytest.approx(-1.9)


@pytest.mark.parametrize("excess_kw", [50, 3, 2.001])
def test_limits_that_cannot_be_kept(excess_kw):
    # The battery can cover 2 kW for the four hours, and no more.
    problem = one_car([0.1] * 4, start_kwh=8, discharge_kw=10)
    proven(problem.with_site(base_load_kw=np.full(4, 7.0), import_limit_kw=5))
    with pytest.raises(InfeasibleError, match="keeps to the site's limits"):
        solve_fleet(problem.with_site(base_load_kw=np.full(4, 5 + excess_kw), import_limit_kw=5))


def test_a_real_fleet_cannot_feed_the_site_all_day():
    problem = known("v2g")[0].with_site(base_load_kw=np.full(96, 60.0), import_limit_kw=10)
    with pytest.raises(InfeasibleError):
        solve_fleet(problem)
