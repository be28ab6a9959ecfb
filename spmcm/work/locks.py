"""What the locks and next rounds of a stored what-if mean today. No screen makes new ones."""

from dataclasses import replace

from spmcm.cache import LRUCache
from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW
from spmcm.work.timetables import TimetableInputs
from spmcm.work.whatif import Lock, NextRound, Reset, WhatIf

# Ends the source of a report that was copied from an operation, in every language.
FROM_LOG = " (log)"

_cases_when_locked = LRUCache(8)


def responding_to(whatif: WhatIf, shown: str) -> str | None:
    """The earthquake whose real response the what-if holds, or None if it is only a trial.

    That is one with a lock or a next round, and by preference the one that is `shown`. Field
    reports hold in every earthquake, so with only those it is the one shown.
    """
    if whatif.case.log:
        return None
    rounds: list[str] = []
    for step in whatif.steps[: whatif.position]:
        if isinstance(step, Reset):
            rounds.clear()
        elif isinstance(step, NextRound) and step.earthquake in whatif.case.earthquake:
            rounds.append(step.earthquake)
    if begun := list(whatif.situation.sent) or rounds:
        return shown if shown in begun else begun[-1]
    # A copy of an operation has used some stock already, and would use it again from the start.
    sources = [report.source for report in whatif.case.reports]
    return shown if sources and not any(s.endswith(FROM_LOG) for s in sources) else None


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
