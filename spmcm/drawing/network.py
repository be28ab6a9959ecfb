"""A case's network as a scene, and the pieces that every other scene starts from."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile

from spmcm import i18n
from spmcm.cache import cache_per_language
from spmcm.case.case import Case
from spmcm.case.geometry import Bounds, arc_points
from spmcm.case.rows import Arc, Node
from spmcm.case.starter import JOURNEY
from spmcm.case.text import wording
from spmcm.case.vehicles import flies, is_two_way
from spmcm.drawing import palette
from spmcm.drawing.names import map_label
from spmcm.drawing.scene import BUSY, Line, Marker, Scene, Shape
from spmcm.i18n import _
from spmcm.projection import KM_PER_DEGREE, Point, longitude_scale

_BOW = 0.16
_TWIN_BOW = 0.1
_CURVE_STEPS = 16
# Up to this many, junctions have labels and the view takes them all in.
_FEW_NODES = 40
_GROUND_COLOURS = (palette.BLUE, palette.GREEN, palette.INK, palette.SKY)
_AIR_COLOURS = (palette.PURPLE, palette.VERMILLION)

NOWHERE: Point = (0.0, 0.0)
CLOSED = Line((), palette.INK, 2, "2 5", closed=True)


def mode_style(case: Case, mode: str, width: float = 4) -> Line:
    """A sample line: solid on the ground, dashed in the air."""
    in_air = flies(case, mode)
    kin = [name for name in case.mode if flies(case, name) == in_air]
    colours = _AIR_COLOURS if in_air else _GROUND_COLOURS
    dash = f"{6 + width:.0f} {4 + width / 3:.0f}" if in_air else ""
    return Line((), colours[kin.index(mode) % len(colours)], width, dash)


def drawn_points(case: Case, arc: Arc) -> tuple[Point, ...]:
    """Flights bow to their left, clear of the road below and of the flight back."""
    points = arc_points(case, arc)
    bow = (
        0.0 if arc.geometry else _BOW * flies(case, arc.mode) + _TWIN_BOW * _twins_before(case, arc)
    )
    if not bow:
        return points
    (x0, y0), (x1, y1) = points
    squeeze = longitude_scale(y0)
    across = (-(y1 - y0) / squeeze * bow, (x1 - x0) * squeeze * bow)
    steps = (step / _CURVE_STEPS for step in range(_CURVE_STEPS + 1))
    return tuple(
        (
            x0 + (x1 - x0) * t + across[0] * 2 * t * (1 - t),
            y0 + (y1 - y0) * t + across[1] * 2 * t * (1 - t),
        )
        for t in steps
    )


def _twins_before(case: Case, arc: Arc) -> int:
    """How many earlier arcs would hide it, so that each bows further. A busy map has no room."""
    if len(case.arcs) > BUSY:
        return 0
    ends, in_air = (arc.source, arc.target), flies(case, arc.mode)
    same_line = (ends,) if in_air else (ends, ends[::-1])
    return sum(
        (other.source, other.target) in same_line
        and not other.geometry
        and flies(case, other.mode) == in_air
        for other in takewhile(lambda other: other.id != arc.id, case.arcs)
    )


def idle_line(case: Case, arc: Arc, capacity: float) -> Line:
    """An arc that carries nothing: faint if open, crossed if closed."""
    points, title = drawn_points(case, arc), wording.arc_label(case, arc.id)
    tip = (title, _capacity_note(capacity, wording.capacity_unit(case), i18n.language()))
    if capacity <= 0:
        return replace(CLOSED, points=points, tip=tip, arc=arc.id)
    if arc.road_class == JOURNEY:
        # A table joins every pair of places, and so many lines would black the map out.
        return Line(points, palette.PALE, 0.25, tip=tip, arc=arc.id)
    dash = "4 4" if flies(case, arc.mode) else ""
    # Thousands of streets together are darker than a few roads.
    colour = palette.PALE if len(case.arcs) <= BUSY else palette.FAINT
    return Line(points, colour, 1.6, dash, tip=tip, arc=arc.id)


@lru_cache(maxsize=4096)
def _capacity_note(capacity: float, unit: str, _language: str) -> str:
    if capacity <= 0:
        return _("Closed")
    return _("Capacity: {capacity} {unit}").format(capacity=i18n.amount(capacity), unit=unit)


def with_halos(lines: list[Line], arcs: Collection[str]) -> list[Line]:
    """The lines, with these arcs brought to the top on a highlight."""
    lit = [line for line in lines if line.arc in arcs]
    halos = [Line(line.points, palette.SELECTED, line.width + 9) for line in lit]
    return [line for line in lines if line.arc not in arcs] + halos + lit


def node_marker(case: Case, node: Node, shape: Shape, *details: str) -> Marker:
    """A node's marker, with these details in its tooltip."""
    tip = [wording.node_label(case, node.id), *details]
    if node.mode_shift:
        tip.append(_("Cargo may change mode here"))
    shown = map_label(case, node.id) if shape != "junction" or len(case.nodes) <= _FEW_NODES else ""
    return Marker((node.lon, node.lat), shape, shown, tip=tuple(tip), node=node.id)


def bounds_of(case: Case) -> Bounds:
    """Around the depots and sites, as a district's roads may run on far beyond them."""
    sites = {row.node for rows in (case.supply, case.demand) for row in rows}
    shows_all = len(case.nodes) <= _FEW_NODES or len(sites) < 3
    return bounds_around((n.lon, n.lat) for n in case.nodes if shows_all or n.id in sites)


def bounds_around(points: Iterable[Point]) -> Bounds:
    """Never less than a few hundred metres each way, even around a single point."""
    lons, lats = zip(*(list(points) or [NOWHERE]), strict=True)
    across, up = (max(0.0, 0.002 - (max(axis) - min(axis)) / 2) for axis in (lons, lats))
    return min(lons) - across, min(lats) - up, max(lons) + across, max(lats) + up


def circle(centre: Point, radius_km: float) -> tuple[Point, ...]:
    """An outline in degrees, near enough for a district."""
    degrees = radius_km / KM_PER_DEGREE
    squeeze = longitude_scale(centre[1])
    angles = (step * math.tau / 48 for step in range(49))
    return tuple(
        (centre[0] + degrees * math.cos(a) / squeeze, centre[1] + degrees * math.sin(a))
        for a in angles
    )


def network_scene(
    case: Case,
    capacity: Mapping[str, float] | None = None,
    lit_arcs: Collection[str] = (),
    lit_nodes: Collection[str] = (),
) -> Scene:
    """The network with no plan on it. `capacity` is the undamaged one unless given."""
    scene = _unlit_network(case, capacity)
    markers = (replace(m, selected=True) if m.node in lit_nodes else m for m in scene.markers)
    lines = with_halos(list(scene.lines), lit_arcs)
    return replace(scene, lines=tuple(lines), markers=tuple(markers))


@cache_per_language
def _unlit_network(case: Case, capacity: Mapping[str, float] | None) -> Scene:
    colours = {mode: mode_style(case, mode).colour for mode in case.mode}
    lines = []
    for arc in case.arcs:
        line = idle_line(case, arc, arc.capacity if capacity is None else capacity[arc.id])
        if not line.closed and arc.road_class != JOURNEY:
            one_way = not is_two_way(case, arc)
            line = replace(line, colour=colours[arc.mode], width=2.5, opacity=0.75, forward=one_way)
        lines.append(line)
    details: dict[str, list[str]] = defaultdict(list)
    for title, rows in ((_("Stock"), case.supply), (_("Demand"), case.demand)):
        for row in rows:
            amount = wording.quantity(case, row.commodity, row.amount)
            details[row.node].append(f"{title}, {wording.commodity_label(row.commodity)}: {amount}")
    shapes: dict[str, Shape] = {row.node: "site" for row in case.demand}
    shapes |= {row.node: "depot" for row in case.supply}
    markers = [
        node_marker(case, node, shapes.get(node.id, "junction"), *details[node.id])
        for node in sorted(case.nodes, key=lambda node: node.id not in shapes)
    ]
    legend: list[tuple[Line | Marker, str]] = [
        *((mode_style(case, mode, 2.5), wording.mode_label(mode)) for mode in case.mode),
        (CLOSED, _("closed")),
        (Marker(NOWHERE, "depot"), _("depot")),
        (Marker(NOWHERE, "site"), _("site in need")),
    ]
    return Scene(tuple(lines), tuple(markers), tuple(legend), bounds_of(case), case.backdrop)
