"""Results that may take a while: cached, and for large cases computed in the background."""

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
from spmcm.cache import LRUCache
from spmcm.case.case import Case
from spmcm.errors import CaseError, SolverError
from spmcm.i18n import _
from spmcm.solver.solve import is_small
from spmcm.ui.frame.visitor import visitor
from spmcm.ui.widgets.text import plain
from spmcm.work.jobs import JOBS, Job, QueueFull

T = TypeVar("T")

# Keys hold every input, so visitors can share results without seeing each other's work.
_results = {False: LRUCache(400), True: LRUCache(12)}


def cached(key: Hashable) -> object:
    """The result that was computed under this key, by any visitor; None if there is none."""
    found = _results[True].get(key)
    return _results[False].get(key) if found is None else found


def quick(key: Hashable, work: Callable[[Job], T], doing: str = "") -> T:
    """Compute it in this visitor's own thread, where no queue can hold it up."""
    result: T | None = _results[False].get(key)
    if result is None:
        job = _waited_for(Job())
        try:
            with job.running(), st.spinner(doing) if doing else nullcontext():
                result = work(job)
        finally:
            # Whatever it came to was cut short, and there is no tab to show it in.
            if job.abandoned:
                st.stop()
        _results[False].put(key, result)
    return result


def start(slot: str, key: Hashable, work: Callable[[Job], object]) -> None:
    """Begin in the background, in place of this visitor's earlier job in the slot."""

    def work_and_keep(job: Job) -> object:
        result = work(job)
        # What was cut short is for its owner alone.
        if not job.cancel.is_set():
            _results[True].put(key, result)
        return result

    running = job_for(slot, key)
    if running and not running.finished.is_set():
        return
    try:
        _waited_for(JOBS.submit((visitor(), slot), key, work_and_keep))
    except QueueFull:
        st.warning(_("The server is busy with other long solves. Try again in a few minutes."))


def job_for(slot: str, key: Hashable) -> Job | None:
    """This visitor's job in the slot, if it is computing the result with this key."""
    job = JOBS.find((visitor(), slot))
    return _waited_for(job) if job and job.key == key else None


def _waited_for(job: Job) -> Job:
    """The job goes on for as long as this tab is open, on whichever page."""
    context = get_script_run_ctx()
    if context and runtime.exists():
        tab = context.session_id
        job.waiters[tab] = partial(runtime.get_instance().is_active_session, tab)
    return job


def computed(
    slot: str, key: Hashable, work: Callable[[Job], T], *, case: Case, action: str, doing: str
) -> T | None:
    """The result of work on `case`: at once if that is small, and else `on_request`."""
    if not is_small(case):
        return on_request(slot, key, work, action=action, doing=doing)
    return quick(key, work, doing)


def on_request(
    slot: str, key: Hashable, work: Callable[[Job], T], *, action: str, doing: str, wait: str = ""
) -> T | None:
    """The result, or None while it waits for its `action` button or is under way.

    `wait` says how long it may take, if that is not minutes.
    """
    result: T | None = _results[True].get(key)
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
    """Progress and Cancel. Only this piece of the page is redrawn until the job ends."""
    if job.finished.is_set():
        st.rerun()
    reports = [report for report in job.history if report.gap is not None]
    if job.started_at is None:
        status = _("Waiting for other long solves to finish.")
    else:
        status = _("{doing} ({seconds} s)").format(
            doing=doing, seconds=i18n.number(time.monotonic() - job.started_at)
        )
    st.progress(_share_done(job), plain(status))
    if reports and job.share is None:
        from spmcm.ui.widgets.charts import gap_chart, show_chart

        gap = i18n.proven_gap(reports[-1].gap or 0.0)
        st.caption(
            plain(_("The plan so far is within {gap} of the best possible.").format(gap=gap))
        )
        show_chart(gap_chart(reports), f"gap-{id(job)}")
    st.button(
        _("Stopping") if job.cancel.is_set() else _("Cancel"),
        key=f"cancel-{id(job)}",
        on_click=job.cancel.set,
        disabled=job.cancel.is_set(),
        help=_("Stop now, and keep the best plan so far.") if job.share is None else None,
    )


def _share_done(job: Job) -> float:
    """Gaps fall by factors, so progress is measured on their logarithm."""
    if job.share is not None:
        return min(1.0, job.share)
    last = job.history[-1] if job.history else None
    if last is None or last.gap is None:
        return 0.0
    target = max(last.target_gap, 1e-6)
    return min(1.0, max(0.0, math.log(max(last.gap, target)) / math.log(target)))
