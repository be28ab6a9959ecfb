"""Which stock may change and which roads may be strengthened, as a case's tables have it."""

import math
from collections import defaultdict

from spmcm.case.case import Case
from spmcm.case.rows import Arc, Depot
from spmcm.case.scenario import StockPoint, latest_reports
from spmcm.model.preparation.investments import stocked_nodes


def depots_of(case: Case) -> dict[str, Depot]:
    """The depots by node. With no such table, each node with a supply row is one, unlimited."""
    rows = case.depots or (Depot(row.node) for row in case.supply)
    return {row.node: row for row in rows}


def changeable_stock_points(case: Case, move_stock: bool) -> list[StockPoint]:
    """The depots' stock points whose stock may be bought or moved.

    A count from the field is a fact, which no preparation can alter.
    """
    depots = depots_of(case)
    counted = {(row.target, row.commodity) for row in case.reports if row.kind == "stock"}
    return sorted(
        (row.node, row.commodity)
        for row in case.supply
        if row.node in depots
        and (row.node, row.commodity) not in counted
        and (move_stock or case.commodity[row.commodity].price is not None)
    )


def candidate_roads(case: Case) -> list[Arc]:
    """The arcs that can be strengthened. One whose state the field has reported cannot."""
    reported = {row.target for row in latest_reports(case.reports) if row.subject[0] == "road"}
    return [
        arc
        for arc in case.arcs
        if arc.retrofit_cost is not None and not arc.damage_proof and arc.id not in reported
    ]


def has_choices(case: Case, move_stock: bool) -> bool:
    """Whether there is any stock to change or road to strengthen."""
    return bool(changeable_stock_points(case, move_stock) or candidate_roads(case))


def has_yes_or_no(case: Case) -> bool:
    """Whether there is a road to strengthen or a depot to open, at a cost."""
    stocked = stocked_nodes(case)
    closed = (depot for depot in case.depots if depot.node not in stocked)
    roads = candidate_roads(case)
    return any(depot.opening_cost for depot in closed) or any(arc.retrofit_cost for arc in roads)


def has_prices(case: Case) -> bool:
    """Whether there is anything to spend money on."""
    stock_points = changeable_stock_points(case, move_stock=False)
    return has_yes_or_no(case) or any(case.commodity[kind].price for _node, kind in stock_points)


def loads_held(case: Case) -> dict[str, float]:
    """By node: the load units that its stock takes."""
    loads: dict[str, float] = defaultdict(float)
    for row in case.supply:
        loads[row.node] += row.amount * case.commodity[row.commodity].load
    return loads


def spare_room(case: Case) -> dict[str, float]:
    """Room − load held, by depot with a limit. It is negative where today's stock does not fit."""
    held = loads_held(case)
    return {
        # A depot that an earlier preparation filled is full, whatever the rounding.
        row.node: 0.0
        if math.isclose(row.room, held[row.node], rel_tol=1e-9, abs_tol=1e-6)
        else row.room - held[row.node]
        for row in case.depots
        if row.room is not None
    }
