"""The panel beside the map: the stage in brief, or the arc or site that was clicked."""

import streamlit as st

from spmcm import i18n
from spmcm.analysis import figures
from spmcm.case.case import Case
from spmcm.case.field_reports import describe_report
from spmcm.case.geometry import arc_length_km
from spmcm.case.placeholders import placeholder_note
from spmcm.case.rows import ROAD_STATES
from spmcm.case.scenario import latest_reports
from spmcm.case.stage import Stage
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.case.vehicles import is_two_way
from spmcm.drawing.flows import StageView
from spmcm.files.examples import caveat
from spmcm.i18n import _, ngettext
from spmcm.ui import workspace
from spmcm.ui.edit import forms
from spmcm.ui.map.view import Click
from spmcm.ui.plan import timetables
from spmcm.ui.plan.reason import show_reason
from spmcm.ui.plans import Solved
from spmcm.ui.whatifs.to_operation import offer_operation
from spmcm.ui.widgets.inputs import remember, remembered
from spmcm.ui.widgets.text import bold, plain


def current_pick(case: Case) -> Click | None:
    """The site or road that was last clicked, if the case still has it."""
    pick: Click | None = remembered("pick")
    known = pick and pick.id in (case.arc if pick.kind == "arc" else case.node)
    return pick if known and pick and pick.kind != "ground" else None


def pick(click: Click | None) -> None:
    """Remember a click as the selection; None clears it."""
    remember("pick", click)


def show_overview(solved: Solved | None, earthquake: str, stage: Stage) -> None:
    """Fill the panel while nothing is picked: what the stage sends, and what to do next."""
    case = workspace.case()
    _offer_recent_work()
    offer_operation(earthquake)
    title = (
        _("After damage reports: {impact}").format(impact=wording.impact_name(case, stage))
        if stage
        else _("Send now")
    )
    st.markdown(bold(title))
    if solved:
        st.markdown("  \n".join(map(plain, _summary(solved, stage))))
        timetables.show_next_steps(solved, stage)
    st.caption(
        _(
            "Click a road to close it or change its capacity. "
            "Click a site to see its routes and why it is short."
        )
    )
    if note := f"{caveat(case)} {placeholder_note(case, earthquake)}".strip():
        st.caption(plain(note))


def _offer_recent_work() -> None:
    recent = [] if workspace.whatif().token else workspace.saved_whatifs()[:3]
    if recent:
        st.markdown(bold(_("Continue your recent work")))
    for item in recent:
        st.button(
            plain(item.name),
            key=f"recent-{item.token}",
            icon=":material/history:",
            on_click=workspace.open_saved,
            args=(item.token,),
        )


def _summary(solved: Solved, stage: Stage) -> list[str]:
    """A line for each commodity, since the map shows only one."""
    case, shipments = solved.situation.case, figures.stage_shipments(solved.plan, stage)
    if not shipments:
        return [
            _("Nothing more is sent.") if stage else _("Nothing is sent before the damage reports.")
        ]
    lines = []
    for commodity in case.commodity:
        if amounts := [s.amount for s in shipments if s.commodity == commodity]:
            text = ngettext(
                "{goods} on {routes} route.", "{goods} on {routes} routes.", len(amounts)
            )
            goods = wording.goods(case, commodity, sum(amounts))
            lines.append(text.format(goods=goods, routes=i18n.number(len(amounts))))
        else:
            text = _("No {commodity} in this stage.")
            lines.append(text.format(commodity=wording.commodity_label(commodity)))
    return lines


def _title(text: str) -> None:
    with st.container(horizontal=True, wrap=False):
        st.markdown(bold(text), width="stretch")
        st.button(_("Back"), type="tertiary", on_click=pick, args=(None,))


def _show_reports_in_force(target: str, of_road: bool) -> None:
    """List the case's field reports about one road or site, which override its own figures."""
    case, kinds = workspace.case(), ROAD_STATES if of_road else ("need", "stock")
    for report in latest_reports(case.reports):
        if report.target == target and report.kind in kinds:
            line = f"{describe_report(case, report)} · {report.time}, {report.source}"
            st.caption(plain(_("Reported, and so in every impact: {report}").format(report=line)))


def show_arc(arc_id: str, view: StageView | None, earthquake: str, stage: Stage) -> None:
    """Fill the panel for a road or flight: how full it is, and the form that changes it."""
    case = workspace.case()
    arc = case.arc[arc_id]
    _title(wording.arc_label(case, arc_id))
    names = {end: place_name(case, end) for end in (arc.source, arc.target)}
    ends = f"{names[arc.source]} {'↔' if is_two_way(case, arc) else '→'} {names[arc.target]}"
    length = i18n.number(arc_length_km(case, arc), 2)
    st.caption(plain(f"{ends} · {wording.mode_label(arc.mode)} · {length} km"))
    if view:
        capacity = view.capacity[arc_id]
        known = [s for s in view.shipments if s.commodity in case.commodity]
        loads = figures.lane_loads(case, known)
        ways = [(arc.source, arc.target), (arc.target, arc.source)]
        if not capacity:
            st.markdown(_("Closed in this scenario."))
            crossed = sum(loads.get((arc_id, start), 0.0) for start, _end in ways)
            if crossed and not stage and earthquake in workspace.whatif().situation.sent:
                text = _("{load}, locked as sent, had already crossed it.")
                st.caption(plain(text.format(load=wording.load_text(case, crossed))))
        for start, end in (
            ([w for w in ways if (arc_id, w[0]) in loads] or ways[:1]) if capacity else ()
        ):
            load = loads.get((arc_id, start), 0.0)
            text = _("Towards {end}: {load} of {capacity}").format(
                end=names[end], load=i18n.amount(load), capacity=wording.load_text(case, capacity)
            )
            st.progress(min(1.0, load / capacity), plain(text))
    _show_reports_in_force(arc_id, of_road=True)
    forms.arc_form(arc_id, earthquake, stage)


def show_site(
    node: str, solved: Solved | None, view: StageView | None, commodity: str, stage: Stage
) -> tuple[str, ...]:
    """Fill the panel for a site, and return the arcs that cut it off."""
    case = workspace.case()
    barriers: tuple[str, ...] = ()
    _title(wording.node_label(case, node))
    if view and (view.stock.get(node) or view.stock_left().get(node)):
        text = _("Stock: {before} before this stage, {after} after").format(
            before=wording.quantity(case, commodity, view.stock.get(node, 0.0)),
            after=wording.quantity(case, commodity, view.stock_left()[node]),
        )
        st.caption(plain(text))
    if solved and view and (service := view.service.get(node)) and service.demand:
        text = (
            _("{share} of demand met on average") if view.expected else _("{share} of demand met")
        )
        st.progress(service.share_met, plain(text.format(share=i18n.percent(service.share_met))))
        if solved.current:
            barriers = show_reason(solved, commodity, stage, node)
    _show_reports_in_force(node, of_road=False)
    with st.expander(_("Change its stock or demand"), expanded=not (view and node in view.service)):
        forms.stock_point_form(node, commodity)
    return barriers
