"""The fleet solver's linear algebra, its certificate, its threads and its cache."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, replace
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core import caching

from fleet_assets.problem import Schedule
from fleet_assets.scheduling.compiling import compile_seconds, kernel
from fleet_assets.scheduling.interior import chain, cholesky
from fleet_assets.scheduling.interior.certificate import balance_violation, group_violation
from fleet_assets.scheduling.interior.method import solve_fleet
from fleet_assets.scheduling.interior.sweep import sweep
from fleet_assets_tests.one_bus import schedule_of
from fleet_assets_tests.random_problems import random_problem
from fleet_assets_tests.scheduling.one_car import one_car


@pytest.mark.parametrize("size", [2, 3, 9])
def test_the_chain_agrees_with_dense_algebra(size):
    flow, store, carry, coupling, value, anchor = np.random.default_rng(size).uniform(
        0.1, 1, (6, size)
    )
    links = np.eye(size) - carry[:, None] * np.eye(size, k=1)
    links[-1] = anchor - np.eye(size)[-1]
    inverse = np.linalg.inv(np.diag(flow) + links.T @ np.diag(store) @ links)
    rows = [
        SimpleNamespace(carry=carry[t], coupling=-coupling[t], anchor=anchor[t])
        for t in range(size)
    ]
    scratch = [SimpleNamespace(flow=flow[t], store=store[t], value=value[t]) for t in range(size)]
    schur = np.zeros((size - 1, size - 1))

    start = chain.factorise(rows, scratch, slack=0)
    chain.substitute(rows, scratch)
    chain.eliminate(rows, scratch, start, schur)

    assert [slot.value for slot in scratch] == pytest.approx(inverse @ value)
    assert schur == pytest.approx(-np.tril(np.outer(coupling, coupling) * inverse)[:-1, :-1])


@pytest.mark.parametrize("band", [3, 50])
@pytest.mark.parametrize("empty_rows", [[], [0, 20]])
def test_cholesky_solves_banded_and_singular_systems(band, empty_rows):
    rng = np.random.default_rng(band)
    root = np.triu(np.tril(rng.normal(size=(50, 50))), -band) + 8 * np.eye(50)
    root[empty_rows] = 0
    matrix = root @ root.T
    wanted = matrix @ rng.normal(size=50)
    factor, answer = np.tril(matrix), wanted.copy()
    cholesky.factorise(factor)
    cholesky.substitute(factor, answer)
    assert matrix @ answer == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("charge_kw", "soc_kwh", "fleet_max_kw", "breach"),
    [
        (4, [2, 6], 4, 0),
        (4, [2, 7], 4, 1),
        (4, [4, 8], 4, 2),
        (4, [2, 6], 1, 3),
        (14, [2, 16], 99, 4),
    ],
)
def test_each_kind_of_breach_is_found(charge_kw, soc_kwh, fleet_max_kw, breach):
    (group,) = one_car([0.1], start_kwh=2).with_site(fleet_max_kw=fleet_max_kw).groups
    nothing = np.zeros((1, 1))
    schedule = Schedule(nothing + charge_kw, nothing, nothing, np.array([soc_kwh], float))
    assert group_violation(group, schedule, 1) == breach


def test_a_bus_that_does_not_balance_is_found():
    dispatch = solve_fleet(one_car([0.1], target_kwh=4))
    assert balance_violation(replace(dispatch, flow_kw=dispatch.flow_kw / 4)) == pytest.approx(3)


def test_the_same_bits_on_any_number_of_threads_and_side_by_side():
    problem = random_problem(4, vehicles=600, slots=96)
    with ThreadPoolExecutor(3) as callers:
        first, *others = callers.map(lambda threads: solve_fleet(problem, threads), (1, 2, 5))
    for other in others:
        np.testing.assert_equal(astuple(schedule_of(other)), astuple(schedule_of(first)))
        assert other.lower_bound == first.lower_bound


def test_each_kernel_is_compiled_for_one_signature():
    for seed in range(5):
        solve_fleet(random_problem(seed))
    for compiled in sweep, cholesky.factorise, cholesky.substitute:
        assert len(compiled.signatures) == 1


def test_a_second_process_loads_the_kernels_and_imports_no_general_solver():
    solve_fleet(random_problem(0))
    script = """
import sys
from fleet_assets.notes import Notes
from fleet_assets.scheduling.interior.sweep import sweep
from fleet_assets.scheduling.solve import solve
from fleet_assets_tests.random_problems import random_problem

print(solve(random_problem(0), "auto", Notes()).solver)
print(len(sweep.stats.cache_misses), "cvxpy" in sys.modules)
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert output.split() == ["fleet", "0", "False"]


def test_kernels_run_where_no_cache_can_be_written(monkeypatch):
    def refuse(locator):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)

    @kernel
    def double(number):
        return 2 * number

    assert double(2.5) == 5
    assert double.stats.cache_path is None


def test_the_search_for_set_points_loads_where_no_cache_can_be_written():
    script = """
from numba.core import caching

def refuse(locator):
    raise PermissionError

caching._CacheLocator.ensure_cache_path = refuse
from fleet_assets.scheduling.setpoints.beam_search import _set_point
print(_set_point(1.0, 0.0, 11.0, 4.0), _set_point.stats.cache_path)
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["4.0", "None"]


def test_compiling_is_counted_and_running_is_not():
    @kernel
    def halve(number):
        return number / 2

    before_s = compile_seconds()
    halve(1.0)
    compiled_s = compile_seconds()
    halve(2.0)
    assert before_s < compiled_s == compile_seconds()
