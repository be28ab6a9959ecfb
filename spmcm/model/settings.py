"""What a solve minimises, and when it may stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _

FAIRNESS_SLICES = 10
MAX_FAIRNESS = 1000
# Where a large case stops unless told otherwise.
DEFAULT_GAP = 0.001
# Unavoidable shortage can so fill the cost that the gap would hide bad routes. By default, what a
# plan may lose is therefore also held to this share of its transport cost.
TRANSPORT_GAP = 0.01


@dataclass(frozen=True)
class Preferences:
    """How much an even spread of shortage and the worst outcomes count, beside cost.

    `spmcm.solve` explains each. In docs/model.md they are f, w and t.
    """

    fairness: float = 0.0
    risk: float = 0.0
    tail: float = 0.1

    def __post_init__(self) -> None:
        _require(
            ("fairness", self.fairness, 0 <= self.fairness <= MAX_FAIRNESS, "0 ≤ f ≤ 1000"),
            ("risk", self.risk, 0 <= self.risk <= 1, "0 ≤ w ≤ 1"),
            ("tail", self.tail, 0 < self.tail <= 1, "0 < t ≤ 1"),
        )

    @property
    def plain(self) -> bool:
        """Whether the objective is just the expected cost, with no fairness and no risk."""
        return not self.fairness and not self.risk


@dataclass(frozen=True)
class Progress:
    """The state of a running solve. `best` and `gap` are None until there is a plan."""

    earthquake: str
    seconds: float
    best: float | None = None
    gap: float | None = None
    # The gap at which the solve will stop.
    target_gap: float = 0.0
    # Once a study has its plan: the share of the further solves that is done.
    studied: float | None = None


class Signal(Protocol):
    """A request to stop, such as a threading.Event."""

    def is_set(self) -> bool:
        """Whether the stop has been asked for."""


@dataclass(frozen=True)
class Controls:
    """When a solve may stop, where it runs and whom it tells. `spmcm.solve` explains each.

    With no `gap`, small cases are exact and large ones stop at a default gap.
    """

    gap: float | None = None
    time_limit: float | None = None
    scheduler: str | None = None
    on_progress: Callable[[Progress], None] | None = None
    cancel: Signal | None = None

    def __post_init__(self) -> None:
        gap, limit = self.gap, self.time_limit
        _require(
            ("gap", gap, gap is None or 0 <= gap < 1, "0 ≤ gap < 1"),
            ("time limit", limit, limit is None or 0 < limit < math.inf, "0 < seconds"),
        )

    @property
    def target_gap(self) -> float:
        """The gap at which a method that is not exact may stop."""
        return DEFAULT_GAP if self.gap is None else self.gap

    @property
    def cancelled(self) -> bool:
        """Whether someone has asked the solve to stop."""
        return self.cancel is not None and self.cancel.is_set()


def _require(*conditions: tuple[str, float | None, bool, str]) -> None:
    problems = [
        Problem(
            _("This is out of range."),
            _("Choose a number with {rule}.").format(rule=rule),
            table=name,
            value=str(value),
            code="out of range",
        )
        for name, value, holds, rule in conditions
        if not holds
    ]
    if problems:
        raise CaseError(problems)


PLAIN = Preferences()
UNLIMITED = Controls()
