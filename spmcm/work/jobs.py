"""Long computations in the background, on a bounded queue."""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from spmcm import i18n
from spmcm.cache import LRUCache
from spmcm.model.settings import Controls, Progress

_log = logging.getLogger(__name__)

# Long enough to reload a page, or for a dropped connection to come back.
GRACE_SECONDS = 10.0


class Cancelled(Exception):
    """Raised inside a job that has nothing to show for being stopped."""


class QueueFull(Exception):
    """The server has as many jobs running and waiting as it takes."""


@dataclass(eq=False)
class Job:
    """One computation: its progress, its result or error, and the means to cancel it."""

    key: Hashable = None
    cancel: threading.Event = field(default_factory=threading.Event)
    # The solver's progress, oldest first.
    history: list[Progress] = field(default_factory=list)
    # The share done, for work that comes in countable steps.
    share: float | None = None
    _steps: tuple[int, int] = (0, 1)
    started_at: float | None = None
    finished: threading.Event = field(default_factory=threading.Event)
    result: Any = None
    error: Exception | None = None
    # For each one who has asked after it, a way to tell whether they are still there.
    waiters: dict[Hashable, Callable[[], bool]] = field(default_factory=dict)
    abandoned: bool = False

    @contextmanager
    def running(self) -> Iterator[None]:
        """Wrap the work in this. Meanwhile the job is cancelled if all who waited have left."""
        self.started_at, ended = time.monotonic(), threading.Event()
        threading.Thread(target=self._stop_if_abandoned, args=(ended,), daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    def _stop_if_abandoned(self, ended: threading.Event) -> None:
        last_wanted = time.monotonic()
        while not ended.wait(GRACE_SECONDS / 10):
            if not self.waiters or any(is_there() for is_there in list(self.waiters.values())):
                last_wanted = time.monotonic()
            elif time.monotonic() - last_wanted >= GRACE_SECONDS:
                self.abandoned = True
                self.cancel.set()
                return

    @property
    def controls(self) -> Controls:
        """The controls that make a solve send its progress here, and stop when cancelled."""
        return Controls(on_progress=self._record, cancel=self.cancel)

    def _record(self, progress: Progress) -> None:
        # Thinning keeps a long solve's history small and its shape the same.
        kept = self.history[::2] if len(self.history) >= 400 else self.history
        self.history = [*kept, progress]
        if progress.studied is not None:
            done, total = self._steps
            self.share = (done + progress.studied) / total

    def step(self, done: int, total: int) -> None:
        """Record that `done` of `total` steps are done. Raises Cancelled if the job was."""
        self._steps = done, max(1, total)
        self.share = done / self._steps[1]
        if self.cancel.is_set():
            raise Cancelled


class JobQueue:
    """Runs jobs on a few threads. A slot holds one job; a new job in it cancels the last."""

    def __init__(self, workers: int = 3, waiting: int = 9, remembered: int = 24) -> None:
        self._pool = ThreadPoolExecutor(workers, thread_name_prefix="spmcm-job")
        self._most = workers + waiting
        self._unfinished: dict[Hashable, Job] = {}
        self._finished = LRUCache(remembered)
        self._lock = threading.Lock()

    def find(self, slot: Hashable) -> Job | None:
        """The slot's job, waiting, running or lately finished. None if it has none."""
        with self._lock:
            job: Job | None = self._unfinished.get(slot) or self._finished.get(slot)
        return job

    def submit(self, slot: Hashable, key: Hashable, work: Callable[[Job], object]) -> Job:
        """Queue the work, which runs in the caller's language. Raises QueueFull.

        `key` stands for its inputs, so that whoever finds the job can tell whether it is still
        wanted.
        """
        job = Job(key)
        with self._lock:
            if slot in self._unfinished:
                self._unfinished[slot].cancel.set()
            elif len(self._unfinished) >= self._most:
                raise QueueFull
            self._unfinished[slot] = job
        self._pool.submit(self._run, slot, job, work, i18n.language())
        return job

    def cancel_all(self) -> None:
        """Ask every job that is running or waiting to stop. This does not wait for them."""
        with self._lock:
            for job in self._unfinished.values():
                job.cancel.set()

    def _run(self, slot: Hashable, job: Job, work: Callable[[Job], object], language: str) -> None:
        try:
            if not job.cancel.is_set():
                with job.running(), i18n.speaking(language):
                    job.result = work(job)
        except Exception as error:
            if not job.cancel.is_set():
                _log.exception("A background job failed")
                job.error = error
        with self._lock:
            if self._unfinished.get(slot) is job:
                del self._unfinished[slot]
                # Whoever comes back did not cancel it, and should find the slot free.
                self._finished.put(slot, None if job.abandoned else job)
        job.finished.set()


JOBS = JobQueue()
