"""What every method of solving can do. `choice.method_for` picks one by the case."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from spmcm.model.accounts import Shipments
from spmcm.model.instance import Instance
from spmcm.model.plan import Outcome, Plan
from spmcm.model.program import Vector
from spmcm.model.settings import Controls, Signal
from spmcm.solver.tracker import Deadline


@dataclass(frozen=True, eq=False)
class DualPrices:
    """What one more unit would save after the damage reports. Each has a row for each impact."""

    # By lane, and by store.
    capacity: Vector
    stock: Vector


class ImpactOptimum(NamedTuple):
    """What is sent in one impact, and what one more unit of each lane or store would save."""

    shipments: Shipments
    lane_prices: Vector
    stock_prices: Vector


class AveragePlan(NamedTuple):
    """The optimum if the mean impact were certain, and the way to it that sends the least now."""

    cost: float
    sent: Shipments


class Method(ABC):
    """One way to solve one instance. The time limit runs from when it is made."""

    # Whether every answer is exact and comes at once, whatever the controls say.
    quick: ClassVar[bool] = False

    def __init__(self, instance: Instance, deadline: Deadline) -> None:
        self.instance, self.deadline = instance, deadline

    @property
    def stop(self) -> Signal | None:
        """What a solver should heed. A quick method is never stopped."""
        return None if self.quick else self.deadline

    @property
    def task_controls(self) -> Controls:
        """For the tasks that this solve hands to an executor."""
        asked = self.deadline.controls
        return Controls(asked.gap, scheduler=asked.scheduler, cancel=self.stop)

    @abstractmethod
    def plan(self) -> Plan:
        """The best plan or, if stopped, the best so far."""

    @abstractmethod
    def recourse(self, sent: Shipments, stock: Vector) -> Plan:
        """The plan that has sent this, opens with this stock, and does its best in every impact."""

    # The rest raise Interrupted if they are stopped.

    @abstractmethod
    def dual_prices(self, stock: Vector) -> DualPrices:
        """Of the second stage that opens with this stock."""

    def impact_optima(self, stock: Vector) -> Iterator[ImpactOptimum]:
        """Every impact in turn, solved exactly for this stock. A method may note where it ended."""
        prices, impacts = self.dual_prices(stock), range(len(self.instance.impacts))
        later = self.impacts_again(self.instance, stock, impacts)
        return map(ImpactOptimum, later, prices.capacity, prices.stock)

    def impacts_again(
        self, changed: Instance, stock: Vector, impacts: Sequence[int]
    ) -> Iterator[Shipments]:
        """After `impact_optima`: these impacts in turn, with other figures on the same network."""
        for impact in impacts:
            alone = type(self)(changed.foreseen(impact), self.deadline)
            yield alone.recourse((), stock).impacts[changed.impacts[impact]].shipments

    @abstractmethod
    def foreseen_outcomes(self) -> Iterator[Outcome]:
        """For each impact, its exact optimum had it been certain: wait and see."""

    @abstractmethod
    def foreseen_first_stage(self, kept: Vector) -> Shipments:
        """The exact best for an instance with one impact, if only `kept` of each stock survives."""

    @abstractmethod
    def average_plan(self) -> AveragePlan:
        """The expected-value problem, solved exactly."""

    @abstractmethod
    def best_average_plan(self) -> Plan:
        """Of all the optimal plans for the mean impact, the one that does best over the impacts."""
