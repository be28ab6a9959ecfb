"""The deadline, the incumbent's cost and the lower bound of a running solve."""

import math
import time
from dataclasses import dataclass, field

from spmcm.model.settings import TRANSPORT_GAP, Controls, Progress

# A solve that is told to stop has this long to finish its first plan.
GRACE_SECONDS = 2.5


@dataclass(frozen=True)
class Deadline:
    """A stop signal, set once the solve is cancelled or `early` seconds before its time limit."""

    controls: Controls
    started: float = field(default_factory=time.monotonic)
    early: float = 0.0
    # When the cancelling was first noticed.
    _noticed: list[float] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        """The time since the solve started."""
        return time.monotonic() - self.started

    def is_set(self) -> bool:
        limit = self.controls.time_limit
        return self.controls.cancelled or (limit is not None and self.seconds + self.early >= limit)

    def is_past_grace_period(self) -> bool:
        """Whether even a solve that has no plan yet must stop."""
        if self.controls.cancelled and not self._noticed:
            self._noticed.append(self.seconds)
        due = min([*self._noticed, self.controls.time_limit or math.inf])
        return self.seconds >= due + GRACE_SECONDS


class Tracker:
    """Keeps a solve's upper and lower bounds, and says when their gap or the clock ends it."""

    def __init__(self, earthquake: str, deadline: Deadline) -> None:
        self._earthquake, self.deadline = earthquake, deadline
        # The incumbent's cost, with any fairness and risk in it.
        self.best: float | None = None
        self._transport = 0.0
        # No cost is negative.
        self.bound = 0.0

    def offer_incumbent(self, cost: float, transport: float) -> bool:
        """Record a plan's cost, and the part that is transport. Returns whether it is the best."""
        better = self.best is None or cost <= self.best
        if better:
            self.best, self._transport = cost, transport
        return better

    def raise_bound(self, bound: float) -> None:
        """Record a proven lower bound, if it is higher than the one so far."""
        self.bound = max(self.bound, bound)

    @property
    def target(self) -> float:
        """The gap at which the solve ends."""
        return self.target_for(self.best or 0.0, self._transport)

    def target_for(self, cost: float, transport: float) -> float:
        """The gap that would end the solve at a plan of this cost, with this much transport."""
        controls = self.deadline.controls
        if controls.gap is not None or cost <= 0:
            return controls.target_gap
        return min(controls.target_gap, TRANSPORT_GAP * transport / cost)

    @property
    def gap(self) -> float:
        """The relative gap of the incumbent, or 1 while there is none."""
        return 1.0 if self.best is None else self.gap_from(self.best)

    @property
    def reached(self) -> bool:
        """Whether there is a plan within the target."""
        return self.best is not None and self.gap <= self.target

    def gap_from(self, cost: float) -> float:
        """The relative gap (cost − bound) ÷ cost. A difference that is only rounding gives 0."""
        return 1 - self.bound / cost if cost > self.bound * (1 + 1e-12) + 1e-9 else 0.0

    def is_set(self) -> bool:
        """Whether the solve must stop. While there is no plan to show, it has a grace period."""
        return self.deadline.is_set() and (
            self.best is not None or self.deadline.is_past_grace_period()
        )

    def notify_progress(self) -> None:
        """Pass the time, the best cost and the gap to the controls' `on_progress`, if any."""
        if on_progress := self.deadline.controls.on_progress:
            gap = None if self.best is None else self.gap
            seconds = self.deadline.seconds
            on_progress(Progress(self._earthquake, seconds, self.best, gap, self.target))
