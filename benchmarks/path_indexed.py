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
from spmcm.case.scenario import Scenarios, Store


def path_indexed_cost(case: Case, earthquake: str) -> float:
    """The optimal expected cost. Not for use from several threads."""
    scenarios = Scenarios(case, earthquake)
    model = pyo.ConcreteModel()
    model.amounts = pyo.VarList(domain=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()
    stock, cost = _stage(model, case, scenarios.supply(), scenarios.capacity())
    for impact, chance in case.chances(earthquake).items():
        final, later = _stage(model, case, stock, scenarios.capacity(impact))
        demand = scenarios.demand(impact)
        for row in case.demand:
            store, cargo = (row.node, row.commodity), case.commodity[row.commodity]
            short, excess = model.amounts.add(), model.amounts.add()
            model.rules.add(final[store] + short - excess == demand[store])
            penalty = cargo.shortage_cost if row.shortage_cost is None else row.shortage_cost
            later += penalty * short + cargo.holding_cost * excess
        cost += chance * later
    model.cost = pyo.Objective(expr=cost)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    return float(pyo.value(model.cost))


def _stage(
    model: Any, case: Case, opening: dict[Store, Any], capacity: dict[str, float]
) -> tuple[dict[Store, Any], Any]:
    """Returns the closing stock and the cost."""
    stores = sorted({(r.node, r.commodity) for rows in (case.supply, case.demand) for r in rows})
    sent, received, loads = defaultdict(list), defaultdict(list), defaultdict(list)
    costs = []
    for (origin, commodity), (destination, other) in permutations(stores, 2):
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
        for node in (node.id for node in case.nodes if node.mode_shift):
            for mode, then in permutations(case.mode, 2):
                shifted = model.amounts.add()
                net[node, mode].append(-shifted)
                net[node, then].append(shifted)
                costs.append(cargo.shift_cost * shifted)
        for mode in case.mode:
            starts, arrives = model.amounts.add(), model.amounts.add()
            net[origin, mode].append(starts)
            net[destination, mode].append(-arrives)
            sent[origin, commodity].append(starts)
            received[destination, commodity].append(arrives)
        for terms in net.values():
            model.rules.add(sum(terms) == 0)
    for (arc_id, _source), terms in loads.items():
        model.rules.add(sum(terms) <= capacity[arc_id])
    closing = {}
    for store in stores:
        stays, closing[store] = model.amounts.add(), model.amounts.add()
        model.rules.add(stays + sum(sent[store]) == opening.get(store, 0))
        model.rules.add(stays + sum(received[store]) == closing[store])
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
