"""Match points and lines to the arcs of a case, by where they lie and which way they run."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from spmcm.case.case import Case
from spmcm.case.geometry import arc_points, case_projection
from spmcm.case.rows import Arc
from spmcm.case.starter import JOURNEY
from spmcm.hazard.exposure import roads_of
from spmcm.projection import Array

# In metres: a phone's error in a street, and half of a wide road.
WITHIN_M = 30.0
# A road is as near as the nearest if it is within so many times, and so many metres, of it.
_TIE_RATIO, _TIE_M = 1.25, 3.0
_STEP_M, _MOST_STEPS = 5.0, 20_000
# A line runs a road's way where their headings differ by under 30°.
_LEAST_COSINE = 0.866
# A shorter run along a road is a line's overshoot past a junction.
_LEAST_RUN_M = 40.0
# A line that drifts sideways by more than this share of its run is crossing at a slant, unless it
# also stays this close for this long.
_MOST_DRIFT, _CLOSE_M, _CLOSE_RUN_M = 0.2, 5.0, 60.0


@dataclass(frozen=True)
class RoadMatch:
    """The arcs that one shape stands for."""

    # With both directions of a road, and every mode on it.
    arcs: tuple[str, ...] = ()
    # Arcs of different roads that fit equally well, so that none was taken.
    rivals: tuple[str, ...] = ()
    # From the shape to the furthest of `arcs`; with none, to the nearest road.
    metres: float = float("inf")
    # The share of the shape's length, or of its points, that lies on `arcs`.
    share: float = 0.0


def match_roads(
    case: Case, shapes: Sequence[shapely.Geometry], within_m: float = WITHIN_M
) -> list[RoadMatch]:
    """Match each shape, which is in degrees, to the roads within `within_m` of it.

    A point takes the nearest road. A line takes those that it runs along, and none that it only
    crosses or touches. An area takes none. Flights, boats and the links to sites are no roads.
    """
    roads = _Roads(case, within_m)
    return [roads.match(shape) for shape in roads.project(shapes)]


class _Roads:
    """The roads of a case in metres, where the arcs that share a course count as one."""

    def __init__(self, case: Case, within_m: float) -> None:
        self._projection, self._within = case_projection(case), within_m
        by_course: dict[object, list[Arc]] = defaultdict(list)
        for arc in roads_of(case):
            if arc.road_class != JOURNEY and len(set(points := arc_points(case, arc))) > 1:
                by_course[min(points, points[::-1])].append(arc)
        self._arcs = list(by_course.values())
        self._lines = self.project([shapely.LineString(course) for course in by_course])
        self._tree = shapely.STRtree(self._lines)

    def project(self, shapes: Sequence[shapely.Geometry]) -> Array:
        """Shapes in degrees, as shapes in metres."""
        moved: Array = shapely.transform(
            np.array(shapes, dtype=object), lambda degrees: 1000 * self._projection.km(degrees)
        )
        return moved

    def match(self, shape: shapely.Geometry) -> RoadMatch:
        """Match one shape in metres, part by part."""
        if not self._arcs:
            return RoadMatch()
        taken: dict[int, float] = {}
        rivals: set[int] = set()
        matched = whole = 0.0
        for part in shapely.get_parts(shapely.get_parts(shape)):
            if part.geom_type == "Polygon":
                continue
            found, tied, share = (self._follow if part.length else self._snap)(part)
            taken, rivals = taken | found, rivals | tied
            matched, whole = matched + share * (part.length or 1), whole + (part.length or 1)
        nearest = self._lines[self._tree.nearest(shape)].distance(shape)
        arcs, rival_arcs = (
            tuple(arc.id for road in sorted(roads) for arc in self._arcs[road])
            for roads in (taken, rivals - taken.keys())
        )
        metres = max(taken.values(), default=nearest)
        return RoadMatch(arcs, rival_arcs, metres, matched / (whole or 1))

    def _snap(self, point: shapely.Geometry) -> tuple[dict[int, float], set[int], float]:
        """The roads at a point with their distances, those that tie, and 1 if any was taken."""
        near = self._tree.query(point.centroid, "dwithin", self._within)
        metres = dict(zip(near.tolist(), shapely.distance(self._lines[near], point), strict=True))
        best = _nearest(metres)
        if best and self._are_one_road(best):
            return {road: metres[road] for road in best}, set(), 1.0
        return {}, set(best), 0.0

    def _follow(self, line: shapely.LineString) -> tuple[dict[int, float], set[int], float]:
        """The roads along a line with their distances, those that tie, and the share matched."""
        count = int(np.clip(line.length / _STEP_M, 4, _MOST_STEPS))
        step = line.length / count
        runs: dict[int, dict[int, float]] = defaultdict(dict)
        clear: dict[int, int] = defaultdict(int)
        for index, offsets in sorted(self._offsets(line, (np.arange(count) + 0.5) * step).items()):
            best = _nearest({road: abs(offset) for road, offset in offsets.items()})
            for road in best:
                runs[road][index] = offsets[road]
                clear[road] += self._are_one_road(best)
        taken, tied = {}, set()
        for road, run in runs.items():
            sideways = np.array(list(run.values()))
            is_close = (np.abs(sideways) <= _CLOSE_M).sum() * step >= _CLOSE_RUN_M
            if abs(sideways[-1] - sideways[0]) > _MOST_DRIFT * len(run) * step and not is_close:
                continue
            least = min(_LEAST_RUN_M, self._lines[road].length / 2, line.length / 2)
            if clear[road] * step >= least:
                taken[road] = float(np.median(np.abs(sideways)))
            elif len(run) * step >= min(_LEAST_RUN_M, line.length / 2):
                tied.add(road)
        return taken, tied, len({index for road in taken for index in runs[road]}) / count

    def _offsets(self, line: shapely.LineString, along: Array) -> dict[int, dict[int, float]]:
        """By step along the line and by road that runs its way there: how far left of it it is."""
        points = shapely.line_interpolate_point(line, along)
        steps, roads = self._tree.query(points, "dwithin", self._within)
        lines = self._lines[roads]
        at = shapely.line_locate_point(lines, points[steps])
        own, theirs = _headings(line, along)[steps], _headings(lines, at)
        feet = shapely.line_interpolate_point(lines, at)
        away = shapely.get_coordinates(points[steps]) - shapely.get_coordinates(feet)
        left = theirs[:, 0] * away[:, 1] - theirs[:, 1] * away[:, 0]
        # A step that lies past a road's end is not beside that road.
        beside = (at > 0) & (at < shapely.length(lines) - 1e-6)
        beside &= np.abs((own * theirs).sum(axis=1)) >= _LEAST_COSINE
        offsets = np.copysign(np.hypot(*away.T), left)
        found: dict[int, dict[int, float]] = defaultdict(dict)
        for index, road, offset in zip(steps[beside], roads[beside], offsets[beside], strict=True):
            found[int(index)][int(road)] = float(offset)
        return found

    def _are_one_road(self, roads: Sequence[int]) -> bool:
        """Whether these are one, or pieces or carriageways of one by their name."""
        names = {self._arcs[road][0].name for road in roads}
        return len(roads) == 1 or (len(names) == 1 and "" not in names)


def _nearest(metres: dict[int, float]) -> list[int]:
    """The nearest road, and any that are about as near."""
    limit = _TIE_RATIO * min(metres.values(), default=0) + _TIE_M
    return [road for road, distance in metres.items() if distance <= limit]


def _headings(lines: Array | shapely.LineString, along: Array) -> Array:
    """The unit vector in which each line runs, so many metres from its start."""
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(along + shift, 0)))
        for shift in (-_STEP_M, _STEP_M)
    )
    vectors: Array = (ahead - behind) / np.maximum(np.hypot(*(ahead - behind).T), 1e-9)[:, None]
    return vectors
