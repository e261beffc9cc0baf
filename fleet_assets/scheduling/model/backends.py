"""Hands a cvxpy model to HiGHS, Clarabel or Gurobi, and turns their failures into messages."""

import logging
import math
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import cvxpy as cp

from fleet_assets.errors import InfeasibleError, SolveError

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
_HIGHS_FEASIBLE = 2
_GUROBI_TOO_LARGE = 10010
_BEYOND_ANY_LIMIT = 10_000
"""Variables that no size-limited licence allows. More would only take longer to build."""


class OutOfTimeError(SolveError):
    """The time limit passed before any solution was found."""


@dataclass(frozen=True)
class Incumbent:
    """The best solution that a search found."""

    value: float
    bound: float
    """No solution is better. Infinite if time ran out before anything was proven."""
    timed_out: bool


def choose_backend(model: cp.Problem, name: str) -> str:
    """The solver that `name` stands for: itself, or for `auto` the best one that may be used."""
    if name not in ("auto", "gurobi"):
        return name
    refusal = _gurobi_refusal(model)
    if refusal is None:
        return "gurobi"
    if name == "gurobi":
        raise SolveError(f'{refusal}. Set solver.name to "auto" or "highs", which need no licence.')
    return "highs" if model.objective.expr.is_pwl() else "clarabel"


@cache
def backend_for_any_size(name: str) -> str:
    """As `choose_backend`, once for a long row of linear models."""
    large = cp.Problem(cp.Minimize(cp.sum(cp.Variable(_BEYOND_ANY_LIMIT))))
    return choose_backend(large, name) if name == "auto" else name


def run_backend(
    model: cp.Problem, backend: str, *, quietly: bool = False, interior: bool = False
) -> None:
    """Solve to optimality, or raise. The values are left in the model's variables.

    `interior` has HiGHS reach a vertex by way of its interior-point method. That is far quicker
    where a few variables, such as sizes, stand in every slot.
    """
    log.log(logging.DEBUG if quietly else logging.INFO, "Solving with %s", backend)
    _solve(
        model,
        backend,
        {"highs_options": {"solver": "ipm"}} if interior and backend == "highs" else {},
    )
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
    if timed_out and not (stats.SolCount if backend == "gurobi" else _highs_has_solution(stats)):
        raise OutOfTimeError(
            f"{backend} found no solution within the time limit. "
            "Raise solver.time_limit_s, or make the model smaller."
        )
    _require_status(model, backend, cp.OPTIMAL, cp.USER_LIMIT)

    if not model.is_mixed_integer():
        room = math.inf if timed_out else 0.0
    elif backend == "gurobi":
        room = abs(stats.ObjVal - stats.ObjBound)
    else:
        room = abs(stats.objective_function_value - stats.mip_dual_bound)
    value = float(model.value)
    bound = value + room if isinstance(model.objective, cp.Maximize) else value - room
    return Incumbent(value, bound, timed_out)


def search_nodes(model: cp.Problem, nodes: int, *, gap: float, absolute_gap: float) -> None:
    """As `search_backend` with HiGHS, but bounded by work: a slow machine finds the same answer."""
    limits = (gap, absolute_gap, math.inf, _INTEGER_TOLERANCE)
    options = dict(zip(_SEARCH_OPTIONS["highs"], limits, strict=True))
    # Strong branching and restarts are work that no node limit counts.
    options |= {"mip_max_nodes": nodes, "mip_pscost_minreliable": 0, "mip_allow_restart": False}
    _solve(model, "highs", options)
    _require_status(model, "highs", cp.OPTIMAL, cp.USER_LIMIT)
    if not _highs_has_solution(model.solver_stats.extra_stats):
        raise SolveError(f"highs found no solution in {nodes} nodes.")


def _solve(model: cp.Problem, backend: str, options: dict[str, Any]) -> None:
    try:
        with warnings.catch_warnings():
            # The status says the same, and is turned into an error by the caller.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            warnings.filterwarnings("ignore", r"\s*The problem is either infeasible or unbounded")
            options = _OPTIONS[backend] | _environment(backend) | options
            model.solve(solver=backend.upper(), **options)
    except (cp.SolverError, ValueError) as error:
        # cvxpy's ValueError for a status that it does not know.
        if isinstance(error, ValueError) and "invalid solution" not in str(error):
            raise
        if backend == "highs" and "presolve" not in options:
            # Undoing its presolve can leave HiGHS a little short of its tolerances.
            return _solve(model, backend, options | {"presolve": "off"})
        raise SolveError(f"{backend} failed on this model. Try another solver.name.") from error


def _require_status(model: cp.Problem, backend: str, *accepted: str) -> None:
    if "infeasible" in model.status:
        raise InfeasibleError
    if model.status not in accepted:
        raise SolveError(f"{backend} ended as '{model.status}'. Try another solver.name.")


def _highs_has_solution(info: Any) -> bool:
    return bool(info.primal_solution_status == _HIGHS_FEASIBLE)


def _environment(backend: str) -> dict[str, Any]:
    if backend != "gurobi":
        return {}
    import gurobipy

    return {"env": gurobipy.Env(params={"OutputFlag": 0})}


def _gurobi_refusal(model: cp.Problem) -> str | None:
    """Why Gurobi would refuse this model. cvxpy hides that, so ask with a stand-in as large."""
    import gurobipy

    enough = _BEYOND_ANY_LIMIT
    variables = sum(variable.size for variable in model.variables())
    rows = 0
    if variables < enough:
        # Small enough to count what Gurobi would really get, auxiliary variables and all.
        data = model.get_problem_data(cp.GUROBI)[0]
        rows = sum(data[key].shape[0] for key in ("A", "F") if key in data)
        variables = data["A"].shape[1]
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as stand_in:
            x = stand_in.addVars(min(variables, enough))
            stand_in.addConstrs(x[0] >= 0 for _ in range(min(rows, enough)))
            if not model.objective.expr.is_pwl():
                stand_in.setObjective(x[0] * x[0])
            stand_in.optimize()
    except gurobipy.GurobiError as error:
        if error.errno == _GUROBI_TOO_LARGE:
            return (
                f"This model has {variables:,} variables, and the Gurobi licence here is "
                "size-limited (2,000 variables or constraints; 200 variables with quadratic terms)"
            )
        return f"Gurobi has no usable licence here ({error.message})"
    return None
