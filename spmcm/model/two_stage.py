"""Both stages of one earthquake as an ordinary Pyomo model, for people to add to."""

from typing import Any

from pyomo.core import Block, ConcreteModel, Expression, Objective

from spmcm.model.compiler import building_model
from spmcm.model.formulation import StageData, add_stage
from spmcm.model.index import StageIndex, index_network
from spmcm.model.instance import Instance

# The name under which a model keeps the figures that it was built from.
INSTANCE = "spmcm_instance"


def build_two_stage_model(instance: Instance) -> ConcreteModel:
    """Build the extensive form: blocks `now` and `later[impact]`, objective `expected_cost`."""
    model = ConcreteModel(name=instance.earthquake)
    with building_model():
        add_stages(model, instance, index_network(instance.network))
        model.expected_cost = Objective(expr=model.cost)
    setattr(model, INSTANCE, instance)
    return model


def add_stages(block: Any, instance: Instance, index: StageIndex) -> None:
    """Add the blocks `now` and `later[impact]`, and the expression `cost`.

    opening(i, s) = now.left(s), for each impact i
    cost = now.transport + Σ_i probability(i) × (transport(i) + outcome(i))
    """

    def add(stage: Any, data: StageData) -> None:
        numbers = StageData(*(part if isinstance(part, list) else part.tolist() for part in data))
        add_stage(stage, instance.network, index, numbers, instance.preferences.fairness)

    block.now, block.later = Block(), Block(instance.impacts)
    add(block.now, instance.first_data())
    left, cost = list(block.now.left.values()), block.now.transport_cost
    for impact, name in enumerate(instance.impacts):
        later = block.later[name]
        add(later, instance.second_data(impact, instance.supply)._replace(opening=left))
        cost += float(instance.probability[impact]) * (later.transport_cost + later.outcome_cost)
    block.cost = Expression(expr=cost)
