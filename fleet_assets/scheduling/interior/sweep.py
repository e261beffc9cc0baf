"""The vehicles' one kernel: it takes each tile through several stages while that is in cache."""

from typing import NamedTuple

from fleet_assets.arrays import Floats, Ints
from fleet_assets.scheduling.compiling import kernel
from fleet_assets.scheduling.interior import tile
from fleet_assets.scheduling.interior.lanes import Records, in_lanes
from fleet_assets.scheduling.interior.step_length import FULL_STEP

# Stages, to be joined with `|`. They run in this order. `RESPOND` stands alone.
START, EXPAND, CORRECT, MOVE, LINEARISE, SNAP, RESPOND = (1 << bit for bit in range(7))
FACTORISING = LINEARISE | SNAP

SNAP_SLACK = 1e-18
"""Added to every row's pivot while snapping, when a row may have no variable left to move."""


class Tiles(NamedTuple):
    """The fields of `Tile` that last, with the tile as the first axis."""

    boxes: Records
    columns: Records
    rows: Records
    totals: Records
    places: Records
    first_slots: Ints
    """Where each tile's window begins among all prices. They never fall. In zones they are 0."""
    families: Ints
    """How many of the families each tile has."""


class Sums(NamedTuple):
    """Over vehicles, by slot. A chunk's own begin with its first window."""

    power: Floats
    """The fleet's power at x + dx."""
    repair: Floats
    """What mending the battery equations at unchanged prices adds to that."""
    diagonal: Floats
    """With `schur`, and only if `FACTORISING`: how far the power falls as prices rise."""
    schur: Floats
    """The lower triangle. It is left out if it is empty."""


class SweepInputs(NamedTuple):
    """What the stages need to know of the site and the whole fleet."""

    price: Floats
    d_price: Floats
    regularisation: float
    """A row's pivot is raised by this much for each unit of its vehicle's barrier target."""
    longest: tuple[float, float] = FULL_STEP
    """The site's step lengths, primal and dual."""
    fraction: float = 0.0
    """Of the way to the nearest bound."""
    least_target: float = 0.0
    dust: float = 0.0


@kernel
def sweep(stages: int, inputs: SweepInputs, tiles: Tiles, scratch: Records, sums: Sums) -> None:
    """Run `stages` on each tile, and add its power and its Schur complement to `sums`."""
    for index in range(len(tiles.boxes)):
        here = tile.Tile(
            in_lanes(tiles.boxes[index]),
            in_lanes(tiles.columns[index][: tiles.families[index]]),
            in_lanes(tiles.rows[index]),
            in_lanes(scratch),
            in_lanes(tiles.totals)[index],
            in_lanes(tiles.places[index]),
        )
        first = tiles.first_slots[index]
        slots = len(inputs.price) if tiles.places.size else len(scratch) - 1
        window = slice(first, first + slots)
        summed = slice(first - tiles.first_slots[0], first - tiles.first_slots[0] + slots)
        if stages & RESPOND:
            tile.respond(here, inputs.d_price[window], sums.repair[summed])
            continue
        if stages & START:
            tile.start(here, inputs.price[window])
        if stages & EXPAND:
            tile.expand(here, inputs.d_price[window])
        if stages & CORRECT:
            tile.correct(here, inputs.least_target, inputs.longest)
        if stages & MOVE:
            tile.move(here, inputs.fraction, inputs.longest)
        if stages & LINEARISE:
            tile.linearise(here, inputs.price[window])
        if stages & SNAP:
            tile.snap(here, 1.0 if stages & EXPAND else 0.0, inputs.dust)
        if stages & FACTORISING:
            slack = (
                SNAP_SLACK if stages & SNAP else inputs.regularisation * here.totals.barrier_target
            )
            tile.factorise(here, slack, sums.diagonal[summed], sums.schur[summed, summed])
        tile.reduce(here, sums.power[summed], sums.repair[summed])
