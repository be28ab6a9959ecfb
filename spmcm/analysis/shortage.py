"""Why a site is short: search back from it, over spare capacity, for stock that nobody uses."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from spmcm import i18n
from spmcm.analysis.figures import is_full, lane_loads, stage_shipments
from spmcm.case import wording
from spmcm.case.case import Case
from spmcm.case.scenario import Scenarios
from spmcm.i18n import _
from spmcm.model.instance import shortage_costs
from spmcm.model.network import Network, network_of
from spmcm.model.plan import Leg, Plan, Shipment
from spmcm.model.routes import SLIVER, Place

Cause = Literal["stock", "capacity", "no route", "cost", "hedge"]

_MOST_NAMED = 16


@dataclass(frozen=True)
class Reason:
    cause: Cause
    shortage: float
    # The full or closed arcs that cut the site off, now and after the damage reports.
    full_now: tuple[str, ...] = ()
    full_later: tuple[str, ...] = ()
    # Where unused stock lies; for "cost" and "hedge", the cheapest place only.
    spare_at: tuple[str, ...] = ()
    delivery_cost: float = 0.0
    penalty: float = 0.0

    @property
    def arcs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.full_later + self.full_now))


class _StageGraph:
    """One commodity's ways through one stage, and which of them have room."""

    def __init__(self, network: Network, commodity: str, blocked: Callable[[Leg], bool]) -> None:
        self.blocked = blocked
        self._shift_nodes = set(network.shift_nodes)
        self._shift_cost = network.cargo[commodity].shift_cost
        self._modes: dict[str, set[str]] = defaultdict(set)
        self.into: dict[Place, list[tuple[Leg, float]]] = defaultdict(list)
        for kind, leg, cost in network.passages:
            if kind == commodity:
                self.into[leg.target, leg.mode].append((leg, cost))
                self._modes[leg.source].add(leg.mode)
                self._modes[leg.target].add(leg.mode)

    def reach(self, ends: Mapping[str, float]) -> dict[Place, float]:
        """The cost, over spare capacity, from each place to the cheapest of these ends."""
        queue = [(cost, (node, mode)) for node, cost in ends.items() for mode in self._modes[node]]
        heapq.heapify(queue)
        costs: dict[Place, float] = {}
        while queue:
            cost, place = heapq.heappop(queue)
            if place not in costs:
                costs[place] = cost
                for before, extra in self._steps_back(place):
                    heapq.heappush(queue, (cost + extra, before))
        return costs

    def _steps_back(self, place: Place) -> Iterator[tuple[Place, float]]:
        for leg, cost in self.into[place]:
            if not self.blocked(leg):
                yield (leg.source, leg.mode), cost
        if place[0] in self._shift_nodes:
            yield from (((place[0], mode), self._shift_cost) for mode in self._modes[place[0]])

    def cut(self, inside: Mapping[Place, float]) -> tuple[str, ...]:
        """The arcs that enter the reached places from outside. All of them are blocked."""
        entering = (leg for place in inside for leg, _cost in self.into[place])
        return tuple(sorted({leg.arc for leg in entering if (leg.source, leg.mode) not in inside}))


def _cheapest_by_node(costs: Mapping[Place, float], start: Mapping[str, float]) -> dict[str, float]:
    by_node = dict(start)
    for (node, _mode), cost in costs.items():
        by_node[node] = min(cost, by_node.get(node, cost))
    return by_node


def why_short(
    case: Case, plan: Plan, commodity: str, impact: str, site: str, locked: bool = False
) -> Reason | None:
    """None if the site is not short. With `locked`, nothing more can be sent now."""
    shortages = {(s.node, s.commodity): s.amount for s in plan.impacts[impact].shortages}
    if (site, commodity) not in shortages:
        return None
    shortage, network = shortages[site, commodity], network_of(case)
    scenarios = Scenarios(case, plan.earthquake)
    spare, unmoved = _spare_stock(scenarios, plan, commodity, impact)
    if not spare:
        return Reason("stock", shortage)

    def graph(stage: str) -> _StageGraph:
        loads, capacity = lane_loads(case, stage_shipments(plan, stage)), scenarios.capacity(stage)
        return _StageGraph(
            network,
            commodity,
            lambda leg: is_full(loads.get((leg.arc, leg.source), 0.0), capacity[leg.arc]),
        )

    def cheapest(costs: Mapping[str, float], sources: Iterable[str], now: bool) -> Reason | None:
        offers = [(costs[node], node) for node in sources if node in costs]
        if not offers:
            return None
        (cost, node), penalty = min(offers), shortage_costs(case)[site, commodity]
        cause: Cause = "hedge" if now and cost < penalty else "cost"
        return Reason(cause, shortage, spare_at=(node,), delivery_cost=cost, penalty=penalty)

    def at_stores(costs: Mapping[str, float]) -> dict[str, float]:
        return {n: cost for n, cost in costs.items() if (n, commodity) in network.store_index}

    later, now = graph(impact), graph("")
    inside_later = later.reach({site: 0.0})
    stores = at_stores(_cheapest_by_node(inside_later, {site: 0.0}))
    inside_now = {} if locked else now.reach(stores)
    found = cheapest(stores, spare, False) or cheapest(
        _cheapest_by_node(inside_now, {}), unmoved, True
    )
    if found:
        return found
    spare_at = tuple(sorted(spare, key=lambda node: -spare[node]))
    undamaged = _StageGraph(network, commodity, lambda leg: False)
    linked = _cheapest_by_node(undamaged.reach({site: 0.0}), {site: 0.0})
    if not locked:
        linked = _cheapest_by_node(undamaged.reach(at_stores(linked)), linked)
    if not linked.keys() & spare.keys():
        return Reason("no route", shortage, spare_at=spare_at)
    spare_at = tuple(node for node in spare_at if node in linked)
    return Reason("capacity", shortage, now.cut(inside_now), later.cut(inside_later), spare_at)


def _spare_stock(
    scenarios: Scenarios, plan: Plan, commodity: str, impact: str
) -> tuple[dict[str, float], list[str]]:
    """What is left over at the end, and the nodes that already had some of it at the start."""

    def own(shipments: Iterable[Shipment]) -> Iterator[Shipment]:
        return (shipment for shipment in shipments if shipment.commodity == commodity)

    left = defaultdict(float, {a.node: a.amount for a in plan.stock if a.commodity == commodity})
    for shipment in own(plan.impacts[impact].shipments):
        left[shipment.origin] -= shipment.amount
        left[shipment.destination] += shipment.amount
    for (node, kind), needed in scenarios.demand(impact).items():
        if kind == commodity:
            left[node] -= needed
    kept = defaultdict(
        float, {n: a for (n, kind), a in scenarios.supply().items() if kind == commodity}
    )
    for shipment in own(plan.shipments):
        kept[shipment.origin] -= shipment.amount
    spare = {node: amount for node, amount in left.items() if amount > 100 * SLIVER}
    return spare, [node for node in spare if kept[node] > 100 * SLIVER]


def telling_impact(plan: Plan, commodity: str, site: str) -> str | None:
    """The impact that adds most to the site's expected shortage; None if it is never short."""
    weights = {
        impact: (later.probability * short.amount, short.amount)
        for impact, later in plan.impacts.items()
        for short in later.shortages
        if (short.node, short.commodity) == (site, commodity)
    }
    return max(weights, key=weights.__getitem__, default=None)


def explain(case: Case, reason: Reason, commodity: str, impact: str, site: str) -> list[str]:
    """The finding, then its details."""
    facts = {
        "site": wording.short_label(case, site),
        "impact": impact,
        "shortage": wording.quantity(case, commodity, reason.shortage),
        "depots": wording.listed(
            (wording.short_label(case, n) for n in reason.spare_at), _MOST_NAMED
        ),
        "cost": i18n.number(reason.delivery_cost, 2),
        "penalty": i18n.number(reason.penalty, 2),
        "later": wording.listed(reason.full_later, _MOST_NAMED),
        "now": wording.listed(reason.full_now, _MOST_NAMED),
    }
    sentences = {
        "stock": [
            _("In {impact}, {site} is {shortage} short because no stock is left."),
            _("Everything is used: more for this site would mean less for another."),
        ],
        "capacity": [
            _("In {impact}, {site} is {shortage} short because every way in is full or closed."),
            _("Stock is left at {depots}, but cannot get through."),
            _("Full or closed after the damage reports: {later}.") if reason.full_later else "",
            _("Full or closed for what is sent now: {now}.") if reason.full_now else "",
        ],
        "no route": [
            _("In {impact}, {site} is {shortage} short because no spare stock has a route to it."),
            _("Stock is left at {depots}. Add a road, a flight or a transfer point."),
        ],
        "cost": [
            _("In {impact}, {site} is {shortage} short because delivery costs too much."),
            _(
                "The cheapest spare unit, at {depots}, costs {cost} to bring; the shortage penalty "
                "is only {penalty}. Raise the penalty to have it sent."
            ),
        ],
        "hedge": [
            _("In {impact}, {site} is {shortage} short because sending more now does not pay."),
            _(
                "Spare stock at {depots} can only get through if it leaves now, for {cost} a unit. "
                "That saves the penalty of {penalty} in this impact, but not over all impacts."
            ),
        ],
    }
    return [sentence.format(**facts) for sentence in sentences[reason.cause] if sentence]
