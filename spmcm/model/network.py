"""What all the stages of a case share, in an order that the case's rows do not affect."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import NamedTuple

from spmcm.case.case import Case
from spmcm.case.geometry import arc_length_km
from spmcm.case.rows import Commodity
from spmcm.case.scenario import StockPoint
from spmcm.case.vehicles import is_two_way
from spmcm.model.plan import Leg
from spmcm.model.time_limits import FleetAccess, TimeLimits


class CommodityArc(NamedTuple):
    """One commodity's use of one direction of an arc."""

    commodity: str
    leg: Leg
    unit_cost: float


class Cargo(NamedTuple):
    """What the network needs to know of a commodity."""

    commodity: str
    load: float
    shift_cost: float


class Penalties(NamedTuple):
    """What a unit that is missing at a stock point costs, and what a unit left over there does."""

    shortage: float = 0.0
    holding: float = 0.0


@dataclass(frozen=True)
class Network:
    """Everything that the stage block is built from. Equal networks share one compiled block."""

    commodity_arcs: tuple[CommodityArc, ...]
    stock_points: tuple[StockPoint, ...]
    shift_nodes: tuple[str, ...]
    cargoes: tuple[Cargo, ...]
    # By stock point.
    penalties: tuple[Penalties, ...]
    time_limits: TimeLimits = TimeLimits()  # noqa: RUF009

    def __hash__(self) -> int:
        """Hash only the short fields. Comparing the many commodity arcs is left to `==`."""
        return hash((len(self.commodity_arcs), self.stock_points, self.cargoes, self.penalties))

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def is_like(self, other: "Network") -> bool:
        """Whether the two differ at most in the areas and pickups that their stages need."""
        return all(
            getattr(self, field.name) == getattr(other, field.name)
            for field in fields(self)
            if field.name != "time_limits"
        ) and (self.time_limits.fleets, self.time_limits.bays) == (
            other.time_limits.fleets,
            other.time_limits.bays,
        )

    def covers(self, other: "Network") -> bool:
        """Whether this network has every row of the other, so that its block can serve for both."""
        own, needed = self.time_limits, other.time_limits
        return self.is_like(other) and {*needed.areas, *needed.pickups} <= {
            *own.areas,
            *own.pickups,
        }

    @cached_property
    def lanes(self) -> tuple[Leg, ...]:
        """The directions of arcs that something may use. Each has its arc's full capacity."""
        legs = {(leg.arc, leg.source): leg for _commodity, leg, _cost in self.commodity_arcs}
        return tuple(legs.values())

    @cached_property
    def cargo(self) -> Mapping[str, Cargo]:
        """The load and the transfer cost of each commodity, by its id."""
        return {cargo.commodity: cargo for cargo in self.cargoes}

    @cached_property
    def stock_point_index(self) -> Mapping[StockPoint, int]:
        """Where each node and commodity stands in a vector over the stock points."""
        return {stock_point: index for index, stock_point in enumerate(self.stock_points)}


@dataclass(frozen=True, eq=False)
class _IdentityKey:
    """A cache key by identity, as hashing a city's rows takes as long as reading them."""

    case: Case

    def __hash__(self) -> int:
        return id(self.case)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _IdentityKey) and other.case is self.case


def build_network(case: Case, pooled_fleet: bool = False) -> Network:
    """Build the network of a case that passed its checks. The last few are cached.

    With `pooled_fleet`, each mode has one row of hours, and nothing else limits its vehicles.
    """
    return _build_network(_IdentityKey(case), pooled_fleet)


def fleet_access(case: Case) -> FleetAccess:
    """Where the case's vehicles can work. The last few are cached."""
    return _fleet_access(_IdentityKey(case))


@lru_cache(maxsize=4)
def _fleet_access(key: _IdentityKey) -> FleetAccess:
    return FleetAccess(key.case)


@lru_cache(maxsize=4)
def _build_network(key: _IdentityKey, pooled_fleet: bool) -> Network:
    case, access = key.case, _fleet_access(key)
    commodities = sorted(case.commodities, key=lambda row: row.id)
    commodity_arcs = _commodity_arcs(case)
    penalties = {(row.node, row.commodity): Penalties() for row in case.supply}
    for stock_point, cost in shortage_costs(case).items():
        penalties[stock_point] = Penalties(cost, case.commodity[stock_point[1]].holding_cost)
    stock_points = tuple(sorted(penalties))
    used = {leg.arc for _commodity, leg, _cost in commodity_arcs}
    return Network(
        commodity_arcs,
        stock_points,
        tuple(sorted(node.id for node in case.nodes if node.mode_shift)),
        tuple(Cargo(row.id, row.load, row.shift_cost) for row in commodities),
        tuple(penalties[stock_point] for stock_point in stock_points),
        access.pooled_limits(used) if pooled_fleet else access.find_limits(used),
    )


def _commodity_arcs(case: Case) -> tuple[CommodityArc, ...]:
    rules = {(rule.arc, rule.commodity): rule for rule in case.arc_rules}
    commodities = sorted(case.commodities, key=lambda row: row.id)
    commodity_arcs = []
    for arc in sorted(case.arcs, key=lambda row: row.id):
        cost = arc.cost
        if cost is None:
            cost = arc_length_km(case, arc) * case.mode[arc.mode].cost_per_km
        legs = [Leg(arc.id, arc.source, arc.target, arc.mode)]
        if is_two_way(case, arc):
            legs.append(Leg(arc.id, arc.target, arc.source, arc.mode))
        for commodity in commodities:
            rule = rules.get((arc.id, commodity.id))
            if (commodity.modes and arc.mode not in commodity.modes) or (rule and not rule.allowed):
                continue
            unit_cost = rule.cost if rule and rule.cost is not None else cost * commodity.load
            for leg in legs:
                commodity_arcs.append(CommodityArc(commodity.id, leg, unit_cost))
    return tuple(commodity_arcs)


def count_commodity_arcs(case: Case) -> int:
    """How many commodity arcs the network has, without building it. The case may have errors."""

    def takes(commodity: Commodity, mode: str) -> bool:
        return not commodity.modes or mode in commodity.modes

    kinds = Counter((arc.mode, 1 + is_two_way(case, arc)) for arc in case.arcs)
    count = sum(
        n * lanes for (mode, lanes), n in kinds.items() for c in case.commodities if takes(c, mode)
    )
    for rule in case.arc_rules:
        arc, commodity = case.arc.get(rule.arc), case.commodity.get(rule.commodity)
        if arc and commodity and not rule.allowed and takes(commodity, arc.mode):
            count -= 1 + is_two_way(case, arc)
    return count


def shortage_costs(case: Case) -> dict[StockPoint, float]:
    """The penalty at each site with demand: its own, or else its commodity's."""
    return {
        (row.node, row.commodity): case.commodity[row.commodity].shortage_cost
        if row.shortage_cost is None
        else row.shortage_cost
        for row in case.demand
    }
