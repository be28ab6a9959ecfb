"""Timetables for the dashboard and the exports, made once for each stage."""

from collections.abc import Callable
from dataclasses import dataclass

from spmcm.analysis.figures import stage_shipments
from spmcm.cache import LRUCache
from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.model.plan import Plan, Shipment
from spmcm.timetable.schedule import make_timetable
from spmcm.timetable.timetable import Timetable

_timetables = LRUCache(24)


@dataclass(frozen=True)
class TimetableInputs:
    """Everything that the timetable of one stage depends on."""

    case: Case
    earthquake: str
    stage: Stage
    shipments: tuple[Shipment, ...]

    @property
    def key(self) -> tuple[object, ...]:
        """A key for caches, equal for stages whose timetables must be the same."""
        return "timetable", self.case.fingerprint, self.earthquake, self.stage, self.shipments

    def timetable(self, on_step: Callable[[int, int], None] | None = None) -> Timetable:
        """The timetable, made now if need be. `on_step` hears the steps done, and their total."""
        return _timetables.get_or_compute(
            self.key,
            lambda: make_timetable(
                self.case, self.earthquake, self.stage, self.shipments, on_step=on_step
            ),
        )


def timetable_inputs(
    case: Case, plan: Plan, stage: Stage, locked: TimetableInputs | None = None
) -> TimetableInputs:
    """Gather the inputs of a stage's timetable. For Send now, `locked` ones take precedence."""
    if locked and stage == SEND_NOW and locked.earthquake == plan.earthquake:
        return locked
    return TimetableInputs(case, plan.earthquake, stage, stage_shipments(plan, stage))
