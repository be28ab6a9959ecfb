"""A preparation on the map, and its curve of shortage against budget as a still picture."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from html import escape

from spmcm import i18n
from spmcm.analysis.preparation.appraisal import BudgetPoint
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name, road_name
from spmcm.drawing import palette
from spmcm.drawing.names import shorten_label
from spmcm.drawing.network import (
    NOWHERE,
    bounds_of,
    drawn_points,
    idle_line,
    node_marker,
    with_halos,
)
from spmcm.drawing.scene import BUSY, Line, Marker, Scene, Shape
from spmcm.i18n import _
from spmcm.model.preparation.candidates import candidate_roads, depots_of, loads_held
from spmcm.model.preparation.investments import Investments, stocked_nodes

_CANDIDATE = Line((), palette.ORANGE, 4, "7 5")
_STRENGTHENED = Line((), palette.BLUE, 6, casing=palette.INK)
# For a series of the curve, so that it reads without colour.
_DASHES = ("", "8 4", "2 4", "10 3 2 3")


def preparation_scene(
    case: Case, works: Investments, *, junctions: bool = False, lit_arcs: Collection[str] = ()
) -> Scene:
    """Today's case with its candidates, and the investments on top. `junctions` can be picked."""
    offered = {arc.id: arc.retrofit_cost or 0.0 for arc in candidate_roads(case)}
    plain, marked, chosen = [], [], []
    for arc in case.arcs:
        if arc.id in works.strengthened or arc.damage_proof:
            tip = (road_name(case, arc.id), _("Strengthened"))
            chosen.append(
                replace(_STRENGTHENED, points=drawn_points(case, arc), tip=tip, arc=arc.id)
            )
        elif arc.id in offered:
            cost = _("Cost to strengthen: {cost}").format(cost=i18n.amount(offered[arc.id]))
            tip = (road_name(case, arc.id), cost)
            marked.append(replace(_CANDIDATE, points=drawn_points(case, arc), tip=tip, arc=arc.id))
        else:
            plain.append(idle_line(case, arc, arc.capacity))
    markers = _depots(case, works)
    drawn, needy = {marker.node for marker in markers}, {row.node for row in case.demand}
    for node in (node for node in case.nodes if node.id not in drawn):
        if node.id in needy or junctions:
            marker = node_marker(case, node, "site" if node.id in needy else "junction")
            # The depots' names and changes are what this map is for.
            is_named = node.id in needy and len(needy) <= (8 if works else 14)
            markers.append(replace(marker, label=marker.label if is_named else ""))
    legend: list[tuple[Line | Marker, str, object]] = [
        (
            Marker(NOWHERE, "depot", selected=True),
            _("gains stock"),
            any(m.selected for m in markers),
        ),
        (Marker(NOWHERE, "depot"), _("depot"), True),
        (Marker(NOWHERE, "pin"), _("could be opened"), any(m.shape == "pin" for m in markers)),
        (Marker(NOWHERE, "site"), _("site in need"), needy),
        (_STRENGTHENED, _("strengthened"), chosen),
        (_CANDIDATE, _("could be strengthened"), marked),
    ]
    if len(case.arcs) > BUSY:
        # A short street would be lost in a district.
        lit_arcs = {*lit_arcs, *works.strengthened}
    lines = with_halos([*plain, *marked, *chosen], lit_arcs)
    shown = tuple((sample, text) for sample, text, present in legend if present)
    return Scene(tuple(lines), tuple(markers), shown, bounds_of(case), case.backdrop)


def _depots(case: Case, works: Investments) -> list[Marker]:
    """Those whose stock changes come first, so that their labels win."""
    today, tips = loads_held(case), defaultdict(list)
    gained: dict[str, float] = defaultdict(float)
    for row in case.supply:
        amounts = [row.amount]
        if change := works.changes.get((row.node, row.commodity), 0.0):
            gained[row.node] += change * case.commodity[row.commodity].load
            amounts.append(row.amount + change)
        told = " → ".join(wording.quantity(case, row.commodity, amount) for amount in amounts)
        tips[row.node].append(f"{wording.commodity_label(row.commodity)}: {told}")
    markers = []
    for node in dict.fromkeys([*gained, *depots_of(case), *sorted(stocked_nodes(case))]):
        shape: Shape = "depot" if today[node] or node in gained else "pin"
        marker = node_marker(case, case.node[node], shape)
        name = marker.label or shorten_label(place_name(case, node))
        markers.append(
            replace(
                marker,
                # Beside an answer, the candidates that it passes over need no names.
                label="" if works and shape == "pin" else name,
                note=_change_note(case, today[node], gained[node]) if node in gained else "",
                selected=gained.get(node, 0.0) > 0,
                tip=(place_name(case, node), *tips[node]),
            )
        )
    return markers


def _change_note(case: Case, held: float, gained: float) -> str:
    """A depot's label: its stock and the change in it. Both are in load units, since an amount for
    each commodity would crowd the map.
    """
    if not case.commodities[1:]:
        return i18n.amount(gained / case.commodities[0].load, signed=True)
    if not held:
        return _("new")
    return ("+" if gained >= 0 else "-") + i18n.percent(abs(gained) / held)


def unmet_shares(curve: Sequence[BudgetPoint]) -> dict[str, list[float]]:
    """By commodity's name: the per cent of its need that goes unmet at each point."""
    return {
        wording.commodity_label(commodity): [
            100 * (1 - point.prospect.service[commodity].share_met) for point in curve
        ]
        for commodity in curve[0].prospect.service
    }


def curve_svg(
    curve: Sequence[BudgetPoint], chosen: float, width: int = 720, height: int = 190
) -> str:
    """The curve of shortage against budget, as SVG that is safe to put into HTML. `chosen` is the
    budget to point out.
    """
    series, left, right, top, foot = unmet_shares(curve), 48, width - 40, 28, height - 22
    highest = max([1.0, *(share for shares in series.values() for share in shares)])
    rise, stride = _round_step(highest), _round_step(curve[-1].budget or 1)
    most = rise * math.ceil(highest / rise)

    def x(budget: float) -> float:
        return round(left + (right - left) * budget / (curve[-1].budget or 1), 1)

    def y(share: float) -> float:
        return round(foot - (foot - top) * share / most, 1)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" '
        f'font-family="sans-serif" font-size="11" fill="{palette.INK}">',
        f'<path d="M{x(chosen)} {top}V{foot}" stroke="{palette.INK}" stroke-dasharray="3 3"/>',
    ]
    for line in range(round(most / rise) + 1):
        level = y(line * rise)
        parts += [
            f'<path d="M{left} {level}H{right}" stroke="{palette.PALE}" stroke-width="0.7"/>',
            f'<text x="{left - 6}" y="{level + 4}" text-anchor="end">',
            f"{i18n.percent(line * rise / 100, 1)}</text>",
        ]
    for mark in range(int(curve[-1].budget / stride) + 1):
        parts += [
            f'<text x="{x(mark * stride)}" y="{foot + 16}" text-anchor="middle">',
            f"{i18n.amount(mark * stride)}</text>",
        ]
    for index, (name, shares) in enumerate(series.items()):
        colour, key = (
            palette.SERIES[index % len(palette.SERIES)],
            left + index * (right - left) / max(4, len(series)),
        )
        points = [(x(point.budget), y(share)) for point, share in zip(curve, shares, strict=True)]
        parts += [
            f'<path d="M{key} 10h24M{"L".join(f"{a} {b}" for a, b in points)}" fill="none" '
            f'stroke="{colour}" stroke-width="2" stroke-dasharray="{_DASHES[index % 4]}"/>',
            *(f'<circle cx="{a}" cy="{b}" r="3" fill="{colour}"/>' for a, b in points),
            f'<text x="{key + 30}" y="14">{escape(name)}</text>',
        ]
    return "".join(parts) + "</svg>"


def _round_step(span: float) -> float:
    """1, 2 or 5 and some noughts, to mark an axis in at most five steps."""
    power = 10.0 ** math.floor(math.log10(span / 5))
    return next(step * power for step in (1, 2, 5, 10) if 5 * step * power >= span)
