"""Plans for the open what-if: solved at once when small, in the background when large."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from spmcm.cache import LRUCache
from spmcm.case.stage import Stage
from spmcm.i18n import _
from spmcm.model.plan import Plan
from spmcm.solver.situation import Situation
from spmcm.solver.solve import is_small
from spmcm.ui import background, workspace
from spmcm.ui.widgets.blocked import show_blocked
from spmcm.ui.widgets.inputs import remember, remembered
from spmcm.work.jobs import Job

_SLOT = "plan"
# A large case whose last solve took no longer than this is solved after each edit, too.
_QUICK_SOLVE_SECONDS = 10.0
# So long the page waits for such a solve. Drawing the old plan first would only slow the new one.
_WAIT_SECONDS = 2.5

# By base case.
_solve_seconds = LRUCache(64)


@dataclass(frozen=True)
class Solved:
    """A plan, with the inputs that it was solved for."""

    situation: Situation
    plan: Plan
    # False once the inputs have moved on.
    current: bool = True

    def covers(self, stage: Stage, commodity: str) -> bool:
        """Whether the plan has this stage and commodity. An out-of-date one may lack them."""
        has_stage = not stage or stage in self.plan.impacts
        return has_stage and commodity in self.situation.case.commodity


def plan_key(situation: Situation, earthquake: str) -> tuple[object, ...]:
    """The key under which this plan is cached, and its job is found."""
    return "plan", situation.key(earthquake)


def _solve_task(situation: Situation, earthquake: str) -> Callable[[Job], Plan]:
    base = workspace.whatif().base.fingerprint

    def solve(job: Job) -> Plan:
        began = time.monotonic()
        plan = situation.solve(earthquake, job.controls)
        if not job.cancel.is_set():
            _solve_seconds.put(base, time.monotonic() - began)
        return plan

    return solve


def _solves_quickly() -> bool:
    seconds = _solve_seconds.get(workspace.whatif().base.fingerprint)
    return seconds is not None and seconds <= _QUICK_SOLVE_SECONDS


def plan_for(
    situation: Situation, earthquake: str, slot: str = _SLOT, action: str = ""
) -> Plan | None:
    """Return the plan for exactly these inputs, or None after drawing why there is none yet."""
    if errors := workspace.errors(situation):
        show_blocked(errors, offer_fix=slot == _SLOT)
        return None
    return background.compute(
        slot,
        plan_key(situation, earthquake),
        _solve_task(situation, earthquake),
        case=situation.case,
        action=action or _("Solve"),
        doing=_("Solving"),
    )


def known_plan(situation: Situation, earthquake: str) -> Plan | None:
    """Return the plan if it is cached or the case is small enough to solve now, or else None."""
    key = plan_key(situation, earthquake)
    if is_small(situation.case):
        return background.compute_now(key, _solve_task(situation, earthquake))
    found = background.cached_result(key)
    return found if isinstance(found, Plan) else None


def unedited_plan(earthquake: str) -> Plan | None:
    """Return the base case's plan, from which changes are measured.

    It is the plan that was shown, even if its solve was stopped early.
    """
    base = workspace.whatif().base
    if earthquake not in base.earthquake:
        return None
    case_key, shown = st.session_state.get("unedited-plan", (None, None))
    return (
        shown
        if case_key == (base.fingerprint, earthquake)
        else known_plan(Situation(base), earthquake)
    )


def solves_after_edits() -> bool:
    """Whether Solve after each edit is on. It starts off only where solves are slow."""
    small = is_small(workspace.case())
    return bool(remembered(f"auto-solve-{small}", small or _solves_quickly()))


def solve_controls() -> None:
    """Draw the Solve button, and the switch that solves after each edit."""
    small = is_small(workspace.case())
    st.session_state["auto-solve"] = solves_after_edits()
    st.toggle(
        _("Solve after each edit"),
        key="auto-solve",
        on_change=lambda: remember(f"auto-solve-{small}", st.session_state["auto-solve"]),
    )
    st.button(
        _("Solve"),
        type="primary",
        on_click=remember,
        args=("solve-asked", True),
        disabled=bool(workspace.errors()),
    )


def running_job(earthquake: str) -> Job | None:
    """The background solve of the open what-if's plan, while there is one to watch."""
    job = background.job_for(_SLOT, plan_key(workspace.whatif().situation, earthquake))
    # One that ends while the page is being drawn must still be watched, or its plan never shows.
    return job if job and (job is remembered("awaited") or not job.finished.is_set()) else None


def show_progress(earthquake: str) -> None:
    """Draw the progress of a background solve of this earthquake, if one is running."""
    with st.container():
        if job := running_job(earthquake):
            background.watch(job, _("Solving"))


def latest_plan(earthquake: str) -> Solved | None:
    """The plan to show: the current one if it is there or wanted, else the last one shown."""
    whatif = workspace.whatif()
    situation, asked = whatif.situation, remembered("solve-asked", False)
    remember("solve-asked", False)
    remember("awaited", None)
    shown: dict[tuple[str, str], Solved] = st.session_state.setdefault("plans-shown", {})
    case_key = (whatif.base.fingerprint, earthquake)
    last = shown.get(case_key)
    finished = last and last.plan.status == "optimal"
    if last and finished and last.situation.key(earthquake) == situation.key(earthquake):
        return Solved(situation, last.plan)
    plan = None
    if not workspace.errors():
        plan = _obtain(situation, earthquake, asked, asked or not last or solves_after_edits())
    if plan and situation.key(earthquake) == Situation(whatif.base).key(earthquake):
        st.session_state["unedited-plan"] = case_key, plan
    if plan:
        # Plans of other cases would only take up memory.
        same_case = {other: solved for other, solved in shown.items() if other[0] == case_key[0]}
        st.session_state["plans-shown"] = same_case | {case_key: Solved(situation, plan)}
        return Solved(situation, plan)
    last = last or _last_solvable(earthquake)
    return Solved(last.situation, last.plan, current=False) if last else None


def _obtain(situation: Situation, earthquake: str, asked: bool, wanted: bool) -> Plan | None:
    if is_small(situation.case):
        return known_plan(situation, earthquake) if wanted else None
    if plan := known_plan(situation, earthquake):
        return plan
    key = plan_key(situation, earthquake)
    job = background.job_for(_SLOT, key)
    # A solve that was cancelled or failed starts again only when asked.
    if asked or (wanted and not job):
        background.start(_SLOT, key, _solve_task(situation, earthquake))
        job = background.job_for(_SLOT, key)
        if job and _solves_quickly():
            job.finished.wait(_WAIT_SECONDS)
    if job and not job.finished.is_set():
        remember("awaited", job)
        return None
    if job:
        background.show_failure(job)
    finished: Plan | None = job.result if job else None
    return finished


def _last_solvable(earthquake: str) -> Solved | None:
    """Undo steps until the case can be solved, so that a reload in mid-edit shows a plan."""
    whatif = workspace.whatif()
    while workspace.errors(whatif.situation) and whatif.position:
        whatif = whatif.undone()
    if whatif is workspace.whatif() or earthquake not in whatif.case.earthquake:
        return None
    plan = None if workspace.errors(whatif.situation) else known_plan(whatif.situation, earthquake)
    return Solved(whatif.situation, plan) if plan else None
