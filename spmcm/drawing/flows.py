"""Shipments, stock and shortage as a scene."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from spmcm import i18n
from spmcm.analysis import figures
from spmcm.analysis.figures import LaneKey, Service
from spmcm.cache import cache_per_language
from spmcm.case.case import Case
from spmcm.case.rows import Arc
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.case.text import wording
from spmcm.case.text.landmarks import landmark
from spmcm.case.text.names import localised_name
from spmcm.drawing import network, palette
from spmcm.drawing.network import CLOSED, NOWHERE
from spmcm.drawing.scene import BUSY, Line, Marker, Scene, Shape, is_crowd
from spmcm.i18n import _
from spmcm.model.plan import Plan, Shipment, stock_changes


@dataclass(frozen=True)
class StageView:
    """One commodity in one stage."""

    commodity: str
    # Of all commodities, as they share the capacity.
    shipments: Sequence[Shipment]
    capacity: Mapping[str, float]
    # By node, when the stage opens.
    stock: Mapping[str, float]
    # By node; sites that are left out show no share.
    service: Mapping[str, Service] = field(default_factory=dict)
    # Whether `service` is an average over the impacts.
    expected: bool = False

    def stock_left(self) -> dict[str, float]:
        left = defaultdict(float, self.stock)
        for (node, commodity), change in stock_changes(self.shipments).items():
            if commodity == self.commodity:
                left[node] += change
        return {node: max(0.0, amount) for node, amount in left.items()}


def stage_view(case: Case, plan: Plan, commodity: str, stage: Stage = SEND_NOW) -> StageView:
    """What is sent now or, given an impact, what is sent after the damage reports."""
    scenarios = Scenarios(case, plan.earthquake)
    held = {(a.node, a.commodity): a.amount for a in plan.stock} if stage else scenarios.supply()
    return StageView(
        commodity,
        figures.stage_shipments(plan, stage),
        scenarios.capacity(stage),
        {node: amount for (node, kind), amount in held.items() if kind == commodity},
        figures.service_by_site(case, plan, commodity, stage),
        expected=stage == SEND_NOW,
    )


def plan_scene(case: Case, plan: Plan, commodity: str, stage: Stage = SEND_NOW) -> Scene:
    """One commodity's flows in one stage of a plan."""
    return flow_scene(case, stage_view(case, plan, commodity, stage))


def flow_scene(
    case: Case,
    view: StageView,
    lit_arcs: Collection[str] = (),
    lit_nodes: Collection[str] = (),
    faded: bool = False,
    barriers: Collection[str] = (),
) -> Scene:
    """A stage's flows, stock and shortage on the case's network.

    Args:
        lit_arcs: The arcs to highlight.
        lit_nodes: The nodes to highlight.
        faded: Whether the flows are out of date. They may then name arcs that the case has lost.
        barriers: The arcs that cut a chosen site off.
    """
    shipments = [s for s in view.shipments if s.commodity in case.commodity]
    lines = list(_lines(case, replace(view, shipments=shipments)))
    if faded:
        lines = [line if line.closed else replace(line, opacity=0.35) for line in lines]
    lines = [replace(line, barrier=True) if line.arc in barriers else line for line in lines]
    used_modes = {leg.mode for s in shipments if s.commodity == view.commodity for leg in s.legs}
    markers = _markers(case, view, lit_nodes)
    legend: list[tuple[Line | Marker, str]] = [
        (
            network.mode_style(case, mode),
            _("{mode} (wider is more)").format(mode=wording.mode_label(mode)),
        )
        for mode in case.mode
        if mode in used_modes
    ]
    legend += [
        (Line((), palette.BLUE, 3, casing=palette.FULL), _("full")),
        (Line((), palette.PALE, 1.6), _("unused")),
        *[(CLOSED, _("closed"))] * any(line.closed for line in lines),
        (Marker(NOWHERE, "depot"), _("depot: stock before → after")),
        *_site_legend(view, is_crowd(markers)),
    ]
    if any(line.casing and not (line.forward or line.backward) for line in lines):
        legend.append((Line((), palette.PALE, 1.6, casing=palette.FULL), _("full of other cargo")))
    if any(marker.transfer for marker in markers):
        legend.append((Marker(NOWHERE, "junction", transfer=True), _("cargo changes mode")))
    if barriers:
        legend.append((Line((), palette.PALE, barrier=True), _("cuts the chosen site off")))
    lines = network.with_halos(lines, lit_arcs)
    return Scene(tuple(lines), markers, tuple(legend), network.bounds_of(case), case.backdrop)


@cache_per_language
def _lines(case: Case, view: StageView) -> tuple[Line, ...]:
    amounts = figures.lane_amounts(view.shipments, view.commodity)
    loads = figures.lane_loads(case, view.shipments)
    scale = line_scale(case, max(amounts.values(), default=1.0))
    lines = [_arc_line(case, arc, view, amounts, loads, scale) for arc in case.arcs]
    # Busy lines lie over idle ones, and narrow over wide so that both stay visible.
    lines.sort(key=lambda line: (line.forward or line.backward or line.closed, -line.width))
    return tuple(lines)


def _site_legend(view: StageView, crowded: bool) -> list[tuple[Marker, str]]:
    if not view.service:
        return [(Marker(NOWHERE, "site"), _("site in need"))]
    if crowded:
        met = _("{share} of demand met on average") if view.expected else _("{share} of demand met")
        return [
            (Marker(NOWHERE, "site", share=share), met.format(share=i18n.percent(share)))
            for share in (1.0, 0.6, 0.0)
        ]
    text = _("expected share of demand met") if view.expected else _("share of demand met")
    return [(Marker(NOWHERE, "site", share=0.7), text)]


def line_scale(case: Case, largest: float) -> float:
    """Pixels of width for one unit; a crowded map gets thinner lines."""
    return (7 if len(case.arcs) <= BUSY else 6) / largest


def _arc_line(
    case: Case,
    arc: Arc,
    view: StageView,
    amounts: Mapping[LaneKey, float],
    loads: Mapping[LaneKey, float],
    scale: float,
) -> Line:
    capacity = view.capacity[arc.id]
    line = network.idle_line(case, arc, capacity)
    ways = [(arc.source, arc.target), (arc.target, arc.source)]
    load = max(loads.get((arc.id, start), 0.0) for start, _end in ways)
    if line.closed or not load:
        return line
    forward, backward = (amounts.get((arc.id, start), 0.0) for start, _end in ways)
    tip = [line.tip[0]] + [
        _describe_flow(case, arc, end, wording.quantity(case, view.commodity, amount))
        for (_start, end), amount in zip(ways, (forward, backward), strict=True)
        if amount
    ]
    tip.append(
        _("{load} of {capacity} used, all cargo").format(
            load=i18n.amount(load), capacity=wording.load_text(case, capacity)
        )
    )
    line = replace(
        line, tip=tuple(tip), casing=palette.FULL if figures.is_full(load, capacity) else ""
    )
    if not forward and not backward:
        return line
    style = network.mode_style(case, arc.mode, round(2.4 + max(forward, backward) * scale, 1))
    return replace(
        line,
        colour=style.colour,
        width=style.width,
        dash=style.dash,
        forward=forward > 0,
        backward=backward > 0,
    )


def _describe_flow(case: Case, arc: Arc, end: str, amount: str) -> str:
    place = landmark(case, end, leaving_out=localised_name(arc))
    return _("{amount} towards {place}").format(amount=amount, place=place) if place else amount


def _markers(case: Case, view: StageView, lit_nodes: Collection[str]) -> tuple[Marker, ...]:
    depots = {row.node for row in case.supply if row.commodity == view.commodity}
    sites = {row.node for row in case.demand if row.commodity == view.commodity}
    left = view.stock_left()
    shifted: dict[str, float] = defaultdict(float)
    for shipment in view.shipments:
        if shipment.commodity == view.commodity:
            for leg, _then in shipment.transfers:
                shifted[leg.target] += shipment.amount

    def quantity(amount: float) -> str:
        return wording.quantity(case, view.commodity, amount)

    weighted = []
    mattering = {*sites, *depots, *shifted, *lit_nodes}
    for node in case.nodes:
        if node.id not in mattering and len(case.arcs) > BUSY:
            continue
        shape: Shape = "site" if node.id in sites else "junction"
        service, note, details = view.service.get(node.id), "", []
        opening, closing = view.stock.get(node.id, 0.0), left.get(node.id, 0.0)
        if node.id in depots or opening or closing:
            stock = _("Stock: {before} before this stage, {after} after")
            details.append(stock.format(before=quantity(opening), after=quantity(closing)))
        if node.id in depots:
            shape = "depot"
            amounts = dict.fromkeys(map(i18n.amount, (opening, closing)))
            note = " → ".join(amounts) if opening or closing else ""
        if service and service.demand:
            met = i18n.percent(service.share_met)
            note = f"{note} · {met}" if note else met
            text = (
                _("On average {short} short of {demand}")
                if view.expected
                else _("{short} short of {demand}")
            )
            short, demand = quantity(service.shortage), quantity(service.demand)
            details.insert(0, text.format(short=short, demand=demand))
        if node.id in shifted:
            details.append(
                _("Changes mode here: {amount}").format(amount=quantity(shifted[node.id]))
            )
        marker = replace(
            network.node_marker(case, node, shape, *details),
            note=note,
            share=round(service.share_met, 3) if service and service.demand else None,
            transfer=node.id in shifted,
            selected=node.id in lit_nodes,
        )
        shortage = service.shortage if service else -1.0
        weighted.append((marker, shortage))
    return in_label_order(weighted)


def in_label_order(weighted: Iterable[tuple[Marker, float]]) -> tuple[Marker, ...]:
    """Where labels would overlap, what is picked wins, then depots, then the greater weight."""
    ranked = sorted(weighted, key=lambda p: (not p[0].selected, p[0].shape != "depot", -p[1]))
    return tuple(marker for marker, _weight in ranked)
