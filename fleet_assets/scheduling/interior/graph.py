"""An approximate Cholesky factorisation of the normal equations, in time that grows with the edges.

Nearly every variable enters two rows at most, so AΘAᵀ is a graph whose nodes are the rows:

    yᵀ·AΘAᵀ·y = Σ over edges of weight·(y[a] − gain·y[b])² + Σ over nodes of ground·y²

Eliminating a node joins all its neighbours with each other. Here each is joined to just one, drawn
so that the result is right on average. That is the method AC of Gao, Kyng and Spielman (SIAM
Journal on Scientific Computing, 2025). Its libraries take no gains, which losses need here. It uses
only sums and products, so it stays accurate however far the weights spread.
"""

from typing import Any, NamedTuple

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.scheduling.compiling import inlined, kernel
from fleet_assets.scheduling.interior.box import TINY

_EDGE = np.dtype([("to", np.int32), ("next", np.int32), ("weight", float), ("gain", float)])
_NONE = -1
BINADES = 32
"""Edges that are lighter than the heaviest by more powers of two are all alike."""
_GOLDEN = (5**0.5 - 1) / 2
"""Its multiples spread evenly over 0 to 1. They stand in for random numbers."""


class Graph(NamedTuple):
    """Nodes are eliminated in the order of their numbers. An edge is listed at its earlier end."""

    edges: Any
    first: Ints
    """By node: its list's first edge."""
    ground: Floats
    counts: Ints
    """The first edge of the free list, the edges ever used, and the draws so far."""
    star: Any
    """Scratch: the edges of the node at hand, with parallel ones merged."""
    spare: Any
    ahead: Ints
    """Scratch, as is `spare`, for sorting."""
    place: Ints
    """Scratch: where each node stands in `star`."""
    heavier: Floats
    """Scratch: the weight of all that follow in `star`."""

    @classmethod
    def empty(cls, nodes: int, edges: int) -> "Graph":
        """With no edges yet, and room for so many."""
        none, star = np.full(nodes, _NONE), np.empty(nodes, _EDGE)
        counts, zeros = np.array([_NONE, 0, 0]), np.zeros(nodes)
        scratch = star, np.empty_like(star), np.zeros(BINADES, np.int64), none.copy(), zeros.copy()
        return cls(np.empty(edges, _EDGE), none, zeros, counts, *scratch)

    def reset(self) -> None:
        """Once all nodes are eliminated: take the edges from the start again, which is quicker."""
        self.counts[:] = _NONE, 0, 0


class Factor(NamedTuple):
    """LDLᵀ, with −L by columns."""

    over_pivot: Floats
    starts: Ints
    rows: Any
    """Four bytes each."""
    values: Floats


@inlined
def join(graph: Graph, a: int, at_a: float, b: int, at_b: float, weight: float) -> None:
    """Add weight·(at_a·y[a] + at_b·y[b])²."""
    if b < a:
        at_a, at_b = at_b, at_a
    earlier, later = min(a, b), max(a, b)
    index = graph.counts[0]
    if index == _NONE:
        index = graph.counts[1]
        graph.counts[1] += 1
    else:
        graph.counts[0] = graph.edges[index].next
    edge = graph.edges[index]
    edge.to, edge.weight, edge.gain = later, weight * at_a * at_a + TINY, -at_b / at_a
    edge.next, graph.first[earlier] = graph.first[earlier], index


@inlined
def draw(graph: Graph) -> float:
    """From 0 to 1."""
    graph.counts[2] += 1
    drawn: float = graph.counts[2] * _GOLDEN
    return drawn - int(drawn)


@kernel
def join_all(graph: Graph, ends: Ints, at_ends: Floats, weights: Floats) -> None:
    """`join` for arrays: (n, 2), (n, 2) and (n,)."""
    for i in range(len(weights)):
        join(graph, ends[i, 0], at_ends[i, 0], ends[i, 1], at_ends[i, 1], weights[i])


@kernel
def factorise(graph: Graph, node: int, factor: Factor) -> int:
    """Eliminate the nodes from this one on. Returns the next, if `factor` has too little room."""
    offset = len(graph.first) - len(factor.over_pivot)
    for k in range(node, len(graph.first)):
        start = factor.starts[k - offset]
        if start + len(graph.first) - k > len(factor.rows):
            return k
        count = gather(graph, k)
        pivot = eliminate(graph, k, count)
        factor.over_pivot[k - offset], factor.starts[k - offset + 1] = 1 / pivot, start + count
        for i in range(count):
            edge = graph.star[i]
            factor.rows[start + i] = edge.to - offset
            factor.values[start + i] = edge.weight * edge.gain / pivot
    return len(graph.first)


@kernel
def substitute(factor: Factor, vector: Floats) -> None:
    """Replace the vector by (LDLᵀ)⁻¹·vector."""
    over_pivot, starts, rows, values = factor
    for k in range(len(vector)):
        value = vector[k]
        for i in range(starts[k], starts[k + 1]):
            vector[rows[i]] += values[i] * value
    for k in range(len(vector) - 1, -1, -1):
        value = vector[k] * over_pivot[k]
        for i in range(starts[k], starts[k + 1]):
            value += values[i] * vector[rows[i]]
        vector[k] = value


@inlined
def eliminate(graph: Graph, node: int, count: int) -> float:
    """Take out a node whose edges are gathered, and leave it empty. Returns its pivot."""
    star, heavier = graph.star, graph.heavier
    if count > 2:
        _sort(graph, count)
    total, ground = 0.0, graph.ground[node]
    for i in range(count - 1, -1, -1):
        heavier[i] = total
        total += star[i].weight
    pivot: float = total + ground + TINY
    for i in range(count):
        edge = star[i]
        share = edge.weight / pivot
        graph.ground[edge.to] += share * ground * edge.gain * edge.gain
        if i < count - 1:
            other = star[_find(heavier, i, count - 1, heavier[i] * draw(graph))]
            join(graph, edge.to, edge.gain, other.to, -other.gain, share * heavier[i])
    graph.ground[node] = 0.0
    return pivot


@inlined
def gather(graph: Graph, node: int) -> int:
    """Move a node's edges to `star`, and count them. Parallel ones become one, and a ground."""
    count, index = 0, graph.first[node]
    while index != _NONE:
        edge = graph.edges[index]
        place = graph.place[edge.to]
        if place == _NONE:
            graph.place[edge.to], graph.star[count] = count, edge
            count += 1
        else:
            merged = graph.star[place]
            share, apart = edge.weight / (merged.weight + edge.weight), edge.gain - merged.gain
            graph.ground[edge.to] += merged.weight * share * apart * apart
            merged.gain = merged.gain * (1 - share) + edge.gain * share
            merged.weight += edge.weight
        following, edge.next = edge.next, graph.counts[0]
        graph.counts[0], index = index, following
    graph.first[node] = _NONE
    for i in range(count):
        graph.place[graph.star[i].to] = _NONE
    return count


@inlined
def _sort(graph: Graph, count: int) -> None:
    """`star`, the lightest first. Within a factor of two, the order does not matter."""
    star, spare, ahead = graph.star, graph.spare, graph.ahead
    highest = 0
    for i in range(count):
        highest = max(highest, exponent(star[i].weight))
    for bucket in range(BINADES):
        ahead[bucket] = 0
    for i in range(count):
        spare[i] = star[i]
        ahead[min(highest - exponent(star[i].weight), BINADES - 1)] += 1
    end = count
    for bucket in range(BINADES):
        ahead[bucket] = end = end - ahead[bucket]
    for i in range(count):
        bucket = min(highest - exponent(spare[i].weight), BINADES - 1)
        star[ahead[bucket]] = spare[i]
        ahead[bucket] += 1


@inlined
def exponent(value: float) -> int:
    """The power of two of a positive number, plus 1023."""
    return int(np.float64(value).view(np.int64)) >> 52


@inlined
def _find(falling: Floats, low: int, high: int, value: float) -> int:
    """The first place after `low` that holds no more than `value`."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if falling[middle] <= value else (middle, high)
    return high
