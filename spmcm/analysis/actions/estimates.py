"""Which actions are worth a solve of the second stage, going by its dual prices."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spmcm.analysis.actions.candidates import Action
from spmcm.analysis.actions.search import with_effect
from spmcm.analysis.actions.second_stage import SecondStage
from spmcm.analysis.figures import arc_use
from spmcm.case.scenario import Scenarios
from spmcm.model.instance import Instance
from spmcm.model.plan import Plan
from spmcm.model.program import Indices, Vector


class SecondStageEvaluator:
    """Evaluates actions that add something, with what is sent now held as it is."""

    def __init__(self, stage: SecondStage, actions: Sequence[Action]) -> None:
        self.actions, self._stage = actions, stage
        self._estimates = np.array(estimate_savings(stage, actions))

    def estimates(self) -> Vector:
        """By action: its saving as the dual prices of the unchanged second stage foretell it."""
        return self._estimates

    def evaluate(self, index: int) -> Action:
        """The action with its exact effect on the second stage."""
        stage, action = self._stage, self.actions[index]
        return with_effect(stage.case, action, stage.plan, stage.plan_after(action.edit))


def estimate_savings(stage: SecondStage, actions: Sequence[Action]) -> list[float]:
    """For each action that adds something: the amount added, times its expected dual price.

    Vehicles, hours, bays and one-way rules have no price here. Their estimate is infinite, so they
    are tried first.
    """
    instance, streets, arc_prices = stage.instance, _Streets(stage), _arc_prices(stage)
    stock_prices = instance.probability @ stage.prices.stock

    def estimate(action: Action) -> float:
        if action.kind == "stock":
            stock_point = instance.network.stock_point_index[action.ids[0], action.commodity]
            return float(action.amount * stock_prices[stock_point])
        if action.kind == "widen":
            return action.amount * arc_prices[action.ids[0]]
        return streets.estimate(action) if action.subject == "arc" else math.inf

    return list(map(estimate, actions))


def estimate_losses(stage: SecondStage, plan: Plan, losses: Sequence[Action]) -> list[float]:
    """For each loss: a score of how much the plan leans on it, to compare within one subject.

    An arc scores its expected load, weighted by its dual price. A depot scores the shortage cost
    that its stock could avert.
    """
    case, prices = stage.case, _arc_prices(stage)
    use = arc_use(case, plan)
    stocked: dict[str, float] = defaultdict(float)
    for (node, commodity), amount in Scenarios(case, plan.earthquake).supply().items():
        stocked[node] += amount * case.commodity[commodity].shortage_cost
    return [
        use[loss.ids[0]].expected_load * (1 + prices[loss.ids[0]])
        if loss.subject == "arc"
        else stocked[loss.ids[0]]
        for loss in losses
    ]


def _arc_prices(stage: SecondStage) -> dict[str, float]:
    """By arc: the expected dual price of its capacity, over both directions."""
    instance = stage.instance
    # An arc that an impact closes stays closed there, however wide it is made.
    by_lane = instance.probability @ (stage.prices.capacity * (instance.capacity > 0))
    by_arc: dict[str, float] = defaultdict(float)
    for lane, price in zip(instance.network.lanes, by_lane.tolist(), strict=True):
        by_arc[lane.arc] += price
    return by_arc


class _Streets:
    """What wider roads might save. The matrices have a row an impact and a column a lane.

    The price of a closed road holds only until the sites behind it are served, which may take a
    small part of its capacity. So no more room is counted than those sites are short of, and no
    more saving than the stock allows.
    """

    def __init__(self, stage: SecondStage) -> None:
        case, instance = stage.case, stage.instance
        lanes, self._chances = instance.network.lanes, instance.probability
        self._prices = stage.prices.capacity
        self._lanes: dict[str, list[int]] = defaultdict(list)
        for index, lane in enumerate(lanes):
            self._lanes[lane.arc].append(index)
        undamaged = np.array([case.arc[lane.arc].capacity for lane in lanes])
        self._added = {
            "keep open": np.maximum(undamaged - instance.capacity, 0),
            "double": np.minimum(instance.capacity, undamaged),
        }
        vertex = {node: index for index, node in enumerate(case.node)}
        tails = np.array([vertex[lane.source] for lane in lanes], dtype=int)
        heads = np.array([vertex[lane.target] for lane in lanes], dtype=int)
        components, lacking = [], []
        for impact, full in zip(instance.impacts, stage.full_lanes, strict=True):
            components.append(_strong_components(tails[~full], heads[~full], len(vertex)))
            loads = np.zeros(len(vertex))
            for short in stage.plan.impacts[impact].shortages:
                load = short.amount * case.commodity[short.commodity].load
                loads[components[-1][vertex[short.node]]] += load
            lacking.append(loads[components[-1][heads]])
        self._starts, self._ends = np.array(components)[:, tails], np.array(components)[:, heads]
        self._lacking = np.array(lacking)
        penalties = [stage.plan.impacts[impact].shortage_cost for impact in instance.impacts]
        self._avoidable = penalties - _least_penalties(instance, stage.stock)

    def estimate(self, action: Action) -> float:
        """The expected saving of keeping a street open, or of doubling it."""
        lanes = np.array([lane for arc in action.ids for lane in self._lanes[arc]], dtype=int)
        prices = self._prices[:, lanes]
        if not prices.any():
            return 0.0
        # Pieces of a street are in series: the same cargo gains from each of them.
        worths = prices * self._added[action.kind][:, lanes]
        impacts, tightest = np.arange(len(worths)), lanes[worths.argmax(axis=1)]
        beyond = self._ends[:, lanes] != self._starts[impacts, tightest][:, np.newaxis]
        lacking: Vector = np.maximum(
            (self._lacking[:, lanes] * beyond).max(axis=1), self._lacking[impacts, tightest]
        )
        capped = np.minimum(worths.max(axis=1), self._prices[impacts, tightest] * lacking)
        return float(self._chances @ np.minimum(capped, self._avoidable))


def _least_penalties(instance: Instance, stock: Vector) -> Vector:
    """By impact, if nothing hindered transport: the stock goes where shortage costs most."""
    penalties = np.zeros(len(instance.impacts))
    dearest_first = np.argsort(-instance.shortage_cost)
    for kind in np.unique(instance.commodity_index):
        stock_points = dearest_first[instance.commodity_index[dearest_first] == kind]
        demand = instance.demand[:, stock_points]
        short = np.clip(demand.cumsum(axis=1) - stock[stock_points].sum(), 0, demand)
        penalties += short @ instance.shortage_cost[stock_points]
    return penalties


def _strong_components(tails: Indices, heads: Indices, nodes: int) -> Indices:
    """By node: a number that is shared by those that can reach each other over these lanes."""
    links = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
    found: Indices = connected_components(links, connection="strong")[1]
    return found
