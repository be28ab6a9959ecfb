"""The damage reports, road by road."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from spmcm.case.case import Case
from spmcm.case.scenario import Scenarios
from spmcm.exercise import timing
from spmcm.exercise.information_state import case_as_known
from spmcm.exercise.state import Exercise, Phase

# The reports come in so many bulletins. Each one redraws every screen in the room.
BULLETINS = 8
_SECONDS_A_BULLETIN = 2.0
# A smaller change than this share is no news.
_NOTICED = 0.1


@dataclass(frozen=True)
class RoadReport:
    """A road or flight that is cut, or carries more or less than it was taken to."""

    arc: str
    before: float
    after: float


@dataclass(frozen=True)
class Damage:
    """The reports that have come in, the worst first, and those still on their way."""

    reported: tuple[RoadReport, ...] = ()
    awaited: tuple[RoadReport, ...] = ()


def bulletins_out(exercise: Exercise) -> int:
    """How many bulletins of the damage reports have come in. One comes every two seconds."""
    if exercise.phase != Phase.REPORTS:
        return 0 if exercise.phase < Phase.REPORTS else BULLETINS
    began = next(event.at for event in reversed(exercise.events) if event.kind == "phase")
    seconds = max(0.0, timing.now() - datetime.fromisoformat(began).timestamp())
    return min(BULLETINS, 1 + int(seconds / _SECONDS_A_BULLETIN))


def damage_of(exercise: Exercise, bulletins: int) -> Damage:
    """The true impact's road reports, split by whether so many bulletins have told them."""
    if exercise.phase < Phase.REPORTS:
        return Damage()
    case = case_as_known(exercise, len(exercise.effects))
    reports = _road_reports(case, exercise.earthquake, exercise.truth)
    count = math.ceil(len(reports) * bulletins / BULLETINS)
    return Damage(reports[:count], reports[count:])


@lru_cache(maxsize=8)
def _road_reports(case: Case, earthquake: str, truth: str) -> tuple[RoadReport, ...]:
    scenarios = Scenarios(case, earthquake)
    before, after = scenarios.capacity(), scenarios.capacity(truth)
    changed = (
        RoadReport(arc, before[arc], after[arc])
        for arc in before
        if not math.isclose(before[arc], after[arc], rel_tol=_NOTICED)
        or (not after[arc] and case.arc[arc].capacity)
    )
    return tuple(sorted(changed, key=lambda road: (road.after > 0, road.after - road.before)))
