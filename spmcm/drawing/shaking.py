"""An earthquake on the map: its shaking, each road's chance of closing, and who is displaced."""

from dataclasses import replace

import shapely

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.geometry import Bounds, case_projection
from spmcm.case.text import wording
from spmcm.drawing import palette
from spmcm.drawing.isoseismals import intensity_bands, under_backdrop
from spmcm.drawing.network import NOWHERE, bounds_of, drawn_points, node_marker
from spmcm.drawing.scene import BUSY, Line, Marker, Scene
from spmcm.hazard.assumptions import assumption_values
from spmcm.hazard.exposure import is_bridge, roads_of
from spmcm.hazard.impacts import DamageEstimate
from spmcm.hazard.losses import displaced_by_site, road_chances
from spmcm.i18n import _
from spmcm.projection import KM_PER_DEGREE, Point, longitude_scale

# What a click on the fault reports. No arc has it, since ids lose their spaces at the ends.
_FAULT_ID = " fault"
_REGION_KM = 60.0
_SELDOM = 0.05


def shaking_scene(
    case: Case, found: DamageEstimate | None, points: tuple[Point, ...], *, region: bool
) -> Scene:
    """`points` are the epicentre or the fault so far. With `region`, the view takes them in."""
    bounds = _region(case, points) if region else bounds_of(case)
    lines, legend = _roads(case, found)
    backdrop = case.backdrop
    if found:
        bands = intensity_bands(
            found.source, case_projection(case), bounds, assumption_values(case)
        )
        backdrop = under_backdrop(bands, backdrop)
        legend += [
            (
                Line((), palette.BACKDROP[band.kind], 14),
                _("intensity {low} to {high}").format(
                    low=i18n.number(band.low, 2), high=i18n.number(band.high, 2)
                ),
            )
            for band in reversed(bands)
        ]
    markers = [Marker(point, "pin") for point in points] + _sites(case, found, labelled=not region)
    if any(marker.note for marker in markers):
        legend.append((Marker(NOWHERE, "site"), _("people displaced, typically")))
    if points[1:]:
        fault = Line(points, palette.INK, 4, "12 5", tip=(_("Fault"),), arc=_FAULT_ID)
        lines.append(fault)
        legend += [(fault, _("fault"))] if region else []
    elif points and region:
        legend.append((Marker(NOWHERE, "pin"), _("epicentre")))
    return Scene(tuple(lines), tuple(markers), tuple(legend), bounds, backdrop)


def _roads(
    case: Case, found: DamageEstimate | None
) -> tuple[list[Line], list[tuple[Line | Marker, str]]]:
    """Likelier closures are wider and darker, and on top. A bridge has an outline."""
    chances = road_chances(case, found.draws) if found else {}
    threshold = assumption_values(case)["closing_chance"] / 100
    seldom, scale = min(_SELDOM, threshold), 0.7 if len(case.arcs) > BUSY else 1.0
    safe = Line((), palette.GREY, 2 * scale)
    doubtful = Line((), palette.ORANGE, 3 * scale)
    shunned = Line((), palette.SHORTAGE_SCALE[3], 4.5 * scale)
    lines = []
    for arc in sorted(roads_of(case), key=lambda arc: (is_bridge(arc), chances.get(arc.id, 0))):
        chance, tip = chances.get(arc.id, 0.0), [wording.arc_label(case, arc.id)]
        if found:
            text = (
                _("Bridge: down in {share} of the impacts")
                if is_bridge(arc)
                else _("Blocked in {share} of the impacts")
            )
            tip.append(text.format(share=i18n.percent(chance)))
        style = shunned if chance > threshold + 1e-9 else doubtful if chance > seldom else safe
        if is_bridge(arc):
            style = replace(style, casing=palette.INK, width=max(style.width, 3))
        lines.append(replace(style, points=drawn_points(case, arc), tip=tuple(tip), arc=arc.id))
    shares = {"low": i18n.percent(seldom), "high": i18n.percent(threshold)}
    legend: list[tuple[Line | Marker, str]] = []
    if found:
        legend += [
            (shunned, _("over {high} likely to close").format(**shares)),
            (doubtful, _("{low} to {high}").format(**shares)),
            (safe, _("{low} or less").format(**shares)),
        ]
    if any(line.casing for line in lines):
        legend.append((Line((), "#fff", 3, casing=palette.INK), _("bridge")))
    return lines, legend


def _sites(case: Case, found: DamageEstimate | None, *, labelled: bool) -> list[Marker]:
    displaced = displaced_by_site(case, found.draws) if found else {}
    needy = dict.fromkeys([*displaced, *(row.node for row in case.demand)])
    markers = []
    for site in needy:
        marker = node_marker(case, case.node[site], "site")
        if here := displaced.get(site):
            details = (
                _("Displaced: {span}").format(span=here.displaced),
                _("People: {count}").format(count=i18n.number(here.people)),
                _("Intensity: {value}").format(value=i18n.number(here.intensity, 1)),
            )
            marker = replace(
                marker, note=i18n.roughly(here.displaced.typical), tip=marker.tip + details
            )
        markers.append(marker)
    depots = dict.fromkeys(row.node for row in case.supply if row.amount and row.node not in needy)
    markers += [replace(node_marker(case, case.node[node], "depot"), label="") for node in depots]
    if not labelled:
        # From afar the district is a speck, and one symbol shows where.
        return [
            replace(marker, label=case.name, note="", tip=(case.name,)) for marker in markers[:1]
        ]
    return markers


def _region(case: Case, points: tuple[Point, ...]) -> Bounds:
    west, south, east, north = bounds_of(case)
    up = _REGION_KM / KM_PER_DEGREE
    across = up / longitude_scale(north)
    corners = [(west - across, south - up), (east + across, north + up), *points]
    west, south, east, north = shapely.multipoints(corners).bounds
    return west, south, east, north
