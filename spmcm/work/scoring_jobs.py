"""A large case's debrief, worked out once in the background for all the screens that wait."""

import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import count
from typing import Literal

from spmcm.exercise.debrief import review
from spmcm.exercise.progress import ScoringProgress
from spmcm.exercise.state import Exercise, Phase
from spmcm.model.settings import Controls
from spmcm.solver.solve import is_small
from spmcm.work.exercises import SavedExercise
from spmcm.work.jobs import JOBS, Job, QueueFull

_starting = threading.Lock()
# Every screen asks about once a second.
_is_small = lru_cache(maxsize=8)(is_small)


@dataclass(frozen=True)
class Scoring:
    """The state of a debrief whose scores are not ready, and the share of the work done."""

    state: Literal["running", "stopped", "failed"]
    share: float = 0.0


def scoring_of(saved: SavedExercise) -> Scoring | None:
    """How far a debrief's scoring has come, or None if there is nothing to wait for.

    The first to ask starts the work.
    """
    if saved.exercise.phase != Phase.DEBRIEF or _is_small(saved.exercise.case):
        return None
    job = _job(saved) or start(saved)
    if job is None:
        return Scoring("running")
    if job.result:
        return None
    if job.cancel.is_set():
        return Scoring("stopped")
    # Each new figure redraws every screen, so it moves in steps of 5%.
    return Scoring("failed") if job.error else Scoring("running", int(20 * (job.share or 0)) / 20)


def start(saved: SavedExercise) -> Job | None:
    """Begin scoring, unless it is under way or done. None while the server's queue is full."""
    with _starting, suppress(QueueFull):
        job = _job(saved)
        if job and not job.cancel.is_set() and not job.error:
            return job
        return JOBS.submit((saved.id, "debrief"), None, partial(_prepare, saved.exercise))
    return None


def stop(saved: SavedExercise) -> None:
    """Cancel the scoring, if any. It stays stopped until `start` is called."""
    if job := _job(saved):
        job.cancel.set()


def _job(saved: SavedExercise) -> Job | None:
    return JOBS.find((saved.id, "debrief"))


def _prepare(exercise: Exercise, job: Job) -> bool:
    done, total = count(1), review.count_debrief_steps(exercise)
    pace = ScoringProgress(Controls(cancel=job.cancel), lambda: job.step(next(done), total))
    review.precompute_debrief(exercise, pace)
    return True
