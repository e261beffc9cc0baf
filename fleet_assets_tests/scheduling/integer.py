"""The true optimum with valid set-points, and small problems on which it is hard to reach."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from fleet_assets.scheduling.model.general import define_general
from fleet_assets_tests.random_problems import random_problem
from fleet_assets_tests.scheduling.problems import with_minimum


def integer_optimum(problem):
    """The objective and the schedule of the whole problem, with a binary a direction and slot."""
    fleet = problem.fleet
    relaxed, batteries, _ = define_general(problem)
    charges, discharges = (cp.Variable(fleet.shape, boolean=True) for _ in range(2))
    rules = [*relaxed.constraints, charges + discharges <= 1]
    for power, is_on, limit in (
        (batteries.charge_kw, charges, fleet.charge_limit_kw),
        (batteries.discharge_kw, discharges, fleet.discharge_limit_kw),
    ):
        rules += [power <= cp.multiply(limit, is_on), power >= fleet.min_charge_kw[0] * is_on]
    return cp.Problem(relaxed.objective, rules).solve(solver=cp.HIGHS), batteries.schedule()


def tight_problem(seed, quadratic=False):
    """Up to eight vehicles with a minimum power, and at most 2 kW of the grid for each."""
    rng = np.random.default_rng([seed, 1])
    vehicles, slots = int(rng.choice([2, 3, 5, 8])), int(rng.choice([6, 12, 24]))
    problem = random_problem(seed, vehicles, slots, quadratic)
    site = problem.site
    needed_kw = max(float((site.base_load_kw - site.pv_kw).max()), 0)
    site = replace(site, import_limit_kw=needed_kw + rng.uniform(0.3, 2) * vehicles)
    return with_minimum(replace(problem, site=site), rng.choice([1.4, 4.1]))
