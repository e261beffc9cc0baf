"""The site and its vehicles as a `Graph`, whose factor is near the inverse of the price system."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from fleet_assets.arrays import Floats, Ints
from fleet_assets.scheduling.interior import graph
from fleet_assets.scheduling.interior.box import TINY
from fleet_assets.scheduling.interior.graph import Factor, Graph
from fleet_assets.scheduling.interior.inner_system import DENSE
from fleet_assets.scheduling.interior.lanes import LANES
from fleet_assets.scheduling.interior.runs import LEAST_KEPT, SiteNodes, join_vehicles
from fleet_assets.scheduling.interior.sweep import Tiles

_TRACE = 1e-6
"""A size or a peak is no edge, and costs the conjugate gradients a step. This share of it grounds
its rows, which would otherwise float so freely that rounding takes over."""
_LEAF_EDGES = 3
"""The most that the site gives a zone without children: its link, its PV and its lost load."""


class Preconditioner:
    """Its nodes: the runs of the vehicle at hand, quiet rows, the runs that stay, and hubs."""

    def __init__(self, matrix: sparse.csr_array, groups: Sequence[Tiles]) -> None:
        """`matrix` is the site's. Its first rows are those of the prices."""
        self._groups, self._own = groups, max(tiles.rows.shape[1] for tiles in groups)
        columns = sparse.csc_array(matrix)
        is_dense = np.diff(columns.indptr) > DENSE
        self._dense = _TRACE * sparse.csc_array(columns.multiply(is_dense)).power(2)
        columns = sparse.csc_array(columns.multiply(~is_dense))
        columns.eliminate_zeros()
        self._row, self._value, counts = columns.indices, columns.data, np.diff(columns.indptr)
        self._column = np.repeat(np.arange(len(counts)), counts)
        self._is_spare = np.arange(columns.nnz) - columns.indptr[self._column] >= 2
        self._crowded = np.flatnonzero(counts[self._column] > 2)
        self._lone, self._firsts = (columns.indptr[:-1][it] for it in (counts == 1, counts > 1))

        links = np.bincount(self._row, counts[self._column] > 1, matrix.shape[0])
        degree = sum((_drawing(tiles, len(links)) for tiles in groups), links)
        self._edges = int(degree.sum()) + 3 * self._own
        # A node with many edges that count is the worst to draw for, so it goes last.
        is_hub, kept = (links > _LEAF_EDGES) | (degree >= self._own), self._edges // LEAST_KEPT
        shuffled = degree + np.random.default_rng(0).random(len(degree))
        self._position = np.argsort(np.lexsort((shuffled, links, is_hub))) + kept * is_hub
        self._first_kept = self._own + np.count_nonzero(~is_hub)
        self._degree = np.zeros(self._own + len(degree) + kept)
        self._degree[self._own + self._position] = degree
        # Kept from one iteration to the next, since fresh memory is slow to come by.
        self._graph = Graph.empty(len(self._degree), self._edges)
        nodes = len(self._degree) - self._own
        room = np.empty(4 * nodes + self._own, np.int32), np.empty(4 * nodes + self._own)
        self._by_lane = np.empty((LANES, self._own, max(it.boxes.shape[1] for it in groups) + 1))
        self._room = Factor(np.empty(nodes), np.zeros(nodes + 1, int), *room)

    def factorise(
        self, theta: Floats, ground: Floats, drawn: Floats, vehicles_slack: Sequence[Floats]
    ) -> None:
        """`theta` is by the site's variables, and `ground` by its rows. `drawn` is the vehicles'
        `diagonal`, and `vehicles_slack` is (tiles, LANES) for each group.
        """
        node, nodes = self._own + self._position, len(self._degree)
        (whole := self._graph).reset()
        whole.ground[node] = ground + self._dense @ theta
        order, weight = self._as_edges(theta, ground)
        pairs, squares = order[np.add.outer(self._firsts, [0, 1])], weight * self._value**2
        np.add.at(whole.ground, node[self._row[self._lone]], squares[self._lone])
        graph.join_all(whole, node[self._row[pairs]], self._value[pairs], weight[self._firsts])

        rows = SiteNodes(node, self._degree, np.full(nodes, TINY))
        np.add.at(rows.diagonal, node[self._row], squares)
        rows.diagonal[node[: len(drawn)]] += drawn
        kept = self._first_kept
        for tiles, slack in zip(self._groups, vehicles_slack, strict=True):
            kept = join_vehicles(whole, tiles, slack, rows, kept, self._by_lane)

        factor, done = self._room, self._own
        while (done := graph.factorise(whole, done, factor)) < nodes:
            more_rows, more_values = (np.resize(it, 2 * len(it)) for it in factor[2:])
            self._room = factor = factor._replace(rows=more_rows, values=more_values)
        # The room for runs that none has taken is left out, or every solve would pass over it.
        is_used = np.ones(nodes - self._own, np.bool_)
        is_used[kept - self._own : self._first_kept - self._own + self._edges // LEAST_KEPT] = False
        place = (np.cumsum(is_used) - 1).astype(np.int32)
        starts, used = factor.starts[np.r_[is_used, True]], slice(factor.starts[-1])
        self._place = place[self._position[: len(drawn)]]
        self._factor = Factor(
            factor.over_pivot[is_used], starts, place[factor.rows[used]], factor.values[used]
        )

    def applied(self, residual: Floats) -> Floats:
        """About the change of prices that would make up for a residual of their rows."""
        vector = np.zeros(len(self._factor.over_pivot))
        vector[self._place] = residual
        graph.substitute(self._factor, vector)
        return np.asarray(vector[self._place])

    def _as_edges(self, theta: Floats, ground: Floats) -> tuple[Ints, Floats]:
        """An order of the entries that puts each variable's two ends first, and its θ by entry.

        Of three rows or more, the ends are those whose own variables give way least. The others'
        duals are as good as fixed, so those rows only hold the variable back.
        """
        order, crowded, weight = np.arange(len(self._row)), self._crowded, theta[self._column]
        give = weight * self._value**2
        give[crowded] = 0
        own = (np.bincount(self._row, give, len(ground)) + ground)[self._row[crowded]]
        softest = np.lexsort((own, self._column[crowded]))
        order[crowded] = crowded[softest]
        stiffness = (self._value[crowded] ** 2 / own)[softest] * self._is_spare[crowded]
        stiffness = np.bincount(self._column[crowded], stiffness, len(theta))[self._column]
        return order, weight / (1 + weight * stiffness)


def _drawing(tiles: Tiles, rows: int) -> Floats:
    """How many of the vehicles' variables enter each of the site's rows."""
    has_room = tiles.boxes["s"][:, :, :-1] > 0
    count = (has_room & (tiles.columns["bus"][:, :, None] != 0)).sum(axis=1, dtype=np.int8)
    if tiles.places.size:
        places = tiles.places["index"].astype(int)
    else:
        places = np.add.outer(tiles.first_slots, np.arange(count.shape[1]))
        count = count.sum(axis=2)
    return np.asarray(np.bincount(places.ravel(), count.ravel(), rows), np.float64)
