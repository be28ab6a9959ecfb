"""The part of a case that no scenario changes, in an order that the case's rows do not affect."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from spmcm.case.case import Case
from spmcm.case.geometry import arc_length_km
from spmcm.case.scenario import Store
from spmcm.model.plan import Leg


class Passage(NamedTuple):
    """One commodity's use of one direction of an arc."""

    commodity: str
    leg: Leg
    unit_cost: float


class Cargo(NamedTuple):
    commodity: str
    load: float
    shift_cost: float


@dataclass(frozen=True)
class Network:
    passages: tuple[Passage, ...]
    stores: tuple[Store, ...]
    shift_nodes: tuple[str, ...]
    cargoes: tuple[Cargo, ...]

    @cached_property
    def lanes(self) -> tuple[Leg, ...]:
        """The directions of arcs that something may use. Each has its arc's full capacity."""
        return tuple(dict.fromkeys(passage.leg for passage in self.passages))

    @cached_property
    def cargo(self) -> Mapping[str, Cargo]:
        return {cargo.commodity: cargo for cargo in self.cargoes}

    @cached_property
    def store_index(self) -> Mapping[Store, int]:
        return {store: index for index, store in enumerate(self.stores)}


def network_of(case: Case) -> Network:
    rules = {(rule.arc, rule.commodity): rule for rule in case.arc_rules}
    commodities = sorted(case.commodities, key=lambda row: row.id)
    passages = []
    for arc in sorted(case.arcs, key=lambda row: row.id):
        cost = arc.cost
        if cost is None:
            cost = arc_length_km(case, arc) * case.mode[arc.mode].cost_per_km
        legs = [Leg(arc.id, arc.source, arc.target, arc.mode)]
        if arc.two_way:
            legs.append(Leg(arc.id, arc.target, arc.source, arc.mode))
        for commodity in commodities:
            rule = rules.get((arc.id, commodity.id))
            if (commodity.modes and arc.mode not in commodity.modes) or (rule and not rule.allowed):
                continue
            unit_cost = rule.cost if rule and rule.cost is not None else cost * commodity.load
            passages += [Passage(commodity.id, leg, unit_cost) for leg in legs]
    stores = {(row.node, row.commodity) for row in case.supply}
    stores |= {(row.node, row.commodity) for row in case.demand}
    return Network(
        tuple(passages),
        tuple(sorted(stores)),
        tuple(sorted(node.id for node in case.nodes if node.mode_shift)),
        tuple(Cargo(row.id, row.load, row.shift_cost) for row in commodities),
    )
