"""A preparation as numbers: the decision, the earthquakes, and how it changes their data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from spmcm.case.case import Case
from spmcm.case.scenario import Scenarios, StockPoint
from spmcm.model.formulation import StageData
from spmcm.model.instance import Instance, build_instance
from spmcm.model.preparation import candidates
from spmcm.model.preparation.decision import Choices, DecisionBlock, compile_decision_block
from spmcm.model.preparation.investments import (
    STOCK_TOLERANCE,
    Investments,
    stock_today,
    stocked_nodes,
    with_stock,
)
from spmcm.model.preparation.road_branches import time_gains
from spmcm.model.program import Indices, Program, Vector
from spmcm.model.time_limits import NO_LIMIT


class SearchResult(NamedTuple):
    """The best values of the decision's columns, if any were found, and a proven lower bound."""

    values: Vector | None
    bound: float


@dataclass(frozen=True, eq=False)
class EarthquakeScenario:
    """One earthquake, with only its impacts of positive probability."""

    probability: float
    instance: Instance
    # By stock point of the network: the share of any new stock that the first stage opens with.
    survival: Vector
    # By stage, time limit and candidate road: the most that strengthening the road adds.
    time_gains: Vector

    def stages(self) -> list[StageData]:
        """The data of the first stage, then of each impact with its opening stock left at 0."""
        instance, no_stock = self.instance, np.zeros_like(self.instance.supply)
        later = (instance.second_data(i, no_stock) for i in range(len(instance.impacts)))
        return [instance.first_data(), *later]

    def needs(self) -> Vector:
        """By impact and stock point: the total demand for that stock point's commodity."""
        kinds = self.instance.commodity_index
        return np.array([np.bincount(kinds, row)[kinds] for row in self.instance.demand])

    def with_impacts(self, impacts: Indices, weights: Vector) -> "EarthquakeScenario":
        """The same earthquake with just these impacts, which take `weights` as their chances."""
        instance = self.instance
        fewer = instance.changed(
            impacts=tuple(instance.impacts[impact] for impact in impacts),
            probability=weights,
            capacity=instance.capacity[impacts],
            hours=instance.hours[impacts],
            demand=instance.demand[impacts],
        )
        return replace(self, instance=fewer, time_gains=self.time_gains[np.append(0, impacts + 1)])


@dataclass(frozen=True, eq=False)
class PreparationProblem:
    """One decision, and the earthquakes that it must serve, as numbers."""

    case: Case
    choices: Choices
    scenarios: Sequence[EarthquakeScenario]

    @cached_property
    def block(self) -> DecisionBlock:
        """The choices, compiled to the columns and rows of a program."""
        return compile_decision_block(self.choices)

    @cached_property
    def decision(self) -> Program:
        """The decision's program. Under a budget, spending is limited but is not a cost."""
        program = self.block.program
        return program if self.choices.budget is None else replace(program, cost=0 * program.cost)

    @property
    def is_relaxed(self) -> bool:
        """Whether a choice may cost more than it does here, as roads are hoped to free vehicles."""
        return any(scenario.time_gains.any() for scenario in self.scenarios)

    def stock_effects(self, scenario: EarthquakeScenario) -> sparse.csr_array:
        """The matrix E in: opening stock = supply + E·decision."""
        index, columns = scenario.instance.network.stock_point_index, self.block.columns
        stock_points = np.array(
            [index[stock_point] for stock_point in columns["added"]] * 2, dtype=int
        )
        positions = np.array([*columns["added"].values(), *columns["removed"].values()], dtype=int)
        shares = scenario.survival[stock_points] * np.repeat([1, -1], len(stock_points) // 2)
        return sparse.csr_array(
            (shares, (stock_points, positions)), (len(index), len(self.decision.cost))
        )

    def limit_effects(self, scenario: EarthquakeScenario) -> list[sparse.csr_array]:
        """For each stage, the matrix E in: limit = today's + E·decision. Lanes precede time limits.

        It is exact for lanes. For time limits it may be too much, so the problem is a relaxation.
        """
        columns, width = self.block.columns["strengthened"], len(self.decision.cost)
        roads = [columns[arc] for arc in self.choices.retrofit_cost]
        useful, effects = self._useful_loads(scenario), []
        is_pickup = scenario.instance.network.time_limits.is_pickup
        for stage, of_lanes in enumerate(self._lane_effects(scenario)):
            gains = np.zeros((len(is_pickup), width))
            gains[:, roads] = scenario.time_gains[stage]
            gains[is_pickup] = np.minimum(gains[is_pickup], useful[stage])
            effects.append(sparse.vstack([of_lanes, sparse.csr_array(gains)], format="csr"))
        return effects

    def _lane_effects(self, scenario: EarthquakeScenario) -> list[sparse.csr_array]:
        """For each stage, the matrix E in: lane capacity = damaged capacity + E·decision."""
        network, columns = scenario.instance.network, self.block.columns["strengthened"]
        lanes = np.flatnonzero([lane.arc in columns for lane in network.lanes])
        arcs = [network.lanes[lane].arc for lane in lanes]
        undamaged = np.array([self.case.arc[arc].capacity for arc in arcs])
        coords = lanes, np.array([columns[arc] for arc in arcs], dtype=int)
        effects = []
        for data, useful in zip(scenario.stages(), self._useful_loads(scenario), strict=True):
            gains = np.maximum(np.minimum(undamaged, useful) - data.capacity[lanes], 0)
            effects.append(
                sparse.csr_array((gains, coords), (len(network.lanes), len(self.decision.cost)))
            )
            effects[-1].eliminate_zeros()
        return effects

    def most_stock(self, scenario: EarthquakeScenario) -> Vector:
        """The largest opening stock at each stock point: supply + survival × most added."""
        stock_points = scenario.instance.network.stock_points
        added = np.array(
            [self.choices.most_added.get(stock_point, 0.0) for stock_point in stock_points]
        )
        most: Vector = scenario.instance.supply + scenario.survival * added
        return most

    def _useful_loads(self, scenario: EarthquakeScenario) -> Vector:
        """By stage: the most load that a lane could need to carry, which tightens its big-M."""
        instance, needs = scenario.instance, scenario.needs()
        kinds, network = instance.commodity_index, instance.network
        stock = np.bincount(kinds, self.most_stock(scenario))[kinds]
        # Stock is carried to be used, or else to escape a holding cost.
        held = np.bincount(kinds, instance.holding_cost)[kinds] > 0
        moved = np.where(held, stock, np.minimum(stock, np.vstack([needs.sum(axis=0), needs])))
        one_each = np.unique(kinds, return_index=True)[1]
        loads = [
            network.cargo[network.stock_points[stock_point][1]].load for stock_point in one_each
        ]
        useful: Vector = moved[:, one_each] @ np.array(loads)
        return useful

    def read_investments(self, values: Vector) -> Investments:
        """Read the investments from the values of the decision's columns."""
        columns = self.block.columns
        changes = {
            stock_point: round(float(values[column] - values[columns["removed"][stock_point]]), 9)
            for stock_point, column in columns["added"].items()
        }
        return Investments(
            {
                stock_point: change
                for stock_point, change in changes.items()
                if abs(change) > STOCK_TOLERANCE
            },
            tuple(arc for arc, column in columns["strengthened"].items() if values[column] > 1e-9),
        )


def build_preparation_problem(
    case: Case, budget: float | None, move_stock: bool
) -> PreparationProblem:
    """State the preparation of a case that passed its checks."""
    stock_points = candidates.changeable_stock_points(case, move_stock)
    scenarios = _build_scenarios(case, stock_points)
    today, stocked = stock_today(case), stocked_nodes(case)
    price = {c: cost for _node, c in stock_points if (cost := case.commodity[c].price) is not None}
    removable = {
        stock_point: today[stock_point] if move_stock else 0.0 for stock_point in stock_points
    }
    movable = {
        commodity: math.fsum(
            n for stock_point, n in removable.items() if stock_point[1] == commodity
        )
        for commodity in case.commodity
    }
    room, useful = candidates.depots_of(case), _useful_stock(scenarios, stock_points)
    # Stock that is of no use anywhere moves only to make room, or to escape a holding cost.
    spare, needy = candidates.spare_room(case), {(row.node, row.commodity) for row in case.demand}
    in_the_way = dict.fromkeys(case.commodity, 0.0)
    for (node, commodity), amount in removable.items():
        if node in spare or ((node, commodity) in needy and case.commodity[commodity].holding_cost):
            in_the_way[commodity] += amount

    def most_added(stock_point: StockPoint) -> float:
        node, commodity = stock_point
        limits = [max(movable[commodity], useful[stock_point] if commodity in price else 0.0)]
        limits.append(useful[stock_point] + in_the_way[commodity])
        if budget is not None and price.get(commodity):
            limits.append(movable[commodity] + budget / price[commodity])
        if (limit := room[node].room) is not None:
            limits.append(limit / case.commodity[commodity].load)
        return min(limits)

    depots = {node for node, _commodity in stock_points} - stocked
    choices = Choices(
        {stock_point: most_added(stock_point) for stock_point in stock_points},
        removable,
        {row.id: row.load for row in case.commodities},
        price,
        spare,
        {d.node: d.opening_cost for d in case.depots if d.opening_cost and d.node in depots},
        {arc.id: arc.retrofit_cost or 0.0 for arc in candidates.candidate_roads(case)},
        budget,
    )
    return PreparationProblem(case, choices, scenarios)


def _build_scenarios(case: Case, stock_points: Sequence[StockPoint]) -> list[EarthquakeScenario]:
    # Asking the scenarios about one unit and about none keeps all their rules in one vertex.
    probes = [with_stock(case, dict.fromkeys(stock_points, amount)) for amount in (1.0, 0.0)]
    scenarios = []
    for row in (row for row in case.earthquakes if row.probability):
        instance = build_instance(case, row.id)
        one, none = (Scenarios(probe, row.id).supply() for probe in probes)
        survival = np.array(
            [one.get(s, 0.0) - none.get(s, 0.0) for s in instance.network.stock_points]
        )
        likely = np.flatnonzero(instance.probability)
        gains = time_gains(case, row.id)
        # A stage with no limit on its hours has no big-M, so a row that could lapse is dropped.
        lapses = (gains >= NO_LIMIT).any(axis=2) & ~instance.network.time_limits.is_pickup
        hours = np.where(lapses, NO_LIMIT, np.vstack([instance.first_hours, instance.hours]))
        instance = instance.changed(first_hours=hours[0], hours=hours[1:])
        gains[hours >= NO_LIMIT] = 0.0
        scenario = EarthquakeScenario(row.probability, instance, survival, gains)
        scenarios.append(scenario.with_impacts(likely, instance.probability[likely]))
    return scenarios


def _useful_stock(
    scenarios: Sequence[EarthquakeScenario], stock_points: Sequence[StockPoint]
) -> dict[StockPoint, float]:
    """By stock point: the most that is worth buying, Σ_i need(i) ÷ survival at its largest."""
    useful = dict.fromkeys(stock_points, 0.0)
    for scenario in scenarios if stock_points else ():
        needs, index = scenario.needs().sum(axis=0), scenario.instance.network.stock_point_index
        for stock_point in stock_points:
            if (share := scenario.survival[index[stock_point]]) > 0:
                useful[stock_point] = max(
                    useful[stock_point], float(needs[index[stock_point]] / share)
                )
    return useful


def join_with_decision(
    parts: Sequence[Program], decision: Program, effects: sparse.csr_array
) -> Program:
    """Join independent programs and the decision into one, with the decision's columns last.

    The parts' rows become A·x − effects·decision, within their own limits.
    """
    own = sparse.block_diag([part.matrix for part in parts], format="csc")
    matrix = sparse.block_array([[own, -effects], [None, decision.matrix]], format="csc")
    matrix.eliminate_zeros()
    every = [*parts, decision]
    starts = np.cumsum([0, *(len(part.cost) for part in parts)]).tolist()
    return Program(
        np.concatenate([part.cost for part in every]),
        np.concatenate([part.lower for part in every]),
        np.concatenate([part.upper for part in every]),
        matrix,
        np.concatenate([part.row_lower for part in every]),
        np.concatenate([part.row_upper for part in every]),
        tuple(at + n for at, part in zip(starts, every, strict=True) for n in part.integers),
    )
