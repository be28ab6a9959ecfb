"""An exercise in the words of the room. All of it is plain text."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.scenario import Scenarios, StockPoint
from spmcm.case.text import landmarks, wording
from spmcm.exercise.damage import RoadReport
from spmcm.exercise.effects import Effect
from spmcm.exercise.hints import PoorValue
from spmcm.exercise.ready_made import translate_story_text
from spmcm.exercise.routing import TOLERANCE, RoutedOrder
from spmcm.exercise.state import Event, Exercise, Inject, Order, Phase
from spmcm.exercise.stories import USUAL_OBJECTIVES
from spmcm.i18n import N_, _
from spmcm.model.network import shortage_costs
from spmcm.model.plan import Leg, Shipment, cost_of
from spmcm.model.time_limits import pooled_hours
from spmcm.model.vehicle_hours import full_load_hours

# The same in every language, so that nobody who sees a screen can take it for real.
STAMP = "EXERCISE / TATBİKAT"

PHASES = {
    Phase.SETUP: N_("Opening briefing"),
    Phase.ALERT: N_("Alert"),
    Phase.INJECTS: N_("Injects"),
    Phase.REPORTS: N_("Damage reports"),
    Phase.DEBRIEF: N_("Debrief"),
}
STATUSES = {
    "waiting": N_("waiting for the alert"),
    "ordering": N_("still ordering"),
    "committed": N_("committed"),
    "late": N_("out of time"),
    "optimiser": N_("the optimiser finishes"),
}
_SETTLED = {
    ("first", "team"): N_("{team} committed what is sent now."),
    ("first", "facilitator"): N_("{team} had not committed; its orders went as they stood."),
    ("second", "team"): N_("{team} committed its orders after the damage reports."),
    ("second", "facilitator"): N_("{team} had not committed; its orders went as they stood."),
    ("second", "optimiser"): N_("The optimiser took over the second stage of {team}."),
    ("reopened", "facilitator"): N_("The inject reopened the orders of {team}."),
}
_MOST_ARCS_NAMED = 4


def describe_effect(case: Case, effect: Effect | None) -> str:
    """What an effect changes, in a sentence. Empty for an inject that has none."""
    if effect is None:
        return ""
    if effect.kind == "close":
        return _("Closed: {arc}.").format(arc=wording.arc_label(case, effect.target))
    if effect.kind == "ground":
        return _("Nothing can move by {mode}.").format(mode=wording.mode_label(effect.target))
    texts = {
        ("surge", True, True): _("Demand for {commodity} at {site} rises by {share}."),
        ("surge", True, False): _("Demand at {site} rises by {share}."),
        ("surge", False, True): _("Demand for {commodity} rises by {share} everywhere."),
        ("surge", False, False): _("Demand rises by {share} everywhere."),
        ("loss", True, True): _("{share} of the {commodity} at {site} is lost."),
        ("loss", True, False): _("{share} of the stock at {site} is lost."),
    }
    return texts[effect.kind, bool(effect.target), bool(effect.commodity)].format(
        commodity=wording.commodity_label(effect.commodity),
        site=wording.node_label(case, effect.target),
        share=i18n.percent(effect.percent / 100, 2),
    )


def inject_heading(inject: Inject) -> str:
    """An inject's number and its time, if it has one: "Inject 2 · T+02:00"."""
    heading = _("Inject {number}").format(number=inject.number)
    return f"{heading} · {inject.time}" if inject.time else heading


def situation_of(case: Case, earthquake: str, briefing: str) -> str:
    """The facilitator's words or, with none, what the case itself tells."""
    return translate_story_text(briefing) or _(
        "An earthquake has struck: {earthquake}. You run the relief transport. Depots: {depots}. "
        "Sites in need: {sites}. The damage is not yet known."
    ).format(
        earthquake=wording.earthquake_name(case, earthquake),
        depots=i18n.number(len({row.node for row in case.supply if row.amount})),
        sites=i18n.number(len({row.node for row in case.demand})),
    )


def objectives_of(objectives: Sequence[str]) -> list[str]:
    """The exercise's objectives or, with none, the usual ones, in the reader's language."""
    return [translate_story_text(line) for line in objectives or USUAL_OBJECTIVES]


def describe_odds(case: Case, earthquake: str, commodity: str) -> str:
    """The stock beside the range of the need, over the impacts that can happen."""
    scenarios = Scenarios(case, earthquake)

    def total(amounts: Mapping[StockPoint, float]) -> float:
        return sum(amount for (_node, kind), amount in amounts.items() if kind == commodity)

    chances = case.chances(earthquake)
    needs = [total(scenarios.demand(impact)) for impact in chances if chances[impact]]
    return _("You hold {stock}. The need may be anything from {least} to {most}.").format(
        stock=wording.goods(case, commodity, total(scenarios.supply())),
        least=i18n.amount(min(needs)),
        most=wording.quantity(case, commodity, max(needs)),
    )


def describe_roads_now(case: Case, earthquake: str) -> str:
    """What the first orders can count on."""
    if any(row.earthquake == earthquake for row in case.shaking):
        return _("Roads likely to be shut are closed until more is known.")
    share = i18n.percent(case.earthquake[earthquake].capacity_pct / 100)
    return _("For now, roads and flights carry {share} of their usual load.").format(share=share)


def question_of(inject: Inject) -> str:
    """What an inject asks of the teams. One with no question of its own asks what they do."""
    return translate_story_text(inject.question) or _("What do you do?")


def describe_order(case: Case, order: Order) -> str:
    """An order in a phrase: about how much of what, from where to where, and by which mode."""
    text = (
        _("{goods} from {origin} to {destination} by {mode}")
        if order.mode
        else _("{goods} from {origin} to {destination}")
    )
    return text.format(
        goods=wording.goods(case, order.commodity, order.amount),
        origin=wording.node_label(case, order.origin),
        destination=wording.node_label(case, order.destination),
        mode=wording.mode_label(order.mode),
    )


def exact_goods(case: Case, order: Order) -> str:
    """Such as "4,321.75 units of first aid" or "14 tents": an order is never rounded."""
    unit, name = wording.unit_label(case, order.commodity), wording.commodity_label(order.commodity)
    counted = f"{i18n.number(order.amount, 6)} {unit}"
    if unit in (order.commodity, name):
        return counted
    return _("{amount} of {commodity}").format(amount=counted, commodity=name)


def describe_poor_value(case: Case, routed: RoutedOrder, poor: PoorValue) -> str:
    """A warning that an order, or its dearest part, costs more than it prevents."""
    text = (
        _("Poor value: this delivery costs {cost}, and prevents a shortage worth {prevented}.")
        if poor.amount >= routed.sent - TOLERANCE
        else _(
            "Poor value: the last {amount} must go a dearer way. That costs {cost}, and prevents "
            "a shortage worth {prevented}."
        )
    )
    return text.format(
        amount=wording.quantity(case, routed.order.commodity, poor.amount),
        cost=i18n.amount(poor.cost),
        prevented=i18n.amount(poor.prevented),
    )


def describe_road(report: RoadReport) -> str:
    """What a damage report says of its road."""
    if not report.after:
        return _("closed") if report.before else _("closed, as feared")
    if not report.before:
        return _("open after all")
    text = _("carries {after}, not {before}")
    return text.format(after=i18n.amount(report.after), before=i18n.amount(report.before))


def describe_penalty(case: Case, commodity: str) -> str:
    """What a team weighs the cost of transport against."""
    costs = [cost for (_node, kind), cost in shortage_costs(case).items() if kind == commodity]
    if not costs:
        return ""
    least, most = i18n.number(min(costs), 2), i18n.number(max(costs), 2)
    if least == most:
        return _("Each unit still short at the end costs {cost}.").format(cost=most)
    text = _("Each unit still short at the end costs from {least} to {most}, by site.")
    return text.format(least=least, most=most)


def describe_routes(shipments: Sequence[Shipment]) -> str:
    """The modes that these shipments use, and what they cost in all and for a unit."""
    modes = dict.fromkeys(leg.mode for shipment in shipments for leg in shipment.legs)
    cost = cost_of(shipments)
    return _("By {modes}, at a cost of {cost} ({each} a unit)").format(
        modes=" + ".join(map(wording.mode_label, modes)),
        cost=i18n.amount(cost),
        each=i18n.amount(cost / sum(shipment.amount for shipment in shipments)),
    )


def describe_way(case: Case, shipments: Sequence[Shipment]) -> str:
    """The roads that the largest shipment takes, and what it costs to send a unit."""
    legs = max(shipments, key=lambda shipment: shipment.amount).legs
    roads = dict.fromkeys(landmarks.road_name(case, leg.arc) for leg in legs)
    text = (
        _("Split over several routes, the largest by {roads}. Transport costs {each} a unit.")
        if shipments[1:]
        else _("Route: {roads}. Transport costs {each} a unit.")
    )
    return text.format(
        roads=wording.join_with_commas(roads, 3),
        each=i18n.amount(cost_of(shipments) / sum(shipment.amount for shipment in shipments)),
    )


def fleet_use(
    case: Case, earthquake: str, impact: str, sent: Sequence[Shipment]
) -> list[tuple[str, float | None]]:
    """Each mode's vehicles in words, and the share of their hours that these shipments take.

    The share is None where the stage has no limit on hours.
    """
    available = pooled_hours(case, earthquake, impact)
    used = full_load_hours(case, sent) if available else {}
    counts: dict[str, float] = defaultdict(float)
    for fleet in Scenarios(case, earthquake).current_fleet():
        counts[fleet.mode] += fleet.count

    def share(mode: str) -> float | None:
        if mode not in available:
            return None
        return round(used.get(mode, 0.0) / available[mode], 6) if available[mode] else 1.0

    return [(f"{i18n.number(n)} × {wording.mode_label(m)}", share(m)) for m, n in counts.items()]


def describe_block(case: Case, routed: RoutedOrder) -> str:
    """How much of an order fits and what stops the rest; empty if it all goes."""
    if not routed.blocked:
        return ""
    order = routed.order
    names = {
        "fits": f"{i18n.number(routed.sent, 2)} {wording.unit_label(case, order.commodity)}",
        "stock": f"{i18n.number(routed.stock, 2)} {wording.unit_label(case, order.commodity)}",
        "origin": wording.node_label(case, order.origin),
        "destination": wording.node_label(case, order.destination),
        "mode": wording.mode_label(order.mode),
        "arcs": _lanes(case, routed.full),
        "spent": ", ".join(map(wording.mode_label, routed.out_of_hours)),
    }
    sentences = [_("Only {fits} fit.") if routed.shipments else _("None of it can go.")]
    if routed.lacks_stock:
        sentences.append(_("The stock left at {origin} is {stock}."))
    if routed.out_of_hours:
        sentences.append(_("The fleet has no hours left in this stage: {spent}."))
        if routed.full:
            sentences.append(_("Every other way crosses a full or closed road or flight: {arcs}."))
    elif routed.full:
        sentences.append(_("Every way there crosses a full or closed road or flight: {arcs}."))
    elif routed.sent < min(order.amount, routed.stock) - TOLERANCE:
        sentences.append(
            _("No route leads from {origin} to {destination} by {mode} for this cargo.")
            if order.mode
            else _("No route leads from {origin} to {destination} for this cargo.")
        )
    return " ".join(sentence.format(**names) for sentence in sentences)


def _lanes(case: Case, lanes: Sequence[tuple[Leg, float]]) -> str:
    """The names of these full lanes, the one with the most capacity first."""
    named = [
        (_("{arc} (capacity {capacity})") if capacity else _("{arc} (closed)")).format(
            arc=wording.arc_label(case, leg.arc), capacity=i18n.amount(capacity)
        )
        for leg, capacity in sorted(lanes, key=lambda lane: -lane[1])
    ]
    return wording.join_with_commas(named, _MOST_ARCS_NAMED)


def order_cells(case: Case, order: Order) -> dict[str, str]:
    """A row of a table. The amount can be typed back in as it stands."""
    return {
        _("From"): wording.node_label(case, order.origin),
        _("To"): wording.node_label(case, order.destination),
        _("Commodity"): wording.commodity_label(order.commodity),
        _("Amount"): i18n.exact(order.amount),
        _("Unit"): wording.unit_label(case, order.commodity),
    }


def describe_truth(exercise: Exercise) -> str:
    """The impact that came true, and whether it was chosen or drawn by lot."""
    impact = wording.impact_label(exercise.case, exercise.earthquake, exercise.truth)
    if exercise.seed is None:
        return _("{impact}, chosen by the facilitator").format(impact=impact)
    return _("{impact}, drawn by lot (draw number {seed})").format(
        impact=impact, seed=exercise.seed
    )


def describe_event(exercise: Exercise, event: Event) -> str:
    """A line of the timeline as a sentence."""
    if event.kind == "phase":
        return _("Phase: {phase}").format(phase=_(PHASES[Phase(event.subject)]))
    if event.kind == "published":
        return _("Inject {number} published.").format(number=event.subject)
    if event.kind == "skipped":
        return _("Inject {number} skipped.").format(number=event.subject)
    team = next(team for team in exercise.teams if team.id == event.subject)
    return _(_SETTLED[event.kind, event.by]).format(team=translate_story_text(team.name))
