"""A case's backdrop as plain shapes. Nothing else in the user's GeoJSON reaches a page."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from spmcm.drawing import palette
from spmcm.projection import Point


@dataclass(frozen=True)
class BackdropShape:
    """One area, line or place behind the plan."""

    form: Literal["polygon", "line", "point"]
    colour: str
    # A polygon's outline and holes; otherwise one run of points.
    rings: tuple[tuple[Point, ...], ...]
    name: str


@dataclass(frozen=True)
class Backdrop:
    """What is drawn behind the plan, and whom to credit for it."""

    shapes: tuple[BackdropShape, ...] = ()
    attribution: str = ""


@lru_cache(maxsize=8)
def backdrop_of(geojson: str) -> Backdrop:
    """Features that cannot be drawn are left out: the backdrop is only context."""
    import shapely

    if not geojson:
        return Backdrop()
    collection = json.loads(geojson)
    shapes = []
    for feature in collection.get("features") or ():
        if not isinstance(feature, dict):
            continue
        properties = feature.get("properties") or {}
        geometry = shapely.from_geojson(json.dumps(feature.get("geometry")), on_invalid="ignore")
        for part in shapely.get_parts(shapely.get_parts(geometry)):
            form: Literal["polygon", "line", "point"] = (
                "polygon" if part.area else "line" if part.length else "point"
            )
            # A few metres are invisible at the scale of a district, and most of a file's size.
            simple = part.simplify(3e-5)
            rings = shapely.get_rings(simple) if form == "polygon" else [simple]
            points = (shapely.get_coordinates(ring).round(5).tolist() for ring in rings)
            usual = {"polygon": "area", "line": "road", "point": "place"}[form]
            colour = palette.BACKDROP.get(str(properties.get("kind")), palette.BACKDROP[usual])
            runs = tuple(tuple((lon, lat) for lon, lat in run) for run in points if run)
            if runs:
                shapes.append(BackdropShape(form, colour, runs, str(properties.get("name") or "")))
    return Backdrop(tuple(shapes), str(collection.get("attribution") or ""))
