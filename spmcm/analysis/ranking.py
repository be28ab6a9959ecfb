"""What to reinforce and what not to lose. Every figure comes from solving the changed case."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from spmcm.analysis.figures import is_full, lane_loads, stage_shipments
from spmcm.case import actions, vehicles
from spmcm.case.case import Case
from spmcm.case.edits import Edit
from spmcm.case.scenario import Scenarios, StockPoint
from spmcm.case.text import wording
from spmcm.i18n import _
from spmcm.model.accounts import by_stock_point
from spmcm.model.instance import instance_of
from spmcm.model.plan import Plan, Shipment
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver.choice import method_for
from spmcm.solver.situation import Situation
from spmcm.solver.solve import is_small
from spmcm.solver.variants import variant_costs

T = TypeVar("T")
# The expected dual price of each arc's capacity, and of each store's stock.
_Prices = tuple[dict[str, float], dict[StockPoint, float]]

USUAL_STEP = 100.0
# A large case tries only this many arcs, and this many depots, for each list.
_SHORTLIST = {"arc": 6, "depot": 3}


@dataclass(frozen=True)
class Finding:
    """One change, and what it does to the expected cost."""

    kind: Literal["arc", "depot", "fleet", "hours"]
    id: str
    # For more stock, of which commodity.
    commodity: str
    edit: Edit
    # What the edit saves, or what it costs, in expected cost.
    worth: float = 0.0

    def label(self, case: Case) -> str:
        """The name of what is changed, for a list or a chart."""
        if self.kind == "arc":
            return wording.arc_label(case, self.id)
        if self.kind == "fleet":
            fleet = next(row for row in case.fleet if row.id == self.id)
            return _("A {mode} at {base}").format(
                mode=wording.mode_label(fleet.mode), base=wording.node_label(case, fleet.base)
            )
        if self.kind == "hours":
            now = _("An hour for what is sent now")
            return now if self.id == "now" else _("An hour after the damage reports")
        depot = wording.node_label(case, self.id)
        several = self.commodity and len(case.commodities) > 1
        return f"{depot}, {wording.commodity_label(self.commodity)}" if several else depot


@dataclass(frozen=True)
class Ranking:
    """Largest first. Arcs that are never full cannot gain, and unused ones cannot be missed."""

    gains: tuple[Finding, ...]
    losses: tuple[Finding, ...]
    step: float
    # For a large case: only a shortlist was tried, and gains keep what is sent now as it is.
    shortlisted: bool
    # How far a loss may be off, when the solves were not exact.
    margin: float


@dataclass(frozen=True)
class ArcUse:
    """How much a plan leans on one arc."""

    # Summed over both stages, the second by its probabilities; in load units.
    expected_load: float
    full_now: bool
    # The probability that it is full after the damage reports.
    chance_full: float
    ever_full: bool


def arc_use(case: Case, plan: Plan) -> dict[str, ArcUse]:
    """Read off the plan, with no further solve. A closed arc is `ever_full` but not full."""
    scenarios = Scenarios(case, plan.earthquake)
    load: dict[str, float] = defaultdict(float)
    chance: dict[str, float] = defaultdict(float)
    full_now, ever_full = set(), set()
    for stage in ("", *plan.impacts):
        weight = plan.impacts[stage].probability if stage else 1.0
        capacity, full = scenarios.capacity(stage), set()
        for (arc, _source), carried in lane_loads(case, stage_shipments(plan, stage)).items():
            load[arc] += weight * carried
            if arc in capacity and is_full(carried, capacity[arc]):
                full.add(arc)
        ever_full |= full | {arc for arc, room in capacity.items() if room <= 0}
        for arc in full:
            chance[arc] += weight if stage else 0.0
        full_now |= set() if stage else full
    return {a: ArcUse(load[a], a in full_now, chance[a], a in ever_full) for a in case.arc}


def rank(
    case: Case,
    earthquake: str,
    step: float = USUAL_STEP,
    sent: tuple[Shipment, ...] | None = None,
    controls: Controls = UNLIMITED,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> Ranking:
    """What would save most if it were reinforced, and cost most if it were lost.

    `step` is the capacity or stock added; vehicles and hours go by ones. Preferences are off, so
    that costs compare.
    """
    report(0, 1)
    plan = Situation(case, sent={} if sent is None else {earthquake: sent}).solve(
        earthquake, controls
    )
    small = is_small(case)
    gains, losses = _candidates(case, plan, step, None if small else _prices(case, plan, controls))
    # The gain from a small step would drown in the gap of an inexact solve.
    held = sent if small or sent is not None else plan.shipments
    tried: list[Finding] = []
    margin = plan.gap * plan.expected_cost
    for findings, first_stage, sign in ((gains, held, -1), (losses, sent, 1)):
        edits = [finding.edit for finding in findings]
        # With the first stage held, an unchanged case may itself do better than the plan.
        again = [Edit()] if first_stage is not sent else []
        costs = variant_costs(case, earthquake, again + edits, controls, first_stage)
        before = next(costs, (0.0, 0.0))[0] if again else plan.expected_cost
        for finding, (cost, gap) in zip(findings, costs, strict=False):
            worth = sign * (cost - before)
            tried.append(replace(finding, worth=worth if worth > 1e-9 * cost else 0.0))
            margin = max(margin, gap * cost)
            report(len(tried), len(gains) + len(losses))
    report(len(tried), len(gains) + len(losses))

    def largest_first(findings: list[Finding]) -> tuple[Finding, ...]:
        return tuple(sorted(findings, key=lambda f: (-round(f.worth, 4), f.id, f.commodity)))

    split = len(gains)
    return Ranking(
        largest_first(tried[:split]), largest_first(tried[split:]), step, not small, margin
    )


def _candidates(
    case: Case, plan: Plan, step: float, prices: _Prices | None
) -> tuple[list[Finding], list[Finding]]:
    """What to try adding and losing. With `prices`, only the most promising."""
    use = arc_use(case, plan)
    tight = [arc for arc in case.arc if use[arc].ever_full]
    used = [arc for arc in case.arc if use[arc].expected_load]
    stock_points = [(row.node, row.commodity) for row in case.supply]
    stocked: dict[str, float] = defaultdict(float)
    for (node, commodity), amount in Scenarios(case, plan.earthquake).supply().items():
        stocked[node] += amount * case.commodity[commodity].shortage_cost
    depots = [node for node, value in stocked.items() if value]
    if prices:
        arc_prices, stock_point_prices = prices
        exposure = {arc: use[arc].expected_load * (1 + arc_prices[arc]) for arc in used}
        tight, used = _top(tight, arc_prices, "arc"), _top(used, exposure, "arc")
        stock_points, depots = (
            _top(stock_points, stock_point_prices, "depot"),
            _top(depots, stocked, "depot"),
        )
    amounts = {(row.node, row.commodity): row.amount for row in case.supply}
    gains = [
        Finding("arc", arc, "", actions.set_capacity(case, arc, case.arc[arc].capacity + step))
        for arc in tight
    ]
    gains += [
        Finding("depot", *s, actions.set_stock(case, *s, amounts[s] + step)) for s in stock_points
    ]
    losses = [Finding("arc", arc, "", actions.close_arc(case, arc)) for arc in used]
    losses += [Finding("depot", node, "", actions.lose_depot(case, node)) for node in depots]
    return gains + _fleet_changes(case, plan, 1), losses + _fleet_changes(case, plan, -1)


def _fleet_changes(case: Case, plan: Plan, step: int) -> list[Finding]:
    """One vehicle, and one hour, more or less. There are none to try while no hours are set."""
    spans = vehicles.timed_spans(case, plan.earthquake)
    if not case.fleet or not spans:
        return []
    # The plan counts vehicles by payload alone, so one fleet speaks for all of its kind.
    kinds = {
        (row.mode, vehicles.payload(case, row)): row for row in case.fleet if row.count + step >= 0
    }
    found = [
        Finding("fleet", row.id, "", actions.set_vehicles(case, row.id, row.count + step))
        for row in kinds.values()
    ]
    return found + [
        Finding("hours", span, "", actions.change_hours(case, plan.earthquake, span, by=step))
        for span in spans
    ]


def _prices(case: Case, plan: Plan, controls: Controls) -> _Prices:
    instance = instance_of(case, plan.earthquake)
    network = instance.network
    prices = method_for(instance, controls).dual_prices(by_stock_point(network, plan.stock))
    by_arc: dict[str, float] = defaultdict(float)
    # An arc that an impact closes stays closed there, however it is reinforced.
    lane_prices = instance.probability @ (prices.capacity * (instance.capacity > 0))
    for lane, price in zip(network.lanes, lane_prices, strict=True):
        by_arc[lane.arc] += price
    return by_arc, dict(zip(network.stock_points, instance.probability @ prices.stock, strict=True))


def _top(items: list[T], scores: Mapping[T, float], kind: str) -> list[T]:
    return sorted(items, key=lambda item: -scores[item])[: _SHORTLIST[kind]]
