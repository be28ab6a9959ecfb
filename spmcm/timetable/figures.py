"""The figures read off a timetable."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from spmcm.case.case import Case
from spmcm.case.scenario import Scenarios
from spmcm.model.plan import Plan, Shipment
from spmcm.timetable.timetable import Timetable


def totals(shipments: Iterable[Shipment]) -> dict[str, float]:
    """The amount of each commodity."""
    amounts: dict[str, float] = defaultdict(float)
    for shipment in shipments:
        amounts[shipment.commodity] += shipment.amount
    return dict(amounts)


def share_carried(case: Case, timetable: Timetable) -> float:
    """The share of the plan that arrives, in load units, as commodities do not add up."""

    def load(shipments: Iterable[Shipment]) -> float:
        amounts = totals(shipments)
        return math.fsum(row.load * amounts.get(row.id, 0.0) for row in case.commodities)

    planned = load(timetable.shipments)
    return load(timetable.carried) / planned if planned else 1.0


def deliveries(timetable: Timetable, commodity: str) -> dict[str, list[tuple[float, float]]]:
    """For each place that the plan sends the commodity to: each minute and amount, in order."""
    found: dict[str, list[tuple[float, float]]] = {
        shipment.destination: []
        for shipment in timetable.shipments
        if shipment.commodity == commodity
    }
    for vehicle in timetable.working:
        for stop in vehicle.stops:
            if stop.node in found and (amount := stop.delivered.get(commodity)):
                found[stop.node].append((stop.depart, amount))
    return {node: sorted(times) for node, times in found.items()}


@dataclass(frozen=True)
class Coverage:
    """How soon the sites that need a commodity have some of it."""

    sites: int
    # For each site that has some by the end, the minute from which it does; earliest first.
    minutes: list[float]


def coverage(case: Case, plan: Plan, timetable: Timetable, commodity: str) -> Coverage:
    """How soon each site in need has some, whether or not the plan sends it anything."""
    scenarios = Scenarios(case, timetable.earthquake)
    impacts = [timetable.impact] if timetable.impact else case.chances(timetable.earthquake)
    sites = {
        node
        for impact in impacts
        for (node, kind), needed in scenarios.demand(impact).items()
        if kind == commodity and needed > 0
    }
    opening = scenarios.supply()
    if timetable.impact:
        opening = {(held.node, held.commodity): held.amount for held in plan.stock}
        opening |= scenarios.recounts()
    kept = defaultdict(float, opening)
    for shipment in timetable.carried:
        kept[shipment.origin, shipment.commodity] -= shipment.amount
    first = {node: times[0][0] for node, times in deliveries(timetable, commodity).items() if times}
    first |= {node: 0.0 for node in sites if kept[node, commodity] > 1e-6}
    return Coverage(len(sites), sorted(first[node] for node in sites & first.keys()))
