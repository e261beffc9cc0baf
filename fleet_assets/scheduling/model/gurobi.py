"""What Gurobi's licence allows here, and so which general solver `auto` stands for."""

from functools import cache
from typing import Any

from fleet_assets.notes import Notes

BEYOND_ANY_LIMIT = 10_000
"""Variables that no size-limited licence allows. More would only take longer to build."""
_TOO_LARGE = 10010


def general_solver(name: str, *, is_quadratic: bool) -> str:
    """`name` itself, unless it is `auto`. That never takes the licence for evaluation."""
    if name != "auto":
        return name
    return "gurobi" if has_full_licence() else "clarabel" if is_quadratic else "highs"


def note_licence(solver: str, notes: Notes) -> None:
    """Warn where `solver` found a result under the licence that comes with gurobipy."""
    if solver == "gurobi" and not has_full_licence():
        notes.add(
            "Gurobi ran under its size-limited licence, which is for evaluation and forbids "
            'production use. Set solver.name to "auto", or install a full licence.'
        )


@cache
def has_full_licence() -> bool:
    """Whether Gurobi takes a model that is too large for any size-limited licence."""
    return refusal(BEYOND_ANY_LIMIT, 0, is_quadratic=False) is None


@cache
def environment() -> Any:
    """The one environment of this process. Each one may hold a token of a licence server."""
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0})


def refusal(variables: int, rows: int, *, is_quadratic: bool) -> str | None:
    """Why Gurobi would refuse such a model. cvxpy hides that, so ask with a stand-in as large."""
    import gurobipy

    try:
        with gurobipy.Model(env=environment()) as stand_in:
            x = stand_in.addVars(min(variables, BEYOND_ANY_LIMIT))
            stand_in.addConstrs(x[0] >= 0 for _ in range(min(rows, BEYOND_ANY_LIMIT)))
            if is_quadratic:
                stand_in.setObjective(x[0] * x[0])
            stand_in.optimize()
    except gurobipy.GurobiError as error:
        if error.errno == _TOO_LARGE:
            return (
                f"This model has {variables:,} variables, and the Gurobi licence here is "
                "size-limited (2,000 variables or constraints; 200 variables with quadratic terms)"
            )
        return f"Gurobi has no usable licence here ({error.message})"
    return None
