"""Whether longitude and latitude look swapped, going by whatever else gives a position."""

import json
import math
from collections.abc import Iterator
from functools import lru_cache
from statistics import median

from spmcm.case.case import Case
from spmcm.case.geometry import Bounds, parse_line
from spmcm.case.rows import Node
from spmcm.projection import KM_PER_DEGREE, Point, longitude_scale

_WORLD = (-180.0, -90.0, 180.0, 90.0)
# Nearer than this to where it belongs, a node is merely a little off.
_FAR_KM = 50


@lru_cache(maxsize=8)
def backdrop_bounds(text: str) -> Bounds | None:
    """The box around a backdrop. None unless the text is a GeoJSON collection in degrees."""
    import shapely
    from shapely.geometry import shape

    try:
        features = json.loads(text)["features"]
        if not all(isinstance(feature.get("properties") or {}, dict) for feature in features):
            return None
        shapes = [shape(feature["geometry"]) for feature in features if feature["geometry"]]
    except Exception:  # Ill-formed geometry fails in too many ways to list.
        return None
    if all(found.is_empty for found in shapes):
        return _WORLD
    west, south, east, north = map(float, shapely.total_bounds(shapes))
    in_degrees = max(-west, east) <= 180 and max(-south, north) <= 90
    return (west, south, east, north) if in_degrees else None


def find_swapped_nodes(case: Case) -> list[Node]:
    """The nodes whose longitude and latitude look swapped."""
    nodes = [node for node in case.nodes if math.isfinite(node.lon + node.lat)]
    if not nodes:
        return []
    if _lengths_say_swapped(case):
        return nodes
    ends = dict(_line_ends(case))
    lons, lats = zip(*(ends.values() or [(n.lon, n.lat) for n in nodes]), strict=True)
    middle = median(lons), median(lats)
    bounds = backdrop_bounds(case.backdrop) if case.backdrop else None
    west, south, east, north = bounds if bounds and bounds != _WORLD else (*middle, *middle)

    def km_astray(point: Point) -> float:
        return _distance_km(
            point, (min(max(point[0], west), east), min(max(point[1], south), north))
        )

    def looks_swapped(node: Node) -> bool:
        if abs(node.lat) > 90:
            return abs(node.lon) <= 90 and abs(node.lat) <= 180
        here, turned = (node.lon, node.lat), (node.lat, node.lon)
        end = ends.get(node.id)
        if (
            end
            and (off := _distance_km(here, end)) > _FAR_KM
            and off > 5 * _distance_km(turned, end)
        ):
            return True
        return (off := km_astray(here)) > _FAR_KM and off > 5 * km_astray(turned)

    return list(filter(looks_swapped, nodes))


def _line_ends(case: Case) -> Iterator[tuple[str, Point]]:
    for arc in case.arcs:
        if arc.geometry and (points := parse_line(arc.geometry)):
            yield arc.source, points[0]
            yield arc.target, points[-1]


def _lengths_say_swapped(case: Case) -> bool:
    """Whether many arcs are shorter than the straight line, but none with the axes swapped."""
    too_short = 0
    for arc in case.arcs:
        a, b = case.node.get(arc.source), case.node.get(arc.target)
        if a and b and arc.length_km:
            longest = arc.length_km * 1.03 + 0.02
            if _distance_km((a.lat, a.lon), (b.lat, b.lon)) > longest:
                return False
            too_short += _distance_km((a.lon, a.lat), (b.lon, b.lat)) > longest
    return too_short >= max(3, len(case.arcs) / 10)


def _distance_km(a: Point, b: Point) -> float:
    across = (a[0] - b[0]) * longitude_scale((a[1] + b[1]) / 2)
    return KM_PER_DEGREE * math.hypot(across, a[1] - b[1])
