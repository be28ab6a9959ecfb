"""The model as the paper indexes it: one flow for each origin and destination, in plain Pyomo.

It is the oracle for the pooled formulation and the baseline for its speed, so it builds its own
variables, costs and constraints.
"""

from collections import defaultdict
from itertools import permutations
from typing import Any

import pyomo.environ as pyo

from spmcm.case.case import Case
from spmcm.case.geometry import arc_length_km
from spmcm.case.rows import Arc, Commodity
from spmcm.case.scenario import Scenarios, StockPoint

# Probability, capacity, demand and hours.
ImpactFigures = tuple[float, dict[str, float], dict[StockPoint, float], float | None]


def path_indexed_cost(case: Case, earthquake: str) -> float:
    """The optimal expected cost. Not for use from several threads."""
    scenarios = Scenarios(case, earthquake)
    return _solve(case, earthquake, _impacts(case, scenarios, earthquake))[0]


def path_indexed_study(case: Case, earthquake: str) -> dict[str, float]:
    """SP, WS, EV and EEV. With no hours. EEV takes whichever EV optimum the solver finds."""
    scenarios = Scenarios(case, earthquake)
    impacts = _impacts(case, scenarios, earthquake)
    capacity = {arc: sum(p * c[arc] for p, c, _d, _h in impacts) for arc in case.arc}
    demand = {
        stock_point: sum(p * d[stock_point] for p, _c, d, _h in impacts)
        for stock_point in impacts[0][2]
    }
    ev, stock = _solve(case, earthquake, [(1.0, capacity, demand, None)])
    return {
        "sp": _solve(case, earthquake, impacts)[0],
        "ws": sum(p * _solve(case, earthquake, [(1.0, c, d, h)])[0] for p, c, d, h in impacts),
        "ev": ev,
        "eev": _solve(case, earthquake, impacts, stock)[0],
    }


def _impacts(case: Case, scenarios: Scenarios, earthquake: str) -> list[ImpactFigures]:
    chances = case.chances(earthquake).items()
    return [
        (p, scenarios.capacity(i), scenarios.demand(i), case.impact[i].hours) for i, p in chances
    ]


def _solve(
    case: Case,
    earthquake: str,
    impacts: list[ImpactFigures],
    fixed: dict[StockPoint, float] | None = None,
) -> tuple[float, dict[StockPoint, float]]:
    """The cost, and the stock after the first stage, which may be `fixed`."""
    model = pyo.ConcreteModel()
    model.amounts = pyo.VarList(domain=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()
    scenarios, hours = Scenarios(case, earthquake), case.earthquake[earthquake].hours
    stock, cost = _stage(model, case, scenarios.supply(), scenarios.capacity(), hours)
    for stock_point, amount in (fixed or {}).items():
        stock[stock_point].fix(max(0.0, amount))
    for chance, capacity, demand, hours in impacts:
        final, later = _stage(model, case, stock, capacity, hours)
        for row in case.demand:
            stock_point, cargo = (row.node, row.commodity), case.commodity[row.commodity]
            short, excess = model.amounts.add(), model.amounts.add()
            model.rules.add(final[stock_point] + short - excess == demand[stock_point])
            penalty = cargo.shortage_cost if row.shortage_cost is None else row.shortage_cost
            later += penalty * short + cargo.holding_cost * excess
        cost += chance * later
    model.cost = pyo.Objective(expr=cost)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    return float(pyo.value(model.cost)), {
        stock_point: held.value for stock_point, held in stock.items()
    }


def _stage(
    model: Any,
    case: Case,
    opening: dict[StockPoint, Any],
    capacity: dict[str, float],
    hours: float | None,
) -> tuple[dict[StockPoint, Any], Any]:
    """Returns the closing stock and the cost."""
    stock_points = sorted(
        {(r.node, r.commodity) for rows in (case.supply, case.demand) for r in rows}
    )
    sent, received, loads = defaultdict(list), defaultdict(list), defaultdict(list)
    costs = []
    # By mode, in load units: what is driven, with the hours it takes, and what is handled.
    driven, handled = defaultdict(list), defaultdict(list)
    for (origin, commodity), (destination, other) in permutations(stock_points, 2):
        if commodity != other:
            continue
        cargo = case.commodity[commodity]
        net: dict[tuple[str, str], list[Any]] = defaultdict(list)
        for arc, unit_cost in _usable_arcs(case, cargo):
            ends = (arc.source, arc.target)
            for source, target in (ends, ends[::-1]) if arc.two_way else (ends,):
                flow = model.amounts.add()
                net[source, arc.mode].append(-flow)
                net[target, arc.mode].append(flow)
                loads[arc.id, source].append(cargo.load * flow)
                costs.append(unit_cost * flow)
                if speed := arc.speed_kmh or case.mode[arc.mode].speed_kmh:
                    driven[arc.mode].append(
                        cargo.load * flow * 2 * arc_length_km(case, arc) / speed
                    )
        for node in (node.id for node in case.nodes if node.mode_shift):
            for mode, then in permutations(case.mode, 2):
                shifted = model.amounts.add()
                net[node, mode].append(-shifted)
                net[node, then].append(shifted)
                costs.append(cargo.shift_cost * shifted)
                handled[mode].append(cargo.load * shifted)
                handled[then].append(cargo.load * shifted)
        for mode in case.mode:
            starts, arrives = model.amounts.add(), model.amounts.add()
            net[origin, mode].append(starts)
            net[destination, mode].append(-arrives)
            handled[mode].append(cargo.load * (starts + arrives))
            sent[origin, commodity].append(starts)
            received[destination, commodity].append(arrives)
        for terms in net.values():
            model.rules.add(sum(terms) == 0)
    for (arc_id, _source), terms in loads.items():
        model.rules.add(sum(terms) <= capacity[arc_id])
    for mode in {fleet.mode for fleet in case.fleet} if hours is not None else ():
        usual, own = case.mode[mode], [fleet for fleet in case.fleet if fleet.mode == mode]
        room = sum(fleet.count * (fleet.payload or usual.payload or 0) for fleet in own)
        used = sum(driven[mode]) + sum(handled[mode]) * usual.load_minutes / 60
        model.rules.add(used + model.amounts.add() == (hours or 0) * room)
    closing = {}
    for stock_point in stock_points:
        stays, closing[stock_point] = model.amounts.add(), model.amounts.add()
        model.rules.add(stays + sum(sent[stock_point]) == opening.get(stock_point, 0))
        model.rules.add(stays + sum(received[stock_point]) == closing[stock_point])
    return closing, pyo.quicksum(costs)


def _usable_arcs(case: Case, cargo: Commodity) -> list[tuple[Arc, float]]:
    rules = {rule.arc: rule for rule in case.arc_rules if rule.commodity == cargo.id}
    usable = []
    for arc in case.arcs:
        rule = rules.get(arc.id)
        if arc.mode in (cargo.modes or case.mode) and (rule is None or rule.allowed):
            by_length = arc_length_km(case, arc) * case.mode[arc.mode].cost_per_km
            usual = (by_length if arc.cost is None else arc.cost) * cargo.load
            usable.append((arc, usual if rule is None or rule.cost is None else rule.cost))
    return usable
