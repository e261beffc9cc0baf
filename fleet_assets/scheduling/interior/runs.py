"""Vehicles in the `Graph`.

While a battery is free to give and take, a kWh in it is worth the same in slot after slot, but for
self-discharge. Such a *run* of its rows is one node, with an edge to the price of each slot.
"""

from typing import Any, NamedTuple

from fleet_assets.arrays import Floats, Ints
from fleet_assets.scheduling.compiling import inlined, kernel
from fleet_assets.scheduling.interior import graph
from fleet_assets.scheduling.interior.box import TINY
from fleet_assets.scheduling.interior.graph import Graph
from fleet_assets.scheduling.interior.lanes import LANES
from fleet_assets.scheduling.interior.sweep import Tiles

LEAST_KEPT = 8
"""A run with fewer edges that count never stays."""
_SURE = 1 / 20
"""An edge with this share of either end's weight is kept for sure. Lighter ones may be."""
_LEAST_EDGES = 5
"""About so many are kept of a row's edges, and of a run's that are alike in weight. However light
they are, they may be all that holds a cluster of heavy ones."""


class SiteNodes(NamedTuple):
    """The site's rows in the graph."""

    node: Ints
    degree: Floats
    """By node, as is the next."""
    diagonal: Floats


@kernel
def join_vehicles(
    whole: Graph, tiles: Tiles, slack: Floats, rows: SiteNodes, kept: int, by_lane: Floats
) -> int:
    """Add each vehicle, and eliminate its runs at once, but for the wide ones. These stay, as the
    nodes from `kept` on. Returns the next free one.

    `by_lane` is scratch: (LANES, rows, families + 1), for each θ and then the row's `carry`.
    """
    for index in range(len(tiles.boxes)):
        # A long tile does not fit in cache, so it is passed over once, and not once for each lane.
        for t in range(tiles.rows.shape[1]):
            for lane in range(LANES):
                by_lane[lane, t, -1] = tiles.rows[index, t].carry[lane]
                for k in range(tiles.families[index]):
                    by_lane[lane, t, k] = tiles.boxes[index, k, t].theta[lane]
        for lane in range(LANES):
            if not tiles.totals[index].bounds[lane]:
                continue
            runs = _join_vehicle(
                whole, tiles, index, lane, slack[index, lane], rows.node, by_lane[lane]
            )
            for run in range(runs):
                count = graph.gather(whole, run)
                if count > _LEAST_EDGES:
                    count = _thinned(whole, count, rows)
                if count <= LEAST_KEPT or not _is_wide(whole.star[:count], rows.degree):
                    graph.eliminate(whole, run, count)
                    continue
                for edge in whole.star[:count]:
                    graph.join(whole, kept, 1.0, edge.to, -edge.gain, edge.weight)
                whole.ground[kept], whole.ground[run] = whole.ground[run], 0.0
                kept += 1
    return kept


@inlined
def _thinned(whole: Graph, count: int, rows: SiteNodes) -> int:
    """Of the edges in `star` that are light at both ends, keep a few, as heavy as all were."""
    total, kept, alike = 0.0, 0, whole.ahead
    alike[:] = 0
    for edge in whole.star[:count]:
        total += edge.weight
        alike[_weight_class(edge.weight)] += 1
    for edge in whole.star[:count]:
        share = edge.weight * max(1 / total, edge.gain * edge.gain / rows.diagonal[edge.to])
        peers = min(rows.degree[edge.to], alike[_weight_class(edge.weight)])
        chance = min(max(share / _SURE, _LEAST_EDGES / peers), 1.0)
        if graph.draw(whole) < chance:
            edge.weight /= chance
            whole.star[kept] = edge
            kept += 1
    return kept


@inlined
def _weight_class(weight: float) -> int:
    """Those of a class are within a factor of 16."""
    return (graph.exponent(weight) >> 2) & (graph.BINADES - 1)


@inlined
def _is_wide(star: Any, degree: Floats) -> bool:
    """Whether a run has more edges that count than its rows, which then had better go first."""
    total = squares = theirs = 0.0
    for edge in star:
        total, squares = total + edge.weight, squares + edge.weight * edge.weight
        theirs += edge.weight / max(degree[edge.to], 1.0)
    return total * total > squares * max(total / theirs, LEAST_KEPT)


@inlined
def _join_vehicle(
    whole: Graph, tiles: Tiles, index: int, lane: int, slack: float, node: Ints, values: Floats
) -> int:
    """Add one vehicle, and count its runs. `scale` is a row's dual, in that of its run."""
    columns, rows = tiles.columns[index], tiles.rows[index]
    families, last, own, scale, drift = tiles.families[index], len(rows) - 1, 0, 1.0, 0.0
    start = 0.0
    for k in range(families):
        start += columns[k].carried[lane] * values[last, k]
    weight = start + TINY
    for t in range(last + 1):
        store, ground = TINY, slack
        for k in range(families):
            theta, at_row, bus = values[t, k], columns[k].own[lane], columns[k].bus[lane]
            if columns[k].carried[lane]:
                store += theta
            elif bus and theta and t < last:
                place = tiles.first_slots[index] + t
                if tiles.places.size:
                    place = int(tiles.places[index, t].index[lane])
                graph.join(whole, own, at_row * scale, node[place], bus, theta)
                weight += theta * (at_row * scale) ** 2
            else:
                ground += theta * at_row * at_row
        carry = values[t, -1]
        if not carry and t < last:
            ground += store
        whole.ground[own] += ground * scale * scale
        weight += ground * scale * scale
        if t == last:
            break
        # How far the run's rows would part if it were pulled at its end.
        drift += weight / (store * scale * scale)
        if carry and drift < 1:
            scale /= carry
            continue
        weight = weight / drift * (carry != 0)
        if carry:
            graph.join(whole, own, 1.0, own + 1, -carry / scale, weight)
        own, scale, drift = own + 1, 1.0, 0.0

    anchor = rows[0].anchor[lane]
    if own and anchor:
        graph.join(whole, 0, anchor, own, -scale, start)
    else:
        whole.ground[own] += start * (anchor - scale) ** 2
    return own + 1
