"""One stage as a map and a table of sites show it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from spmcm.analysis.figures import Service
from spmcm.case.scenario import Scenarios, StockPoint
from spmcm.drawing.flows import StageView
from spmcm.exercise.information_state import (
    case_as_known,
    count_known_effects,
    current_state,
    state_as_known,
)
from spmcm.exercise.routing import RoutedOrder, orders_of, shipments_in
from spmcm.exercise.state import Exercise, Order, Phase, Team
from spmcm.model.accounts import stock_after
from spmcm.model.instance import Instance
from spmcm.model.plan import Shipment
from spmcm.model.program import Vector


@dataclass(frozen=True)
class Site:
    """One commodity at one stock point. Until the damage reports, the need is an average."""

    opening: float
    closing: float
    service: Service
    least_need: float
    most_need: float


@dataclass(frozen=True)
class Board:
    """What a team sees of one stage: the shipments, what the arcs carry, and every stock point."""

    shipments: tuple[Shipment, ...]
    capacity: Mapping[str, float]
    sites: Mapping[StockPoint, Site]
    # Whether the true impact is still unknown.
    expected: bool
    # The team's orders behind the shipments, if there are any.
    routed: tuple[RoutedOrder, ...] = ()

    @property
    def orders(self) -> tuple[Order, ...]:
        """Orders that would make these shipments, such as an optimiser's, for a table."""
        return orders_of(self.shipments)

    def sites_of(self, commodity: str) -> dict[str, Site]:
        """The stock points of one commodity, by their node."""
        return {node: site for (node, kind), site in self.sites.items() if kind == commodity}

    def service_of(self, commodity: str) -> Service:
        """The need and the shortage over all sites, once these shipments have arrived."""
        services = [site.service for site in self.sites_of(commodity).values()]
        return Service(sum(s.demand for s in services), sum(s.shortage for s in services))

    def stage_view(self, commodity: str) -> StageView:
        """One commodity's part of the board, in the form that maps are drawn from."""
        sites = self.sites_of(commodity)
        stock = {node: site.opening for node, site in sites.items()}
        service = {node: site.service for node, site in sites.items()}
        return StageView(commodity, self.shipments, self.capacity, stock, service, self.expected)


def first_board(exercise: Exercise, known: int, sent: tuple[Shipment, ...]) -> Board:
    """A first stage as it looked when it left."""
    instance = state_as_known(exercise, known).instance
    sites = _sites(instance, instance.supply, sent)
    return Board(sent, _capacity(exercise, known, ""), sites, expected=True)


def second_board(
    exercise: Exercise, known: int, sent: tuple[Shipment, ...], later: tuple[Shipment, ...]
) -> Board:
    """What a first stage left, under every published effect. It tells the truth once revealed."""
    impact = exercise.truth if exercise.phase >= Phase.REPORTS else ""
    situation = current_state(exercise, known)
    instance = situation.foreseen(impact).instance if impact else situation.instance
    sites = _sites(instance, situation.stock_after(sent), later)
    return Board(later, _capacity(exercise, len(exercise.effects), impact), sites, not impact)


def boards_of(exercise: Exercise, team: Team) -> tuple[Board, Board | None]:
    """The team's first stage and, once that has left, what follows it."""
    return _boards_of(replace(exercise.as_played(), teams=()), team.as_played())


@lru_cache(maxsize=32)
def _boards_of(exercise: Exercise, team: Team) -> tuple[Board, Board | None]:
    known = count_known_effects(exercise, team)
    routed = state_as_known(exercise, known).route_first(team.first_orders)
    sent = team.commitment.shipments if team.commitment else shipments_in(routed)
    first = replace(first_board(exercise, known, sent), routed=routed)
    if not team.commitment:
        return first, None
    if exercise.phase < Phase.REPORTS:
        return first, second_board(exercise, known, sent, ())
    happened = current_state(exercise, known).foreseen(exercise.truth)
    if team.finished_by == "optimiser":
        later = happened.best_finish(sent).impacts[exercise.truth].shipments
        return first, second_board(exercise, known, sent, later)
    routed = happened.route_second(sent, team.second_orders)
    return first, replace(second_board(exercise, known, sent, shipments_in(routed)), routed=routed)


def room_board(exercise: Exercise) -> Board:
    """The district with nobody's orders on it."""
    return _room_board(replace(exercise.as_played(), teams=()))


@lru_cache(maxsize=8)
def _room_board(exercise: Exercise) -> Board:
    return second_board(exercise, len(exercise.effects), (), ())


def _capacity(exercise: Exercise, known: int, impact: str) -> dict[str, float]:
    return Scenarios(case_as_known(exercise, known), exercise.earthquake).capacity(impact)


def _sites(instance: Instance, opening: Vector, sent: Sequence[Shipment]) -> dict[StockPoint, Site]:
    closing = stock_after(instance.network, opening, sent)
    chances, demand = instance.probability, instance.demand
    possible = demand[chances > 0]
    short = chances @ np.maximum(0, demand - closing)
    columns = (opening, closing, chances @ demand, short, possible.min(0), possible.max(0))
    rows = zip(instance.network.stock_points, np.column_stack(columns).tolist(), strict=True)
    return {
        stock_point: Site(before, after, Service(need, missing), least, most)
        for stock_point, (before, after, need, missing, least, most) in rows
    }
