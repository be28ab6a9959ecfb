"""How long one mode's vehicles take to get about, for the rows that count their hours."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.geometry import arc_length_km
from spmcm.model.program import Indices, Mask, Vector

# A lane of no length must not be mistaken for a missing one.
_LEAST_HOURS = 1e-12


class DrivingGraph:
    """One mode's lanes with their driving times. Nodes go by their position in `case.nodes`."""

    def __init__(self, case: Case, mode: str) -> None:
        self.position = {node.id: index for index, node in enumerate(case.nodes)}
        lanes = []
        for index, arc in enumerate(case.arcs):
            if arc.mode == mode:
                tail, head = self.position[arc.source], self.position[arc.target]
                hours = arc_length_km(case, arc) / vehicles.planning_speed_kmh(case, arc)
                lanes.append((tail, head, hours + _LEAST_HOURS, index))
                if vehicles.is_two_way(case, arc):
                    lanes.append((head, tail, hours + _LEAST_HOURS, index))
        table = np.array(sorted(lanes), dtype=float).reshape(-1, 4).T
        self._tails, self._heads, self._arcs = table[[0, 1, 3]].astype(np.int32)
        self._hours = np.ascontiguousarray(table[2])

    def positions(self, nodes: Collection[str]) -> Indices:
        """The positions of the nodes with these ids."""
        return np.array([self.position[node] for node in nodes], dtype=int)

    def hours_from(self, starts: Sequence[int], is_open: Mask) -> Vector:
        """A row for each start: the hours to every node over the open arcs, or infinity."""
        return _hours_from(self._lane_bytes(is_open), len(self.position), tuple(starts))

    def reach_from(self, starts: Sequence[int], is_open: Mask) -> Mask:
        """A row for each start: whether the open arcs lead to each node."""
        graph = _matrix(self._lane_bytes(is_open), len(self.position))
        reached = np.zeros((len(starts), len(self.position)), dtype=bool)
        for row, start in zip(reached, starts, strict=True):
            row[breadth_first_order(graph, start, return_predecessors=False)] = True
        return reached

    def components(self, is_open: Mask, connection: str) -> Indices:
        """By node: the number of its "weak" or "strong" connected component over the open arcs."""
        graph = _matrix(self._lane_bytes(is_open), len(self.position))
        labels: Indices = connected_components(graph, connection=connection)[1]
        return labels

    def hours_to_nearest(self, nodes: Indices) -> Vector:
        """By node: the hours to the nearest of these, if no road is closed or one-way."""
        return self._nearest(nodes)[0]

    def hours_to_neighbour(self, nodes: Indices) -> Vector:
        """For each of these nodes: the hours to the nearest other one, or infinity.

        The nearest lies across a border of the node's Voronoi cell, so one search finds them all.
        """
        hours, cells = self._nearest(nodes)
        tails, heads = self._tails, self._heads
        borders = np.flatnonzero((cells[tails] != cells[heads]) & (cells[tails] >= 0))
        across = hours[tails[borders]] + self._hours[borders] + hours[heads[borders]]
        least = np.full(len(self.position), np.inf)
        for ends in (tails, heads):
            np.minimum.at(least, cells[ends[borders]], across)
        return least[nodes]

    def _nearest(self, nodes: Indices) -> tuple[Vector, Indices]:
        size = len(self.position)
        if not len(nodes):
            return np.full(size, np.inf), np.full(size, -1)
        graph = _matrix(self._lane_bytes(None), size)
        hours, _before, cells = dijkstra(graph, False, nodes, True, min_only=True)
        return hours, cells

    def _lane_bytes(self, is_open: Mask | None) -> tuple[bytes, bytes, bytes]:
        """The open lanes as a cache key, since most edits and many impacts leave them the same."""
        kept = slice(None) if is_open is None else is_open[self._arcs]
        return self._tails[kept].tobytes(), self._heads[kept].tobytes(), self._hours[kept].tobytes()


def _matrix(lanes: tuple[bytes, bytes, bytes], size: int) -> sparse.csr_array:
    """The lanes are sorted, so the first of any that are parallel is the quickest."""
    tails, heads = (np.frombuffer(part, np.int32) for part in lanes[:2])
    first = np.flatnonzero(np.diff(tails.astype(np.int64) * size + heads, prepend=-1))
    starts = np.searchsorted(tails[first], np.arange(size + 1)).astype(np.int32)
    return sparse.csr_array((np.frombuffer(lanes[2])[first], heads[first], starts), (size, size))


@lru_cache(maxsize=128)
def _hours_from(lanes: tuple[bytes, bytes, bytes], size: int, starts: tuple[int, ...]) -> Vector:
    hours: Vector = dijkstra(_matrix(lanes, size), indices=starts)
    return hours
