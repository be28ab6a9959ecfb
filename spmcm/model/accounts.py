"""The stock, shortage and costs that shipments result in.

Every figure in a plan is computed here from its routes, and never read from a solver.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from spmcm.model.instance import Instance
from spmcm.model.network import Network
from spmcm.model.plan import Amount, ImpactPlan, Plan, Shipment, stock_changes
from spmcm.model.program import Vector
from spmcm.model.routes import FLOW_TOLERANCE

Shipments = tuple[Shipment, ...]


def stock_after(network: Network, opening: Vector, shipments: Iterable[Shipment]) -> Vector:
    """Closing stock by stock point: opening + received − sent, with rounding noise set to 0."""
    stock = opening.copy()
    for stock_point, change in stock_changes(shipments).items():
        stock[network.stock_point_index[stock_point]] += change
    return np.where(stock > FLOW_TOLERANCE, stock, 0.0)


def to_amounts(network: Network, by_stock_point: Vector) -> tuple[Amount, ...]:
    """Turn a vector over the stock points into `Amount`s, leaving out the zeros."""
    held = np.flatnonzero(by_stock_point > FLOW_TOLERANCE).tolist()
    return tuple(
        Amount(*network.stock_points[index], float(by_stock_point[index])) for index in held
    )


def by_stock_point(network: Network, amounts: Iterable[Amount]) -> Vector:
    """Amounts as a vector over the network's stock points, with 0 where none is given."""
    vector = np.zeros(len(network.stock_points))
    for each in amounts:
        vector[network.stock_point_index[each.node, each.commodity]] = each.amount
    return vector


def impact_plan(instance: Instance, impact: int, stock: Vector, shipments: Shipments) -> ImpactPlan:
    """Cost the second-stage shipments of the impact with this index, which opens with `stock`.

    The penalties are the case's own, with no fairness in them.
    """
    spare = stock_after(instance.network, stock, shipments) - instance.demand[impact]
    return impact_plan_from_surplus(instance, impact, spare, shipments)


def impact_plan_from_surplus(
    instance: Instance, impact: int, spare: Vector, shipments: Shipments
) -> ImpactPlan:
    """Cost one impact from `spare`, which is closing stock − demand by stock point.

    Shortage is max(−spare, 0), and holding is charged on max(spare, 0).
    """
    short, left = (
        np.where(spare < -FLOW_TOLERANCE, -spare, 0.0),
        np.where(spare > FLOW_TOLERANCE, spare, 0.0),
    )
    return ImpactPlan(
        float(instance.probability[impact]),
        float(instance.shortage_cost @ short),
        float(instance.holding_cost @ left),
        shipments,
        to_amounts(instance.network, short),
    )


def build_plan(
    instance: Instance, sent: Shipments, stock: Vector, later: Mapping[int, Shipments]
) -> Plan:
    """Assemble a plan from its shipments.

    Args:
        sent: The first stage's shipments.
        stock: By stock point: what the first stage leaves.
        later: The second stage's shipments, by the index of each impact.
    """
    impacts = {
        name: impact_plan(instance, impact, stock, later[impact])
        for impact, name in enumerate(instance.impacts)
    }
    return Plan(instance.earthquake, sent, to_amounts(instance.network, stock), impacts)
