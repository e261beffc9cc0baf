"""How far to step and where to aim. Each vehicle decides for itself, and so does the site.

With one step length for all, the slowest of a thousand vehicles holds back the rest, and a real
fleet needs two to three times the iterations.
"""

from dataclasses import dataclass

from fleet_assets.scheduling.compiling import inlined
from fleet_assets.scheduling.interior.box import TINY
from fleet_assets.scheduling.interior.lanes import Lanes, larger, smaller

FULL_STEP = (1.0, 1.0)
DAMPING = 1e-8
"""Curvature lent to a variable, per unit of its row's last dual step.

That step's rounding reaches dx multiplied by θ. This holds the error near 1e-8.
"""


@dataclass(slots=True)
class Totals:
    """Sums and extremes over the variables of one vehicle, or of the site."""

    bounds: Lanes
    """Two for each variable that has room."""
    objective: Lanes
    lower_bound: Lanes
    """The share of the Lagrangian's minimum."""
    complementarity: Lanes
    """Σ x·z + s·w"""
    by_primal: Lanes
    """With the next two: Σ `box.complementarity_changes`."""
    by_dual: Lanes
    by_both: Lanes
    primal_ratio: Lanes
    dual_ratio: Lanes
    predicted: Lanes
    """`complementarity` after the predictor's longest step."""
    barrier_target: Lanes
    """What the corrector is to make of each product."""
    residual: Lanes
    """The largest error in a row, at x + dx."""


@inlined
def step_lengths(
    totals: Totals, fraction: float, longest: tuple[float, float]
) -> tuple[Lanes, Lanes]:
    """Primal and dual: at most `longest`, and at most `fraction` of the way to any bound."""
    primal = smaller(fraction / larger(totals.primal_ratio, fraction), longest[0])
    dual = smaller(fraction / larger(totals.dual_ratio, fraction), longest[1])
    return primal, dual


@inlined
def predict(totals: Totals, longest: tuple[float, float]) -> None:
    """Set `predicted`, once the predictor's step is complete."""
    primal, dual = step_lengths(totals, 1.0, longest)
    change = primal * totals.by_primal + dual * totals.by_dual + primal * dual * totals.by_both
    totals.predicted = totals.complementarity + change


@inlined
def centring(complementarity: Lanes, predicted: Lanes) -> Lanes:
    """Mehrotra's σ: the share of the complementarity that the corrector is to leave."""
    left = smaller(predicted / (complementarity + TINY), 1.0)
    return left * left * left


@inlined
def mean_complementarity(totals: Totals) -> Lanes:
    """μ, the mean over all bounds."""
    return totals.complementarity / larger(totals.bounds, 1.0)
