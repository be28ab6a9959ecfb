"""The actions that might help, each of a size that someone could order.

A whole street is kept open, a tenth more of the need is in stock, or there are a quarter more
vehicles or hours.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from spmcm.analysis.figures import headline
from spmcm.analysis.ranking import arc_use
from spmcm.case import actions, vehicles
from spmcm.case.case import Case
from spmcm.case.edits import Change, Edit
from spmcm.case.rows import ROAD_STATES, Arc
from spmcm.case.scenario import Scenarios
from spmcm.case.starter import is_access
from spmcm.model.plan import Plan

_MORE_STOCK = 0.1
_MORE_FLEET = 0.25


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

    @property
    def is_road(self) -> bool:
        """Whether `ids` are arcs."""
        return self.kind in ("keep open", "double")

    @property
    def advice(self) -> object:
        """Equal for actions of which one is enough: the same stock at another depot is no news."""
        return self.commodity or (self.kind, self.ids)


def candidates_for(case: Case, plan: Plan, first_is_fixed: bool) -> list[Remedy]:
    """Every action that could lessen the plan's shortage. Their gains are not yet known."""
    return [*_fleet(case, plan, first_is_fixed), *_stock(case, plan), *_roads(case, plan)]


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
            kept = [Change(arc, replace(arc, damage_proof=True)) for arc in pieces]
            # A report that it is closed would outweigh the strengthening.
            lifted = (Change(row, None) for row in road_reports if row.target in ids)
            yield Remedy("keep open", ids, Edit((*kept, *lifted)))
        else:
            doubled = [Change(arc, replace(arc, capacity=2 * arc.capacity)) for arc in pieces]
            yield Remedy("double", ids, Edit(tuple(doubled)))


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


def _round_figure(amount: float) -> float:
    """To one significant digit: 7,143 becomes 7,000."""
    return round(amount, -math.floor(math.log10(amount)))
