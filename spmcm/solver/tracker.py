"""The clock, the best cost and the best bound of a running solve."""

import math
import time
from dataclasses import dataclass, field

from spmcm.model.settings import TRANSPORT_GAP, Controls, Progress

# A solve that is told to stop has this long to finish its first plan.
GRACE_SECONDS = 2.5


@dataclass(frozen=True)
class Deadline:
    """Set once the controls are cancelled, or `early` seconds before their time is up."""

    controls: Controls
    started: float = field(default_factory=time.monotonic)
    early: float = 0.0
    # When the cancelling was first noticed.
    _noticed: list[float] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        """Since the start."""
        return time.monotonic() - self.started

    def is_set(self) -> bool:
        limit = self.controls.time_limit
        return self.controls.cancelled or (limit is not None and self.seconds + self.early >= limit)

    def is_past_grace(self) -> bool:
        """Whether even a solve that has no plan yet must stop."""
        if self.controls.cancelled and not self._noticed:
            self._noticed.append(self.seconds)
        due = min([*self._noticed, self.controls.time_limit or math.inf])
        return self.seconds >= due + GRACE_SECONDS


class Tracker:
    """Knows whether a solve is good enough, and whether it must stop."""

    def __init__(self, earthquake: str, deadline: Deadline) -> None:
        self._earthquake, self.deadline = earthquake, deadline
        # With the preferences in it.
        self.best: float | None = None
        self._transport = 0.0
        # No cost is negative.
        self.bound = 0.0

    def offer(self, cost: float, transport: float) -> bool:
        """Whether a plan with this cost, of which so much is transport, is the best so far."""
        better = self.best is None or cost <= self.best
        if better:
            self.best, self._transport = cost, transport
        return better

    def prove(self, bound: float) -> None:
        """No plan costs less than this."""
        self.bound = max(self.bound, bound)

    @property
    def target(self) -> float:
        """The gap at which the solve ends."""
        controls = self.deadline.controls
        if controls.gap is not None or not self.best:
            return controls.target_gap
        return min(controls.target_gap, TRANSPORT_GAP * self._transport / self.best)

    @property
    def gap(self) -> float:
        """What is proven of the best plan so far; 1 while there is none."""
        return 1.0 if self.best is None else self.gap_from(self.best)

    @property
    def reached(self) -> bool:
        """Whether there is a plan within the target."""
        return self.best is not None and self.gap <= self.target

    def gap_from(self, cost: float) -> float:
        """What is left of a tie after rounding counts as none."""
        return 1 - self.bound / cost if cost > self.bound * (1 + 1e-12) + 1e-9 else 0.0

    def is_set(self) -> bool:
        """The signal to stop. It comes a moment late while there is no plan to show."""
        return self.deadline.is_set() and (self.best is not None or self.deadline.is_past_grace())

    def report(self) -> None:
        """Tell whoever asked for progress how things stand."""
        if on_progress := self.deadline.controls.on_progress:
            gap = None if self.best is None else self.gap
            seconds = self.deadline.seconds
            on_progress(Progress(self._earthquake, seconds, self.best, gap, self.target))
