"""From a first stage to a whole plan. Every reported figure is worked out from the routes."""

from collections.abc import Iterable

import numpy as np

from spmcm.model.instance import Instance
from spmcm.model.lp import Solver, Vector
from spmcm.model.network import Network
from spmcm.model.plan import Amount, ImpactPlan, Plan, Shipment
from spmcm.model.routes import SLIVER, shipments_of


def stock_after(network: Network, opening: Vector, shipments: Iterable[Shipment]) -> Vector:
    stock = opening.copy()
    for shipment in shipments:
        stock[network.store_index[shipment.origin, shipment.commodity]] -= shipment.amount
        stock[network.store_index[shipment.destination, shipment.commodity]] += shipment.amount
    return np.where(stock > SLIVER, stock, 0.0)


def amounts_of(network: Network, by_store: Vector) -> tuple[Amount, ...]:
    held = np.flatnonzero(by_store > SLIVER).tolist()
    return tuple(Amount(*network.stores[index], float(by_store[index])) for index in held)


def impact_plan(
    instance: Instance, impact: int, stock: Vector, shipments: tuple[Shipment, ...]
) -> ImpactPlan:
    """What these second-stage shipments come to, at plain costs."""
    spare = stock_after(instance.network, stock, shipments) - instance.demand[impact]
    short, left = np.where(spare < -SLIVER, -spare, 0.0), np.where(spare > SLIVER, spare, 0.0)
    return ImpactPlan(
        float(instance.probability[impact]),
        float(instance.shortage_cost @ short),
        float(instance.holding_cost @ left),
        shipments,
        amounts_of(instance.network, short),
    )


def complete(
    instance: Instance, shipments: tuple[Shipment, ...], stock: Vector | None = None
) -> Plan:
    """The plan that sends `shipments` now and then does its best in every impact.

    Each impact is solved on its own, as a joint optimum says nothing about those with no weight.
    `stock` is for a second stage that opens with something other than what the shipments leave.
    """
    if stock is None:
        stock = stock_after(instance.network, instance.supply, shipments)
    solver, handling = Solver(), instance.stage.handling()
    impacts = {}
    for index, impact in enumerate(instance.impacts):
        values = solver.solve_in_order(instance.second_program(index, stock), handling).values
        impacts[impact] = impact_plan(instance, index, stock, shipments_of(instance.stage, values))
    return Plan(instance.earthquake, shipments, amounts_of(instance.network, stock), impacts)
