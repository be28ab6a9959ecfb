"""The exposure model: a case's bridges, streets and populated sites, and where each stands."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.geometry import arc_points, case_projection
from spmcm.case.rows import Arc, Exposure
from spmcm.case.starter import is_access
from spmcm.case.values import parse_bridge_class, parse_vulnerability
from spmcm.case.vehicles import flies
from spmcm.hazard.assumptions import DEBRIS_RATES, KIND_OF_CLASS, AssumptionValues
from spmcm.projection import Array, AzimuthalProjection

# Shaking is looked up once for each segment of a street, so a long one feels all that it crosses.
_SEGMENT_KM = 0.5
_MOST_EXTRA_SEGMENTS = 20_000
# "Avrasya Tüneli" and "Caldecott Tunnel", but not "Tunnel Road".
_TUNNEL = re.compile(r"\b(tunnel|tuneli)$")
_AFLOAT = re.compile(r"\b(boat|ship|ferry|barge|tekne|gemi|feribot|vapur)")


@dataclass(frozen=True)
class Locations:
    """The points where ground motion is computed, in projected km, and their site conditions."""

    km: Array
    vs30: Array
    amplification: Array


@dataclass(frozen=True)
class Assets:
    """The streets, bridges and populated sites of a case, and where each stands.

    `locations` holds the segments of the streets, then the bridges, then the sites.
    """

    projection: AzimuthalProjection
    locations: Locations
    # The ids of the arcs that are blocked, or fail, as one.
    streets: list[tuple[str, ...]]
    bridges: list[tuple[str, ...]]
    # Keys of BRIDGE_FRAGILITY.
    bridge_kinds: list[int]
    # The nodes that have people.
    sites: list[str]
    # Each segment's street, and its expected blockages if all buildings shed debris.
    segment_street: Array
    segment_blockages: Array

    @property
    def segment_slice(self) -> slice:
        """The part of `locations` that holds the segments of the streets."""
        return slice(len(self.segment_street))

    @property
    def bridge_slice(self) -> slice:
        """The part of `locations` that holds the bridges."""
        return slice(self.segment_slice.stop, self.segment_slice.stop + len(self.bridges))

    @property
    def site_slice(self) -> slice:
        """The part of `locations` that holds the sites with people."""
        return slice(self.bridge_slice.stop, None)


def collect_assets(case: Case, assumed: AssumptionValues) -> Assets:
    """Find what shaking can harm in a case. The order of its rows makes no difference."""
    projection = case_projection(case)
    roads = sorted(roads_of(case), key=lambda arc: arc.id)
    bridges = _group_bridges(case, [arc for arc in roads if is_bridge(arc)])
    streets = _group_streets([arc for arc in roads if not is_bridge(arc)])
    sites = sorted({row.node for row in case.exposure})

    arcs = [street[0] for street in streets]
    lines = _project_lines(case, projection, arcs)
    drawn = zip(arcs, shapely.length(lines), strict=True)
    lengths = np.array([km if arc.length_km is None else arc.length_km for arc, km in drawn])
    longest = max(_SEGMENT_KM, lengths.sum() / _MOST_EXTRA_SEGMENTS)
    counts = np.maximum(1, np.ceil(lengths / longest)).astype(int)
    street = np.repeat(np.arange(len(arcs)), counts)
    along = (np.arange(len(street)) - (counts.cumsum() - counts)[street] + 0.5) / counts[street]
    rates = np.array([0 if _is_tunnel(arc) else assumed[debris_assumption(arc)] for arc in arcs])

    spans = _project_lines(case, projection, [bridge[len(bridge) // 2] for bridge in bridges])
    at_sites = projection.km([(case.node[site].lon, case.node[site].lat) for site in sites])
    km = np.vstack([_points_along(lines[street], along), _points_along(spans, 0.5), at_sites])
    ends = [[end for arc in part for end in (arc.source, arc.target)] for part in streets + bridges]
    ground = [_site_conditions(case, nodes, assumed) for nodes in ends + [[site] for site in sites]]
    owner = np.concatenate([street, np.arange(len(streets), len(ground))])
    return Assets(
        projection,
        Locations(km, *np.reshape(ground, (-1, 2))[owner].T),
        [tuple(arc.id for arc in part) for part in streets],
        [tuple(arc.id for arc in part) for part in bridges],
        [bridge_kind(bridge[0], assumed) for bridge in bridges],
        sites,
        street,
        (rates * lengths / counts)[street],
    )


def roads_of(case: Case) -> list[Arc]:
    """The arcs that shaking can close: no flights, sea lanes or made-up links to a site."""
    on_land = {
        mode for mode in case.mode if not flies(case, mode) and not _AFLOAT.search(fold(mode))
    }
    return [arc for arc in case.arcs if arc.mode in on_land and not is_access(arc)]


def name_effects(case: Case) -> list[tuple[str, ...]]:
    """All that roads' names decide in a draw: the arcs that fail as one, and which are tunnels."""
    roads = sorted(roads_of(case), key=lambda arc: arc.id)
    streets = [arc for arc in roads if not is_bridge(arc)]
    parts = _group_bridges(case, list(filter(is_bridge, roads))) + _group_streets(streets)
    tunnels = [("tunnel", arc.id) for arc in streets if _is_tunnel(arc)]
    return [("as one", *(arc.id for arc in part)) for part in parts if part[1:]] + tunnels


def is_bridge(arc: Arc) -> bool:
    """Whether the arc's `bridge` cell marks it as one."""
    return bool(arc.bridge and parse_bridge_class(arc.bridge))


def hazus_number(arc: Arc) -> int | None:
    """The number of the arc's Hazus bridge class, such as 17 for HWB17, or None if it has none."""
    number = (parse_bridge_class(arc.bridge) or "").removeprefix("HWB")
    return int(number) if number.isdigit() else None


def bridge_kind(arc: Arc, assumed: AssumptionValues) -> int:
    """The key in BRIDGE_FRAGILITY of the arc's class, or else of the default class."""
    usual = KIND_OF_CLASS[int(assumed["bridge_class"])]
    return KIND_OF_CLASS.get(hazus_number(arc) or 0, usual)


def debris_assumption(arc: Arc) -> str:
    """The name of the assumption that says how readily this street is blocked."""
    road_class = fold(arc.road_class).replace(" ", "_").removesuffix("_link")
    if not road_class:
        return "debris_unclassed"
    return f"debris_{road_class if road_class in DEBRIS_RATES else 'other'}"


def vulnerability_assumption(row: Exposure) -> str:
    """The name of the assumption that holds this row's index, unless it gives its own."""
    text = row.vulnerability.strip().upper()
    return f"class_{text}" if text else "vulnerability"


def vulnerability_of(row: Exposure, assumed: AssumptionValues) -> float:
    """The vulnerability index of this row's buildings, under the case's assumptions."""
    return assumed.get(vulnerability_assumption(row), parse_vulnerability(row.vulnerability) or 0.0)


def _is_tunnel(arc: Arc) -> bool:
    """Whether the arc's name says that it is a tunnel, which debris cannot block."""
    return bool(_TUNNEL.search(fold(arc.name)))


def _group_bridges(case: Case, pieces: list[Arc]) -> list[list[Arc]]:
    """Group arcs that touch into one bridge, unless a class, a name or a site tells them apart."""
    sites = {row.node for rows in (case.supply, case.demand) for row in rows}
    joined = DisjointSet(range(len(pieces)))
    meeting: dict[object, list[int]] = defaultdict(list)
    for index, piece in enumerate(pieces):
        ends = frozenset((piece.source, piece.target))
        for joint in (ends, *(ends - sites)):
            others = meeting[joint, hazus_number(piece)]
            for other in others:
                if len({piece.name, pieces[other].name} - {""}) < 2:
                    joined.merge(index, other)
            others.append(index)
    return [[pieces[index] for index in part] for part in sorted(map(sorted, joined.subsets()))]


def _group_streets(arcs: list[Arc]) -> list[list[Arc]]:
    """Group the arcs that the same debris blocks: both directions of a street, in every mode."""
    streets = defaultdict(list)
    for arc in arcs:
        # The same points, in whichever direction they are written.
        course = frozenset(re.findall(r"-?[\d.]+", arc.geometry))
        ends = frozenset((arc.source, arc.target))
        streets[ends, course, arc.length_km, arc.name, arc.road_class].append(arc)
    return list(streets.values())


def _project_lines(case: Case, projection: AzimuthalProjection, arcs: Sequence[Arc]) -> Array:
    if not arcs:
        return np.empty(0, dtype=object)
    courses = [arc_points(case, arc) for arc in arcs]
    owners = np.repeat(np.arange(len(arcs)), [len(course) for course in courses])
    points = projection.km([point for course in courses for point in course])
    lines: Array = shapely.linestrings(points, indices=owners)
    return lines


def _points_along(lines: Array, share: Array | float) -> Array:
    points = shapely.line_interpolate_point(lines, share, normalized=True)
    coordinates: Array = shapely.get_coordinates(points)
    return coordinates


def _site_conditions(case: Case, ids: list[str], assumed: AssumptionValues) -> tuple[float, float]:
    """The mean Vs30 of those nodes that have one, and the mean amplification."""
    nodes = [case.node[node] for node in ids]
    stated = [node.vs30 for node in nodes if node.vs30] or [assumed["vs30"]]
    return sum(stated) / len(stated), sum(node.amplification for node in nodes) / len(nodes)
