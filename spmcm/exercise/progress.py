"""Progress and Cancel for the many solves of a debrief."""

from collections.abc import Callable
from dataclasses import dataclass, field

from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver.highs import Interrupted


@dataclass(frozen=True)
class ScoringProgress:
    """Carries a debrief's Cancel to its solves, and their progress back.

    All instances are equal, so that a cache ignores them: none changes a result.
    """

    controls: Controls = field(default=UNLIMITED, compare=False)
    on_step: Callable[[], None] = field(default=lambda: None, compare=False)

    def check(self) -> None:
        """Call after a solve. One that was stopped gives its best so far, which is no score."""
        if self.controls.cancelled:
            raise Interrupted

    def step(self) -> None:
        """Report that one more piece of the work is done.

        Raises Interrupted if it was cancelled.
        """
        self.check()
        self.on_step()


NO_PROGRESS = ScoringProgress()
