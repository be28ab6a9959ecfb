"""The row of choices that the pages about one plan share."""

from typing import NamedTuple

import streamlit as st

from spmcm.analysis.figures import stage_shipments
from spmcm.analysis.needs_met import needs_met
from spmcm.case.stage import Stage
from spmcm.ui import plans, workspace
from spmcm.ui.plan.preferences import preference_menu
from spmcm.ui.plan.status import show_status
from spmcm.ui.plans import Solved
from spmcm.ui.widgets import selectors
from spmcm.ui.widgets.inputs import remember, remembered


class OnScreen(NamedTuple):
    """The earthquake, stage and commodity on screen, and their plan if there is one."""

    solved: Solved | None
    earthquake: str
    stage: Stage
    commodity: str


def show_choices() -> OnScreen:
    """Ask for the earthquake, stage and commodity, and draw the status of their plan."""
    case = workspace.case()
    row = st.container(key="choices", horizontal=True, vertical_alignment="bottom")
    with row:
        earthquake = selectors.choose_earthquake(case)
        stage = selectors.choose_stage(case, earthquake)
    solved = plans.latest_plan(earthquake)
    with row:
        commodity = _choose_commodity(solved, stage)
        preference_menu()
        plans.solve_controls()
    show_status(solved, earthquake, commodity)
    return OnScreen(solved, earthquake, stage, commodity)


def _choose_commodity(solved: Solved | None, stage: Stage) -> str:
    """Ask for a commodity, starting from the worst served of those that the stage sends."""
    case = workspace.case()
    if remembered("commodity") not in case.commodity:
        if not solved or (stage and stage not in solved.plan.impacts):
            return next(iter(case.commodity))
        sent = {shipment.commodity for shipment in stage_shipments(solved.plan, stage)}
        needs = needs_met(solved.situation.case, solved.plan, stage)
        if worst := min(needs, key=lambda need: need.commodity not in sent, default=None):
            remember("commodity", worst.commodity)
    return selectors.choose_commodity(case)
