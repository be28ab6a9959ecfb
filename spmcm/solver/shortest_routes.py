"""Shortest routes between the stores of a stage block that is a plain network flow.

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


class _Direction:
    """The links as SciPy wants them, from `tails` to `heads`."""

    def __init__(self, tails: Indices, heads: Indices, places: int) -> None:
        self.tails, self.heads, self.places = tails, heads, places
        self.order = np.argsort(tails, kind="stable")
        self.ends = heads[self.order].astype(np.int32)
        self.starts = np.searchsorted(tails[self.order], np.arange(places + 1)).astype(np.int32)


class Tree:
    """The shortest way between each place and the nearest of some roots."""

    def __init__(
        self, links: _Direction, lengths: Vector, roots: Indices, head_start: Vector
    ) -> None:
        self._links, self._lengths = links, lengths
        lowest, size = head_start.min(initial=0), links.places + 1
        # One more place, with a link to every root, makes a single search of them all.
        entries = (
            np.concatenate([lengths[links.order], head_start - lowest]),
            np.concatenate([links.ends, roots.astype(np.int32)]),
            np.append(links.starts, np.int32(len(lengths) + len(roots))),
        )
        graph = sparse.csr_array(entries, shape=(size, size))
        self._raw, self._before = dijkstra(graph, indices=size - 1, return_predecessors=True)
        self.distance: Vector = self._raw[:-1] + lowest

    @cached_property
    def _via(self) -> Indices:
        """By place: the link that reaches it, or -1. Two places may have several between them."""
        tails, heads = self._links.tails, self._links.heads
        joins = np.flatnonzero(self._before[heads] == tails)
        tight = joins[self._raw[tails[joins]] + self._lengths[joins] <= self._raw[heads[joins]]]
        via = np.full(self._links.places, -1)
        via[heads[tight]] = tight
        return via

    @cached_property
    def roots(self) -> Indices:
        """By place: the root that it hangs from, or itself if there is none."""
        above = np.where(self._via >= 0, self._before[:-1], np.arange(self._links.places))
        while not np.array_equal(above, further := above[above]):
            above = further
        return above

    def climb(self, places: Indices) -> tuple[Indices, Indices]:
        """Each place's root, and a row with the links on the way there, padded with -1."""
        via, steps = self._via, []
        above = np.where(via >= 0, self._before[:-1], np.arange(self._links.places))
        while (links := via[places]).max(initial=-1) >= 0:
            steps.append(links)
            places = above[places]
        return places, np.array(steps, dtype=int).reshape(len(steps), len(places)).T


@dataclass(frozen=True, eq=False)
class RouteGraph:
    """Finds routes. Docks are given by their positions in the stage's layout."""

    stage: StageBlock
    forward: _Direction
    backward: _Direction
    terminal_places: Indices
    terminal_stock_points: Indices
    # By place: its dock, or -1.
    terminal_at: Indices
    # By column: what it takes from each lane, then from each fleet.
    usage: sparse.csr_array

    @property
    def terminals(self) -> Indices:
        """All of them."""
        return np.arange(len(self.terminal_places))

    def limits(self, data: StageData) -> Vector:
        """What there is of each lane and fleet."""
        limits: Vector = self._limit_effects @ np.concatenate(data)
        return limits

    @cached_property
    def _limit_effects(self) -> sparse.csr_array:
        return self.stage.row_effects[self.stage.rows["capacity"].start :]

    def shut(self, limits: Vector) -> Mask:
        """The columns that need something of which there is none."""
        blocked = np.zeros(self.usage.shape[0], dtype=bool)
        blocked[self.users[np.flatnonzero(limits <= 0)].indices] = True
        return blocked

    @cached_property
    def users(self) -> sparse.csr_array:
        """`usage` by lane and fleet, for the few that are shut or have a price."""
        users = sparse.csr_array(self.usage.T, copy=True)
        users.eliminate_zeros()
        return users

    def away_from(
        self, terminals: Indices, lengths: Vector, head_start: Vector | float = 0
    ) -> Tree:
        """`lengths` is by column. A route's length is its origin's head start plus its columns'."""
        start = head_start + lengths[self.stage.columns["load"]][terminals]
        return self._tree(self.forward, terminals, lengths, start)

    def towards(self, terminals: Indices, lengths: Vector, head_start: Vector | float = 0) -> Tree:
        """The same for routes that end at these docks."""
        start = head_start + lengths[self.stage.columns["unload"]][terminals]
        return self._tree(self.backward, terminals, lengths, start)

    def _tree(self, links: _Direction, terminals: Indices, lengths: Vector, start: Vector) -> Tree:
        usable = np.isfinite(start)
        return Tree(
            links,
            lengths[: len(links.tails)],
            self.terminal_places[terminals[usable]],
            start[usable],
        )

    def routes_to(self, terminals: Indices, tree: Tree) -> sparse.csr_array:
        """From a tree that grew `away_from` the origins."""
        roots, links = tree.climb(self.terminal_places[terminals])
        return self._routes(self.terminal_at[roots], links, terminals)

    def routes_from(self, terminals: Indices, tree: Tree) -> sparse.csr_array:
        """From a tree that grew `towards` the destinations."""
        roots, links = tree.climb(self.terminal_places[terminals])
        return self._routes(terminals, links, self.terminal_at[roots])

    def neighbours(self, lengths: Vector) -> sparse.csr_array:
        """A route for each two docks whose surroundings touch. Chained, they reach everywhere."""
        out, back = self.away_from(self.terminals, lengths), self.towards(self.terminals, lengths)
        tails, heads = self.forward.tails, self.forward.heads
        origins, ends = self.terminal_at[out.roots[tails]], self.terminal_at[back.roots[heads]]
        through = out.distance[tails] + lengths[: len(tails)] + back.distance[heads]
        borders = np.flatnonzero(np.isfinite(through) & (origins != ends))
        borders = borders[np.argsort(through[borders], kind="stable")]
        pairs = origins[borders] * len(self.terminal_places) + ends[borders]
        best = borders[np.unique(pairs, return_index=True)[1]]
        links = np.column_stack([out.climb(tails[best])[1], best, back.climb(heads[best])[1]])
        return self._routes(origins[best], links, ends[best])

    def detours(self, links: Indices, lengths: Vector) -> sparse.csr_array:
        """For each link, what turns a route over it into one round it. Nothing, if no way is."""
        tails, heads = self.forward.tails[links], self.forward.heads[links]
        changes = sparse.lil_array((len(links), self.usage.shape[0]))
        waiting = list(range(len(links)))
        while waiting:
            # Commodities do not meet, so one search serves one link of each.
            turn = list({self.stage.layout.places[tails[i]][1]: i for i in waiting}.values())
            waiting = [i for i in waiting if i not in turn]
            tree = Tree(
                self.forward, lengths[: len(self.forward.tails)], tails[turn], np.zeros(len(turn))
            )
            for index, way in zip(turn, tree.climb(heads[turn])[1], strict=True):
                if np.isfinite(tree.distance[heads[index]]):
                    changes[index, way[way >= 0]], changes[index, links[index]] = 1, -1
        return sparse.csr_array(changes)

    def _routes(self, origins: Indices, links: Indices, ends: Indices) -> sparse.csr_array:
        """A route from a store to itself is left out."""
        load, unload = (self.stage.columns[name].start for name in ("load", "unload"))
        columns = np.column_stack([load + origins, links, unload + ends])
        columns = columns[self.terminal_stock_points[origins] != self.terminal_stock_points[ends]]
        real = columns >= 0
        starts = np.concatenate([[0], np.cumsum(real.sum(axis=1))])
        entries = (np.ones(starts[-1]), columns[real].astype(np.int32), starts.astype(np.int32))
        return sparse.csr_array(entries, shape=(len(columns), self.usage.shape[0]))


@lru_cache(maxsize=8)
def route_graph(stage: StageBlock) -> RouteGraph:
    """For a stage that is a plain network flow."""
    layout = stage.layout
    tails, heads = np.array(layout.tails, dtype=int), np.array(layout.heads, dtype=int)
    places, terminal_places = len(layout.places), np.array(layout.terminal_places, dtype=int)
    terminal_at = np.full(places, -1)
    terminal_at[terminal_places] = np.arange(len(terminal_places))
    return RouteGraph(
        stage,
        _Direction(tails, heads, places),
        _Direction(heads, tails, places),
        terminal_places,
        np.array([terminal.stock_point for terminal in layout.terminals], dtype=int),
        terminal_at,
        sparse.csr_array(stage.matrix[stage.rows["capacity"].start :].T),
    )
