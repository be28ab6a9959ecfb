"""The decision that comes before every earthquake, stated in Pyomo.

It reaches each stage block through that block's data: the stock that a first stage opens with, and
the capacity of lanes. docs/preparation.md gives each equation beside the function that builds it.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyomo.core import (
    Binary,
    ConcreteModel,
    Constraint,
    NonNegativeReals,
    Objective,
    UnitInterval,
    Var,
    quicksum,
)

from spmcm.case.scenario import StockPoint
from spmcm.model.compiler import building_model, compile_model
from spmcm.model.program import Program, Vector

DECISIONS = ("added", "removed", "opened", "strengthened", "bought", "spent")


@dataclass(frozen=True)
class Choices:
    """What may be done, and at what price."""

    # By stock point whose stock may change.
    most_added: Mapping[StockPoint, float]
    most_removed: Mapping[StockPoint, float]
    # By commodity. One that has no price cannot be bought.
    load: Mapping[str, float]
    price: Mapping[str, float]
    # By depot with a limit: the load units left beside today's stock, which may be below 0.
    spare_room: Mapping[str, float]
    # By empty depot that costs something to open, and by arc.
    opening_cost: Mapping[str, float]
    retrofit_cost: Mapping[str, float]
    budget: float | None


@dataclass(frozen=True, eq=False)
class DecisionBlock:
    """The decision as matrices. The program's cost is what is spent."""

    program: Program
    # A tie-break: among equal costs, handle the least stock and touch the fewest roads.
    tie_break_cost: Vector
    # For each of DECISIONS, the column of each stock point, depot, arc or commodity.
    columns: Mapping[str, Mapping[Any, int]]


def add_decision(block: Any, choices: Choices) -> None:
    """Fill an empty Pyomo block with the variables and constraints of the decision."""
    stock_points, retrofit = list(choices.most_added), choices.retrofit_cost
    block.added = Var(
        stock_points,
        bounds={stock_point: (0, choices.most_added[stock_point]) for stock_point in stock_points},
    )
    block.removed = Var(
        stock_points, bounds={s: (0, choices.most_removed[s]) for s in stock_points}
    )
    block.opened = Var(list(choices.opening_cost), domain=Binary)
    # Where a part costs as little as the whole, any part can be read as a yes.
    kinds = {arc: Binary if cost else UnitInterval for arc, cost in retrofit.items()}
    block.strengthened = Var(list(retrofit), domain=lambda _block, arc: kinds[arc])
    block.bought = Var(list(choices.price), domain=NonNegativeReals)
    block.spent = Var(bounds=(0, choices.budget))
    block.nothing_lost = nothing_lost(block, choices)
    block.room = room(block, choices)
    block.opening = opening(block, choices)
    block.spending = spending(block, choices)


def nothing_lost(block: Any, choices: Choices) -> Constraint:
    """What the depots gain of a commodity is what is bought. Nothing is thrown away.

    Σ_d (added(d, k) − removed(d, k)) = bought(k)
    """
    gains = defaultdict(list)
    for stock_point in choices.most_added:
        gains[stock_point[1]].append(block.added[stock_point] - block.removed[stock_point])
    for commodity in choices.price:
        gains[commodity].append(-block.bought[commodity])
    return Constraint(list(gains), rule={name: quicksum(gains[name]) == 0 for name in gains})


def room(block: Any, choices: Choices) -> Constraint:
    """A depot gains no more load than it has room for, and has no room unless it is opened.

    Σ_k load factor(k) × (added(d, k) − removed(d, k)) ≤ spare room(d) × opened(d)
    """
    gains = defaultdict(list)
    for stock_point in choices.most_added:
        if stock_point[0] in choices.spare_room:
            change = block.added[stock_point] - block.removed[stock_point]
            gains[stock_point[0]].append(choices.load[stock_point[1]] * change)

    def rule(_block: Any, depot: str) -> Any:
        # Beyond all that could be added, more room would only weaken the yes or no.
        most = sum(choices.load[c] * n for (at, c), n in choices.most_added.items() if at == depot)
        is_open = block.opened[depot] if depot in choices.opening_cost else 1
        return quicksum(gains[depot]) <= min(choices.spare_room[depot], most) * is_open

    return Constraint(list(gains), rule=rule)


def opening(block: Any, choices: Choices) -> Constraint:
    """An empty depot takes nothing unless it is opened. This is a big-M row.

    added(d, k) ≤ most added(d, k) × opened(d)
    """
    rows = {
        stock_point: block.added[stock_point] <= most * block.opened[stock_point[0]]
        for stock_point, most in choices.most_added.items()
        if stock_point[0] in choices.opening_cost
    }
    return Constraint(list(rows), rule=rows)


def spending(block: Any, choices: Choices) -> Constraint:
    """What is spent, which the budget bounds. Moving today's stock is free.

    spent = Σ price × bought + Σ opening cost × opened + Σ retrofit cost × strengthened
    """
    priced = (
        (block.bought, choices.price),
        (block.opened, choices.opening_cost),
        (block.strengthened, choices.retrofit_cost),
    )
    total = quicksum(cost * amounts[name] for amounts, by in priced for name, cost in by.items())
    return Constraint(expr=total - block.spent == 0)


def compile_decision_block(choices: Choices) -> DecisionBlock:
    """State in Pyomo what may be stocked, opened and strengthened, and compile it."""
    with building_model():
        model = ConcreteModel()
        add_decision(model, choices)
        model.outlay = Objective(expr=model.spent)
        touched = [*model.added.values(), *model.strengthened.values(), *model.bought.values()]
        model.tie_break_cost = Objective(expr=quicksum(touched))
        variables = [each for name in DECISIONS for each in model.component(name).values()]
        compiled = compile_model(model, variables)
    column_by_id = {id(variable): column for column, variable in enumerate(variables)}
    columns = {
        name: {key: column_by_id[id(variable)] for key, variable in model.component(name).items()}
        for name in DECISIONS
    }
    return DecisionBlock(compiled.program, compiled.costs[1], columns)
