"""Timetables for the dashboard and the exports, made once for each stage."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from spmcm.analysis.figures import stage_shipments
from spmcm.cache import LRUCache
from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.model.plan import Plan, Shipment
from spmcm.solver.solve import is_small
from spmcm.timetable.schedule import make_timetable
from spmcm.timetable.timetable import Timetable
from spmcm.work.whatif import Lock, WhatIf

_timetables = LRUCache(24)
_cases_when_locked = LRUCache(8)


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

    def known_timetable(self) -> Timetable | None:
        """The timetable, if it has been made already."""
        found: Timetable | None = _timetables.get(self.key)
        return found

    def timetable_without_a_wait(self) -> Timetable | None:
        """The timetable, unless the case is heavy and it has yet to be made."""
        return self.timetable() if is_small(self.case) else self.known_timetable()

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


def lock_of(timetable: Timetable) -> Lock:
    """Locks what the timetable carries. The rest of the plan never left, and is planned again."""
    planned = timetable.shipments if timetable.undelivered else None
    return Lock(timetable.earthquake, timetable.carried, planned)


def locked_inputs(whatif: WhatIf, earthquake: str) -> TimetableInputs | None:
    """What is sent now as it stood when it was locked: the drivers hold that timetable."""
    if earthquake in whatif.situation.sent:
        for position in reversed(range(whatif.position)):
            step = whatif.steps[position]
            if isinstance(step, Lock) and step.earthquake == earthquake:
                shipments = step.planned or step.shipments or ()
                return TimetableInputs(
                    _case_before(whatif, position), earthquake, SEND_NOW, shipments
                )
    return None


def _case_before(whatif: WhatIf, position: int) -> Case:
    """Return the case after the first `position` steps. Replaying is slow, so it is cached."""
    key = id(whatif.base), *map(id, whatif.steps[:position])
    # The entry holds the what-if too, so that no other object can come by these ids.
    return _cases_when_locked.get_or_compute(
        key, lambda: (whatif, replace(whatif, position=position).case)
    )[1]
