"""The figures read off a plan. For `SEND_NOW`, an outcome is the expectation."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.case.text import wording
from spmcm.i18n import _
from spmcm.model.plan import Plan, Shipment

LaneKey = tuple[str, str]  # arc, the node it is entered from


@dataclass(frozen=True)
class Service:
    """How much of one commodity is needed, and how much of that is missing."""

    demand: float
    shortage: float

    @property
    def share_met(self) -> float:
        """The share of the demand that is met, from 0 to 1. With no demand it is 1."""
        return min(1.0, max(0.0, 1 - self.shortage / self.demand)) if self.demand else 1.0


@dataclass(frozen=True)
class Headline:
    """The few figures that sum up a plan for one commodity."""

    service: Service
    # None where nobody needs the commodity.
    worst_site: str | None
    worst_share: float
    # Of both stages and all commodities.
    cost: float


def service_by_site(
    case: Case, plan: Plan, commodity: str, stage: Stage = SEND_NOW
) -> dict[str, Service]:
    """The demand and shortage of one commodity at each site that has a demand row."""
    scenarios = Scenarios(case, plan.earthquake)
    weights = {stage: 1.0} if stage else {i: p.probability for i, p in plan.impacts.items()}
    demand: dict[str, float] = defaultdict(float)
    shortage: dict[str, float] = defaultdict(float)
    for name, weight in weights.items():
        for (node, kind), needed in scenarios.demand(name).items():
            if kind == commodity:
                demand[node] += weight * needed
        for short in plan.impacts[name].shortages:
            if short.commodity == commodity:
                shortage[short.node] += weight * short.amount
    return {node: Service(needed, shortage[node]) for node, needed in demand.items()}


def headline(case: Case, plan: Plan, commodity: str, stage: Stage = SEND_NOW) -> Headline:
    """Demand met, the worst-served site and the cost: in one impact, or expected over all."""
    sites = service_by_site(case, plan, commodity, stage)
    total = Service(
        math.fsum(site.demand for site in sites.values()),
        math.fsum(site.shortage for site in sites.values()),
    )
    in_need = [(round(s.share_met, 9), -s.shortage, node) for node, s in sites.items() if s.demand]
    worst = min(in_need)[2] if in_need else None
    cost = plan.outcome(stage).cost if stage else plan.expected_cost
    return Headline(total, worst, sites[worst].share_met if worst else 1.0, cost)


def worst_served(case: Case, figures: Headline, whole_name: bool = False) -> str:
    """The site with the smallest share of its demand met, and that share, as everyone is told."""
    if not figures.worst_site or figures.worst_share == 1:
        return _("None is short")
    site, share = (
        (wording.node_label if whole_name else wording.short_label)(case, figures.worst_site),
        i18n.percent(figures.worst_share, 1),
    )
    # The share comes first, since a long name may be cut off.
    return f"{share} · {site}"


def tail_cost(plan: Plan, tail: float) -> float:
    """The mean cost of the worst `tail` of probability (CVaR)."""
    total, remaining = 0.0, tail
    for later in sorted(plan.impacts.values(), key=lambda later: -later.cost):
        share = min(later.probability, remaining)
        total, remaining = total + share * later.cost, remaining - share
    return plan.first_stage_cost + total / tail


def as_if_certain(plan: Plan, impact: str) -> Plan:
    """The plan with this impact alone, for when it has happened."""
    return replace(plan, impacts={impact: replace(plan.impacts[impact], probability=1.0)})


def stage_shipments(plan: Plan, stage: Stage) -> tuple[Shipment, ...]:
    """What the plan sends in this stage."""
    return plan.shipments if stage == SEND_NOW else plan.impacts[stage].shipments


def lane_amounts(shipments: Iterable[Shipment], commodity: str) -> dict[LaneKey, float]:
    """One commodity's flow, in its own unit."""
    amounts: dict[LaneKey, float] = defaultdict(float)
    for shipment in shipments:
        if shipment.commodity == commodity:
            for leg in shipment.legs:
                amounts[leg.arc, leg.source] += shipment.amount
    return dict(amounts)


def lane_loads(case: Case, shipments: Iterable[Shipment]) -> dict[LaneKey, float]:
    """The capacity that all commodities take, in load units."""
    loads: dict[LaneKey, float] = defaultdict(float)
    for shipment in shipments:
        load = shipment.amount * case.commodity[shipment.commodity].load
        for leg in shipment.legs:
            loads[leg.arc, leg.source] += load
    return dict(loads)


def is_full(load: float, capacity: float) -> bool:
    """Whether a lane has no room left, to within the solver's rounding."""
    return load >= capacity - 1e-6 * max(1.0, capacity)


def vehicle_loads(case: Case, shipment: Shipment) -> list[tuple[str, int | None]]:
    """Whole vehicle loads for each stretch on one mode; None for a mode with no payload."""
    load = shipment.amount * case.commodity[shipment.commodity].load
    stretches = []
    for mode, _legs in groupby(shipment.legs, key=lambda leg: leg.mode):
        payload = case.mode[mode].payload if mode in case.mode else None
        stretches.append((mode, max(1, math.ceil(load / payload - 1e-6)) if payload else None))
    return stretches


def trip_warnings(case: Case, plan: Plan, stages: Iterable[str] | None = None) -> list[str]:
    """A sentence for each mode that runs out of vehicle loads, naming its busiest stage."""
    limits = {mode.id: mode.trips for mode in case.modes if mode.trips is not None}
    if not limits:
        return []
    needed: dict[str, dict[str, int]] = {mode: defaultdict(int) for mode in limits}
    for stage in (SEND_NOW, *plan.impacts) if stages is None else stages:
        for shipment in stage_shipments(plan, stage):
            for mode, count in vehicle_loads(case, shipment):
                if mode in limits:
                    needed[mode][stage] += count or 0
    warnings = []
    for mode, counts in needed.items():
        over = {stage: count for stage, count in counts.items() if count > limits[mode]}
        if over:
            busiest = max(over, key=over.__getitem__)
            warning = _(
                "{earthquake}, {stage}: the plan needs {needed} {mode} loads, but the trips "
                "available are {available}."
            ).format(
                earthquake=wording.earthquake_name(case, plan.earthquake),
                stage=wording.impact_name(case, busiest),
                needed=i18n.number(over[busiest]),
                mode=wording.mode_label(mode),
                available=i18n.number(limits[mode]),
            )
            others = ", ".join(
                wording.impact_name(case, stage) for stage in over if stage != busiest
            )
            also = _("They also run out in: {stages}.").format(stages=others)
            warnings.append(f"{warning} {also}" if others else warning)
    return warnings


def accuracy_note(plan: Plan) -> str:
    """A sentence on how far from the best the plan may be. Empty for an exact one."""
    gap = i18n.proven_gap(plan.gap)
    if plan.status == "stopped" and plan.gap >= 1:
        return _("Stopped early. This plan may be far from the best: allow more time.")
    if plan.status == "stopped":
        return _("Stopped early. This plan is proven within {gap} of the best possible.").format(
            gap=gap
        )
    if plan.gap > 1e-9:
        return _("Not exact: proven within {gap} of the best possible.").format(gap=gap)
    return ""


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
    """By arc: how much the plan leans on it, with no further solve. A closed arc counts as
    `ever_full`, but not as full.
    """
    scenarios = Scenarios(case, plan.earthquake)
    load: dict[str, float] = defaultdict(float)
    chance: dict[str, float] = defaultdict(float)
    full_now, ever_full = set(), set()
    for stage in (SEND_NOW, *plan.impacts):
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
