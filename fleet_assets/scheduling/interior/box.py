"""The interior-point formulas for one variable between two bounds.

They serve the vehicles, in lanes, and the site, in numpy arrays. A variable's *worth* is what the
rows that it enters pay for one unit of it: its entry of Aᵀy.
"""

from dataclasses import dataclass

from fleet_assets.scheduling.compiling import inlined
from fleet_assets.scheduling.interior.lanes import Lanes, if_positive, larger, smaller, total

TINY = 1e-100
"""Keeps 0/0 at 0. So a variable with no room is all zeros, and needs no case of its own."""
LIGHT = 1e-3
"""While snapping, the least θ of a free variable, for each unit of its room."""
_HELD = 1e-8
"""The same for one that was put on a bound."""


@dataclass(slots=True)
class Box:
    """A variable x from 0 to x + s, which costs cost·x + curvature·x²/2."""

    cost: Lanes
    curvature: Lanes
    x: Lanes
    s: Lanes
    """The room above x. Kept apart, since it gets far smaller than x's last digit."""
    z: Lanes
    """The lower bound's dual."""
    w: Lanes
    """The upper bound's dual."""
    theta: Lanes
    """How far x moves for one more unit of worth."""
    dx: Lanes
    target_xz: Lanes
    """What a full step is to make of x·z."""
    target_sw: Lanes
    """The same for s·w."""


@inlined
def start(box: Box, worth: Lanes, mu: Lanes) -> None:
    """Put x where x·z = s·w = mu, and near the bound that its slope points to."""
    width = box.x + box.s
    slope = box.cost + 0.5 * box.curvature * width - worth
    near = width * mu / (2.0 * mu + abs(slope) * width)
    box.x = if_positive(slope, near, width - near)
    box.s = if_positive(slope, width - near, near)
    over_x, over_s = _inverses(box)
    box.z = mu * over_x
    box.w = mu * over_s


@inlined
def linearise(box: Box, worth: Lanes, damping: Lanes) -> Lanes:
    """Begin a step that aims at x·z = s·w = 0. Returns the Lagrangian's slope."""
    slope = box.cost + box.curvature * box.x - worth
    area = box.x * box.s
    box.theta = area / (box.z * box.s + box.w * box.x + (box.curvature + damping) * area + TINY)
    box.dx = -box.theta * slope
    box.target_xz = box.target_sw = 0.0 * area
    return slope


@inlined
def correct(box: Box, target: Lanes, mu: Lanes) -> None:
    """Aim at `target` instead, less the predicted step's second-order error (Mehrotra, 1992)."""
    dz, dw = _dual_steps(box)
    # Far from the optimum the prediction is wild, so its say is held to a few times today's mu.
    box.target_xz = target - larger(smaller(box.dx * dz, 3.0 * mu), -10.0 * mu)
    box.target_sw = target - larger(smaller(-box.dx * dw, 3.0 * mu), -10.0 * mu)
    over_x, over_s = _inverses(box)
    box.dx += box.theta * (box.target_xz * over_x - box.target_sw * over_s)


@inlined
def move(box: Box, primal: Lanes, dual: Lanes) -> None:
    """Take these shares of the primal and the dual step."""
    dz, dw = _dual_steps(box)
    box.x += primal * box.dx
    box.s -= primal * box.dx
    box.z += dual * dz
    box.w += dual * dw


@inlined
def snap(box: Box, dust: float) -> None:
    """Put x + dx on a bound within `dust` of it, to leave again only if nothing else can give."""
    above, below = box.x + box.dx, box.s - box.dx
    near = larger(smaller(above, below), 0.0)
    box.dx = if_positive(near - dust, box.dx, if_positive(above - below, box.s, -box.x))
    # What has more room takes more of a correction, so that little overshoots its bound.
    free = near * smaller(larger(near, LIGHT), 1.0)
    held = _HELD * smaller(smaller(box.x, box.s) + near, LIGHT)
    box.theta = if_positive(near - dust, free, held)


@inlined
def objective_terms(box: Box) -> Lanes:
    """What x adds to the objective."""
    return (box.cost + 0.5 * box.curvature * box.x) * box.x


def highest_cost(width: Lanes, cost: Lanes, curvature: Lanes) -> float:
    """An upper bound on the objective of these variables, wherever they are."""
    return total((larger(cost, 0.0) + curvature * width) * width)


@inlined
def duality_gap_terms(box: Box, slope: Lanes) -> Lanes:
    """The most that the Lagrangian can fall as x goes anywhere between its bounds."""
    return larger(slope * box.x, -slope * box.s)


@inlined
def complementarity(box: Box) -> Lanes:
    """x·z + s·w, which is 0 at an optimum."""
    return box.x * box.z + box.s * box.w


@inlined
def complementarity_changes(box: Box) -> tuple[Lanes, Lanes, Lanes]:
    """The terms of `complementarity` in the primal step length, in the dual one, and in both."""
    dz, dw = _dual_steps(box)
    return box.dx * (box.z - box.w), box.x * dz + box.s * dw, box.dx * (dz - dw)


@inlined
def ratio_test(box: Box) -> tuple[Lanes, Lanes]:
    """The share of the way to a bound that a full step goes: the primal's, and the dual's."""
    over_x, over_s = _inverses(box)
    dz, dw = _dual_steps(box)
    primal = larger(-box.dx * over_x, box.dx * over_s)
    return primal, larger(-dz * box.w, -dw * box.z) / (box.z * box.w + TINY)


@inlined
def _dual_steps(box: Box) -> tuple[Lanes, Lanes]:
    over_x, over_s = _inverses(box)
    dz = (box.target_xz - box.z * box.dx) * over_x - box.z
    dw = (box.target_sw + box.w * box.dx) * over_s - box.w
    return dz, dw


@inlined
def _inverses(box: Box) -> tuple[Lanes, Lanes]:
    """1/x and 1/s for the price of one division."""
    over_both = 1.0 / (box.x * box.s + TINY)
    return box.s * over_both, box.x * over_both
