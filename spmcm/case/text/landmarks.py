"""Places and roads as a driver would say them. An unnamed one is described by its neighbours."""

import math
import re
import weakref
from collections import Counter, defaultdict
from functools import cached_property

import numpy as np

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.rows import Arc
from spmcm.case.text.names import localised_name
from spmcm.case.vehicles import flies
from spmcm.i18n import N_, _
from spmcm.projection import Point, longitude_scale, offset_km

_COMPASS = (
    N_("north"),
    N_("north-east"),
    N_("east"),
    N_("south-east"),
    N_("south"),
    N_("south-west"),
    N_("west"),
    N_("north-west"),
)
# What the road import calls its junctions.
_JUNCTION_ID = re.compile(r"J\d+")


def place_name(case: Case, node: str) -> str:
    """A node as a driver would say it, never by a junction's id.

    Such as "Moda Park", "Bağdat Caddesi / Okul Sokak" or "Okul Sokak, 200 m east of Moda Park".
    """
    gazetteer = _gazetteer(case)
    if node in gazetteer.names or node not in case.node:
        return gazetteer.names.get(node) or _("a place since removed")
    roads = gazetteer.roads.get(node, [])
    if len(roads) > 1:
        return " / ".join(roads[:2])
    row = case.node[node]
    return ", ".join([*roads, gazetteer.describe_position((row.lon, row.lat))])


def road_name(case: Case, arc: str) -> str:
    """The arc's name, or else such as "unnamed road from Okul Sokak to Moda Park"."""
    row = case.arc.get(arc)
    if row is None or localised_name(row):
        return localised_name(row) if row else _("a road since removed")
    gazetteer = _gazetteer(case)
    start, end = (gazetteer.landmark(node) for node in (row.source, row.target))
    if start == end and start:
        return _("unnamed road off {road}").format(road=start)
    text = (
        _("flight from {start} to {end}")
        if flies(case, row.mode)
        else _("unnamed road from {start} to {end}")
    )
    return text.format(
        start=start or place_name(case, row.source), end=end or place_name(case, row.target)
    )


def stretch_name(case: Case, arc: str) -> str:
    """As `road_name`, but of a street in many pieces it says which: "Okul Sokak, at Moda Park"."""
    name, gazetteer = road_name(case, arc), _gazetteer(case)
    if arc not in case.arc or gazetteer.piece_counts[name] < 2:
        return name
    _road, start, end = gazetteer.stretch(case.arc[arc])
    if start and end and start != end:
        return f"{name}, {start} → {end}"
    text = _("{road}, at {place}")
    return text.format(road=name, place=start or end) if start or end else name


def is_only_place(case: Case, node: str) -> bool:
    """Whether `place_name` is sure to mean this node and no other."""
    gazetteer = _gazetteer(case)
    return (
        bool(gazetteer.short_name(node))
        and gazetteer.short_name_counts[gazetteer.short_name(node)] == 1
    )


def is_only_stretch(case: Case, arc: str) -> bool:
    """Whether `stretch_name` is sure to mean this arc and no other."""
    gazetteer = _gazetteer(case)
    return gazetteer.stretch_counts[gazetteer.stretch_key(case.arc[arc])] == 1


def known_name(case: Case, node: str) -> str:
    """What people call the node itself; empty for a junction that has no name."""
    return _gazetteer(case).names.get(node, "")


def landmark(case: Case, node: str, leaving_out: str = "") -> str:
    """The node's own name, or else that of a road which meets there; empty if there is neither."""
    return _gazetteer(case).landmark(node, leaving_out)


def bearing(start: Point, end: Point) -> float:
    """The direction from `start` to `end`, in degrees clockwise from north."""
    east, north = offset_km(start, end)
    return math.degrees(math.atan2(east, north)) % 360


def km_apart(start: Point, end: Point) -> float:
    """The distance as on a flat map, which is near enough for places in one region."""
    return math.hypot(*offset_km(start, end))


def compass(degrees: float) -> str:
    """The nearest of the eight compass points to a bearing, in words."""
    return _(_COMPASS[round(degrees / 45) % 8])


def distance_text(km: float) -> str:
    """A distance with its unit, to the nearest 10 m or tenth of a kilometre."""
    metres = max(10.0, round(km * 1000, -1))
    return f"{i18n.number(metres)} m" if metres < 1000 else f"{i18n.number(km, 1)} km"


def position_text(point: Point) -> str:
    """A point as navigation apps take it in any language: latitude first, with decimal points."""
    return f"{point[1]:.5f}, {point[0]:.5f}"


class _Gazetteer:
    """The names in one case, in one language."""

    def __init__(self, case: Case) -> None:
        sites = {row.node for rows in (case.supply, case.demand) for row in rows}
        self.names: dict[str, str] = {}
        for node in case.nodes:
            # People know a depot or site by its id if it has no name, and "Harbour" is one.
            id_will_do = node.id in sites or not re.search(r"\d", node.id)
            name = localised_name(node) or (node.id if id_will_do else "")
            if name and not _JUNCTION_ID.fullmatch(name):
                self.names[node.id] = name
        roads: dict[str, set[str]] = defaultdict(set)
        for arc in case.arcs:
            if (name := localised_name(arc)) and not flies(case, arc.mode):
                roads[arc.source].add(name)
                roads[arc.target].add(name)
        self.roads = {node: sorted(names) for node, names in roads.items()}
        self._named = [node for node in case.nodes if node.id in self.names]
        self._points = np.array([(node.lon, node.lat) for node in self._named])
        # The rows and not the case, which must be free to go.
        self._nodes, self._arcs = case.nodes, case.arcs
        self._flown = {mode for mode in case.mode if flies(case, mode)}

    def short_name(self, node: str) -> str:
        """A node's name, or those of the roads that cross there; else empty."""
        roads = self.roads.get(node, [])
        return self.names.get(node) or (" / ".join(roads[:2]) if roads[1:] else "")

    def stretch(self, arc: Arc) -> tuple[str, str, str]:
        """An arc's name, and what else is at its start and at its end."""
        name = localised_name(arc)
        return name, self.landmark(arc.source, name), self.landmark(arc.target, name)

    def stretch_key(self, arc: Arc) -> tuple[object, ...]:
        """Equal for arcs that may be described in the same words."""
        name, start, end = self.stretch(arc)
        if name:
            return (name, start, end) if start and end and start != end else (name, start or end)
        return arc.mode in self._flown and start != end, start, end

    @cached_property
    def short_name_counts(self) -> Counter[str]:
        return Counter(self.short_name(node.id) for node in self._nodes)

    @cached_property
    def piece_counts(self) -> Counter[str]:
        return Counter(map(localised_name, self._arcs))

    @cached_property
    def stretch_counts(self) -> Counter[tuple[object, ...]]:
        return Counter(map(self.stretch_key, self._arcs))

    def landmark(self, node: str, leaving_out: str = "") -> str:
        roads = (road for road in self.roads.get(node, ()) if road != leaving_out)
        return self.names.get(node) or next(roads, "")

    def describe_position(self, point: Point) -> str:
        if not self._named:
            return position_text(point)
        apart = (self._points - point) * (longitude_scale(point[1]), 1)
        nearest = self._named[int(np.hypot(*apart.T).argmin())]
        there = nearest.lon, nearest.lat
        return _("{distance} {direction} of {place}").format(
            distance=distance_text(km_apart(there, point)),
            direction=compass(bearing(there, point)),
            place=self.names[nearest.id],
        )


# By the identity of the case, as hashing a city's tables would take longer than naming a place.
_gazetteers: dict[tuple[int, str], _Gazetteer] = {}


def _gazetteer(case: Case) -> _Gazetteer:
    key = id(case), i18n.language()
    if key not in _gazetteers:
        _gazetteers[key] = _Gazetteer(case)
        weakref.finalize(case, _gazetteers.pop, key, None)
    return _gazetteers[key]
