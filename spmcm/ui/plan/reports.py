"""The panel of field reports: record them, see those in force, and see what they changed."""

from dataclasses import replace

import streamlit as st

from spmcm.analysis.comparison import Side
from spmcm.analysis.plan_changes import compared_stage, describe_plan_changes, timetable_changes
from spmcm.case.case import Case
from spmcm.case.rows import ROAD_STATES
from spmcm.case.scenario import latest_reports, sort_by_time
from spmcm.case.stage import Stage
from spmcm.case.text import wording
from spmcm.i18n import _
from spmcm.importing.reports.closures import LocatedReport
from spmcm.solver.situation import Situation
from spmcm.ui import plans, workspace
from spmcm.ui.map.view import Click
from spmcm.ui.plan import report_forms, report_upload, timetables
from spmcm.ui.plans import Solved
from spmcm.ui.widgets.inputs import remember, remembered
from spmcm.ui.widgets.text import bold, bullets, plain
from spmcm.work.timetables import timetable_inputs
from spmcm.work.whatif import NextRound

_MOST_LISTED = 30


def reported_targets(case: Case) -> tuple[set[str], set[str]]:
    """The arcs and the nodes that reports are about."""
    arcs = {report.target for report in case.reports if report.kind in ROAD_STATES}
    return arcs, {report.target for report in case.reports if report.kind in ("need", "stock")}


def show_reports_in_force(target: str, of_road: bool) -> None:
    """List the reports in force about one road or site, which override its own figures."""
    kinds = ROAD_STATES if of_road else ("need", "stock")
    for report in latest_reports(workspace.case().reports):
        if report.target == target and report.kind in kinds:
            text = _("Reported, and so in every impact: {report}")
            st.caption(plain(text.format(report=report_forms.report_line(report))))


def remember_plan(solved: Solved | None) -> None:
    """Remember the plan on show and the one before it, which a large case cannot solve again."""
    if solved and solved.current:
        last, shown = remembered("last-plans", (None, None))
        is_same = shown and _key(shown) == _key(solved)
        remember("last-plans", (last if is_same else shown, solved))


def _key(solved: Solved) -> tuple[object, ...]:
    return workspace.whatif().base.name, *solved.situation.key(solved.plan.earthquake)


def show_panel(
    solved: Solved | None, pick: Click | None, earthquake: str, stage: Stage, commodity: str
) -> list[LocatedReport]:
    """Fill the panel with the report form for what is picked, or else the reports so far.

    Returns the points and lines of an uploaded file that waits to be recorded, for the map to show.
    """
    case = workspace.case()
    label = wording.arc_label if pick and pick.kind == "arc" else wording.node_label
    with st.container(horizontal=True, wrap=False):
        st.markdown(bold(label(case, pick.id) if pick else _("Field reports")), width="stretch")
        if pick:
            st.button(_("Back"), type="tertiary", on_click=remember, args=("pick", None))
    if pick and pick.kind == "arc":
        report_forms.road_form(pick.id)
    elif pick:
        report_forms.site_form(pick.id, earthquake, commodity)
    else:
        st.caption(
            _(
                "Click a road or a site to record a report. It holds in every impact; "
                "whatever is not reported stays uncertain."
            )
        )
    if solved and solved.current:
        _show_changes(solved, stage, commodity)
        timetables.show_next_steps(solved, stage)
    return [] if pick else _show_overview(case, earthquake)


def _show_overview(case: Case, earthquake: str) -> list[LocatedReport]:
    situation = workspace.whatif().situation
    if earthquake in situation.sent:
        st.button(
            _("Plan the next round"),
            icon=":material/fast_forward:",
            help=_(
                "What was sent counts as arrived, and Send now is planned anew from that stock. "
                "It is one more round of deliveries than the unedited case has."
            ),
            on_click=lambda: workspace.apply_on_click(
                NextRound(earthquake, situation.arrival(earthquake))
            ),
        )
    if case.fleet:
        with st.expander(_("Vehicles lost")):
            report_forms.fleet_form(earthquake)
    with st.expander(_("Read reports from a file")):
        located = report_upload.show_upload(case)
    if latest := sort_by_time(latest_reports(case.reports))[::-1]:
        st.markdown(bold(_("In force, the latest first")))
        # The pieces of one road read alike.
        lines = list(dict.fromkeys(map(report_forms.report_line, latest)))
        st.caption(bullets(lines[:_MOST_LISTED]))
        st.caption(_("All reports can be read and corrected under Edit → Tables."))
    return located


def _show_changes(solved: Solved, stage: Stage, commodity: str) -> None:
    if last := _plan_before_reports(solved):
        situation, locked = solved.situation, solved.plan.earthquake in solved.situation.sent
        before, now = Side(last.situation.case, last.plan), Side(situation.case, solved.plan)
        st.markdown(bold(_("Since the last plan")))
        lines = describe_plan_changes(before, now, stage, locked, commodity)
        stage = compared_stage(last.plan, solved.plan, stage, locked)
        st.caption(bullets(lines + _timetable_changes(before, now, stage)))


def _timetable_changes(before: Side, now: Side, stage: Stage) -> list[str]:
    """Describe how the timetable changed, if the old one was made and the new one is quick."""
    old_inputs, new_inputs = (
        timetable_inputs(side.case, side.plan, stage) for side in (before, now)
    )
    if not (seen := old_inputs.known_timetable()):
        return []
    new = new_inputs.timetable_without_a_wait()
    return timetable_changes(seen, new) if new else []


def _plan_before_reports(solved: Solved) -> Solved | None:
    """The last plan, if it was made on other reports. After a reload, the one an Undo away."""
    earthquake, now = solved.plan.earthquake, solved.situation
    last: Solved | None = remembered("last-plans", (None, None))[0]
    if not last or _key(last)[0] != _key(solved)[0] or last.plan.earthquake != earthquake:
        earlier = workspace.whatif().undone().situation
        is_comparable = _differ_in_reports(earlier, now, earthquake) and not workspace.errors(
            earlier
        )
        plan = plans.known_plan(earlier, earthquake) if is_comparable else None
        last = replace(solved, situation=earlier, plan=plan) if plan else None
    return last if last and _differ_in_reports(last.situation, now, earthquake) else None


def _differ_in_reports(one: Situation, other: Situation, earthquake: str) -> bool:
    has_same_lock = one.sent.get(earthquake) == other.sent.get(earthquake)
    return (
        has_same_lock
        and earthquake in one.case.earthquake
        and one.case.reports != other.case.reports
    )
