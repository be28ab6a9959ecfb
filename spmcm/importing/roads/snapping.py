"""Snap places to the nearest point of a road, and split the road there."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from shapely.ops import substring

from spmcm.case.case import Case
from spmcm.case.geometry import arc_points, line_length_km, line_wkt
from spmcm.case.ids import claim_id, free_ids
from spmcm.case.rows import ROAD_STATES, Arc, ArcRule, FieldReport, Node, Override, Row
from spmcm.case.starter import ACCESS, JOURNEY, is_access
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.roads.reachability import main_network, open_roads
from spmcm.projection import LocalProjection, Point

# A stub that leads nowhere is passed over if a through road is no more than this much further.
DETOUR_M = 100.0
# Nearer than this to a junction, the road is not split.
SHORTEST_PIECE_M = 5.0

# The rows that refer to an arc, and so are copied to each piece of it.
_AboutArc = ArcRule | Override | FieldReport


@dataclass(frozen=True)
class SnapPoint:
    """The point of a road that is nearest to a place."""

    road: int
    along_m: float
    away_m: float


class RoadSnapper:
    """A case's open roads, ready to have places joined to them."""

    def __init__(self, case: Case) -> None:
        self._case = case
        arcs = [arc for arc in open_roads(case) if not is_access(arc)]
        self._arcs = [arc for arc in arcs if arc.road_class != JOURNEY]
        if arcs and not self._arcs:
            cause = _("This case has a table of distances, and no roads to put a new site on.")
            remedy = _("Give its places their demand and stock from tables, by their names.")
            raise CaseError(Problem(cause, remedy, code="no roads"))
        if not self._arcs:
            cause = _("The case has no open road to put a site on.")
            raise CaseError(Problem(cause, _("Import roads first."), "arcs"))
        lines = [arc_points(case, arc) for arc in self._arcs]
        points = [point for line in lines for point in line]
        self._projection = LocalProjection.around(points)
        owner = np.repeat(np.arange(len(lines)), list(map(len, lines)))
        self._lines = shapely.linestrings(self._projection.metres(points), indices=owner)

    def snap(self, places: Sequence[Point]) -> list[SnapPoint]:
        """Where each place would join a road: the nearest, or a through road nearly as near."""
        points = shapely.points(self._projection.metres(places))
        road, away = shapely.STRtree(self._lines).query_nearest(
            points, return_distance=True, all_matches=False
        )
        road = road[1]
        main = main_network(self._arcs)
        through = np.flatnonzero([{arc.source, arc.target} <= main for arc in self._arcs])
        if len(through):
            other, further = shapely.STRtree(self._lines[through]).query_nearest(
                points, return_distance=True, all_matches=False
            )
            better = further <= away + DETOUR_M
            road, away = np.where(better, (through[other[1]], further), (road, away))
            road = road.astype(int)
        along = shapely.line_locate_point(self._lines[road], points)
        return list(map(SnapPoint, road.tolist(), along.tolist(), away.tolist()))

    def connect(self, sites: Sequence[Node], spots: Sequence[SnapPoint]) -> list[Row]:
        """The rows that connect the sites: junctions, split roads and access arcs."""
        case = self._case
        junction_ids = free_ids("J{}".format, {*case.node, *(site.id for site in sites)})
        taken = set(case.arc)
        by_road = defaultdict(list)
        for site, spot in sorted(zip(sites, spots, strict=True), key=lambda pair: pair[1].along_m):
            by_road[spot.road].append((site, spot.along_m))
        attached = _rows_by_arc(case)
        capacity_at: dict[str, float] = defaultdict(float)
        for arc in self._arcs:
            capacity_at[arc.source] += arc.capacity
            capacity_at[arc.target] += arc.capacity
        rows: list[Row] = []
        for road, found in sorted(by_road.items()):
            arc, line = self._arcs[road], self._lines[road]
            cuts, end = [(0.0, case.node[arc.source])], case.node[arc.target]
            for site, along in found:
                if min(along - cuts[-1][0], line.length - along) >= SHORTEST_PIECE_M:
                    lon, lat = self._projection.degrees(line.interpolate(along).coords[0]).tolist()
                    cuts.append((along, Node(next(junction_ids), lon, lat)))
                    rows.append(cuts[-1][1])
                junction = end if line.length - along < along - cuts[-1][0] else cuts[-1][1]
                # As much as all the roads there together, so that they fill up before it does.
                capacity = capacity_at.get(junction.id, 2 * arc.capacity)
                rows.append(_access_arc(site, junction, arc, capacity, taken))
            if len(cuts) > 1:
                cuts.append((line.length, end))
                rows += self._split_arc(arc, line, cuts, attached[arc.id], taken)
        return rows

    def _split_arc(
        self,
        arc: Arc,
        line: shapely.LineString,
        cuts: list[tuple[float, Node]],
        attached: list[_AboutArc],
        taken: set[str],
    ) -> Iterator[Row]:
        """Split an arc at the cuts, sharing out length and costs. The first piece keeps its id."""
        for (start, source), (stop, target) in pairwise(cuts):
            share = (stop - start) / line.length
            points = self._projection.degrees(substring(line, start, stop).coords).tolist()
            piece = replace(
                arc,
                id=claim_id(arc.id, taken) if start else arc.id,
                source=source.id,
                target=target.id,
                length_km=_part(arc.length_km, share),
                cost=_part(arc.cost, share),
                retrofit_cost=_part(arc.retrofit_cost, share),
                geometry=line_wkt(points),
            )
            yield piece
            for row in attached:
                if isinstance(row, ArcRule):
                    yield replace(row, arc=piece.id, cost=_part(row.cost, share))
                else:
                    yield replace(row, target=piece.id)


def _rows_by_arc(case: Case) -> dict[str, list[_AboutArc]]:
    found: dict[str, list[_AboutArc]] = defaultdict(list)
    for rule in case.arc_rules:
        found[rule.arc].append(rule)
    for override in case.overrides:
        if override.kind == "capacity":
            found[override.target].append(override)
    for report in case.reports:
        if report.kind in ROAD_STATES:
            found[report.target].append(report)
    return found


def _access_arc(site: Node, junction: Node, road: Arc, capacity: float, taken: set[str]) -> Arc:
    km = round(line_length_km([(site.lon, site.lat), (junction.lon, junction.lat)]), 4)
    name = claim_id(f"{site.id}-{junction.id}", taken)
    way = Arc(name, site.id, junction.id, road.mode, capacity, km, True, road_class=ACCESS)
    return replace(way, speed_kmh=road.speed_kmh)


def _part(whole: float | None, share: float) -> float | None:
    return None if whole is None else round(whole * share, 6)
