"""The simulated figure beside the plan's own: what comes of driving it."""

from functools import partial

import streamlit as st

from spmcm.analysis.simulation import Simulation, may_differ_from_plan, simulate_plan
from spmcm.analysis.simulation_wording import describe_outcome, differs, explain_difference
from spmcm.case.stage import Stage
from spmcm.i18n import _
from spmcm.solver.highs import Interrupted
from spmcm.solver.solve import is_small
from spmcm.ui import background
from spmcm.ui.plans import Solved
from spmcm.ui.widgets.text import plain
from spmcm.work.jobs import Cancelled, Job

_SLOT = "simulation"


def show_simulation(solved: Solved, stage: Stage) -> None:
    """Say what the vehicles deliver, once that is known. A small case starts by itself."""
    case, plan = solved.situation.case, solved.plan
    if not solved.current or not may_differ_from_plan(case, plan.earthquake):
        return
    key = _SLOT, solved.situation.key(plan.earthquake), plan.expected_cost
    work = partial(_simulate, solved)
    if is_small(case) and not background.cached_result(key) and not background.job_for(_SLOT, key):
        background.start(_SLOT, key, work)
    simulation = background.compute_on_request(
        _SLOT,
        key,
        work,
        action=_("Test the plan by driving it"),
        doing=_("Driving the plan on each impact's roads"),
        wait=_("The figures above assume that everything arrives."),
    )
    if not simulation:
        return
    outcome = plain(describe_outcome(case, simulation, stage))
    if differs(case, simulation, stage):
        st.warning(outcome)
        st.caption(plain(" ".join(explain_difference(case, simulation, stage))))
    else:
        st.markdown(outcome)


def _simulate(solved: Solved, job: Job) -> Simulation:
    try:
        return simulate_plan(solved.situation, solved.plan, job.controls, job.step)
    except Interrupted:
        raise Cancelled from None
