"""Recording one report: about a road, a site or a fleet."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import streamlit as st

from spmcm import i18n
from spmcm.case.field_reports import as_latest_word, check_future, describe_report, record_reports
from spmcm.case.grids.sheets import column_with_unit
from spmcm.case.rows import RESTRICTED_PCT, ROAD_STATES, FieldReport
from spmcm.case.scenario import Scenarios, latest_reports
from spmcm.case.schema import TABLES
from spmcm.case.text import wording
from spmcm.case.values import parse_time
from spmcm.errors import Problem, errors_in
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered, typed_value
from spmcm.ui.widgets.text import plain, show_problems

_TABLE = TABLES["reports"]


def road_form(arc: str) -> None:
    """Draw the form that reports a road as closed, restricted or open."""
    states = {kind: _(wording.REPORT_KINDS[kind]) for kind in reversed(ROAD_STATES)}
    kind = choose(
        _("Kind"), "report-road", states, st.radio, horizontal=True, label_visibility="collapsed"
    )
    figure = (_("Capacity left (%)"), i18n.exact(RESTRICTED_PCT)) if kind == "restricted" else None
    _form(FieldReport("", "", kind, arc), figure)


def site_form(node: str, earthquake: str, commodity: str) -> None:
    """Draw the form that reports a site's need, or the stock counted there."""
    case = workspace.case()
    kinds = {"need": _("Need"), "stock": _("Stock counted")}
    if not any(row.node == node for row in case.demand):
        kinds = dict(reversed(kinds.items()))
    kind = choose(
        _("Kind"),
        f"report-site-{digest(node)}",
        kinds,
        st.radio,
        horizontal=True,
        label_visibility="collapsed",
    )
    names = {
        "commodity": wording.commodity_label(commodity),
        "unit": wording.unit_label(case, commodity),
    }
    label = (
        _("Whole need for {commodity} ({unit})")
        if kind == "need"
        else _("Stock of {commodity} there now ({unit})")
    )
    sent = workspace.whatif().situation.sent.get(earthquake, ())
    arrived = sum(s.amount for s in sent if (s.destination, s.commodity) == (node, commodity))
    if arrived:
        text = _("Include the {amount} that was sent here.")
        st.caption(plain(text.format(amount=wording.quantity(case, commodity, arrived))))
    _form(FieldReport("", "", kind, node, commodity), (label.format(**names), ""))


def fleet_form(earthquake: str) -> None:
    """Draw the form that reports how many of a fleet's vehicles are lost."""
    case = workspace.case()
    fleets = {row.id: wording.fleet_label(case, row.id) for row in case.fleet}
    name = choose(_("Fleet"), "report-fleet", fleets)
    pairs = zip(case.fleet, Scenarios(case, earthquake).current_fleet(), strict=True)
    size, left = next((row.count, now.count) for row, now in pairs if row.id == name)
    question = _("Lost so far, of {count}").format(count=i18n.number(size))
    _form(FieldReport("", "", "lost", name), (question, i18n.exact(min(size, size - left + 1))))


def _form(about: FieldReport, figure: tuple[str, str] | None) -> None:
    """Draw the form for a report. `figure` is the label and first text of its number, if any."""
    case = workspace.case()
    key = f"report-{digest(about, len(case.reports))}"
    for standing in latest_reports(case.reports):
        if standing.subject == about.subject:
            st.caption(plain(_("Last report: {report}").format(report=report_line(standing))))
    with st.form(key, border=False):
        if figure:
            st.text_input(plain(figure[0]), figure[1], key=f"{key}-figure")
        who, when = st.columns([3, 2], gap="xsmall")
        who.text_input(_("Reported by"), remembered("report-source", ""), key=f"{key}-source")
        when.text_input(_("Time"), key=f"{key}-time", placeholder=_("Now"))
        show_problems(st.session_state.pop(f"{key}-problems", []))
        submit = _recorder(key, about, figure[0] if figure else "")
        st.form_submit_button(_("Record"), type="primary", on_click=submit)


def _recorder(key: str, about: FieldReport, label: str) -> Callable[[], None]:
    def record() -> None:
        problems: list[Problem] = []
        cells: dict[str, Any] = {"source": st.session_state[f"{key}-source"].strip()}
        if not cells["source"]:
            problems.append(Problem(_("Say who reported it.")))
        time = _full_time(st.session_state[f"{key}-time"].strip())
        cells["time"] = typed_value(_TABLE.column("time"), time, problems)
        if label:
            column = _TABLE.column("capacity_pct" if about.kind in ROAD_STATES else "amount")
            if about.commodity:
                column = column_with_unit(
                    column, wording.unit_label(workspace.case(), about.commodity)
                )
            if text := st.session_state[f"{key}-figure"].strip():
                cells[column.name] = typed_value(column, text, problems, label)
            else:
                problems.append(Problem(_("Write the amount that was reported.")))
        st.session_state[f"{key}-problems"] = problems
        if problems:
            return
        remember("report-source", cells["source"])
        report = as_latest_word(workspace.case(), replace(about, **cells))
        ahead = [problem for _report, problem in check_future(workspace.case(), [report])]
        if errors_in(ahead):
            problems += ahead
            return
        if workspace.apply(record_reports(workspace.case(), [report])):
            counted = map(_TABLE.key, latest_reports(workspace.case().reports))
            if _TABLE.key(report) not in counted:
                workspace.notify(_("Recorded, but a later report about this still stands."))
            elif ahead:
                workspace.notify(ahead[0].cause)

    return record


def _full_time(text: str) -> str:
    """Complete a typed time: a blank means now, and a time of day means today."""
    if not text:
        return datetime.now().isoformat(" ", "seconds")
    return f"{date.today()} {text}" if parse_time(f"{date.today()} {text}") else text


def report_line(report: FieldReport) -> str:
    """What was reported, when and by whom. Today's date goes without saying."""
    when = parse_time(report.time)
    time = f"{when:%H:%M}" if when and when.date() == date.today() else report.time
    return f"{describe_report(workspace.case(), report)} · {time}, {report.source}"
