"""The whole model: batteries, site and terms, solved by a general solver."""

import cvxpy as cp
import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.model.backends import choose_backend, run_backend
from fleet_assets.scheduling.model.batteries import Batteries, define_batteries
from fleet_assets.scheduling.model.site import SiteModel, define_site
from fleet_assets.scheduling.model.terms import define_terms
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.solution import Solution


def define_general(
    problem: Problem, least_kw: tuple[Floats, Floats] | None = None
) -> tuple[cp.Problem, Batteries, SiteModel]:
    """`least_kw` are lower bounds on charging and discharging."""
    batteries = define_batteries(problem.fleet, problem.slot_hours, least_kw=least_kw)
    site = define_site(problem.site, batteries.fleet_kw, problem.slot_hours)
    model = cp.Problem(
        cp.Minimize(problem.terms.bill_weight * site.bill + define_terms(problem, batteries)),
        batteries.constraints + site.constraints,
    )
    return model, batteries, site


def solve_general(problem: Problem, solver: str) -> Solution:
    """Solve with `highs`, `clarabel`, `gurobi` or `auto`. The bound is that solver's optimum."""
    model, batteries, site = define_general(problem)
    backend = choose_backend(model, solver)
    run_backend(model, backend)

    limit_value_per_kw = np.zeros(problem.fleet.shape[1])
    if site.import_limit is not None:
        limit_value_per_kw = np.maximum(site.import_limit.dual_value, 0)
    return Solution(
        batteries.schedule(),
        solver=backend,
        status="optimal",
        lower_bound=float(model.value),
        marginal_price_per_kwh=site.balance.dual_value / problem.slot_hours,
        import_limit_value_per_kw=limit_value_per_kw,
    )
