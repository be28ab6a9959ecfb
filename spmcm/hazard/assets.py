"""What shaking can harm in a case: its bridges, its streets and the homes around its sites."""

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
from spmcm.case.text_formats import bridge_class, vulnerability_index
from spmcm.case.vehicles import flies
from spmcm.hazard.assumptions import DEBRIS_RATES, KIND_OF_CLASS, Assumed
from spmcm.projection import Array, AzimuthalProjection

# Shaking is looked up once for each piece of a street, so a long one feels all that it crosses.
_PIECE_KM = 0.5
_MOST_EXTRA_PIECES = 20_000
# "Avrasya Tüneli" and "Caldecott Tunnel", but not "Tunnel Road".
_TUNNEL = re.compile(r"\b(tunnel|tuneli)$")
_AFLOAT = re.compile(r"\b(boat|ship|ferry|barge|tekne|gemi|feribot|vapur)")


@dataclass(frozen=True)
class Spots:
    """Points of the plane, with the ground at each."""

    km: Array
    vs30: Array
    amplification: Array


@dataclass(frozen=True)
class Assets:
    """The streets, bridges and homes of a case, and where each stands.

    `spots` holds the pieces of the streets, then the bridges, then the sites.
    """

    plane: AzimuthalProjection
    spots: Spots
    # The ids of the arcs that are blocked, or fail, as one.
    streets: list[tuple[str, ...]]
    bridges: list[tuple[str, ...]]
    # Keys of BRIDGE_KINDS.
    bridge_kinds: list[int]
    # The nodes that have people.
    sites: list[str]
    # For each piece: its street, and its blockages were all buildings to shed debris.
    piece_street: Array
    piece_blockages: Array

    @property
    def of_pieces(self) -> slice:
        """Where the pieces of the streets lie among the spots."""
        return slice(len(self.piece_street))

    @property
    def of_bridges(self) -> slice:
        """Where the bridges lie among the spots."""
        return slice(self.of_pieces.stop, self.of_pieces.stop + len(self.bridges))

    @property
    def of_sites(self) -> slice:
        """Where the sites with people lie among the spots."""
        return slice(self.of_bridges.stop, None)


def assets_of(case: Case, assumed: Assumed) -> Assets:
    """Find what shaking can harm in a case. The order of its rows makes no difference."""
    plane = case_projection(case)
    roads = sorted(roads_of(case), key=lambda arc: arc.id)
    bridges = _whole_bridges(case, [arc for arc in roads if is_bridge(arc)])
    streets = _whole_streets([arc for arc in roads if not is_bridge(arc)])
    sites = sorted({row.node for row in case.exposure})

    arcs = [street[0] for street in streets]
    lines = _lines(case, plane, arcs)
    drawn = zip(arcs, shapely.length(lines), strict=True)
    lengths = np.array([km if arc.length_km is None else arc.length_km for arc, km in drawn])
    longest = max(_PIECE_KM, lengths.sum() / _MOST_EXTRA_PIECES)
    counts = np.maximum(1, np.ceil(lengths / longest)).astype(int)
    street = np.repeat(np.arange(len(arcs)), counts)
    along = (np.arange(len(street)) - (counts.cumsum() - counts)[street] + 0.5) / counts[street]
    rates = np.array([0 if _is_tunnel(arc) else assumed[debris_premise(arc)] for arc in arcs])

    spans = _lines(case, plane, [bridge[len(bridge) // 2] for bridge in bridges])
    at_sites = plane.km([(case.node[site].lon, case.node[site].lat) for site in sites])
    km = np.vstack([_along(lines[street], along), _along(spans, 0.5), at_sites])
    ends = [[end for arc in part for end in (arc.source, arc.target)] for part in streets + bridges]
    ground = [_ground(case, nodes, assumed) for nodes in ends + [[site] for site in sites]]
    owner = np.concatenate([street, np.arange(len(streets), len(ground))])
    return Assets(
        plane,
        Spots(km, *np.reshape(ground, (-1, 2))[owner].T),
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


def is_bridge(arc: Arc) -> bool:
    """Whether the arc's `bridge` cell marks it as one."""
    return bool(arc.bridge and bridge_class(arc.bridge))


def hazus_number(arc: Arc) -> int | None:
    """17 for HWB17; None for a plain yes."""
    number = (bridge_class(arc.bridge) or "").removeprefix("HWB")
    return int(number) if number.isdigit() else None


def bridge_kind(arc: Arc, assumed: Assumed) -> int:
    """Which row of fragility figures applies: that of its class, or of the default class."""
    usual = KIND_OF_CLASS[int(assumed["bridge_class"])]
    return KIND_OF_CLASS.get(hazus_number(arc) or 0, usual)


def debris_premise(arc: Arc) -> str:
    """The name of the assumption that says how readily this street is blocked."""
    road_class = fold(arc.road_class).replace(" ", "_").removesuffix("_link")
    if not road_class:
        return "debris_unclassed"
    return f"debris_{road_class if road_class in DEBRIS_RATES else 'other'}"


def vulnerability_premise(row: Exposure) -> str:
    """The name of the assumption that holds this row's index, unless it gives its own."""
    text = row.vulnerability.strip().upper()
    return f"class_{text}" if text else "vulnerability"


def vulnerability_of(row: Exposure, assumed: Assumed) -> float:
    """The index for this row's buildings, under the case's assumptions."""
    return assumed.get(vulnerability_premise(row), vulnerability_index(row.vulnerability) or 0.0)


def _is_tunnel(arc: Arc) -> bool:
    """No building falls into one. The arcs table has no column for it, so its name must tell."""
    return bool(_TUNNEL.search(fold(arc.name)))


def _whole_bridges(case: Case, pieces: list[Arc]) -> list[list[Arc]]:
    """Pieces that touch are one bridge, unless a class, a name or a site tells them apart."""
    stock_points = {row.node for rows in (case.supply, case.demand) for row in rows}
    joined = DisjointSet(range(len(pieces)))
    meeting: dict[object, list[int]] = defaultdict(list)
    for index, piece in enumerate(pieces):
        ends = frozenset((piece.source, piece.target))
        for place in (ends, *(ends - stock_points)):
            others = meeting[place, hazus_number(piece)]
            for other in others:
                if len({piece.name, pieces[other].name} - {""}) < 2:
                    joined.merge(index, other)
            others.append(index)
    return [[pieces[index] for index in part] for part in sorted(map(sorted, joined.subsets()))]


def _whole_streets(arcs: list[Arc]) -> list[list[Arc]]:
    """The same debris blocks both directions of a street, and every mode on it."""
    streets = defaultdict(list)
    for arc in arcs:
        # The same points, in whichever direction they are written.
        course = frozenset(re.findall(r"-?[\d.]+", arc.geometry))
        ends = frozenset((arc.source, arc.target))
        streets[ends, course, arc.length_km, arc.name, arc.road_class].append(arc)
    return list(streets.values())


def _lines(case: Case, plane: AzimuthalProjection, arcs: Sequence[Arc]) -> Array:
    if not arcs:
        return np.empty(0, dtype=object)
    courses = [arc_points(case, arc) for arc in arcs]
    owners = np.repeat(np.arange(len(arcs)), [len(course) for course in courses])
    points = plane.km([point for course in courses for point in course])
    lines: Array = shapely.linestrings(points, indices=owners)
    return lines


def _along(lines: Array, share: Array | float) -> Array:
    points = shapely.line_interpolate_point(lines, share, normalized=True)
    coordinates: Array = shapely.get_coordinates(points)
    return coordinates


def _ground(case: Case, ids: list[str], assumed: Assumed) -> tuple[float, float]:
    """The mean Vs30 of those nodes that have one, and the mean amplification."""
    nodes = [case.node[node] for node in ids]
    stated = [node.vs30 for node in nodes if node.vs30] or [assumed["vs30"]]
    return sum(stated) / len(stated), sum(node.amplification for node in nodes) / len(nodes)
