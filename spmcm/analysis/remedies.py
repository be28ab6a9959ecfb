"""The few actions that would help most. Each gain comes from solving the changed case.

An action is of a size that someone could order: a whole street kept open, a tenth more of the
need in stock, a quarter more vehicles or hours.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from spmcm.analysis.figures import headline
from spmcm.analysis.ranking import arc_use, exact_costs
from spmcm.case import actions, vehicles
from spmcm.case.case import Case
from spmcm.case.edits import Change, Edit, put
from spmcm.case.rows import ROAD_STATES, Arc, Probability
from spmcm.case.scenario import Scenarios
from spmcm.case.starter import is_access
from spmcm.model.accounts import by_store
from spmcm.model.instance import instance_of
from spmcm.model.plan import Plan
from spmcm.model.settings import UNLIMITED
from spmcm.solver.choice import method_for
from spmcm.solver.situation import Situation
from spmcm.solver.solve import is_small
from spmcm.solver.variants import solve_variants

_MORE_STOCK = 0.1
_MORE_FLEET = 0.25
# How many of the most promising actions get a full solve, in a large case and in a small one.
_TRIED = {False: 6, True: 10}
# One that promises less than this share of what the last place does is not tried.
_OUTSIDER = 0.1
# A change in shortage below this share of the need is not worth telling.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class Remedy:
    """One action, and what it would do if it were the only one taken."""

    kind: Literal["keep open", "double", "stock", "vehicles", "hours"]
    # The arcs; or the depot, the fleet, or "now" or "later" for the hours.
    ids: tuple[str, ...]
    edit: Edit
    # How much more stock, or how many more vehicles or hours.
    amount: float = 0.0
    commodity: str = ""
    # How much more of each commodity arrives, the greatest share of its need first. It may be less.
    gains: tuple[tuple[str, float], ...] = ()
    # The fall in the penalties for shortage, which weigh one commodity against another.
    relief: float = 0.0
    # The fall in the plan's whole cost. What the action itself would cost is not known.
    saving: float = 0.0


@dataclass(frozen=True)
class Remedies:
    """The best first."""

    best: tuple[Remedy, ...]
    # For a large case: what is sent now was kept as it is, so true gains may be greater.
    cautious: bool = False


def best_remedies(
    situation: Situation, plan: Plan, impact: str | None = None, count: int = 3
) -> Remedies:
    """Those that cut shortage most: on average, or in `impact` once the first stage has left."""
    case, earthquake = situation.case, plan.earthquake
    if impact:
        case = replace(case, probabilities=(Probability(impact, earthquake, 1.0),))
        plan = replace(plan, impacts={impact: replace(plan.impacts[impact], probability=1.0)})
    if not plan.expected_unmet:
        return Remedies(())
    small, sent = is_small(case), situation.sent.get(earthquake)
    # A gain could drown in the gap of a large case's whole solve; its second stage is exact.
    held = plan.shipments if sent is None and (impact or not small) else sent
    candidates = [*_roads(case, plan), *_stock(case, plan)]
    if small and held is None:
        costs = exact_costs(case, earthquake, [Edit(), *(one.edit for one in candidates)])
        as_it_is, *changed = (cost for cost, _gap in costs)
        promise = [as_it_is - cost for cost in changed]
    else:
        promise = _promise(case, plan, candidates)
    shortlist = _shortlist(candidates, promise, count)[: max(count, _TRIED[small])]
    tried = [*shortlist, *_fleet(case, plan, held is not None)]
    edits = [Edit(), *(one.edit for one in tried)]
    before, *after = solve_variants(case, earthquake, edits, situation.preferences, sent=held)
    measured = [_measured(case, *pair, before) for pair in zip(tried, after, strict=True)]
    helpful = [one for one in measured if one.relief > 0 and any(g > 0 for _c, g in one.gains)]
    helpful.sort(key=lambda one: -round(one.relief, 4))
    return Remedies(tuple(helpful[:count]), held is not None and sent is None and not impact)


def _roads(case: Case, plan: Plan) -> Iterator[Remedy]:
    """For each street or flight that is ever full: keep it from damage, or else double it."""
    use = arc_use(case, plan)
    least = Scenarios(case, plan.earthquake).capacities(["", *plan.impacts]).min(axis=0)
    damaged = {arc.id for arc, left in zip(case.arcs, least, strict=True) if left < arc.capacity}
    road_reports = [row for row in case.reports if row.kind in ROAD_STATES]
    streets: dict[tuple[str, str], list[Arc]] = defaultdict(list)
    for arc in case.arcs:
        if arc.capacity:
            streets[(arc.name, "") if arc.name and not is_access(arc) else ("", arc.id)].append(arc)
    for pieces in streets.values():
        ids = tuple(arc.id for arc in pieces)
        if not any(use[arc].ever_full for arc in ids):
            continue
        if damaged.intersection(ids) and not vehicles.flies(case, pieces[0].mode):
            kept = [replace(arc, damage_proof=True) for arc in pieces]
            # A report that it is closed would outweigh the strengthening.
            lifted = (Change(row, None) for row in road_reports if row.target in ids)
            yield Remedy("keep open", ids, Edit((*put(case, kept), *lifted)))
        else:
            doubled = [replace(arc, capacity=2 * arc.capacity) for arc in pieces]
            yield Remedy("double", ids, Edit(tuple(put(case, doubled))))


def _stock(case: Case, plan: Plan) -> Iterator[Remedy]:
    services = {name: headline(case, plan, name).service for name in case.commodity}
    for row in case.supply:
        # A row of 0 may be a depot that has yet to be opened.
        if row.amount and services[row.commodity].shortage:
            more = _round_figure(_MORE_STOCK * services[row.commodity].demand)
            edit = actions.set_stock(case, row.node, row.commodity, row.amount + more)
            yield Remedy("stock", (row.node,), edit, more, row.commodity)


def _fleet(case: Case, plan: Plan, first_is_fixed: bool) -> Iterator[Remedy]:
    """There is nothing to try while no stage has hours, since vehicles then limit nothing."""
    spans = vehicles.timed_spans(case, plan.earthquake)
    if first_is_fixed:
        spans.pop("now", None)
    if not case.fleet or not spans:
        return
    for mode in dict.fromkeys(row.mode for row in case.fleet):
        fleets = [row for row in case.fleet if row.mode == mode]
        largest = max(fleets, key=lambda row: row.count)
        more = max(1, round(_MORE_FLEET * sum(row.count for row in fleets)))
        edit = actions.set_vehicles(case, largest.id, largest.count + more)
        yield Remedy("vehicles", (largest.id,), edit, more)
    for span, hours in spans.items():
        more = max(1, round(_MORE_FLEET * hours))
        edit = actions.change_hours(case, plan.earthquake, span, by=more)
        yield Remedy("hours", (span,), edit, more)


def _promise(case: Case, plan: Plan, candidates: list[Remedy]) -> list[float]:
    """A first guess at each saving: the second stage's dual prices times what is added."""
    instance = instance_of(case, plan.earthquake)
    network = instance.network
    prices = method_for(instance, UNLIMITED).dual_prices(by_store(network, plan.stock))
    undamaged = np.array([case.arc[lane.arc].capacity for lane in network.lanes])
    added = {
        "keep open": np.maximum(undamaged - instance.capacity, 0),
        "double": np.minimum(instance.capacity, undamaged),
    }
    by_arc: dict[tuple[str, str], float] = defaultdict(float)
    for kind, more in added.items():
        worths = instance.probability @ (prices.capacity * more)
        for lane, worth in zip(network.lanes, worths, strict=True):
            # Pieces of a street are in series: the same cargo gains from each of them.
            by_arc[kind, lane.arc] = max(by_arc[kind, lane.arc], worth)
    stock = dict(zip(network.stores, instance.probability @ prices.stock, strict=True))
    return [
        one.amount * stock.get((one.ids[0], one.commodity), 0.0)
        if one.kind == "stock"
        else max(by_arc[one.kind, arc] for arc in one.ids)
        for one in candidates
    ]


def _shortlist(candidates: list[Remedy], promise: list[float], count: int) -> list[Remedy]:
    """The most promising first: `count` of them, and the others that stand a chance."""
    first: dict[object, tuple[Remedy, float]] = {}
    for one, hope in sorted(zip(candidates, promise, strict=True), key=lambda pair: -pair[1]):
        # The same stock at another depot is the same advice again.
        first.setdefault(one.commodity or one.ids, (one, hope))
    ranked = list(first.values())
    least = _OUTSIDER * min((hope for _one, hope in ranked[:count]), default=0.0)
    return [one for one, hope in ranked if hope > 0 and hope >= least]


def _measured(case: Case, remedy: Remedy, after: Plan, before: Plan) -> Remedy:
    shares: dict[str, float] = {}
    gains: dict[str, float] = {}
    for commodity in case.commodity:
        was, now = (headline(case, plan, commodity).service for plan in (before, after))
        gains[commodity] = was.shortage - now.shortage
        shares[commodity] = gains[commodity] / was.demand if was.demand else 0.0
    return replace(
        remedy,
        gains=tuple((commodity, gains[commodity]) for commodity in _worth_telling(shares)),
        relief=_penalties(before) - _penalties(after),
        saving=before.expected_cost - after.expected_cost,
    )


def _worth_telling(shares: Mapping[str, float]) -> list[str]:
    told = (commodity for commodity, share in shares.items() if abs(share) >= _NEGLIGIBLE)
    return sorted(told, key=lambda commodity: -shares[commodity])


def _penalties(plan: Plan) -> float:
    return math.fsum(later.probability * later.shortage_cost for later in plan.impacts.values())


def _round_figure(amount: float) -> float:
    """To one significant digit: 7,143 becomes 7,000."""
    return round(amount, -math.floor(math.log10(amount)))
