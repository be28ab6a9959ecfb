"""One earthquake as numbers, ready to fill the stage block."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from spmcm.case.case import Case
from spmcm.case.scenario import Scenarios, StockPoint
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.model.formulation import StageData
from spmcm.model.network import Network, build_network, fleet_access
from spmcm.model.program import Indices, Program, Vector
from spmcm.model.settings import PLAIN, Preferences
from spmcm.model.stage_block import StageBlock, compile_stage_block
from spmcm.model.time_limits import NO_LIMIT, pooled_hours


@dataclass(frozen=True, eq=False)
class Instance:
    """All the figures that a solve of one earthquake needs.

    Vectors run over the network's stock points, lanes or time limits. Matrices have a row for each
    impact.
    """

    earthquake: str
    network: Network
    preferences: Preferences
    supply: Vector
    first_capacity: Vector
    first_hours: Vector
    impacts: tuple[str, ...]
    probability: Vector
    capacity: Vector
    hours: Vector
    demand: Vector

    def __deepcopy__(self, _memo: object) -> "Instance":
        """Nothing in it changes, so a cloned Pyomo model may share it."""
        return self

    @cached_property
    def block(self) -> StageBlock:
        """The compiled block that both stages are made from."""
        return compile_stage_block(self.network, self.preferences.fairness)

    @cached_property
    def shortage_cost(self) -> Vector:
        """By stock point: the penalty for a unit of demand left unmet."""
        return np.array([penalties.shortage for penalties in self.network.penalties], dtype=float)

    @cached_property
    def holding_cost(self) -> Vector:
        """By stock point: the cost of a unit left over at the end."""
        return np.array([penalties.holding for penalties in self.network.penalties], dtype=float)

    @cached_property
    def commodity_index(self) -> Indices:
        """By stock point: the index of its commodity, in the order of their ids."""
        return np.unique(
            [stock_point[1] for stock_point in self.network.stock_points], return_inverse=True
        )[1]

    @cached_property
    def ample_stock(self) -> Vector:
        """By stock point: a stock beyond which more changes nothing, as with a typed 999,999,999.

        It is twice the commodity's peak demands added up, or infinite where holding has a cost.
        """
        wanted = np.bincount(self.commodity_index, self.demand.max(axis=0))[self.commodity_index]
        return np.where(self.holding_cost > 0, np.inf, 2 * wanted)

    @property
    def surplus(self) -> Vector:
        """By stock point: max(supply − ample stock, 0)."""
        return np.maximum(self.supply - self.ample_stock, 0)

    def first_data(self) -> StageData:
        """The first stage's figures. It has no demand, so `left` is the stock that it hands on."""
        no_demand = np.zeros_like(self.supply)
        return StageData(self.supply, no_demand, self.first_capacity, self.first_hours)

    def second_data(self, impact: int, stock: Vector) -> StageData:
        """The figures after the impact with this index, opening with `stock`."""
        return StageData(stock, self.demand[impact], self.capacity[impact], self.hours[impact])

    def first_program(self) -> Program:
        """What is sent now as a linear program of its own, which pays for transport only."""
        return self.block.program(self.first_data(), self.block.transport_cost)

    def second_program(self, impact: int, stock: Vector) -> Program:
        """The linear program for one impact, if the first stage leaves `stock`."""
        return self.block.program(self.second_data(impact, stock), self.block.second_cost)

    def foreseen(self, impact: int) -> "Instance":
        """The wait-and-see problem: the impact with this index is certain."""
        return self._deterministic(self.impacts[impact], np.arange(len(self.impacts)) == impact)

    def averaged(self) -> "Instance":
        """The expected-value problem: the mean capacities, hours and demands are certain."""
        return self._deterministic("", self.probability)

    def _deterministic(self, name: str, weights: Vector) -> "Instance":
        return self.changed(
            impacts=(name,),
            probability=np.ones(1),
            capacity=(weights @ self.capacity)[np.newaxis],
            hours=(weights @ self.hours)[np.newaxis],
            demand=(weights @ self.demand)[np.newaxis],
        )

    def changed(self, **figures: Any) -> "Instance":
        """A copy with these fields replaced. It keeps the compiled block if that still applies."""
        other = replace(self, **figures)
        if "block" in vars(self) and not figures.keys() & {"network", "preferences"}:
            vars(other)["block"] = self.block
        return other


def build_instance(
    case: Case,
    earthquake: str,
    preferences: Preferences = PLAIN,
    *,
    pooled_fleet: bool = False,
    network: Network | None = None,
) -> Instance:
    """Gather the figures of one earthquake, from a case that passed its checks.

    `pooled_fleet` is as for `build_network`. A `network` that `is_like` the case's own takes its
    place: any row that it lacks is then relaxed.
    """
    network = network or build_network(case, pooled_fleet)
    scenarios = Scenarios(case, earthquake)
    chances = dict(sorted(case.chances(earthquake).items()))
    total, stages = math.fsum(chances.values()), [SEND_NOW, *chances]

    def by_stock_point(values: Mapping[StockPoint, float]) -> Vector:
        return np.array(
            [values.get(stock_point, 0.0) for stock_point in network.stock_points], dtype=float
        )

    def by_time_limit(stage: Stage) -> list[float]:
        if not pooled_fleet:
            return fleet_access(case).hours(network.time_limits, earthquake, stage)
        available = pooled_hours(case, earthquake, stage)
        return [available.get(time.mode, NO_LIMIT) for time in network.time_limits.fleets]

    position = {arc.id: index for index, arc in enumerate(case.arcs)}
    arcs = np.array([position[lane.arc] for lane in network.lanes], dtype=int)
    capacity = scenarios.capacities(stages)[:, arcs]
    hours = np.array([by_time_limit(stage) for stage in stages], dtype=float)
    return Instance(
        earthquake,
        network,
        preferences,
        by_stock_point(scenarios.supply()),
        capacity[0],
        hours[0],
        tuple(chances),
        # The checks let a sum miss 1 by a millionth; the identities between figures do not.
        np.array(list(chances.values())) / (total if abs(total - 1) > 1e-12 else 1.0),
        capacity[1:],
        hours[1:],
        np.array([by_stock_point(scenarios.demand(impact)) for impact in chances]),
    )
