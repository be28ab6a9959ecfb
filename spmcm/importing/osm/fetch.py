"""Find a place by its name, and fetch the roads in a box, from OpenStreetMap."""

import json
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from spmcm import i18n
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.formats.osm_text import is_osm_text, read_osm_text
from spmcm.importing.layer import Layer, make_warning
from spmcm.importing.osm.service import (
    NOMINATIM,
    OVERPASS,
    query_service,
    too_many_roads_error,
    unreadable_error,
)
from spmcm.projection import LocalProjection

MOST_KM2 = 2_500
MOST_KM2_OF_MAIN_ROADS = 50_000
# A village or a building is found as little more than a point.
_LEAST_SIDE_M = 3_000
_MAIN_ROADS = "motorway|trunk|primary|secondary|tertiary"
_STREETS = "unclassified|residential|living_street|service|track|busway|road"
# Less than Overpass's own defaults, since a busy server admits a modest request sooner.
_SETTINGS = "[out:json][timeout:120][maxsize:268435456]"


class Box(NamedTuple):
    """An area, in degrees of longitude and latitude."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def from_sides(cls, sides: Sequence[float | str]) -> Self:
        """Make a box of west, south, east and north, which may be text with either decimal mark."""
        with suppress(TypeError, ValueError):
            box = cls(*(round(float(str(side).replace(",", ".")), 5) for side in sides))
            if -180 <= box.west < box.east <= 180 and -90 <= box.south < box.north <= 90:
                return box
        remedy = _("Give west, south, east and north in degrees, such as 28.68 40.96 28.75 41.02.")
        raise CaseError(
            Problem(
                _("This is not a box."), remedy, value=" ".join(map(str, sides)), code="not a box"
            )
        )

    @property
    def sides_km(self) -> tuple[float, float]:
        """The box's width and height."""
        projection = LocalProjection.around([self[:2], self[2:]])
        width, height = projection.metres([self.east - self.west, self.north - self.south]) / 1000
        return width, height


@dataclass(frozen=True)
class FoundPlace:
    """A place's full name, from the smallest part to the country, and the box around it."""

    name: str
    box: Box

    @property
    def short_name(self) -> str:
        """The place's own name, without the city and country that follow it."""
        return self.name.partition(",")[0]


def find_places(name: str) -> list[FoundPlace]:
    """Search for places of this name, the likeliest first. It is an error if there is none."""
    name, found = " ".join(name.split()), []
    if name:
        parameters = {
            "q": name,
            "format": "jsonv2",
            "limit": "8",
            "accept-language": i18n.language(),
        }
        found = query_service(NOMINATIM, parameters, _parse_places).value
    if not found:
        remedy = _("Check the spelling, add the province or country, or draw a box.")
        raise CaseError(Problem(_("OpenStreetMap has no place of this name."), remedy, value=name))
    return found


def _parse_places(reply: bytes) -> list[FoundPlace]:
    try:
        places = json.loads(reply)
        if not isinstance(places, list):
            raise TypeError(places)
        return [
            FoundPlace(" ".join(place["display_name"].split()), _pad_box(place["boundingbox"]))
            for place in places
        ]
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise unreadable_error(NOMINATIM) from None


def _pad_box(sides: Sequence[str]) -> Box:
    south, north, west, east = map(float, sides)
    least = LocalProjection.around([(west, south)]).degrees([_LEAST_SIDE_M, _LEAST_SIDE_M])
    x, y = max(0, least[0] - (east - west)) / 2, max(0, least[1] - (north - south)) / 2
    sides_now = max(west - x, -180), max(south - y, -90), min(east + x, 180), min(north + y, 90)
    return Box.from_sides(sides_now)


def require_fetchable(box: Box, *, main_roads: bool) -> None:
    """Refuse an area that is too large, before the server is troubled with it."""
    area, most = math.prod(box.sides_km), MOST_KM2_OF_MAIN_ROADS if main_roads else MOST_KM2
    if area > most:
        cause = _("This area is too large to fetch: {area} km², where the limit is {most} km².")
        cause = cause.format(area=i18n.number(area), most=i18n.number(most))
        raise CaseError(replace(too_many_roads_error().problems[0], cause=cause))


def fetch_road_layer(box: Box, *, main_roads: bool = False) -> Layer:
    """Every road that enters the box, whole. With `main_roads`, only tertiary ones and above."""
    require_fetchable(box, main_roads=main_roads)
    classes = _MAIN_ROADS if main_roads else f"{_MAIN_ROADS}|{_STREETS}"
    # Nothing that a user typed goes into the query, but for the box's four figures.
    query = (
        f'{_SETTINGS};way["highway"~"^({classes})(_link)?$"]'
        '["service"!~"^(driveway|parking_aisle|drive-through)$"]'
        f"({box.south:.5f},{box.west:.5f},{box.north:.5f},{box.east:.5f});"
        "out body qt;>;out skel qt;"
    )
    layer, received, failure = query_service(OVERPASS, {"data": query}, _parse_roads)
    if failure:
        cause = _("The roads that were fetched on {date} were used.")
        cause = cause.format(date=time.strftime("%Y-%m-%d", time.localtime(received)))
        return replace(layer, warnings=[make_warning(cause, failure), *layer.warnings])
    return layer


def _parse_roads(reply: bytes) -> Layer:
    if not is_osm_text(reply):
        raise unreadable_error(OVERPASS)
    try:
        layers = read_osm_text(reply, "OpenStreetMap", "lines")
    except CaseError as error:
        if error.problems[0].code == "cut short":
            raise too_many_roads_error() from None
        raise unreadable_error(OVERPASS) from None
    if not layers:
        remedy = _("Choose a larger area, or all streets. Longitude comes before latitude.")
        raise CaseError(Problem(_("OpenStreetMap has no such roads in this area."), remedy))
    return replace(layers[0], name="OpenStreetMap")
