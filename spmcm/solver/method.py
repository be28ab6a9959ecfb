"""The interface of every solution method. `choice.py` picks one for each case."""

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
    """The second stage's dual prices: what one more unit would save, with a row for each impact."""

    # By lane, and by stock point.
    capacity: Vector
    stock: Vector


class ImpactOptimum(NamedTuple):
    """One impact's optimal shipments, and the dual prices of its lanes and its opening stock."""

    shipments: Shipments
    lane_prices: Vector
    stock_prices: Vector


class AveragePlan(NamedTuple):
    """The expected-value problem's optimal cost, and its optimal first stage that costs least."""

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
        """The signal that interrupts this method's solvers. A quick method has none."""
        return None if self.quick else self.deadline

    @property
    def task_controls(self) -> Controls:
        """The controls for the tasks that this solve hands to an executor."""
        asked = self.deadline.controls
        return Controls(asked.gap, scheduler=asked.scheduler, cancel=self.stop)

    @abstractmethod
    def plan(self) -> Plan:
        """Solve the two-stage problem. If stopped, return the best plan so far."""

    @abstractmethod
    def recourse(self, sent: Shipments, stock: Vector) -> Plan:
        """Solve the recourse problem: each impact's best shipments from what `sent` leaves."""

    # The rest raise Interrupted if they are stopped.

    @abstractmethod
    def dual_prices(self, stock: Vector) -> DualPrices:
        """The dual prices of the recourse problem that opens with this stock."""

    def impact_optima(self, stock: Vector) -> Iterator[ImpactOptimum]:
        """Solve each impact exactly for this stock. A method may keep the bases to start from."""
        prices, impacts = self.dual_prices(stock), range(len(self.instance.impacts))
        later = self.impacts_again(self.instance, stock, impacts)
        return map(ImpactOptimum, later, prices.capacity, prices.stock)

    def impacts_again(
        self, changed: Instance, stock: Vector, impacts: Sequence[int]
    ) -> Iterator[Shipments]:
        """Solve these impacts with the `changed` figures, after `impact_optima`.

        The network must be the same, so that a method can start from the bases that it kept.
        """
        for impact in impacts:
            alone = type(self)(changed.foreseen(impact), self.deadline)
            yield alone.recourse((), stock).impacts[changed.impacts[impact]].shipments

    @abstractmethod
    def foreseen_outcomes(self) -> Iterator[Outcome]:
        """Solve the wait-and-see problem of each impact exactly, as if it were certain."""

    @abstractmethod
    def foreseen_first_stage(self, survival: Vector) -> Shipments:
        """The optimal first stage of an instance with one impact.

        `survival` is the share of each stock point's stock that reaches the second stage.
        """

    @abstractmethod
    def average_plan(self) -> AveragePlan:
        """Solve the expected-value problem exactly, in which the mean impact is certain."""

    @abstractmethod
    def best_average_plan(self) -> Plan:
        """Of all the optimal plans for the mean impact, the one that does best over the impacts."""
