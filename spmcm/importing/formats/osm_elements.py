"""From OpenStreetMap's nodes, ways and relations, in the form of Overpass's JSON, to layers."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from spmcm import i18n
from spmcm.case import limits
from spmcm.case.credits import OSM_CREDIT
from spmcm.i18n import _
from spmcm.importing.crs import to_valid_degrees
from spmcm.importing.formats.attributes import Shapes, is_wanted_type, layer_of
from spmcm.importing.layer import Layer, make_warning
from spmcm.projection import Point

OsmElement = Mapping[str, Any]

# Named as in an .osm.pbf file.
_LAYERS = {"lines": "LineString", "points": "Point", "multipolygons": "MultiPolygon"}
# A closed way is an area unless it has one of these keys, as a roundabout has.
_LINE_KEYS = ("highway", "railway", "barrier", "waterway")


class _Extract:
    """The elements of one file, in whatever order they come."""

    def __init__(self, elements: Iterable[OsmElement], name: str) -> None:
        self.nodes: dict[int, Point] = {}
        self.ways: dict[int, OsmElement] = {}
        self.tagged: dict[tuple[str, int], OsmElement] = {}
        for element in elements:
            kind, number = element["type"], int(element.get("id", 0))
            if kind == "node" and "lon" in element:
                self.nodes[number] = _point(element)
            elif kind == "way":
                self.ways.setdefault(number, element)
            if element.get("tags"):
                self.tagged[kind, number] = element
                limits.require_table_size(name, len(self.tagged))

    def course(self, way: OsmElement) -> list[Point | None]:
        """A way's points, with None for each that the file lacks."""
        if way.get("geometry"):
            return [point and _point(point) for point in way["geometry"]]
        return [self.nodes.get(int(node)) for node in way.get("nodes", ())]

    def shape(self, element: OsmElement) -> shapely.Geometry | None:
        tags = element["tags"]
        if element["type"] == "node":
            return shapely.Point(_point(element)) if "lon" in element else None
        shape = None
        if element["type"] == "way":
            course = self.course(element)
            is_line = tags.get("area") != "yes" and any(key in tags for key in _LINE_KEYS)
            if len(course) > 3 and all(course) and course[0] == course[-1] and not is_line:
                return shapely.Polygon(course)
            shape = shapely.MultiLineString(list(_runs(course)))
        elif tags.get("type") in ("multipolygon", "boundary"):
            members = [one for one in element.get("members", ()) if one["type"] == "way"]
            courses = [self.course(self.ways.get(int(one["ref"]), one)) for one in members]
            outline = shapely.MultiLineString([run for one in courses for run in _runs(one)])
            shape = shapely.build_area(outline)
        if not shape and "center" in element:
            return shapely.Point(_point(element["center"]))
        return shape or None


def osm_layers(elements: Iterable[OsmElement], name: str, wanted: Shapes) -> list[Layer]:
    """Sort elements into the wanted layers of lines, points and areas. "lines" means highways."""
    extract = _Extract(elements, name)
    records: dict[str, list[dict[str, Any]]] = {layer: [] for layer in _LAYERS}
    shapes: dict[str, list[shapely.Geometry]] = {layer: [] for layer in _LAYERS}
    cut_short = 0
    for (kind, number), element in extract.tagged.items():
        tags = dict(element["tags"])
        if wanted == "lines":
            if kind != "way" or "highway" not in tags:
                continue
            # On a road, this tag counts parking places.
            tags.pop("capacity", None)
            cut_short += not all(extract.course(element))
        if shape := extract.shape(element):
            layer = ("points", "lines", "multipolygons")[shapely.get_dimensions(shape)]
            records[layer].append({"osm_id": str(number), **tags})
            shapes[layer].append(shape)
    cause = _(
        "Roads that are cut short or missing, as the file lacks some of their nodes: {count}."
    )
    warnings = (
        [make_warning(cause.format(count=i18n.number(cut_short)), table=name)] if cut_short else []
    )
    about = {"noded": True, "attribution": OSM_CREDIT, "warnings": warnings}
    return [
        layer_of(
            layer, records[layer], to_valid_degrees(np.array(shapes[layer]), None, name), **about
        )
        for layer, form in _LAYERS.items()
        if records[layer] and is_wanted_type(wanted, form)
    ]


def _point(place: Mapping[str, Any]) -> Point:
    return float(place["lon"]), float(place["lat"])


def _runs(course: list[Point | None]) -> Iterator[list[Point]]:
    """Split a way at its missing nodes, so that no line is drawn across one."""
    runs = (list(filter(None, points)) for known, points in groupby(course, bool))
    return (run for run in runs if len(run) > 1)
