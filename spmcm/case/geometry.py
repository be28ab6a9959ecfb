"""Where arcs run and how long they are."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

from spmcm.case.case import Case
from spmcm.case.rows import Arc
from spmcm.case.vehicles import flies
from spmcm.projection import AzimuthalProjection, Point

# As `line_wkt` writes it. Shapely reads anything else, and takes three times as long.
_PAIR = r"-?\d+\.\d+ -?\d+\.\d+"
_PLAIN_LINE = re.compile(rf"LINESTRING \(({_PAIR}(?:, {_PAIR})+)\)", re.ASCII)
Bounds = tuple[float, float, float, float]  # west, south, east, north


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


@lru_cache(maxsize=200_000)
def parse_line(wkt: str) -> tuple[Point, ...]:
    """The points of a WKT line in degrees; none if the text is anything else."""
    if plain := _PLAIN_LINE.fullmatch(wkt):
        figures = list(map(float, plain[1].replace(",", " ").split()))
    else:
        figures = _coordinates(wkt)
    points = tuple(zip(figures[::2], figures[1::2], strict=True))
    return points if all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in points) else ()


def _coordinates(wkt: str) -> list[float]:
    """The longitudes and latitudes of a WKT line in one flat list, or none if it is no line."""
    import shapely

    shape = shapely.from_wkt(wkt, on_invalid="ignore")
    if shape is not None and shape.geom_type == "MultiLineString":
        shape = shapely.line_merge(shape, directed=True)
    if shape is None or shape.geom_type != "LineString":
        return []
    figures: list[float] = shapely.get_coordinates(shape).ravel().tolist()
    return figures


def line_wkt(points: Sequence[Point]) -> str:
    """Points as the text of an arc's `geometry`."""
    return f"LINESTRING ({', '.join(f'{lon} {lat}' for lon, lat in points)})"


def arc_points(case: Case, arc: Arc) -> tuple[Point, ...]:
    """The arc's line from start to end: its geometry, or else straight."""
    if arc.geometry:
        return parse_line(arc.geometry)
    source, target = case.node[arc.source], case.node[arc.target]
    return (source.lon, source.lat), (target.lon, target.lat)


def line_length_km(points: Sequence[Point]) -> float:
    """The length of a line of longitudes and latitudes, measured on the WGS 84 ellipsoid."""
    lons, lats = zip(*points, strict=True)
    return float(_ellipsoid().line_length(lons, lats)) / 1000


def arc_length_km(case: Case, arc: Arc) -> float:
    """The arc's stated length, or else the length of its line."""
    return arc.length_km if arc.length_km is not None else line_length_km(arc_points(case, arc))


def case_projection(case: Case) -> AzimuthalProjection:
    """The projection to kilometres that is centred on a case's nodes."""
    return AzimuthalProjection.around((node.lon, node.lat) for node in case.nodes)


def roads_within(case: Case, centre: Point, radius_km: float) -> list[Arc]:
    """The arcs, flights aside, that pass within the radius."""
    import shapely

    roads = [arc for arc in case.arcs if not flies(case, arc.mode)]
    lines = [shapely.LineString(arc_points(case, arc)) for arc in roads]
    projected = shapely.transform(lines, AzimuthalProjection(*centre).km)
    distances = shapely.distance(projected, shapely.Point(0, 0))
    return [arc for arc, km in zip(roads, distances, strict=True) if km <= radius_km]
