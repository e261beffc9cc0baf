"""Hands a cvxpy model to HiGHS, Clarabel or Gurobi, and turns their failures into messages.

Parking studies are written in cvxpy. A `Program` goes through it for Clarabel and Gurobi.
"""

import logging
import math
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from fleet_assets.arrays import Flags
from fleet_assets.errors import InfeasibleError, SolveError, UnboundedError
from fleet_assets.scheduling.model import gurobi
from fleet_assets.scheduling.model.program import Optimum, Program
from fleet_assets.stopping import interruptible

log = logging.getLogger(__name__)

# A hundred times tighter than the audit, which allows 1e-6.
_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": {"primal_feasibility_tolerance": 1e-8},
    "clarabel": {"tol_feas": 1e-10, "tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9},
    "gurobi": {"FeasibilityTol": 1e-8},
}
# The relative gap, the absolute gap, the time limit, and how far from whole an integer may be.
_SEARCH_OPTIONS = {
    "highs": ("mip_rel_gap", "mip_abs_gap", "time_limit", "mip_feasibility_tolerance"),
    "gurobi": ("MIPGap", "MIPGapAbs", "TimeLimit", "IntFeasTol"),
}
_INTEGER_TOLERANCE = 1e-8
_FEASIBLE = 2  # in HiGHS


class OutOfTimeError(SolveError):
    """The time limit passed before any solution was found."""


@dataclass(frozen=True)
class Incumbent:
    """The best solution that a search found."""

    value: float
    bound: float
    """No solution is better. Infinite if time ran out before anything was proven."""
    timed_out: bool


def as_cvxpy(program: Program) -> tuple[cp.Variable, list[cp.Constraint]]:
    """The program's variables, and its equations, upper limits and lower limits."""
    x = cp.Variable(len(program.lower), bounds=[program.lower, program.upper])
    rows, lower, upper = program.matrix.tocsr(), program.row_lower, program.row_upper
    equal, above, below = _kinds_of_row(program)
    return x, [
        rows[equal] @ x == upper[equal],
        rows[above] @ x <= upper[above],
        rows[below] @ x >= lower[below],
    ]


def solve_with_cvxpy(program: Program, backend: str) -> Optimum:
    """The program's optimum by Clarabel or Gurobi, with duals signed as HiGHS signs them."""
    x, constraints = as_cvxpy(program)
    cost, curvature = program.objectives["cost"], program.objectives["curvature"]
    objective = cost @ x + program.constant
    if (curved := np.flatnonzero(curvature)).size:
        objective += cp.sum_squares(cp.multiply(np.sqrt(curvature[curved] / 2), x[curved]))
    model = cp.Problem(cp.Minimize(objective), [each for each in constraints if each.size])
    run_backend(model, choose_backend(model, backend))
    duals = np.zeros(len(program.row_lower))
    for rows, constraint, sign in zip(
        _kinds_of_row(program), constraints, (-1, -1, 1), strict=True
    ):
        duals[rows] += sign * constraint.dual_value if rows.any() else 0
    return Optimum(float(model.value), np.asarray(x.value), duals)


def choose_backend(model: cp.Problem, name: str) -> str:
    """The solver that `name` stands for: itself, or for `auto` the best one that may be used."""
    is_quadratic = not model.objective.expr.is_pwl()
    if name == "gurobi":
        variables, rows = sum(variable.size for variable in model.variables()), 0
        if variables < gurobi.BEYOND_ANY_LIMIT:
            # Small enough to count what Gurobi would really get, auxiliary variables and all.
            data = model.get_problem_data(cp.GUROBI)[0]
            rows = sum(data[key].shape[0] for key in ("A", "F") if key in data)
            variables = data["A"].shape[1]
        if refusal := gurobi.refusal(variables, rows, is_quadratic=is_quadratic):
            raise SolveError(
                f'{refusal}. Set solver.name to "auto" or "highs", which need no licence.'
            )
    return gurobi.general_solver(name, is_quadratic=is_quadratic)


def run_backend(model: cp.Problem, backend: str) -> None:
    """Solve to optimality, or raise. The values are left in the model's variables."""
    log.info("Solving with %s", backend)
    _solve(model, backend, {})
    _require_status(model, backend, cp.OPTIMAL)


def search_backend(
    model: cp.Problem, backend: str, *, gap: float, time_limit_s: float, absolute_gap: float = 1e-6
) -> Incumbent:
    """Search a model with integers until either gap is proven or time is up, or raise.

    `gap` is a share of the objective without its constant, which cvxpy keeps from the solver.
    The best solution's values are left in the model's variables.
    """
    limits = (gap, absolute_gap, max(time_limit_s, 0.0), _INTEGER_TOLERANCE)
    _solve(model, backend, dict(zip(_SEARCH_OPTIONS[backend], limits, strict=True)))
    stats = model.solver_stats.extra_stats
    # cvxpy calls a Gurobi search that ran out of time empty-handed "infeasible_inaccurate".
    timed_out = model.status in (cp.USER_LIMIT, cp.INFEASIBLE_INACCURATE)
    found = stats.SolCount if backend == "gurobi" else stats.primal_solution_status == _FEASIBLE
    if timed_out and not found:
        raise OutOfTimeError(
            f"{backend} found no solution within the time limit. "
            "Raise solver.time_limit_s, or make the model smaller."
        )
    _require_status(model, backend, cp.OPTIMAL, cp.USER_LIMIT)

    # Solvers are handed a minimum. A bound on the wrong side stays there, for the audit to find.
    if not model.is_mixed_integer():
        room = math.inf if timed_out else 0.0
    elif backend == "gurobi":
        room = stats.ObjVal - stats.ObjBound
    else:
        room = stats.objective_function_value - stats.mip_dual_bound
    value = float(model.value)
    bound = value + room if isinstance(model.objective, cp.Maximize) else value - room
    return Incumbent(value, bound, timed_out)


def _kinds_of_row(program: Program) -> tuple[Flags, Flags, Flags]:
    equal = program.row_lower == program.row_upper
    return equal, np.isfinite(program.row_upper) & ~equal, np.isfinite(program.row_lower) & ~equal


def _solve(model: cp.Problem, backend: str, options: dict[str, Any]) -> None:
    try:
        with warnings.catch_warnings():
            # The status says the same, and is turned into an error by the caller.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            warnings.filterwarnings("ignore", r"\s*The problem is either infeasible or unbounded")
            options = _OPTIONS[backend] | options
            if backend == "gurobi":
                options["env"] = gurobi.environment()
            solve = partial(model.solve, solver=backend.upper(), **options)
            interruptible(solve, f"Solving with {backend}")
    except (cp.SolverError, ValueError) as error:
        # cvxpy's ValueError for a status that it does not know.
        if isinstance(error, ValueError) and "invalid solution" not in str(error):
            raise
        if backend == "highs" and "presolve" not in options:
            # Undoing its presolve can leave HiGHS a little short of its tolerances.
            return _solve(model, backend, options | {"presolve": "off"})
        # cvxpy does not pass on which of the two it was.
        raise SolveError(
            f"{backend} failed on this model, or ran out of memory. "
            "Try another solver.name, or a smaller model."
        ) from error


def _require_status(model: cp.Problem, backend: str, *accepted: str) -> None:
    if model.status.startswith("unbounded"):
        raise UnboundedError(f"{backend} found the model unbounded.")
    if "infeasible" in model.status:
        raise InfeasibleError
    if model.status not in accepted:
        raise SolveError(f"{backend} ended as '{model.status}'. Try another solver.name.")
