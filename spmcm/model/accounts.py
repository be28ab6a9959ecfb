"""What shipments come to. Every figure in a plan is worked out from its routes."""

from collections.abc import Iterable, Mapping

import numpy as np

from spmcm.model.instance import Instance
from spmcm.model.network import Network
from spmcm.model.plan import Amount, ImpactPlan, Plan, Shipment, stock_changes
from spmcm.model.program import Vector
from spmcm.model.routes import FLOW_TOLERANCE

Shipments = tuple[Shipment, ...]


def stock_after(network: Network, opening: Vector, shipments: Iterable[Shipment]) -> Vector:
    """By store: what is there once the shipments have arrived."""
    stock = opening.copy()
    for stock_point, change in stock_changes(shipments).items():
        stock[network.stock_point_index[stock_point]] += change
    return np.where(stock > FLOW_TOLERANCE, stock, 0.0)


def amounts_of(network: Network, by_stock_point: Vector) -> tuple[Amount, ...]:
    """The stores that have any, with their amounts."""
    held = np.flatnonzero(by_stock_point > FLOW_TOLERANCE).tolist()
    return tuple(
        Amount(*network.stock_points[index], float(by_stock_point[index])) for index in held
    )


def by_stock_point(network: Network, amounts: Iterable[Amount]) -> Vector:
    """Amounts as a vector over the network's stores, with 0 where none is given."""
    vector = np.zeros(len(network.stock_points))
    for each in amounts:
        vector[network.stock_point_index[each.node, each.commodity]] = each.amount
    return vector


def impact_plan(instance: Instance, impact: int, stock: Vector, shipments: Shipments) -> ImpactPlan:
    """What these second-stage shipments come to, at plain costs."""
    spare = stock_after(instance.network, stock, shipments) - instance.demand[impact]
    return impact_plan_leaving(instance, impact, spare, shipments)


def impact_plan_leaving(
    instance: Instance, impact: int, spare: Vector, shipments: Shipments
) -> ImpactPlan:
    """The same, given what each store ends with beyond its demand: negative if it is short."""
    short, left = (
        np.where(spare < -FLOW_TOLERANCE, -spare, 0.0),
        np.where(spare > FLOW_TOLERANCE, spare, 0.0),
    )
    return ImpactPlan(
        float(instance.probability[impact]),
        float(instance.shortage_cost @ short),
        float(instance.holding_cost @ left),
        shipments,
        amounts_of(instance.network, short),
    )


def plan_of(
    instance: Instance, sent: Shipments, stock: Vector, later: Mapping[int, Shipments]
) -> Plan:
    """The plan that sends `sent` now, holds `stock`, and then sends `later`, by impact."""
    impacts = {
        name: impact_plan(instance, impact, stock, later[impact])
        for impact, name in enumerate(instance.impacts)
    }
    return Plan(instance.earthquake, sent, amounts_of(instance.network, stock), impacts)
