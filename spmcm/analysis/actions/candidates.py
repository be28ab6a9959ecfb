"""The actions that are worth trying on a plan: remedies, small steps and losses."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from spmcm.analysis.figures import arc_use, headline
from spmcm.case import actions, vehicles
from spmcm.case.case import Case
from spmcm.case.edits import Change, Edit
from spmcm.case.rows import ROAD_STATES, Arc, Fleet, Supply
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW
from spmcm.case.starter import is_access
from spmcm.model.plan import Plan

_MORE_STOCK = 0.1
_MORE_FLEET = 0.25
_LEAST_TWO_WAY_SHARE = 0.2

Kind = Literal[
    "keep open",
    "double",
    "widen",
    "close",
    "stock",
    "lose depot",
    "vehicles",
    "hours",
    "bays",
    "contraflow",
]
Subject = Literal["arc", "depot", "fleet", "hours", "bays", "rules"]

_SUBJECTS: dict[Kind, Subject] = {
    "keep open": "arc",
    "double": "arc",
    "widen": "arc",
    "close": "arc",
    "stock": "depot",
    "lose depot": "depot",
    "vehicles": "fleet",
    "hours": "hours",
    "bays": "bays",
    "contraflow": "rules",
}


@dataclass(frozen=True)
class Action:
    """One change to a case and, once it is evaluated, what it would do if it were the only one."""

    kind: Kind
    # The arcs; or the node, the fleet, the modes, or "now" or "later" for the hours.
    ids: tuple[str, ...]
    edit: Edit
    # How much capacity or stock, or how many vehicles or hours, are added. Fewer is negative.
    amount: float = 0.0
    commodity: str = ""
    # How much more of each commodity arrives, the greatest share of its need first. It may be less.
    gains: tuple[tuple[str, float], ...] = ()
    # The fall in the penalties for shortage, which weigh one commodity against another.
    relief: float = 0.0
    # The fall in the plan's whole cost. What the action itself would cost is not known.
    saving: float = 0.0
    # How far the saving may be off, when its solve was not exact.
    margin: float = 0.0

    @property
    def subject(self) -> Subject:
        """What `ids` name."""
        return _SUBJECTS[self.kind]

    @property
    def is_loss(self) -> bool:
        """Whether it takes something away."""
        return self.kind in ("close", "lose depot") or self.amount < 0

    @property
    def advice(self) -> object:
        """Equal for actions of which one is enough: the same stock at another depot is no news."""
        return self.commodity or (self.kind, self.ids)


def remedy_candidates(case: Case, plan: Plan, first_is_fixed: bool) -> list[Action]:
    """Every action that could lessen the plan's shortage, each of a size that someone could order.

    A whole street is kept open, a tenth more of the need is in stock, or there are a quarter more
    vehicles or hours. A node gets one more bay, or the police open the one-way streets.
    """
    spans = _limiting_hours(case, plan)
    if first_is_fixed:
        spans.pop("now", None)
    found = []
    for mode in dict.fromkeys(row.mode for row in case.fleet if spans):
        fleets = [row for row in case.fleet if row.mode == mode]
        more = max(1, round(_MORE_FLEET * sum(row.count for row in fleets)))
        found.append(_add_vehicles(case, max(fleets, key=lambda row: row.count), more))
    for span, hours in spans.items():
        found.append(_add_hours(case, plan, span, max(1, round(_MORE_FLEET * hours))))
    one_way = [mode for mode in actions.one_way_modes(case) if not case.mode[mode].contraflow]
    if streets := tuple(mode for mode in one_way if _is_on_streets(case, mode)):
        found.append(Action("contraflow", streets, actions.set_contraflow(case, True)))
    return [*found, *_bay_steps(case), *_stock_remedies(case, plan), *_road_remedies(case, plan)]


def step_candidates(case: Case, plan: Plan, step: float) -> list[Action]:
    """`step` more on each arc that is ever full and at each depot; a vehicle, hour or bay."""
    use = arc_use(case, plan)
    wider = [
        Action("widen", (arc.id,), actions.set_capacity(case, arc.id, arc.capacity + step), step)
        for arc in case.arcs
        if use[arc.id].ever_full
    ]
    stock = [_add_stock(case, row, step) for row in case.supply]
    return wider + stock + _fleet_steps(case, plan, 1) + _bay_steps(case)


def loss_candidates(case: Case, plan: Plan) -> list[Action]:
    """Losing each arc that the plan uses, each depot that holds something, a vehicle or an hour."""
    use = arc_use(case, plan)
    closed = [
        Action("close", (arc,), actions.close_arc(case, arc))
        for arc in case.arc
        if use[arc].expected_load
    ]
    depots = dict.fromkeys(
        node
        for (node, commodity), amount in Scenarios(case, plan.earthquake).supply().items()
        if amount * case.commodity[commodity].shortage_cost
    )
    lost = [Action("lose depot", (node,), actions.lose_depot(case, node)) for node in depots]
    return closed + lost + _fleet_steps(case, plan, -1)


def _fleet_steps(case: Case, plan: Plan, step: int) -> list[Action]:
    spans = _limiting_hours(case, plan)
    # The plan counts vehicles by payload alone, so one fleet speaks for all of its kind.
    kinds = {
        (row.mode, vehicles.payload(case, row)): row
        for row in case.fleet
        if spans and row.count + step >= 0
    }
    found = [_add_vehicles(case, fleet, step) for fleet in kinds.values()]
    return found + [_add_hours(case, plan, span, step) for span in spans]


def _bay_steps(case: Case) -> list[Action]:
    """One more bay at each node that has a limit. Without hours, bays limit nothing."""
    return [
        Action("bays", (node.id,), actions.set_bays(case, node.id, node.bays + 1), 1)
        for node in case.nodes
        if node.bays and vehicles.has_hours(case)
    ]


def _is_on_streets(case: Case, mode: str) -> bool:
    """With no fleet and nearly all arcs one-way, a mode is a diagram of flows and not streets."""
    two_way = [arc.two_way for arc in case.arcs if arc.mode == mode]
    has_fleet = any(row.mode == mode for row in case.fleet)
    return has_fleet or sum(two_way) >= _LEAST_TWO_WAY_SHARE * len(two_way)


def _limiting_hours(case: Case, plan: Plan) -> dict[str, float]:
    """The hours of "now" and "later", where they are set. Without a fleet they limit nothing."""
    return vehicles.timed_spans(case, plan.earthquake) if case.fleet else {}


def _add_vehicles(case: Case, fleet: Fleet, more: int) -> Action:
    edit = actions.set_vehicles(case, fleet.id, fleet.count + more)
    return Action("vehicles", (fleet.id,), edit, more)


def _add_hours(case: Case, plan: Plan, span: str, more: int) -> Action:
    edit = actions.change_hours(case, plan.earthquake, span, by=more)
    return Action("hours", (span,), edit, more)


def _add_stock(case: Case, row: Supply, more: float) -> Action:
    edit = actions.add_stock(case, row.node, row.commodity, more)
    return Action("stock", (row.node,), edit, more, row.commodity)


def _road_remedies(case: Case, plan: Plan) -> Iterator[Action]:
    """For each street or flight that is ever full: keep it from damage, or else double it."""
    use = arc_use(case, plan)
    least = Scenarios(case, plan.earthquake).capacities([SEND_NOW, *plan.impacts]).min(axis=0)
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
            kept = [Change(arc, replace(arc, damage_proof=True)) for arc in pieces]
            # A report that it is closed would outweigh the strengthening.
            lifted = (Change(row, None) for row in road_reports if row.target in ids)
            yield Action("keep open", ids, Edit((*kept, *lifted)))
        else:
            doubled = [Change(arc, replace(arc, capacity=2 * arc.capacity)) for arc in pieces]
            yield Action("double", ids, Edit(tuple(doubled)))


def _stock_remedies(case: Case, plan: Plan) -> Iterator[Action]:
    services = {name: headline(case, plan, name).service for name in case.commodity}
    held = Scenarios(case, plan.earthquake).supply()
    for row in case.supply:
        # A row of 0 may be a depot that has yet to be opened.
        if (row.amount or held[row.node, row.commodity]) and services[row.commodity].shortage:
            more = _round_figure(_MORE_STOCK * services[row.commodity].demand)
            yield _add_stock(case, row, more)


def _round_figure(amount: float) -> float:
    """To one significant digit: 7,143 becomes 7,000."""
    return round(amount, -math.floor(math.log10(amount)))
