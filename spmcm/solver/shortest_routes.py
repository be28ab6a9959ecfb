"""Shortest routes between the stock points of a stage block that is a plain network flow.

A route is a row of a sparse matrix over the block's columns. It has a 1 for its loading, for each
of its links and for its unloading, so the block's own matrix and costs say what it takes.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from spmcm.model.formulation import StageData
from spmcm.model.program import Indices, Mask, Vector
from spmcm.model.stage_block import StageBlock


class _Adjacency:
    """The links from `tails` to `heads` as compressed sparse rows, for SciPy's Dijkstra."""

    def __init__(self, tails: Indices, heads: Indices, size: int) -> None:
        self.tails, self.heads, self.size = tails, heads, size
        self.order = np.argsort(tails, kind="stable")
        self.ends = heads[self.order].astype(np.int32)
        self.starts = np.searchsorted(tails[self.order], np.arange(size + 1)).astype(np.int32)


class ShortestPathTree:
    """Multi-source Dijkstra: distance(v) = min over roots r of offset(r) + length from r to v.

    The search ends at the distance `limit`, and gives any vertex beyond it an infinite one.
    """

    def __init__(
        self,
        links: _Adjacency,
        lengths: Vector,
        roots: Indices,
        offset: Vector,
        limit: float = np.inf,
    ) -> None:
        self._links, self._lengths = links, lengths
        lowest, size = offset.min(initial=0), links.size + 1
        # One more vertex, with a link to every root, makes a single search of them all.
        entries = (
            np.concatenate([lengths[links.order], offset - lowest]),
            np.concatenate([links.ends, roots.astype(np.int32)]),
            np.append(links.starts, np.int32(len(lengths) + len(roots))),
        )
        graph = sparse.csr_array(entries, shape=(size, size))
        self._raw, self._before = dijkstra(
            graph, indices=size - 1, return_predecessors=True, limit=limit - lowest
        )
        self.distance: Vector = self._raw[:-1] + lowest

    @cached_property
    def _via(self) -> Indices:
        """By vertex: the link that reaches it, or -1. Links may be parallel."""
        tails, heads = self._links.tails, self._links.heads
        joins = np.flatnonzero(self._before[heads] == tails)
        tight = joins[self._raw[tails[joins]] + self._lengths[joins] <= self._raw[heads[joins]]]
        via = np.full(self._links.size, -1)
        via[heads[tight]] = tight
        return via

    @cached_property
    def roots(self) -> Indices:
        """By vertex: the root that it hangs from, or itself if there is none."""
        above = np.where(self._via >= 0, self._before[:-1], np.arange(self._links.size))
        while not np.array_equal(above, further := above[above]):
            above = further
        return above

    def trace_to_roots(self, vertices: Indices) -> tuple[Indices, Indices]:
        """Each vertex's root, and a row with the links on the way there, padded with -1."""
        via, steps = self._via, []
        above = np.where(via >= 0, self._before[:-1], np.arange(self._links.size))
        while (links := via[vertices]).max(initial=-1) >= 0:
            steps.append(links)
            vertices = above[vertices]
        return vertices, np.array(steps, dtype=int).reshape(len(steps), len(vertices)).T


@dataclass(frozen=True, eq=False)
class RouteGraph:
    """Finds shortest routes. Terminals are given by their positions in the stage's index."""

    stage: StageBlock
    forward: _Adjacency
    backward: _Adjacency
    terminal_vertices: Indices
    terminal_stock_points: Indices
    # By vertex: its terminal, or -1.
    terminal_at: Indices
    # By column: what it takes from each lane, then from each fleet.
    usage: sparse.csr_array

    @property
    def terminals(self) -> Indices:
        """The positions of all the terminals."""
        return np.arange(len(self.terminal_vertices))

    def limits(self, data: StageData) -> Vector:
        """Each lane's capacity and then each fleet's hours, in a stage with these figures."""
        limits: Vector = self._limit_effects @ np.concatenate(data)
        return limits

    @cached_property
    def _limit_effects(self) -> sparse.csr_array:
        return self.stage.row_effects[self.stage.rows["capacity"].start :]

    def blocked_columns(self, limits: Vector) -> Mask:
        """By column: whether it uses a lane or a fleet whose limit is 0."""
        blocked = np.zeros(self.usage.shape[0], dtype=bool)
        blocked[self.columns_by_limit[np.flatnonzero(limits <= 0)].indices] = True
        return blocked

    @cached_property
    def columns_by_limit(self) -> sparse.csr_array:
        """The transpose of `usage`, to look up the few limits that are 0 or have a price."""
        columns_by_limit = sparse.csr_array(self.usage.T, copy=True)
        columns_by_limit.eliminate_zeros()
        return columns_by_limit

    def tree_from(
        self, terminals: Indices, lengths: Vector, offset: Vector | float = 0
    ) -> ShortestPathTree:
        """The shortest routes that start at these terminals.

        A route's length is its origin's `offset` plus the `lengths` of its columns.
        """
        start = offset + lengths[self.stage.columns["load"]][terminals]
        return self._tree(self.forward, terminals, lengths, start)

    def tree_to(
        self, terminals: Indices, lengths: Vector, offset: Vector | float = 0
    ) -> ShortestPathTree:
        """The shortest routes that end at these terminals, each with its `offset` added."""
        start = offset + lengths[self.stage.columns["unload"]][terminals]
        return self._tree(self.backward, terminals, lengths, start)

    def gainful_tree_to(
        self, terminals: Indices, gains: Vector, lengths: Vector, outward: ShortestPathTree
    ) -> ShortestPathTree:
        """Like `tree_to`, but only as far as a route can gain, which soon is not far.

        `gains` are those of the routes to these terminals in the tree `outward`. Its distances
        serve as potentials, so a vertex's distance here is minus the best gain of a route through
        it.
        """
        tails, heads, reached = self.forward.tails, self.forward.heads, outward.distance
        detours = lengths[: len(tails)] + reached[tails]
        detours -= np.where(np.isfinite(reached), reached, 0)[heads]
        roots = self.terminal_vertices[terminals]
        return ShortestPathTree(self.backward, np.maximum(detours, 0), roots, -gains, limit=0)

    def _tree(
        self, links: _Adjacency, terminals: Indices, lengths: Vector, start: Vector
    ) -> ShortestPathTree:
        usable = np.isfinite(start)
        return ShortestPathTree(
            links,
            lengths[: len(links.tails)],
            self.terminal_vertices[terminals[usable]],
            start[usable],
        )

    def routes_to(self, terminals: Indices, tree: ShortestPathTree) -> sparse.csr_array:
        """The route to each of these terminals, in a tree made by `tree_from`."""
        roots, links = tree.trace_to_roots(self.terminal_vertices[terminals])
        return self._routes(self.terminal_at[roots], links, terminals)

    def routes_from(self, terminals: Indices, tree: ShortestPathTree) -> sparse.csr_array:
        """The route from each of these terminals, in a tree made by `tree_to`."""
        roots, links = tree.trace_to_roots(self.terminal_vertices[terminals])
        return self._routes(terminals, links, self.terminal_at[roots])

    def neighbour_routes(self, lengths: Vector) -> sparse.csr_array:
        """A route for each two terminals whose Voronoi cells in the network touch.

        Chained together, these routes reach every terminal that can be reached.
        """
        out, back = self.tree_from(self.terminals, lengths), self.tree_to(self.terminals, lengths)
        tails, heads = self.forward.tails, self.forward.heads
        origins, ends = self.terminal_at[out.roots[tails]], self.terminal_at[back.roots[heads]]
        through = out.distance[tails] + lengths[: len(tails)] + back.distance[heads]
        borders = np.flatnonzero(np.isfinite(through) & (origins != ends))
        borders = borders[np.argsort(through[borders], kind="stable")]
        pairs = origins[borders] * len(self.terminal_vertices) + ends[borders]
        best = borders[np.unique(pairs, return_index=True)[1]]
        links = np.column_stack(
            [out.trace_to_roots(tails[best])[1], best, back.trace_to_roots(heads[best])[1]]
        )
        return self._routes(origins[best], links, ends[best])

    def detours(self, links: Indices, lengths: Vector) -> sparse.csr_array:
        """A row for each link: added to a route, it swaps the link for the shortest way round.

        The row is empty if there is no way round.
        """
        tails, heads = self.forward.tails[links], self.forward.heads[links]
        changes = sparse.lil_array((len(links), self.usage.shape[0]))
        waiting = list(range(len(links)))
        while waiting:
            # Commodities do not meet, so one search serves one link of each.
            turn = list({self.stage.index.vertices[tails[i]][1]: i for i in waiting}.values())
            waiting = [i for i in waiting if i not in turn]
            tree = ShortestPathTree(
                self.forward, lengths[: len(self.forward.tails)], tails[turn], np.zeros(len(turn))
            )
            for row, way in zip(turn, tree.trace_to_roots(heads[turn])[1], strict=True):
                if np.isfinite(tree.distance[heads[row]]):
                    changes[row, way[way >= 0]], changes[row, links[row]] = 1, -1
        return sparse.csr_array(changes)

    def _routes(self, origins: Indices, links: Indices, ends: Indices) -> sparse.csr_array:
        """Build the routes' rows, leaving out any from a stock point to itself."""
        load, unload = (self.stage.columns[name].start for name in ("load", "unload"))
        columns = np.column_stack([load + origins, links, unload + ends])
        columns = columns[self.terminal_stock_points[origins] != self.terminal_stock_points[ends]]
        real = columns >= 0
        starts = np.concatenate([[0], np.cumsum(real.sum(axis=1))])
        entries = (np.ones(starts[-1]), columns[real].astype(np.int32), starts.astype(np.int32))
        return sparse.csr_array(entries, shape=(len(columns), self.usage.shape[0]))


@lru_cache(maxsize=8)
def route_graph(stage: StageBlock) -> RouteGraph:
    """Build the graph of a stage block that is a plain network flow. The last few are cached."""
    index = stage.index
    tails, heads = np.array(index.tails, dtype=int), np.array(index.heads, dtype=int)
    size, terminal_vertices = len(index.vertices), np.array(index.terminal_vertices, dtype=int)
    terminal_at = np.full(size, -1)
    terminal_at[terminal_vertices] = np.arange(len(terminal_vertices))
    return RouteGraph(
        stage,
        _Adjacency(tails, heads, size),
        _Adjacency(heads, tails, size),
        terminal_vertices,
        np.array([terminal.stock_point for terminal in index.terminals], dtype=int),
        terminal_at,
        sparse.csr_array(stage.matrix[stage.rows["capacity"].start :].T),
    )
