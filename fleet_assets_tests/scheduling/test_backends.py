"""What becomes of a general solver's failures."""

import cvxpy as cp
import highspy
import pytest

from fleet_assets.errors import SolveError
from fleet_assets.scheduling.model.backends import run_backend


def highs_ends_as_unknown(monkeypatch, unless_presolve):
    real = highspy.Highs.getModelStatus

    def status(highs):
        is_spared = highs.getOptions().presolve == unless_presolve
        return real(highs) if is_spared else highspy.HighsModelStatus.kUnknown

    monkeypatch.setattr(highspy.Highs, "getModelStatus", status)


@pytest.mark.parametrize("interior", [False, True])
def test_highs_gets_a_second_try_without_presolve(monkeypatch, interior):
    highs_ends_as_unknown(monkeypatch, unless_presolve="off")
    x = cp.Variable(2, nonneg=True)
    run_backend(cp.Problem(cp.Minimize(x @ [1, 2]), [cp.sum(x) >= 3]), "highs", interior=interior)
    assert x.value == pytest.approx([3, 0])


def test_an_unknown_end_is_a_message(monkeypatch):
    highs_ends_as_unknown(monkeypatch, unless_presolve=None)
    x = cp.Variable(nonneg=True)
    with pytest.raises(SolveError, match=r"Try another solver\.name"):
        run_backend(cp.Problem(cp.Minimize(x), [x >= 3]), "highs")
