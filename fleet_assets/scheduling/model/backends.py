"""Hands a cvxpy model to HiGHS, Clarabel or Gurobi, and turns their failures into messages."""

import logging
import warnings
from typing import Any

import cvxpy as cp

from fleet_assets.errors import SolveError

log = logging.getLogger(__name__)

# A hundred times tighter than the audit, which allows 1e-6.
_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": {"primal_feasibility_tolerance": 1e-8},
    "clarabel": {"tol_feas": 1e-10, "tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9},
    "gurobi": {"FeasibilityTol": 1e-8},
}
_GUROBI_TOO_LARGE = 10010


class InfeasibleError(SolveError):
    """The model has no solution."""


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


def run_backend(model: cp.Problem, backend: str) -> None:
    """Solve to optimality, or raise. The values are left in the model's variables."""
    log.info("Solving with %s", backend)
    try:
        with warnings.catch_warnings():
            # The status says the same, and is turned into an error below.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            warnings.filterwarnings("ignore", r"\s*The problem is either infeasible or unbounded")
            model.solve(solver=backend.upper(), **_OPTIONS[backend], **_environment(backend))
    except cp.SolverError as error:
        raise SolveError(f"{backend} failed on this model. Try another solver.name.") from error
    if "infeasible" in model.status:
        raise InfeasibleError(
            "No schedule keeps to the site's limits. Raise the import or export limit, "
            "lower the base load, or widen the fleet's power limits."
        )
    if model.status != cp.OPTIMAL:
        raise SolveError(f"{backend} ended as '{model.status}'. Try another solver.name.")


def _environment(backend: str) -> dict[str, Any]:
    if backend != "gurobi":
        return {}
    import gurobipy

    return {"env": gurobipy.Env(params={"OutputFlag": 0})}


def _gurobi_refusal(model: cp.Problem) -> str | None:
    """Why Gurobi would refuse this model. cvxpy hides that, so ask with a stand-in as large."""
    import gurobipy

    # Beyond any size-limited licence; a larger stand-in would only take longer to build.
    enough = 10_000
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
