"""Writes a cvxpy model as an LP or MPS file, with named variables and the objective's constant."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import cvxpy as cp
import highspy
import numpy as np
from scipy import sparse

from fleet_assets.atomic import replacing
from fleet_assets.errors import SolveError


def write_model(model: cp.Problem, path: Path) -> None:
    """The suffix of `path` picks the format."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    whole, constant = _for_highs(model)
    highs.passModel(whole)
    # As a variable fixed at 1, since solvers disagree on how a file states a constant.
    highs.addCol(constant, 1, 1, 0, [], [])
    highs.passColName(highs.getNumCol() - 1, "constant")
    # HiGHS goes by the suffix, which the temporary name beside the target lacks.
    with TemporaryDirectory() as folder, replacing(path) as temporary:
        written = Path(folder, f"model{path.suffix}")
        if highs.writeModel(str(written)) == highspy.HighsStatus.kError:
            raise SolveError(f"The model could not be written as {path.name}.")
        shutil.copyfile(written, temporary)


def _for_highs(model: cp.Problem) -> tuple[Any, float]:
    data, _, inverse = model.get_problem_data(cp.HIGHS)
    is_quadratic = "P" in data
    cost = data["q" if is_quadratic else "c"]
    matrix = sparse.csc_array(sparse.vstack([data["A"], data["F"]]) if is_quadratic else data["A"])
    upper = np.r_[data["b"], data["G"]] if is_quadratic else data["b"]

    whole = highspy.HighsModel()
    lp = whole.lp_
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = cost
    for side, key, unbounded in (
        ("col_lower_", "lower_bounds", -np.inf),
        ("col_upper_", "upper_bounds", np.inf),
    ):
        setattr(lp, side, np.full(len(cost), unbounded) if data[key] is None else data[key])
    lp.row_upper_ = upper
    lp.row_lower_ = np.where(np.arange(len(upper)) < data["dims"].zero, upper, -np.inf)
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    lp.col_names_ = _names(data["param_prob"], len(cost))
    lp.row_names_ = [f"row{number}" for number in range(len(upper))]
    if is_quadratic:
        half, hessian = sparse.csc_array(sparse.tril(data["P"])), whole.hessian_
        hessian.dim_, hessian.start_, hessian.index_ = len(cost), half.indptr, half.indices
        hessian.value_ = half.data
    return whole, float(inverse[-1]["offset"])


def _names(program: Any, count: int) -> list[str]:
    """Such as `soc_kwh(0,12)`, in the characters that both formats allow."""
    names, taken = [""] * count, {"constant"}
    for variable in program.variables:
        stem = re.sub(r"[^A-Za-z0-9_]", "_", variable.name())
        # In an LP file, a name may not look like a number or its exponent.
        while stem in taken or re.match(r"(?i)\d|e\d|inf|nan", stem):
            stem = f"_{stem}"
        taken.add(stem)
        first = program.var_id_to_col[variable.id]
        # cvxpy runs through a variable column by column.
        for offset, index in enumerate(np.ndindex(variable.shape[::-1])):
            names[first + offset] = f"{stem}({','.join(map(str, index[::-1]))})" if index else stem
    return names
