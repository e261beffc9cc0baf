"""The stages of an iteration, for one tile: `LANES` vehicles side by side, which fit in cache."""

from dataclasses import dataclass
from typing import NamedTuple

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.compiling import inlined
from fleet_assets.scheduling.interior import box, chain, step_length
from fleet_assets.scheduling.interior.lanes import Lanes, Records, gathered, larger, scatter, total


@dataclass(slots=True)
class Place:
    """A vehicle's zone in one slot."""

    index: Lanes
    """Where the price that a vehicle sees in a slot stands among all prices."""


@dataclass(slots=True)
class Column:
    """How a family of variables (charge, say) enters the rows, in every slot."""

    own: Lanes
    """In the slot's battery equation."""
    carried: Lanes
    """1 for stored energy, which the next slot's equation takes over; else 0."""
    bus: Lanes
    """In the slot's sum of fleet power: −1 for charge, 1 for discharge."""


class Tile(NamedTuple):
    """The records of `LANES` vehicles."""

    boxes: Records
    """`Box` by family and row."""
    columns: Records
    """`Column` by family."""
    rows: Records
    scratch: Records
    totals: step_length.Totals
    places: Records
    """`Place` by slot, in zones. On one bus it is empty, and the prices are those of the slots."""


@inlined
def start(tile: Tile, price: Floats) -> None:
    """Put every variable on the central path, at these prices."""
    boxes, columns, rows, _, totals, _ = tile
    anchored = 0.0
    for t in range(len(rows)):
        anchored += rows[t].anchor * rows[t].y
        ahead = rows[t].carry * rows[t + 1].y if t < len(rows) - 1 else anchored
        here = _at(tile, price, t)
        for k in range(len(columns)):
            box.start(
                boxes[k, t], _worth(columns[k], rows[t].y, ahead, here), totals.barrier_target
            )


@inlined
def linearise(tile: Tile, price: Floats) -> None:
    """Begin the predictor, and take stock of the current point."""
    boxes, columns, rows, _, totals, _ = tile
    objective = lower_bound = complementarity = anchored = 0.0
    for t in range(len(rows)):
        row = rows[t]
        anchored += row.anchor * row.y
        ahead = row.carry * rows[t + 1].y if t < len(rows) - 1 else anchored
        damping = step_length.DAMPING * abs(row.dy)
        row.dy = 0.0
        lagrangian, here = row.y * row.demand, _at(tile, price, t)
        for k in range(len(columns)):
            variable, worth = boxes[k, t], _worth(columns[k], row.y, ahead, here)
            slope = box.linearise(variable, worth, damping)
            objective += box.objective_terms(variable)
            complementarity += box.complementarity(variable)
            lagrangian -= worth * variable.x + box.duality_gap_terms(variable, slope)
        lower_bound += lagrangian
    totals.objective, totals.lower_bound = objective, objective + lower_bound
    totals.complementarity = complementarity


@inlined
def factorise(tile: Tile, slack: Lanes, diagonal: Floats, schur: Floats) -> None:
    """Factorise the vehicles' blocks, and add up how their power answers prices."""
    boxes, columns, rows, scratch, _, _ = tile
    for t in range(len(rows)):
        flow = store = coupling = power = 0.0
        for k in range(len(columns)):
            column, theta = columns[k], boxes[k, t].theta
            store += column.carried * theta
            flow += (column.own * column.own - column.carried) * theta
            coupling += column.own * column.bus * theta
            power += column.bus * column.bus * theta
        scratch[t].flow, scratch[t].store, rows[t].coupling = flow, store, coupling
        _add(tile, diagonal, t, power)
    start = chain.factorise(rows, scratch, slack)
    if schur.size:
        chain.eliminate(rows, scratch, start, schur)


@inlined
def respond(tile: Tile, d_price: Floats, power: Floats) -> None:
    """Add `schur` times a change of prices, without forming that matrix."""
    rows, scratch = tile.rows, tile.scratch
    for t in range(len(rows)):
        scratch[t].value = rows[t].coupling * _at(tile, d_price, t)
    _add_repair(tile, power)


@inlined
def reduce(tile: Tile, power: Floats, repair: Floats) -> None:
    """Add up the fleet's power at x + dx, and what mending the battery equations would add."""
    boxes, columns, rows, scratch, totals, _ = tile
    first = carried = worst = 0.0
    for k in range(len(columns)):
        first += columns[k].carried * (boxes[k, -1].x + boxes[k, -1].dx)
    for t in range(len(rows)):
        residual = rows[t].demand - rows[t - 1].carry * carried - rows[t].anchor * first
        carried = fed_in = 0.0
        for k in range(len(columns)):
            column, x = columns[k], boxes[k, t].x + boxes[k, t].dx
            residual -= column.own * x
            carried += column.carried * x
            fed_in += column.bus * x
        rows[t].residual = scratch[t].value = residual
        worst = larger(worst, abs(residual))
        _add(tile, power, t, -fed_in)
    totals.residual = worst
    _add_repair(tile, repair)


@inlined
def expand(tile: Tile, d_price: Floats) -> None:
    """Complete dx and dy, given the change of prices, and see how far the step can go."""
    boxes, columns, rows, scratch, totals, _ = tile
    for t in range(len(rows)):
        scratch[t].value = rows[t].residual - rows[t].coupling * _at(tile, d_price, t)
    chain.substitute(rows, scratch)
    primal_ratio = dual_ratio = by_primal = by_dual = by_both = anchored = 0.0
    for t in range(len(rows)):
        here = scratch[t].value
        anchored += rows[t].anchor * here
        ahead = rows[t].carry * scratch[t + 1].value if t < len(rows) - 1 else anchored
        rows[t].dy += here
        at_bus = _at(tile, d_price, t)
        for k in range(len(columns)):
            variable = boxes[k, t]
            variable.dx += variable.theta * _worth(columns[k], here, ahead, at_bus)
            primal, dual = box.ratio_test(variable)
            primal_ratio, dual_ratio = larger(primal_ratio, primal), larger(dual_ratio, dual)
            primal, dual, both = box.complementarity_changes(variable)
            by_primal, by_dual, by_both = by_primal + primal, by_dual + dual, by_both + both
    totals.primal_ratio, totals.dual_ratio = primal_ratio, dual_ratio
    totals.by_primal, totals.by_dual, totals.by_both = by_primal, by_dual, by_both


@inlined
def correct(tile: Tile, least_target: float, longest: tuple[float, float]) -> None:
    """Turn the predictor into the corrector. A vehicle that lags behind aims less far."""
    boxes, columns, rows, _, totals, _ = tile
    step_length.predict(totals, longest)
    mu = step_length.mean_complementarity(totals)
    totals.barrier_target = target = larger(
        step_length.centring(totals.complementarity, totals.predicted) * mu, least_target
    )
    for t in range(len(rows)):
        for k in range(len(columns)):
            box.correct(boxes[k, t], target, mu)


@inlined
def move(tile: Tile, fraction: float, longest: tuple[float, float]) -> None:
    """Step, each vehicle as far as its own bounds allow."""
    boxes, columns, rows, _, totals, _ = tile
    primal, dual = step_length.step_lengths(totals, fraction, longest)
    for t in range(len(rows)):
        rows[t].y += dual * rows[t].dy
        for k in range(len(columns)):
            box.move(boxes[k, t], primal, dual)


@inlined
def snap(tile: Tile, kept: float, dust: float) -> None:
    """Keep the share `kept` of the step so far, and snap what lands near a bound."""
    boxes, columns, rows, _, _, _ = tile
    for t in range(len(rows)):
        rows[t].dy = 0.0
        for k in range(len(columns)):
            boxes[k, t].dx *= kept
            box.snap(boxes[k, t], dust)


@inlined
def _add_repair(tile: Tile, power: Floats) -> None:
    """Add the power that makes up for the residuals in `value`, at unchanged prices."""
    chain.substitute(tile.rows, tile.scratch)
    for t in range(len(tile.rows)):
        _add(tile, power, t, -tile.rows[t].coupling * tile.scratch[t].value)


@inlined
def _at(tile: Tile, price: Floats, t: int) -> Lanes:
    """The closing row draws no power, and so has no price."""
    if t < len(tile.places):
        return gathered(price, tile.places[t].index)
    return price[t] if t < len(tile.rows) - 1 else 0.0


@inlined
def _add(tile: Tile, sums: Floats, t: int, values: Lanes) -> None:
    if t < len(tile.places):
        scatter(sums, tile.places[t].index, values)
    elif t < len(tile.rows) - 1:
        sums[t] += total(values)


@inlined
def _worth(column: Column, here: Lanes, ahead: Lanes, price: Lanes) -> Lanes:
    return column.own * here + column.carried * ahead + column.bus * price
