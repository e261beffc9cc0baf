"""The vehicles' one kernel: it takes each tile through several stages while that is in cache."""

from typing import NamedTuple

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.interior import tile
from fleet_assets.scheduling.interior.compiling import kernel
from fleet_assets.scheduling.interior.lanes import Records, in_lanes

# Stages, to be joined with `|`. They run in this order, and the sums are always taken.
START, EXPAND, CORRECT, MOVE, LINEARISE, SNAP = (1 << bit for bit in range(6))

SNAP_SLACK = 1e-18
"""Added to every row's pivot while snapping, when a row may have no variable left to move."""


class Tiles(NamedTuple):
    """The fields of `Tile` that last, with the tile as the first axis."""

    boxes: Records
    columns: Records
    rows: Records
    tallies: Records


class Sums(NamedTuple):
    """Over vehicles. Each axis has the T slots, and then the closing row."""

    power: Floats
    """The fleet's power at x + dx."""
    repair: Floats
    """What mending the battery equations at unchanged prices adds to that."""
    schur: Floats
    """How far the power falls as prices rise. Only the lower triangle is filled."""


class Orders(NamedTuple):
    """What the stages need from the site. See `tile` for who reads what."""

    price: Floats
    d_price: Floats
    longest: tuple[float, float]
    softness: float
    least_aim: float = 0.0
    fraction: float = 0.0
    dust: float = 0.0


@kernel
def sweep(stages: int, orders: Orders, tiles: Tiles, scratch: Records, sums: Sums) -> None:
    for index in range(len(tiles.boxes)):
        here = tile.Tile(
            in_lanes(tiles.boxes[index]),
            in_lanes(tiles.columns[index]),
            in_lanes(tiles.rows[index]),
            in_lanes(scratch),
            in_lanes(tiles.tallies)[index],
        )
        if stages & START:
            tile.start(here, orders.price)
        if stages & EXPAND:
            tile.expand(here, orders.d_price)
        if stages & CORRECT:
            tile.correct(here, orders.least_aim, orders.longest)
        if stages & MOVE:
            tile.move(here, orders.fraction, orders.longest)
        if stages & LINEARISE:
            tile.linearise(here, orders.price)
        if stages & SNAP:
            tile.snap(here, 1.0 if stages & EXPAND else 0.0, orders.dust)
        if stages & (LINEARISE | SNAP):
            slack = SNAP_SLACK if stages & SNAP else orders.softness * here.tally.aim
            tile.factorise(here, slack, sums.schur)
        tile.reduce(here, sums.power, sums.repair)
