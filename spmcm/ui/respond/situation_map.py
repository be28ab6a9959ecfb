"""An operation's state as a scene: how long each site's stock lasts, and which roads are shut."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta

from spmcm import i18n
from spmcm.case.scenario import Scenarios
from spmcm.case.text import wording
from spmcm.drawing import palette
from spmcm.drawing.network import CLOSED, NOWHERE, mode_style, network_scene, node_marker
from spmcm.drawing.scene import Line, Marker, Scene
from spmcm.i18n import _
from spmcm.operation.state import State
from spmcm.ui.field import choices
from spmcm.ui.map.view import Click
from spmcm.ui.respond.heading import span_text
from spmcm.ui.respond.situation_outlook import DAY, time_left

_REPORTED_CLOSED = replace(CLOSED, colour=palette.VERMILLION, width=3)
_PRESUMED_CLOSED = Line((), palette.GREY, 2, CLOSED.dash)
_RESTRICTED = Line((), palette.ORANGE, 4)


def situation_scene(state: State, pick: Click | None) -> Scene:
    """The network as it stands, with what was clicked lit."""
    case = state.case
    lit = {pick.kind: [pick.id]} if pick else {}
    capacity = road_capacities(state)
    scene = network_scene(case, capacity, lit.get("arc", ()), lit.get("node", ()))
    left, sites = time_left(state), set(choices.sites(state).ids)
    places = set(choices.stock_places(state).ids)
    markers = [
        replace(_place_marker(state, m.node, m.node in sites, left), selected=m.selected)
        if m.node in places
        else replace(m, label="")
        for m in scene.markers
    ]
    # Where labels would overlap, the site that is worst off keeps its own.
    markers.sort(key=lambda m: (m.shape == "junction", 2 if m.share is None else m.share))
    if pick and pick.kind == "ground":
        markers.insert(0, Marker(pick.point, "pin"))
    styles = [_road_style(state, line) for line in scene.lines]
    lines = tuple(
        replace(style[0], points=line.points, arc=line.arc, tip=(line.tip[0], style[1]))
        if style
        else line
        for line, style in zip(scene.lines, styles, strict=True)
    )
    legend: list[tuple[Line | Marker, str]] = [
        *((mode_style(case, mode, 2.5), wording.mode_label(mode)) for mode in case.mode),
        *dict.fromkeys(filter(None, styles)),
        (Marker(NOWHERE, "depot"), _("depot")),
        (Marker(NOWHERE, "site", share=0.7), _("share of a day's need in stock"))
        if left
        else (Marker(NOWHERE, "site"), _("site in need")),
    ]
    return replace(scene, lines=lines, markers=tuple(markers), legend=tuple(legend))


def road_capacities(state: State) -> dict[str, float]:
    """What orders count on for each arc: its report, or else the earthquake's estimate."""
    return Scenarios(state.case, state.earthquake).capacity()


def describe_stock(state: State, node: str, left: Mapping[str, timedelta]) -> list[str]:
    """A line for each commodity that a place holds or needs. `left` is its `time_left`."""
    case, lines = state.case, []
    for commodity in case.commodity:
        held, owed = (part.get((node, commodity), 0.0) for part in (state.stock, state.owed))
        text = wording.quantity(case, commodity, held)
        if span := left.get(commodity):
            text = _("{amount}, enough for {span}").format(amount=text, span=span_text(span))
        elif commodity in left:
            text = _("none left")
        elif round(owed, 6):
            text = _("{amount} still needed").format(amount=wording.quantity(case, commodity, owed))
        elif not held and (node, commodity) in state.owed:
            text = _("need met")
        elif not held:
            continue
        lines.append(f"{i18n.capitalised(wording.commodity_label(commodity))}: {text}")
    return lines


def _place_marker(
    state: State, node: str, is_site: bool, left: Mapping[str, Mapping[str, timedelta]]
) -> Marker:
    case, own = state.case, left.get(node, {})
    details = describe_stock(state, node, own)
    marker = node_marker(case, case.node[node], "site" if is_site else "depot", *details)
    if not own:
        return marker
    commodity, span = next(iter(own.items()))
    name = wording.commodity_label(commodity)
    note = f"{name}: {span_text(span)}" if span else _("no {commodity}").format(commodity=name)
    if len(own) > 1 and not any(own.values()):
        note = _("no stock")
    return replace(marker, note=note, share=round(min(1.0, span / DAY), 2))


def _road_style(state: State, line: Line) -> tuple[Line, str] | None:
    """A sample line and its words, for a road that is not simply open."""
    report = state.road_reports.get(line.arc)
    if line.closed and (report or line.arc in state.closed):
        return _REPORTED_CLOSED, _("reported closed")
    if line.closed:
        return _PRESUMED_CLOSED, _("presumed closed")
    return (_RESTRICTED, _("partly open")) if report and report.kind == "restricted" else None
