"""A timetable as a scene: the roads that it uses, with one vehicle's trips lit."""

from dataclasses import replace

from spmcm.case.case import Case
from spmcm.case.scenario import Scenarios
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.drawing import network, palette
from spmcm.drawing.network import CLOSED, NOWHERE
from spmcm.drawing.scene import Focus, Line, Marker, Scene, Shape
from spmcm.i18n import _
from spmcm.projection import Point
from spmcm.timetable.timetable import Stop, Timetable, Vehicle
from spmcm.timetable.tracks import journey_points

_LOADED = Line((), palette.BLUE, 4, casing="#fff")
_EMPTY = Line((), palette.INK, 2, "5 5", casing="#fff")


def drawn_journey(case: Case, start: str, stop: Stop) -> tuple[Point, ...]:
    """The way to a stop as the map draws it, with flights bowed."""
    points: list[Point] = []
    for leg in stop.legs:
        arc = case.arc[leg.arc]
        points += network.drawn_points(case, arc)[:: 1 if leg.source == arc.source else -1]
    return tuple(points or journey_points(case, start, stop))


def trip_scene(case: Case, timetable: Timetable, picked: Vehicle | None = None) -> Scene:
    """The roads that a timetable uses, with the picked vehicle's trips highlighted. Sites are drawn
    empty, and the dashboard fills them as its time slider moves.
    """
    capacity = Scenarios(case, timetable.earthquake).capacity(timetable.impact or "")
    used = {leg.arc for vehicle in timetable.working for s in vehicle.stops for leg in s.legs}
    styles = {mode: network.mode_style(case, mode, 2.5) for mode in case.mode}
    lines = []
    for arc in sorted(case.arcs, key=lambda arc: arc.id in used):
        line, style = network.idle_line(case, arc, capacity[arc.id]), styles[arc.mode]
        if arc.id in used:
            line = replace(style, points=line.points, tip=line.tip, arc=arc.id, opacity=0.7)
        lines.append(line)
    modes = dict.fromkeys(vehicle.mode for vehicle in timetable.working)
    legend: list[tuple[Line | Marker, str]] = [(styles[m], wording.mode_label(m)) for m in modes]
    lit = _highlighted_lines(case, picked) if picked else []
    if lit:
        legend = [(_LOADED, _("loaded")), (_EMPTY, _("empty"))]
    legend += [(CLOSED, _("closed"))] * any(line.closed for line in lines)
    markers = _markers(case, timetable, picked)
    points = [point for line in lit for point in line.points] or [m.point for m in markers]
    bounds = network.bounds_around(points) if points else network.bounds_of(case)
    visited = {picked.base, *(stop.node for stop in picked.stops)} if picked else ()
    focus = Focus(frozenset(), frozenset(visited)) if picked else None
    return Scene((*lines, *lit), markers, tuple(legend), bounds, case.backdrop, focus)


def other_cargo_key(timetable: Timetable, commodity: str) -> list[tuple[Marker, str]]:
    """The legend's row for the sites that stay empty as one commodity is played, if any do."""
    served = {s.destination for s in timetable.shipments if s.commodity == commodity}
    if all(shipment.destination in served for shipment in timetable.shipments):
        return []
    return [(Marker(NOWHERE, "site"), _("gets only other cargo"))]


def _highlighted_lines(case: Case, vehicle: Vehicle) -> list[Line]:
    journeys = sorted(vehicle.journeys(), key=lambda journey: not journey[1].load)
    lines = (
        replace(_EMPTY if stop.load else _LOADED, points=points, forward=not stop.load)
        for start, stop in journeys
        if (points := drawn_journey(case, start, stop))[1:]
    )
    return list(dict.fromkeys(lines))


def _markers(case: Case, timetable: Timetable, picked: Vehicle | None) -> tuple[Marker, ...]:
    transfers = {stop.node for v in timetable.working for stop in v.stops if stop.onward}
    depots = {row.node for row in case.supply}
    bases = (vehicle.base for vehicle in timetable.vehicles)
    shapes: dict[str, Shape] = {base: "depot" if base in depots else "junction" for base in bases}
    shapes |= dict.fromkeys(sorted(transfers), "junction")
    for shipment in timetable.shipments:
        for node in filter(case.node.__contains__, (shipment.origin, shipment.destination)):
            shapes[node] = "depot" if node in depots else "site"
    markers = []
    for node in sorted(shapes, key=lambda node: shapes[node] != "depot"):
        marker = replace(
            network.node_marker(case, case.node[node], shapes[node]),
            tip=(place_name(case, node),),
            transfer=node in transfers,
            selected=bool(picked and picked.base == node),
        )
        is_nameless = marker.shape == "junction" and not marker.selected
        markers.append(replace(marker, label="") if is_nameless else marker)
    return tuple(markers)
