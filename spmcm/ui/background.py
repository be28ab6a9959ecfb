"""Caches of slow results, and the background jobs that compute them for large cases."""

import math
import time
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from functools import partial
from typing import TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from spmcm import i18n
from spmcm.cache import EqualityKey, LRUCache
from spmcm.case.case import Case
from spmcm.errors import CaseError, SolverError
from spmcm.i18n import _
from spmcm.solver.solve import is_small
from spmcm.ui.frame.visitor import visitor
from spmcm.ui.widgets.text import plain
from spmcm.work.jobs import JOBS, Job, QueueFull

T = TypeVar("T")

# Keys hold every input, so visitors can share results without seeing each other's work.
_quick_results = LRUCache(400)
_background_results = LRUCache(12)


def cached_result(key: Hashable) -> object:
    """The result that was computed under this key, by any visitor; None if there is none."""
    found = _background_results.get(key)
    return _quick_results.get(key) if found is None else found


def compute_now(key: Hashable, work: Callable[[Job], T], doing: str = "") -> T:
    """Return the cached result, or compute it in this visitor's thread, outside the queue."""

    def run() -> T:
        job = _register_waiter(Job())
        try:
            with job.running(), st.spinner(doing) if doing else nullcontext():
                return work(job)
        finally:
            # An abandoned job was cut short, so its result must not be cached.
            if job.abandoned:
                st.stop()

    return _quick_results.get_or_compute(key, run)


def start(slot: str, key: Hashable, work: Callable[[Job], object]) -> None:
    """Queue the work, cancelling any other job of this visitor's in the slot."""

    def work_and_cache(job: Job) -> object:
        result = work(job)
        # The result of a cancelled job is incomplete, so other visitors must not get it.
        if not job.cancel.is_set():
            _background_results.put(key, result)
        return result

    running = job_for(slot, key)
    if running and not running.finished.is_set():
        return
    try:
        _register_waiter(JOBS.submit((visitor(), slot), key, work_and_cache))
    except QueueFull:
        st.warning(_("The server is busy with other long solves. Try again in a few minutes."))


def job_for(slot: str, key: Hashable) -> Job | None:
    """This visitor's job in the slot, if it is computing the result with this key."""
    job = JOBS.find((visitor(), slot))
    return _register_waiter(job) if job and job.key == key else None


def _register_waiter(job: Job) -> Job:
    """Keep the job alive for as long as this tab is open, on whichever page."""
    context = get_script_run_ctx()
    if context and runtime.exists():
        tab = context.session_id
        job.waiters[tab] = partial(runtime.get_instance().is_active_session, tab)
    return job


def compute(
    slot: str, key: Hashable, work: Callable[[Job], T], *, case: Case, action: str, doing: str
) -> T | None:
    """Return the result of `work`: at once for a small case, and else as `compute_on_request`.

    Args:
        slot: Names the job. A visitor has one job in each slot.
        key: Holds every input, since all visitors share the cache.
        action: The label of the button that starts the work.
        doing: The text beside the spinner or the progress bar.
    """
    if not is_small(case):
        return compute_on_request(slot, key, work, action=action, doing=doing)
    return compute_now(key, work, doing)


def compute_on_request(
    slot: str, key: Hashable, work: Callable[[Job], T], *, action: str, doing: str, wait: str = ""
) -> T | None:
    """Return the cached result, or None after drawing a start button or the progress.

    `wait` says how long it may take, if not minutes. The other arguments are as in `compute`.
    """
    result: T | None = _background_results.get(key)
    if result is not None:
        return result
    job = job_for(slot, key)
    if job and not job.finished.is_set():
        watch(job, doing)
        return None
    if job:
        show_failure(job)
    if not (job and job.result):
        minutes = _("This case is large, so this may take minutes. You can go on working.")
        st.caption(wait or minutes)
    if st.button(action, key=f"start-{slot}", type="primary"):
        start(slot, key, work)
        if job_for(slot, key) is not job:
            st.rerun()
    return job.result if job else None


def show_failure(job: Job) -> None:
    """Say why the job failed. Draws nothing if it did not."""
    if isinstance(job.error, SolverError | CaseError):
        st.error(plain(job.error))
    elif job.error:
        st.error(_("The computation failed. The window that started spmcm has the details."))


@st.fragment(run_every=1.0)
def watch(job: Job, doing: str) -> None:
    """Draw a job's progress and its Cancel button, and redraw only those until it ends."""
    if job.finished.is_set():
        st.rerun()
    history = [progress for progress in job.history if progress.gap is not None]
    if job.started_at is None:
        status = _("Waiting for other long solves to finish.")
    else:
        status = _("{doing} ({seconds} s)").format(
            doing=doing, seconds=i18n.number(time.monotonic() - job.started_at)
        )
    st.progress(_share_done(job), plain(status))
    if history and job.share is None:
        from spmcm.ui.widgets.charts import gap_chart, show_chart

        gap = i18n.proven_gap(history[-1].gap or 0.0)
        st.caption(
            plain(_("The plan so far is within {gap} of the best possible.").format(gap=gap))
        )
        show_chart(gap_chart(history), f"gap-{id(job)}")
    st.button(
        _("Stopping") if job.cancel.is_set() else _("Cancel"),
        key=f"cancel-{id(job)}",
        on_click=job.cancel.set,
        disabled=job.cancel.is_set(),
        help=_("Stop now, and keep the best plan so far.") if job.share is None else None,
    )


def _share_done(job: Job) -> float:
    """Estimate the share done. A solve's gap falls by factors, so its logarithm is used."""
    if job.share is not None:
        return min(1.0, job.share)
    last = job.history[-1] if job.history else None
    if last is None or last.gap is None:
        return 0.0
    target = max(last.target_gap, 1e-6)
    return min(1.0, max(0.0, math.log(max(last.gap, target)) / math.log(target)))


def cached_in_session(slot: str, inputs: object, work: Callable[[], T]) -> T:
    """Return the slot's last result if `inputs` and the language are unchanged, or compute it.

    The cache lives in the visitor's own session, because its results may hold their uploads.
    """

    def compute_boxed() -> tuple[T]:
        # In a tuple, since the cache would take a result of None for a miss.
        with st.spinner(_("Working")):
            return (work(),)

    cache: LRUCache = st.session_state.setdefault(f"session-cache-{slot}", LRUCache(1))
    return cache.get_or_compute(EqualityKey(inputs, i18n.language()), compute_boxed)[0]
