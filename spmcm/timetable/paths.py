"""The open lanes of one mode in one stage, and the quickest paths along them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.geometry import arc_length_km
from spmcm.model.plan import Leg

Floats = NDArray[np.float64]
IndexArray = NDArray[np.intp]

# Trees of quickest paths are kept until they hold this many nodes in all.
_REMEMBERED_NODES = 10_000_000


@dataclass(frozen=True, slots=True, eq=False)
class Path:
    """Lanes in the order of travel. A straight flight has a length and no lanes."""

    lanes: IndexArray
    km: float
    minutes: float


NO_TRAVEL = Path(np.empty(0, np.intp), 0.0, 0.0)


class _Graph:
    """The lanes as SciPy takes them: one link for each pair of nodes that lanes join.

    `pairs` numbers each lane's two nodes. It is sorted, with the quicker of parallel lanes first.
    """

    def __init__(self, size: int, pairs: IndexArray, minutes: Floats) -> None:
        self._size, self._pairs = size, pairs
        # A lane of no length must not be mistaken for a missing one.
        self._minutes = minutes + 1e-9
        links, self._first = np.unique(pairs, return_index=True)
        tails, heads = np.divmod(links, size)
        starts = np.searchsorted(tails, np.arange(size + 1))
        parts = self._minutes[self._first], heads.astype(np.int32), starts.astype(np.int32)
        self._matrix = csr_array(parts, shape=(size, size))
        # Takes new weights for each detour, which is far quicker than making a matrix.
        self._detours = self._matrix.copy()

    def tree(self, start: int) -> tuple[Floats, IndexArray]:
        """The minutes to each node, and the node before it on the way."""
        minutes, before = dijkstra(self._matrix, indices=start, return_predecessors=True)
        return minutes, before

    def lanes_to(self, end: int, before: IndexArray) -> IndexArray:
        nodes = [end]
        while (node := before.item(nodes[-1])) >= 0:
            nodes.append(node)
        path = np.array(nodes[::-1])
        pairs: IndexArray = path[:-1] * self._size + path[1:]
        return np.searchsorted(self._pairs, pairs)

    def detour(
        self, start: int, end: int, usable: NDArray[np.bool_], limit: float
    ) -> IndexArray | None:
        """The quickest path over the usable lanes, unless it takes more minutes than `limit`."""
        weights = np.where(usable, self._minutes, np.inf)
        self._detours.data = np.minimum.reduceat(weights, self._first)
        minutes, before = dijkstra(self._detours, True, start, True, limit=limit)
        if minutes[end] == math.inf:
            return None
        # Of parallel lanes, the first that is usable.
        allowed = np.flatnonzero(usable)
        return allowed[np.searchsorted(allowed, self.lanes_to(end, before))]


class PathFinder:
    """How one mode's vehicles get between `locations`: the nodes where they start, load or unload.

    A lane is one direction of an open arc. Locations and lanes go by their index.
    """

    def __init__(
        self, case: Case, mode: str, capacity: Mapping[str, float], locations: Iterable[str]
    ) -> None:
        self.flies = vehicles.flies(case, mode)
        self.locations = sorted(set(locations))
        self.location = {node: index for index, node in enumerate(self.locations)}
        self._node = {node: index for index, node in enumerate(sorted(case.node))}
        self._size = len(self._node)
        self._location_nodes = np.array([self._node[node] for node in self.locations], np.intp)
        self._read_lanes(case, mode, capacity)
        self._graph = _Graph(self._size, self._pairs, self._minutes)
        self._tree = lru_cache(max(1, _REMEMBERED_NODES // self._size))(self._graph.tree)
        self._quickest: dict[tuple[int, int], Path | None] = {}
        # From the row's location to the column's; infinite where no open path leads.
        self.minutes = np.array(
            [self._tree(node)[0][self._location_nodes] for node in self._location_nodes.tolist()]
        )
        self.empty_minutes = self.minutes
        if self.flies:
            self._straight_km = _straight_km(case, self.locations)
            speeds = (arc.speed_kmh for arc in case.arcs if arc.mode == mode and arc.speed_kmh)
            self._straight_kmh = case.mode[mode].speed_kmh or min([vehicles.AIR_KMH, *speeds])
            straight = self._straight_km * 60 / self._straight_kmh
            self.empty_minutes = np.minimum(self.minutes, straight)

    def _read_lanes(self, case: Case, mode: str, capacity: Mapping[str, float]) -> None:
        rows = []
        for arc in case.arcs:
            if arc.mode == mode and capacity[arc.id] > 0:
                km = arc_length_km(case, arc)
                minutes = km * 60 / vehicles.planning_speed_kmh(case, arc)
                ends = (arc.source, arc.target), (arc.target, arc.source)
                for tail, head in ends[: 1 + vehicles.is_two_way(case, arc)]:
                    pair = self._node[tail] * self._size + self._node[head]
                    rows.append((pair, minutes, arc.id, km, tail, head))
        rows.sort()
        self.legs = [Leg(row[2], row[4], row[5], mode) for row in rows]
        self._lane = {leg: index for index, leg in enumerate(self.legs)}
        self._pairs = np.array([row[0] for row in rows], np.intp)
        self._minutes = np.array([row[1] for row in rows], float)
        self._km = np.array([row[3] for row in rows], float)
        self.capacity = np.array([capacity[leg.arc] for leg in self.legs], float)
        bans = {(rule.arc, rule.commodity) for rule in case.arc_rules if not rule.allowed}
        # For each commodity that is banned anywhere, the lanes that it may not use.
        self.banned = {
            commodity: np.array([(leg.arc, commodity) in bans for leg in self.legs], bool)
            for commodity in {commodity for _arc, commodity in bans}
        }

    def along(self, legs: Sequence[Leg]) -> Path | None:
        """The path that follows exactly these legs. None unless every one is open."""
        try:
            return self._path(np.array([self._lane[leg] for leg in legs], np.intp))
        except KeyError:
            return None

    def quickest(self, start: int, end: int) -> Path | None:
        """The quickest path over all open lanes, whatever their capacity and bans."""
        if (start, end) not in self._quickest:
            path = None
            if self.minutes[start, end] < math.inf:
                before = self._tree(self._location_nodes.item(start))[1]
                path = self._path(self._graph.lanes_to(self._location_nodes.item(end), before))
            self._quickest[start, end] = path
        return self._quickest[start, end]

    def empty(self, start: int, end: int) -> Path:
        """The path of an empty vehicle, between locations that `empty_minutes` joins."""
        minutes = self.empty_minutes.item(start, end)
        if minutes < self.minutes.item(start, end):
            return Path(NO_TRAVEL.lanes, self._straight_km.item(start, end), minutes)
        return self.quickest(start, end) or NO_TRAVEL

    def takes(self, path: Path, room: Floats, load: float, commodities: Iterable[str]) -> bool:
        """Whether every lane of the path has room for this cargo, and allows it."""
        return bool(self._usable(path.lanes, room, load, commodities).all())

    def loaded(
        self,
        ends: tuple[int, int],
        room: Floats,
        load: float,
        commodities: Iterable[str],
        most_minutes: float = math.inf,
    ) -> Path | None:
        """The quickest path that has room for this cargo and allows it."""
        path = self.quickest(*ends)
        if not path or self.takes(path, room, load, commodities):
            return path
        usable = self._usable(slice(None), room, load, commodities)
        start, end = (self._location_nodes.item(location) for location in ends)
        lanes = self._graph.detour(start, end, usable, most_minutes)
        return None if lanes is None else self._path(lanes)

    def leads_to(self, start: int, nodes: Iterable[str]) -> bool:
        """Whether an empty vehicle can get from the location to any of the nodes."""
        minutes = self._tree(self._location_nodes.item(start))[0]
        return self.flies or any(minutes[self._node[node]] < math.inf for node in nodes)

    def _usable(
        self, lanes: IndexArray | slice, room: Floats, load: float, commodities: Iterable[str]
    ) -> NDArray[np.bool_]:
        usable = room[lanes] >= load * (1 - 1e-9)
        for commodity in commodities:
            if commodity in self.banned:
                usable &= ~self.banned[commodity][lanes]
        return usable

    def _path(self, lanes: IndexArray) -> Path:
        return Path(lanes, float(self._km[lanes].sum()), float(self._minutes[lanes].sum()))


def _straight_km(case: Case, locations: Sequence[str]) -> Floats:
    from pyproj import Geod

    lon, lat = np.array([(case.node[node].lon, case.node[node].lat) for node in locations]).T
    start, end = np.divmod(np.arange(len(locations) ** 2), len(locations))
    metres: Floats = Geod(ellps="WGS84").inv(lon[start], lat[start], lon[end], lat[end])[2]
    return metres.reshape(len(locations), -1) / 1000
