"""Timetables for the open what-if."""

import time

import streamlit as st

from spmcm.case.stage import Stage
from spmcm.exports.request import ExportRequest
from spmcm.i18n import _
from spmcm.model.plan import Plan
from spmcm.solver.situation import Situation
from spmcm.timetable.timetable import Timetable
from spmcm.timetable.wording import USUAL_START, minute_of_day
from spmcm.ui import workspace
from spmcm.ui.frame.navigation import page_link
from spmcm.ui.plan.simulation import show_simulation
from spmcm.ui.plans import Solved
from spmcm.ui.widgets.inputs import remembered
from spmcm.work.locks import locked_inputs
from spmcm.work.timetables import TimetableInputs

_SECONDS_BETWEEN_UPDATES = 0.4


def show_next_steps(solved: Solved, stage: Stage) -> None:
    """What comes of driving the plan, and the ways to the timetable and the papers."""
    show_simulation(solved, stage)
    with st.container(key="next-steps", horizontal=True, gap="xsmall"):
        page_link("timetable", _("Timetable"), "schedule")
        page_link("export", _("Export"), "download")


def start_minute() -> int:
    """The time of day at which the planner starts a stage."""
    return int(remembered("stage-start", minute_of_day(USUAL_START)))


def export_request(situation: Situation, plan: Plan, stage: Stage) -> ExportRequest:
    """Build the request from which the open what-if's exports and timetable are made."""
    whatif = workspace.whatif()
    locked = locked_inputs(whatif, plan.earthquake) if plan.earthquake in situation.sent else None
    return ExportRequest(
        situation, plan, stage, whatif.base, whatif.name, start_minute(), as_locked=locked
    )


def timetable_with_progress(inputs: TimetableInputs) -> Timetable:
    """Make the timetable in this run, with a progress bar. A click elsewhere stops it."""
    container, last = st.container(), time.monotonic()
    bar = None

    def show(done: int, total: int) -> None:
        nonlocal last, bar
        if time.monotonic() - last > _SECONDS_BETWEEN_UPDATES:
            last = time.monotonic()
            bar = (bar or container).progress(done / total, _("Making the timetable"))

    timetable = inputs.timetable(show)
    if bar:
        bar.empty()
    return timetable
