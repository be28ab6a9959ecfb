"""The small map on a vehicle's sheet: its ways over faint streets, and its places numbered."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, pairwise

import numpy as np
import shapely

from spmcm.case.case import Case
from spmcm.case.geometry import arc_points
from spmcm.case.vehicles import flies
from spmcm.drawing import palette
from spmcm.drawing.network import bounds_around
from spmcm.drawing.svg import Project, projection, scale_bar
from spmcm.projection import Point
from spmcm.timetable.timetable import Vehicle
from spmcm.timetable.tracks import journey_points, node_point

_WIDTH, _HEIGHT = 720, 330
# A vehicle that calls at more places than this gets a taller map.
_MANY_PLACES, _TALL = 25, 580
_MARKER = 16


class SheetMaps:
    """Draws one case's vehicles. The SVG holds no text of the user's."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._streets = [arc_points(case, arc) for arc in case.arcs if not flies(case, arc.mode)]
        self._ends = np.array([(line[0], line[-1]) for line in self._streets]).reshape(-1, 2, 2)

    def svg(self, vehicle: Vehicle, numbers: Mapping[str, int]) -> str:
        """`numbers` labels the vehicle's places. Those where it loads are square."""
        journeys = [(journey_points(self._case, *pair), pair[1]) for pair in vehicle.journeys()]
        bounds = bounds_around(point for points, _stop in journeys for point in points)
        height = _TALL if len(numbers) > _MANY_PLACES else _HEIGHT
        project = projection(bounds, _WIDTH, height)
        empty = _path(_distinct_segments(points for points, stop in journeys if stop.load), project)
        loaded = _path((points for points, stop in journeys if not stop.load), project)
        loading = {stop.node for stop in vehicle.stops if stop.load}
        spots = [project(node_point(self._case, node)) for node in numbers]
        labels = _separate_labels(spots)
        markers = (
            _marker(at, number, node in loading)
            for at, (node, number) in zip(labels, numbers.items(), strict=True)
        )
        leaders = _path(zip(spots, labels, strict=True), lambda pixel: pixel)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" role="img" '
            'font-family="sans-serif" font-size="10" font-weight="bold" text-anchor="middle">'
            '<g fill="none" stroke-linejoin="round">'
            f'<path d="{_path(self._in_view(project, height), project)}" stroke="#cfd5db"/>'
            f'<path d="{empty}" stroke="{palette.INK}" stroke-width="1.4" stroke-dasharray="4 3"/>'
            f'<path d="{loaded}" stroke="{palette.BLUE}" stroke-width="2.6"/>'
            f'<path d="{leaders}" stroke="{palette.INK}"/>'
            f'<rect width="100%" height="100%" stroke="{palette.GREY}"/></g>'
            f"{scale_bar(bounds, project, height)[0]}"
            f'{"".join(markers)}<text x="{_WIDTH - 12}" y="20" font-size="16">↑</text></svg>'
        )

    def _in_view(self, project: Project, height: int) -> list[tuple[Point, ...]]:
        (left, top), (right, bottom) = project((0, 0)), project((1, 1))
        pixels = self._ends * (right - left, bottom - top) + (left, top)
        seen = ((pixels.max(axis=1) >= 0) & (pixels.min(axis=1) <= (_WIDTH, height))).all(axis=1)
        return [self._streets[index] for index in np.flatnonzero(seen)]


def _path(lines: Iterable[Sequence[Point]], project: Project) -> str:
    """In whole pixels, and each line once: a day's repeated trips would bloat the page."""
    parts: dict[str, None] = {}
    for line in lines:
        pixels = [at for at, _same in groupby(f"{x:.0f} {y:.0f}" for x, y in map(project, line))]
        if pixels[1:]:
            parts["M" + " ".join(pixels)] = None
    return "".join(parts)


def _distinct_segments(lines: Iterable[Sequence[Point]]) -> list[Sequence[Point]]:
    """Each piece of road once, as dashes drawn over dashes would look solid."""
    pieces = {tuple(sorted(pair)) for line in lines for pair in pairwise(line) if len({*pair}) > 1}
    merged = shapely.line_merge(shapely.MultiLineString(sorted(pieces)))
    return [list(line.coords) for line in shapely.get_parts(merged)]


def _separate_labels(spots: Sequence[Point]) -> list[Point]:
    """Each label on its spot or, if it would hide another, beside it."""
    placed: list[Point] = []
    for x, y in spots:
        around = ((x + 21 * math.cos(turn), y + 21 * math.sin(turn)) for turn in range(13))
        free = (at for at in ((x, y), *around) if all(math.dist(at, p) > _MARKER for p in placed))
        placed.append(next(free, (x, y)))
    return placed


def _marker(at: Point, number: int, is_loading: bool) -> str:
    fill, ink, corner = (palette.INK, "#fff", 1) if is_loading else ("#fff", palette.INK, 8)
    return (
        f'<g transform="translate({at[0]:.0f} {at[1]:.0f})">'
        f'<rect x="-8" y="-8" width="16" height="16" rx="{corner}" fill="{fill}" '
        f'stroke="{palette.INK}"/><text y="3.5" fill="{ink}">{number}</text></g>'
    )
