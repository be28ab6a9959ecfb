"""Run many tasks that share their data, on threads or on a Dask cluster."""

import os
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _, language, speaking
from spmcm.model.settings import Controls
from spmcm.solver.tasks import Executor, Item, Output, Task

# Before Python 3.14, Windows notices Ctrl+C only when a wait ends.
_LONGEST_WAIT_SECONDS = 0.2


@contextmanager
def open_executor(shared: object, scheduler: str | None) -> Iterator[Executor]:
    """Open an executor on threads or, given a scheduler's address, on its cluster."""
    if scheduler is None:
        yield ThreadExecutor(shared)
        return
    try:
        # Dask is an optional extra, and slow to import.
        from spmcm.solver.cluster import connect
    except ImportError as error:
        remedy = _('Install spmcm with its "cluster" extra, or leave the scheduler out.')
        problem = Problem(_("Dask is not installed."), remedy, "scheduler", value=scheduler)
        raise CaseError(problem) from error
    with connect(shared, scheduler) as cluster:
        yield cluster


def map_tasks(
    task: Task[Item, Output], shared: object, items: Sequence[Item], controls: Controls
) -> Iterator[Output]:
    """Run `task(shared, item, controls)` for each item, on the executor that the controls name."""
    with (
        open_executor(shared, controls.scheduler) as executor,
        closing(executor.map(task, items, controls)) as answers,
    ):
        yield from answers


def cores() -> int:
    """The number of processor cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class _CombinedSignal:
    controls: Controls
    abandoned: threading.Event

    def is_set(self) -> bool:
        return self.abandoned.is_set() or self.controls.cancelled


class ThreadExecutor:
    """Runs tasks on threads, which pays because HiGHS and NumPy release the interpreter lock.

    Each `map` has a pool of its own, so one solve never queues behind another.
    """

    def __init__(self, shared: object) -> None:
        self._shared = shared
        self.width = cores()

    def map(
        self, task: Task[Item, Output], items: Sequence[Item], controls: Controls
    ) -> Generator[Output, None, None]:
        abandoned, code = threading.Event(), language()
        inner = replace(controls, scheduler=None, cancel=_CombinedSignal(controls, abandoned))

        def run(item: Item) -> Output:
            with speaking(code):
                return task(self._shared, item, inner)

        if len(items) == 1:
            yield run(items[0])
            return
        pool = ThreadPoolExecutor(self.width, "spmcm")
        try:
            futures = deque(pool.submit(run, item) for item in items)
            while futures:
                if wait([futures[0]], _LONGEST_WAIT_SECONDS).done:
                    yield futures.popleft().result()
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)
