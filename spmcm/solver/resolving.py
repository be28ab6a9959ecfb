"""Each impact solved exactly for a given stock, and solved again from there with other figures.

A large case's method takes seconds from nothing, and a fraction of that from the last optimum.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spmcm.model.accounts import Shipments
from spmcm.model.instance import Instance
from spmcm.model.program import Vector
from spmcm.model.routes import shipments_of
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver import warm_start
from spmcm.solver.choice import method_for
from spmcm.solver.executor import each
from spmcm.solver.highs import AT_LOWER, AT_UPPER, BASIC, GrowingSolver, Guess, Solution
from spmcm.solver.method import Method
from spmcm.solver.pdhg.compact import compact_of
from spmcm.solver.pdhg.crossover import PrimalDual, guess_near
from spmcm.solver.pdhg.iterate import Iterate, Snapshot
from spmcm.solver.pdhg.method import STEPS_BEFORE_SIMPLEX, PrimalDualHybridGradient
from spmcm.solver.pdhg.split import second_of, split_of
from spmcm.solver.route_generation.master import Master
from spmcm.solver.route_generation.method import RouteGeneration
from spmcm.solver.route_generation.pool import MasterState
from spmcm.solver.route_generation.pricing import lane_prices
from spmcm.solver.route_generation.search import impact_master


class ImpactOptimum(NamedTuple):
    """What is sent in one impact, and what one more unit of each lane or store would save."""

    shipments: Shipments
    lane_prices: Vector
    stock_prices: Vector


class Resolver(ABC):
    """Remembers where `solve` ended."""

    def __init__(self, method: Method) -> None:
        self._method, self._instance = method, method.instance

    @abstractmethod
    def solve(self, stock: Vector) -> Iterator[ImpactOptimum]:
        """Every impact in turn."""

    @abstractmethod
    def solve_again(
        self, changed: Instance, stock: Vector, impacts: Sequence[int]
    ) -> Iterator[Shipments]:
        """These impacts in turn, for an instance with the same network."""


def resolver_for(instance: Instance) -> Resolver:
    """The one that goes with the instance's method."""
    method = method_for(instance)
    if isinstance(method, RouteGeneration):
        return _FromRoutes(method)
    return _FromBasis(method) if isinstance(method, PrimalDualHybridGradient) else _Afresh(method)


class _Afresh(Resolver):
    def solve(self, stock: Vector) -> Iterator[ImpactOptimum]:
        prices, impacts = self._method.dual_prices(stock), range(len(self._instance.impacts))
        later = self.solve_again(self._instance, stock, impacts)
        return map(ImpactOptimum, later, prices.capacity, prices.stock)

    def solve_again(
        self, changed: Instance, stock: Vector, impacts: Sequence[int]
    ) -> Iterator[Shipments]:
        for impact in impacts:
            alone = type(self._method)(changed.foreseen(impact), self._method.deadline)
            yield alone.recourse((), stock).impacts[changed.impacts[impact]].shipments


class _FromBasis(Resolver):
    def solve(self, stock: Vector) -> Iterator[ImpactOptimum]:
        instance, compact = self._instance, compact_of(self._instance.stage)
        iterate = Iterate(split_of(instance), warm_start.recall(instance, Snapshot))
        iterate.settle(stock, STEPS_BEFORE_SIMPLEX, None)
        near = zip(*iterate.snapshot().later, strict=True)
        items = [(impact, stock, PrimalDual(*point)) for impact, point in enumerate(near)]
        self._bases: list[Guess] = []
        for best, basis in each(_exact_basis, instance, items, UNLIMITED):
            self._bases.append(basis)
            [tolls] = compact.tolls(best.duals[np.newaxis], best.program.cost)
            yield ImpactOptimum(self._shipments(best), tolls, best.duals[compact.stock_rows])

    def solve_again(
        self, changed: Instance, stock: Vector, impacts: Sequence[int]
    ) -> Iterator[Shipments]:
        items = [(impact, stock, self._bases[impact]) for impact in impacts]
        for best, _basis in each(_exact_basis, changed, items, UNLIMITED):
            yield self._shipments(best)

    def _shipments(self, optimum: Solution) -> Shipments:
        stage = self._instance.stage
        return shipments_of(stage, compact_of(stage).expanded(optimum.values))


def _exact_basis(
    instance: Instance, item: tuple[int, Vector, PrimalDual | Guess], _controls: Controls
) -> tuple[Solution, Guess]:
    impact, stock, start = item
    program = second_of(instance, impact, stock)
    if isinstance(start, PrimalDual):
        start = guess_near(start, program, compact_of(instance.stage).graph)
    solver = GrowingSolver(program)
    best = solver.solve_from(program, start)
    columns = np.where((best.values >= program.upper) & (program.upper > 0), AT_UPPER, AT_LOWER)
    rows = np.full(len(best.duals), AT_UPPER)
    basic_columns, basic_rows = solver.basic()
    columns[basic_columns] = rows[basic_rows] = BASIC
    # A closed lane may pay once it is open. Until the basis fits again, it is made dear enough.
    gains = np.minimum(best.reduced_costs, 0) * (columns == AT_LOWER)
    return best, Guess(columns, rows, program.cost - gains)


class _FromRoutes(Resolver):
    def solve(self, stock: Vector) -> Iterator[ImpactOptimum]:
        items = [(impact, stock, None) for impact in range(len(self._instance.impacts))]
        self._states: list[MasterState] = []
        for master in each(_exact_master, self._instance, items, UNLIMITED):
            self._states.append(master.state())
            stock_prices = master.store_prices[0, master.stores.departures]
            yield ImpactOptimum(_sent_by(master), lane_prices(master), stock_prices)

    def solve_again(
        self, changed: Instance, stock: Vector, impacts: Sequence[int]
    ) -> Iterator[Shipments]:
        items = [(impact, stock, self._states[impact]) for impact in impacts]
        return map(_sent_by, each(_exact_master, changed, items, UNLIMITED))


def _exact_master(
    instance: Instance, item: tuple[int, Vector, MasterState | None], _controls: Controls
) -> Master:
    return impact_master(instance, *item, None)


def _sent_by(master: Master) -> Shipments:
    return shipments_of(master.graph.stage, master.flows().toarray()[0])
