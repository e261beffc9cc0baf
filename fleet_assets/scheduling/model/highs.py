"""Hands a `Program` straight to HiGHS."""

from functools import partial
from typing import Any

import highspy
import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.errors import InfeasibleError, SolveError, UnboundedError
from fleet_assets.scheduling.model.independent import solve_independent_parts
from fleet_assets.scheduling.model.program import Optimum, Program
from fleet_assets.stopping import interruptible

_Status = highspy.HighsModelStatus
_TOLERANCES = (1e-9, 3e-7)
"""In kW or kWh. The second, still inside the audit's, allows for another solver's rounding."""
_TIED = 1e-10
"""A reduced cost under which a variable may move without changing the objective."""
_QUICK_NONZEROS = 10_000
"""A smaller LP is over before Ctrl-C matters, and is spared the 2 ms that a thread costs HiGHS."""


def loaded(program: Program, **options: Any) -> Any:
    """A quiet instance of HiGHS that holds the program, but for its constant."""
    highs, matrix = highspy.Highs(), program.matrix
    for name, value in ({"output_flag": False} | options).items():
        highs.setOptionValue(name, value)
    # As plain arrays: the fields of a `HighsModel` are filled a number at a time.
    highs.passModel(
        *(
            *matrix.shape[::-1],
            matrix.nnz,
            highspy.MatrixFormat.kColwise,
            highspy.ObjSense.kMinimize,
            0,
        ),
        *(program.objectives["cost"], program.lower, program.upper),
        *(program.row_lower, program.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, program.integer),
    )
    if (curved := np.flatnonzero(curvature := program.objectives["curvature"])).size:
        hessian = highspy.HighsHessian()
        hessian.dim_, hessian.start_ = len(curvature), np.r_[0, np.cumsum(curvature != 0)]
        hessian.index_, hessian.value_ = curved, curvature[curved]
        highs.passHessian(hessian)
    return highs


def solve_with_highs(program: Program, *, break_ties: bool = False, **options: Any) -> Optimum:
    """An optimal vertex. With `break_ties`, the one with the lowest bill, and then least waste."""
    return solve_independent_parts(program, partial(_solve, break_ties=break_ties, **options))


def _solve(program: Program, *, break_ties: bool, **options: Any) -> Optimum:
    for tolerance in _TOLERANCES:
        highs = loaded(
            program,
            primal_feasibility_tolerance=tolerance,
            dual_feasibility_tolerance=1e-9,
            **options,
        )
        if _run(highs, program) != _Status.kInfeasible:
            break
    _require(highs, _Status.kOptimal, _Status.kModelEmpty)
    value, solution = highs.getObjectiveValue() + program.constant, highs.getSolution()
    duals = np.array(solution.row_dual)
    for objective in ("bill", "waste") if break_ties else ():
        _keep_optimal(highs, solution)
        columns = np.arange(len(program.lower))
        highs.changeColsCost(len(columns), columns, program.objectives[objective])
        highs.setOptionValue("solver", "simplex")
        if _run(highs, program) == _Status.kInfeasible:
            break  # rounding has closed a tie; the last solution is optimal as it is
        _require(highs, _Status.kOptimal, _Status.kModelEmpty)
        solution = highs.getSolution()
    return Optimum(value, np.array(solution.col_value), duals)


def search_with_highs(
    program: Program, nodes: int, *, gap: float, absolute_gap: float
) -> tuple[float, Floats]:
    """A lower bound, and the best values within so many nodes: the same on a slow machine."""
    highs = loaded(
        program,
        mip_rel_gap=gap,
        mip_abs_gap=absolute_gap,
        mip_feasibility_tolerance=1e-8,
        primal_feasibility_tolerance=1e-8,
        mip_max_nodes=nodes,
        # Strong branching and restarts are work that no node limit counts.
        mip_pscost_minreliable=0,
        mip_allow_restart=False,
    )
    _run(highs, program)
    _require(highs, _Status.kOptimal, _Status.kSolutionLimit)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        raise SolveError(f"highs found no solution in {nodes} nodes.")
    bound = highs.getInfo().mip_dual_bound + program.constant
    return bound, np.array(highs.getSolution().col_value)


def _run(highs: Any, program: Program) -> Any:
    is_linear = not (program.integer.any() or program.objectives["curvature"].any())
    is_quick = is_linear and program.matrix.nnz < _QUICK_NONZEROS
    run = highs.run if is_quick else partial(interruptible, highs.run, "Solving with highs")
    run()
    if highs.getModelStatus() in (_Status.kUnknown, _Status.kUnboundedOrInfeasible):
        # Undoing its presolve can leave HiGHS short of its tolerances, or of a verdict.
        highs.setOptionValue("presolve", "off")
        highs.clearSolver()
        run()
    return highs.getModelStatus()


def _require(highs: Any, *accepted: Any) -> None:
    status = highs.getModelStatus()
    if status == _Status.kInfeasible:
        raise InfeasibleError
    if status == _Status.kUnbounded:
        raise UnboundedError("highs found the model unbounded.")
    if status == _Status.kMemoryLimit:
        raise MemoryError
    if status not in accepted:
        ended = highs.modelStatusToString(status).lower()
        raise SolveError(f"highs ended as '{ended}'. Try another solver.name.")


def _keep_optimal(highs: Any, solution: Any) -> None:
    """Hold each variable and row that has a dual, which leaves just the optimal solutions."""
    for duals, values, hold in (
        (solution.col_dual, solution.col_value, highs.changeColsBounds),
        (solution.row_dual, solution.row_value, highs.changeRowsBounds),
    ):
        held = np.flatnonzero(np.abs(duals) > _TIED)
        at = np.array(values)[held]
        hold(len(held), held, at, at)
