"""The case as a log's camps and changes leave it, and the roads that its positions stand for."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from math import inf

import numpy as np
import shapely

from spmcm.case.case import Case
from spmcm.case.geometry import line_length_km
from spmcm.case.log import camp_access_id, camp_node, edit_in, groundwork_of
from spmcm.case.rows import Arc, LogEntry, Node
from spmcm.case.scenario import Scenarios, StockPoint
from spmcm.case.starter import ACCESS
from spmcm.case.vehicles import flies
from spmcm.errors import CaseError
from spmcm.importing.reports.road_matching import RoadMatch, match_roads
from spmcm.importing.roads.snapping import RoadSnapper
from spmcm.operation.state import People

# The shares of the outcomes that lie at or below `People.low` and `People.high`.
_LOW, _HIGH = 0.1, 0.9


class District:
    """A case at one point of an operation, with what its earthquake is expected to bring.

    Camps leave every expectation and road as it was, so only a `changed` row makes a new one.
    """

    def __init__(self, case: Case, earthquake: str) -> None:
        self.case, self.earthquake = case, earthquake
        self.scenarios = Scenarios(case, earthquake)
        self._matches: dict[tuple[float | None, float | None], RoadMatch] = {}
        self._ways_in: dict[Node, tuple[Arc, ...]] = {}

    @cached_property
    def demands(self) -> dict[str, dict[StockPoint, float]]:
        """What each site needs in each of the earthquake's impacts."""
        return {i: self.scenarios.demand(i) for i in self.case.chances(self.earthquake)}

    @cached_property
    def expected_needs(self) -> dict[StockPoint, float]:
        """The mean over the impacts of what each site needs."""
        points = [(row.node, row.commodity) for row in self.case.demand]
        table = [[demand[point] for point in points] for demand in self.demands.values()]
        return dict(zip(points, (self._chances @ np.array(table)).tolist(), strict=True))

    @cached_property
    def expected_people(self) -> dict[str, People]:
        """The people that each site's need implies, by its first commodity with `per_person`."""
        # A reported need for one commodity is no head count.
        unreported = Scenarios(replace(self.case, reports=()), self.earthquake)
        demands = list(map(unreported.demand, self.demands))
        people: dict[str, People] = {}
        for row in self.case.demand:
            per_person = self.case.commodity[row.commodity].per_person
            if per_person and not (row.node in people and people[row.node].mean):
                heads = np.array([d[row.node, row.commodity] for d in demands]) / per_person
                low, high = _percentiles(heads, self._chances)
                people[row.node] = People(float(self._chances @ heads), low, high, False)
        return people

    def match_positions(self, entries: Sequence[LogEntry]) -> list[RoadMatch]:
        """The roads at each row's `lon` and `lat`."""
        if new := list({(e.lon, e.lat) for e in entries if (e.lon, e.lat) not in self._matches}):
            self._matches |= zip(new, match_roads(self.case, shapely.points(new)), strict=True)
        return [self._matches[entry.lon, entry.lat] for entry in entries]

    def with_camps(self, camps: Iterable[LogEntry]) -> Case:
        """The case with these camps, each tied to the nearer end of the nearest road.

        The road is not split, so the closures and waybills that name it keep their meaning.
        """
        if not (nodes := list(map(camp_node, camps))):
            return self.case
        if new := [node for node in nodes if node not in self._ways_in]:
            self._ways_in |= zip(new, self._tie(new), strict=True)
        ways = [arc for node in nodes for arc in self._ways_in[node]]
        return replace(self.case, nodes=(*self.case.nodes, *nodes), arcs=(*self.case.arcs, *ways))

    @cached_property
    def _chances(self) -> np.ndarray:
        chances = np.array(list(self.case.chances(self.earthquake).values()))
        return np.asarray(chances / chances.sum())

    def _tie(self, camps: Sequence[Node]) -> list[tuple[Arc, ...]]:
        try:
            snapper = RoadSnapper(self.case)
        except CaseError:
            choices = [self._ways_to_any_node(camp) for camp in camps]
        else:
            spots = snapper.snap([(camp.lon, camp.lat) for camp in camps])
            choices = [
                [
                    row
                    for end in (0.0, inf)
                    for row in snapper.connect([camp], [replace(spot, along_m=end)])
                    if isinstance(row, Arc)
                ]
                for camp, spot in zip(camps, spots, strict=True)
            ]
        return [
            tuple(
                replace(way, id=camp_access_id(way.source))
                for way in sorted(ways, key=lambda way: way.length_km or 0.0)[:1]
            )
            for ways in choices
        ]

    def _ways_to_any_node(self, camp: Node) -> list[Arc]:
        """For a case with distances but no roads: a straight way to each place that has an arc."""
        case = self.case
        arcs = [arc for arc in case.arcs if not flies(case, arc.mode)] or case.arcs
        ends = {case.node[end]: arc for arc in arcs for end in (arc.source, arc.target)}
        return [
            Arc(
                *("", camp.id, end.id, arc.mode, arc.capacity),
                round(line_length_km([(camp.lon, camp.lat), (end.lon, end.lat)]), 4),
                two_way=True,
                speed_kmh=arc.speed_kmh,
                road_class=ACCESS,
            )
            for end, arc in ends.items()
        ]


def trace_districts(
    case: Case, earthquake: str, changes: Iterable[LogEntry]
) -> tuple[list[District], list[LogEntry]]:
    """The district at the start and after each `changed` row, and the camps since the last one."""
    groundwork = groundwork_of(case)
    first = partial(District, groundwork.case, earthquake)
    districts = [groundwork.remember(("district", earthquake), first)]
    history: list[LogEntry] = []
    camps: list[LogEntry] = []
    for entry in changes:
        history.append(entry)
        if entry.kind == "camp":
            camps.append(entry)
        else:
            after = partial(_changed, districts[-1], camps, entry)
            districts.append(groundwork.remember(("district", earthquake, *history), after))
            camps = []
    return districts, camps


def _changed(before: District, camps: Sequence[LogEntry], entry: LogEntry) -> District:
    return District(edit_in(entry.detail).apply(before.with_camps(camps)), before.earthquake)


def _percentiles(values: np.ndarray, chances: np.ndarray) -> tuple[float, float]:
    order = np.argsort(values)
    # Three chances of 1/30 make a tenth, though their sum in floating point may fall short.
    low, high = np.searchsorted(np.cumsum(chances[order]) + 1e-9, (_LOW, _HIGH))
    return float(values[order[low]]), float(values[order[high]])
