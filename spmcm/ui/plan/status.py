"""Whatever must be known before trusting a plan."""

import streamlit as st

from spmcm import i18n
from spmcm.analysis.figures import accuracy_note, trip_warnings
from spmcm.analysis.tradeoffs import profile, trade_off
from spmcm.case.starter import next_step
from spmcm.hazard.caveats import near_fault_note, scenario_notes
from spmcm.i18n import _
from spmcm.model.plan import Plan
from spmcm.model.settings import PLAIN
from spmcm.solver.situation import Situation
from spmcm.ui import plans, workspace
from spmcm.ui.frame.navigation import page_link
from spmcm.ui.plans import Solved
from spmcm.ui.widgets.blocked import show_blocked
from spmcm.ui.widgets.caveats import show_caveats
from spmcm.ui.widgets.text import bold, plain


def show_status(solved: Solved | None, earthquake: str, commodity: str) -> None:
    """Say what blocks a solve, or whether the plan is out of date, inexact or locked."""
    with st.container():
        show_blocked(workspace.errors())
        if step := next_step(workspace.case()):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.info(step)
                page_link("data", _("Go to the District page"))
        if not solved:
            return
        situation, plan = solved.situation, solved.plan
        if not solved.current:
            waiting = plans.running_job(earthquake) or workspace.errors()
            text = _("Out of date: this plan is from before your latest changes.")
            st.warning(bold(text) + ("" if waiting else " " + _("Press Solve.")))
            return
        show_caveats(scenario_notes(situation.case, [earthquake]))
        if plan.status == "stopped":
            st.warning(plain(accuracy_note(plan)))
        for warning in trip_warnings(situation.case, plan):
            st.warning(plain(warning))
        notes = [accuracy_note(plan) if plan.status != "stopped" else ""]
        if workspace.whatif().edited:
            notes.append(_margin_note(plan))
        if earthquake in situation.sent:
            notes.append(_("What is sent now is locked; only what follows is planned."))
        if not situation.preferences.plain:
            notes.append(_preference_note(solved, commodity))
        notes.append(near_fault_note(situation.case, earthquake))
        if any(notes):
            st.caption(plain(" ".join(notes)))


def _margin_note(plan: Plan) -> str:
    if plan.earthquake not in workspace.whatif().base.earthquake:
        return ""
    unedited = plans.unedited_plan(plan.earthquake) if plan.gap else None
    if not unedited:
        return _("Solve the unedited case on the Compare page to see changes.") if plan.gap else ""
    margin = max(p.gap * p.expected_cost for p in (plan, unedited))
    text = _("A change in expected cost of less than {margin} may come from that alone.")
    return text.format(margin=i18n.number(margin))


def _preference_note(solved: Solved, commodity: str) -> str:
    situation, preferences = solved.situation, solved.situation.preferences
    without = Situation(situation.case, PLAIN, situation.sent)
    plain_plan = plans.known_plan(without, solved.plan.earthquake)
    if not plain_plan:
        return _("Fairness or caution is on. The Analysis page shows what it buys and costs.")
    profiles = (
        profile(situation.case, p, commodity, preferences.tail) for p in (plain_plan, solved.plan)
    )
    return trade_off(preferences, *profiles)
