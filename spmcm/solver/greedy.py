"""A greedy heuristic, for a solve that is stopped before it has a plan of its own.

Each site that is short takes from the nearest stock point with something to spare, as far as stock,
lanes and fleets allow. That is repeated a few times.
"""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from spmcm.model.accounts import Shipments, build_plan, by_stock_point, stock_after
from spmcm.model.formulation import StageData
from spmcm.model.instance import Instance
from spmcm.model.plan import Plan
from spmcm.model.program import Vector
from spmcm.model.routes import FLOW_TOLERANCE, decompose_flow
from spmcm.solver.shortest_routes import route_graph

_ROUND_LIMIT = 6
# Impacts that are not reached in this time get no shipments.
_TIME_LIMIT_SECONDS = 1.5


def greedy_plan(instance: Instance) -> Plan:
    """A feasible plan whose first stage serves the mean demand. Its gap is 1: nothing is proven."""
    sent = _ship_greedily(instance, instance.first_data(), instance.probability @ instance.demand)
    stock = stock_after(instance.network, instance.supply, sent)
    return replace(complete_greedily(instance, sent, stock, {}), status="stopped", gap=1.0)


def complete_greedily(
    instance: Instance, sent: Shipments, stock: Vector, solved: Mapping[int, Shipments]
) -> Plan:
    """Make a plan from the impacts that are `solved`, with greedy shipments for any others.

    Its gap is those others' share of the expected cost.
    """
    later, give_up = dict(solved), time.monotonic() + _TIME_LIMIT_SECONDS
    rough = [
        i for i in np.argsort(-instance.probability, kind="stable").tolist() if i not in solved
    ]
    for impact in rough:
        data = instance.second_data(impact, stock)
        in_time = time.monotonic() < give_up
        later[impact] = _ship_greedily(instance, data, instance.demand[impact]) if in_time else ()
    plan = build_plan(instance, sent, stock, later)
    if not rough:
        return plan
    unproven = (plan.impacts[instance.impacts[impact]] for impact in rough)
    unproven_cost = sum(each.probability * each.cost for each in unproven)
    return replace(
        plan, status="stopped", gap=unproven_cost / plan.expected_cost if unproven_cost else 0.0
    )


def with_greedy_where_cheaper(instance: Instance, plan: Plan) -> Plan:
    """Keep the first stage, and in each impact use greedy shipments if they cost less."""
    rough = complete_greedily(
        instance, plan.shipments, by_stock_point(instance.network, plan.stock), {}
    )
    pairs = {name: (own, rough.impacts[name]) for name, own in plan.impacts.items()}
    impacts = {name: min(pair, key=lambda later: later.cost) for name, pair in pairs.items()}
    return replace(plan, impacts=impacts)


def _ship_greedily(instance: Instance, data: StageData, wanted: Vector) -> Shipments:
    stage, graph = instance.block, route_graph(instance.block)
    stock_points, room = graph.terminal_stock_points, graph.limits(data)
    spare = np.asarray(data.opening) - wanted
    values = np.zeros(stage.matrix.shape[1])
    for _round in range(_ROUND_LIMIT):
        lengths = np.where(
            graph.blocked_columns(room - FLOW_TOLERANCE), np.inf, stage.transport_cost
        )
        tree = graph.tree_from(np.flatnonzero(spare[stock_points] > FLOW_TOLERANCE), lengths)
        cost = tree.distance[graph.terminal_vertices] + lengths[stage.columns["unload"]]
        terminals = np.flatnonzero(
            (spare[stock_points] < -FLOW_TOLERANCE) & (cost < instance.shortage_cost[stock_points])
        )
        terminals = terminals[np.argsort(cost[terminals], kind="stable")]
        terminals = terminals[np.unique(stock_points[terminals], return_index=True)[1]]
        if not len(terminals):
            break
        routes, amounts = graph.routes_to(terminals, tree), -spare[stock_points[terminals]]
        origins = stock_points[graph.terminal_at[tree.roots[graph.terminal_vertices[terminals]]]]
        amounts *= _available_shares(
            spare, np.bincount(origins, amounts, len(spare)).astype(float)
        )[origins]
        usage = routes @ graph.usage
        tightest = np.ones(len(terminals))
        entries = usage.tocoo()
        np.minimum.at(tightest, entries.row, _available_shares(room, amounts @ usage)[entries.col])
        amounts *= tightest
        room = room - amounts @ usage
        spare += np.bincount(stock_points[terminals], amounts, len(spare))
        spare -= np.bincount(origins, amounts, len(spare))
        values += amounts @ routes
    return decompose_flow(stage, values)


def _available_shares(available: Vector, asked: Vector) -> Vector:
    """min(1, available ÷ asked), element by element."""
    return np.divide(
        available, asked, out=np.ones_like(asked), where=asked > np.maximum(available, 0)
    )
