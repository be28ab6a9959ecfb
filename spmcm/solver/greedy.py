"""A rough plan at once, for a solve that is stopped before it has one of its own.

Each site that is short takes from the nearest store with something to spare, as far as stock, lanes
and fleets allow, and that is repeated a few times.
"""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from spmcm.model.accounts import Shipments, by_stock_point, plan_of, stock_after
from spmcm.model.formulation import StageData
from spmcm.model.instance import Instance
from spmcm.model.plan import Plan
from spmcm.model.program import Vector
from spmcm.model.routes import FLOW_TOLERANCE, shipments_of
from spmcm.solver.shortest_routes import route_graph

_ROUNDS = 6
# Impacts that are not reached in this time get no shipments.
_SECONDS = 1.5


def greedy_plan(instance: Instance) -> Plan:
    """Sends towards the mean demand now. Nothing is proven about it."""
    sent = _serve(instance, instance.first_data(), instance.probability @ instance.demand)
    stock = stock_after(instance.network, instance.supply, sent)
    return replace(greedy_finish(instance, sent, stock, {}), status="stopped", gap=1.0)


def greedy_finish(
    instance: Instance, sent: Shipments, stock: Vector, solved: Mapping[int, Shipments]
) -> Plan:
    """A plan from the impacts that are `solved` exactly, and rough shipments for any others."""
    later, give_up = dict(solved), time.monotonic() + _SECONDS
    rough = [
        i for i in np.argsort(-instance.probability, kind="stable").tolist() if i not in solved
    ]
    for impact in rough:
        data = instance.second_data(impact, stock)
        in_time = time.monotonic() < give_up
        later[impact] = _serve(instance, data, instance.demand[impact]) if in_time else ()
    plan = plan_of(instance, sent, stock, later)
    if not rough:
        return plan
    unproven = (plan.impacts[instance.impacts[impact]] for impact in rough)
    doubt = sum(each.probability * each.cost for each in unproven)
    return replace(plan, status="stopped", gap=doubt / plan.expected_cost if doubt else 0.0)


def with_greedy_where_cheaper(instance: Instance, plan: Plan) -> Plan:
    """The same first stage, and in each impact the better of its own shipments and rough ones."""
    rough = greedy_finish(
        instance, plan.shipments, by_stock_point(instance.network, plan.stock), {}
    )
    pairs = {name: (own, rough.impacts[name]) for name, own in plan.impacts.items()}
    impacts = {name: min(pair, key=lambda later: later.cost) for name, pair in pairs.items()}
    return replace(plan, impacts=impacts)


def _serve(instance: Instance, data: StageData, wanted: Vector) -> Shipments:
    stage, graph = instance.stage, route_graph(instance.stage)
    stock_points, room = graph.terminal_stock_points, graph.limits(data)
    spare = np.asarray(data.opening) - wanted
    values = np.zeros(stage.matrix.shape[1])
    for _round in range(_ROUNDS):
        lengths = np.where(graph.shut(room - FLOW_TOLERANCE), np.inf, stage.transport_cost)
        tree = graph.away_from(np.flatnonzero(spare[stock_points] > FLOW_TOLERANCE), lengths)
        cost = tree.distance[graph.terminal_places] + lengths[stage.columns["unload"]]
        terminals = np.flatnonzero(
            (spare[stock_points] < -FLOW_TOLERANCE) & (cost < instance.shortage_cost[stock_points])
        )
        terminals = terminals[np.argsort(cost[terminals], kind="stable")]
        terminals = terminals[np.unique(stock_points[terminals], return_index=True)[1]]
        if not len(terminals):
            break
        routes, amounts = graph.routes_to(terminals, tree), -spare[stock_points[terminals]]
        origins = stock_points[graph.terminal_at[tree.roots[graph.terminal_places[terminals]]]]
        amounts *= _shares(spare, np.bincount(origins, amounts, len(spare)).astype(float))[origins]
        usage = routes @ graph.usage
        tightest = np.ones(len(terminals))
        entries = usage.tocoo()
        np.minimum.at(tightest, entries.row, _shares(room, amounts @ usage)[entries.col])
        amounts *= tightest
        room = room - amounts @ usage
        spare += np.bincount(stock_points[terminals], amounts, len(spare))
        spare -= np.bincount(origins, amounts, len(spare))
        values += amounts @ routes
    return shipments_of(stage, values)


def _shares(available: Vector, asked: Vector) -> Vector:
    """How much of what is asked for can be given, from 0 to 1."""
    return np.divide(
        available, asked, out=np.ones_like(asked), where=asked > np.maximum(available, 0)
    )
