"""The executor on Dask distributed. Imported only when a scheduler is named."""

import pickle
import time
import uuid
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple, replace
from functools import cached_property
from importlib.util import find_spec
from typing import Any

from distributed import Client, Event, KilledWorker, WorkerPlugin, get_worker
from distributed.client import FutureCancelledError
from distributed.comm.addressing import get_address_host_port

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _, language, speaking
from spmcm.model.settings import Controls, Progress
from spmcm.solver.tasks import ClusterError, Item, Output, Task

# Seconds to wait for a scheduler to answer, and for a cluster with no worker to get one.
CONNECT_SECONDS = 10.0
WORKER_SECONDS = 30.0
_POLL_SECONDS = 0.2


class _SharedDataPlugin(WorkerPlugin):
    """Carries the tasks' shared data. Dask sends a plugin once to each worker, even a late one."""

    def __init__(self, shared: object) -> None:
        self._pickled = pickle.dumps(shared)

    @cached_property
    def value(self) -> Any:
        return pickle.loads(self._pickled)


class _RemoteSignal:
    """A stop signal held by the scheduler, which is polled only a few times a second."""

    def __init__(self, name: str, is_set: bool) -> None:
        self._event, self._is_set, self._asked = Event(name), is_set, time.monotonic()

    def is_set(self) -> bool:
        if not self._is_set and time.monotonic() - self._asked > _POLL_SECONDS:
            self._is_set, self._asked = self._event.is_set(), time.monotonic()
        return self._is_set


def _run_task(name: str, stop: str, payload: bytes) -> Any:
    task, item, controls, wants_progress, code = pickle.loads(payload)
    worker = get_worker()

    def notify(progress: Progress) -> None:
        worker.log_event(name, astuple(progress))

    cancel = _RemoteSignal(stop, Event(stop).is_set())
    controls = replace(controls, cancel=cancel, on_progress=notify if wants_progress else None)
    plugin: Any = worker.plugins[name]
    with speaking(code):
        return task(plugin.value, item, controls)


class ClusterExecutor:
    """An executor whose tasks run on a Dask cluster's workers."""

    def __init__(self, client: Client, name: str) -> None:
        self._client, self._name = client, name

    @property
    def width(self) -> int:
        return max(1, len(self._slots()))

    def _slots(self) -> list[str]:
        threads = sorted(self._client.nthreads().items())
        return [worker for worker, count in threads for _thread in range(count)]

    def map(
        self, task: Task[Item, Output], items: Sequence[Item], controls: Controls
    ) -> Generator[Output, None, None]:
        client, slots, notify = self._client, self._slots(), controls.on_progress
        if notify:
            client.subscribe_topic(self._name, lambda event: notify(Progress(*event[1])))
        stop = Event(f"{self._name}-{uuid.uuid4().hex}", client)
        plain = Controls(controls.gap, controls.time_limit)
        futures = [
            client.submit(
                _run_task,
                self._name,
                stop.name,
                # As bytes, or Dask would search every item for tasks of its own.
                pickle.dumps((task, item, plain, notify is not None, language())),
                pure=False,
                # The same item goes back to the worker that holds its bases, if that is free.
                workers=slots[index % len(slots)] if slots else None,
                allow_other_workers=bool(slots),
            )
            for index, item in enumerate(items)
        ]
        try:
            while futures:
                answer = self._await_result(futures[0], stop, controls)
                del futures[0]
                yield answer
        finally:
            if futures and client.status == "running":
                stop.set()
                client.cancel(futures)

    def _await_result(self, future: Any, stop: Event, controls: Controls) -> Any:
        last_had_workers = time.monotonic()
        while True:
            if controls.cancelled:
                stop.set()
            with suppress(TimeoutError):
                return future.result(_POLL_SECONDS)
            if self._slots():
                last_had_workers = time.monotonic()
            elif controls.cancelled or time.monotonic() - last_had_workers > WORKER_SECONDS:
                raise ClusterError(_("The cluster has no workers. Start one with: dask worker"))


def _require_spmcm(client: Client, scheduler: str) -> None:
    def has_it() -> bool:
        return find_spec("spmcm") is not None

    found = client.run(has_it, on_error="ignore")
    found[scheduler] = client.run_on_scheduler(has_it)
    if lacking := sorted(address for address, has in found.items() if not has):
        message = _("spmcm is not installed at {addresses}. Install it there and restart Dask.")
        raise ClusterError(message.format(addresses=", ".join(lacking)))


@contextmanager
def connect(shared: object, scheduler: str) -> Iterator[ClusterExecutor]:
    """Reach the scheduler, and leave `shared` with every worker until the block ends."""
    try:
        # A client made with a malformed address hangs when it is collected.
        get_address_host_port(scheduler)
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = _("Give the address that dask scheduler prints, such as tcp://127.0.0.1:8786.")
        cause = _("No Dask scheduler answers at this address.")
        raise CaseError(
            Problem(cause, remedy, "scheduler", value=scheduler, code="no scheduler")
        ) from error
    name = f"spmcm-{uuid.uuid4().hex}"
    with client:
        _require_spmcm(client, scheduler)
        try:
            # A worker that has just died cannot answer; one that lives and lacks the data fails
            # its first task.
            with suppress(OSError):
                client.register_plugin(_SharedDataPlugin(shared), name=name)
            yield ClusterExecutor(client, name)
        except (KilledWorker, FutureCancelledError, OSError, ImportError) as error:
            message = _("The cluster failed ({reason}). Check its workers, or solve without it.")
            raise ClusterError(message.format(reason=type(error).__name__)) from error
        finally:
            with suppress(Exception):
                client.unregister_worker_plugin(name)
