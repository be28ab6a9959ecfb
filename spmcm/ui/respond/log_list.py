"""The log on screen: its doubts, a page of its rows, and the way to correct or withdraw one."""

from functools import partial
from itertools import islice

import streamlit as st

from spmcm import i18n
from spmcm.case.log import CHANGE_KINDS
from spmcm.case.rows import LogEntry
from spmcm.i18n import _
from spmcm.operation.doubts import doubts
from spmcm.ui.background import cached_in_session
from spmcm.ui.field.forms import form_for
from spmcm.ui.respond.desk import Desk
from spmcm.ui.respond.log_form import show_form, show_withdrawal, start_afresh
from spmcm.ui.respond.log_reading import LogReading, time_label
from spmcm.ui.widgets.inputs import digest, remember, remembered
from spmcm.ui.widgets.text import bold, plain

_ROWS_A_PAGE = 20
_MOST_DOUBTS, _DOUBTS_IN_VIEW = 20, 2
# A report that has only grown old comes after the other doubts.
_OLD_REPORT = "old report"
# "correct", "withdraw" or "renew", and the id of the row.
_MENDING = "log-mending"
# A rule leads the eye from a sentence to its buttons.
_RULES = """<style>
[class*="st-key-log-row-"] { border-bottom: 1px solid #8884; padding-bottom: .4rem; }
</style>"""


def show_log(desk: Desk) -> None:
    """The rows, newest first; or the form for the one that is being corrected or withdrawn."""
    reading = LogReading(desk)
    action, _space, id = remembered(_MENDING, "").partition(" ")
    if (entry := reading.by_id.get(id)) and desk.can_record:
        _show_mending(desk, reading, entry, action)
    else:
        st.html(_RULES)
        # In a long log the doubts take a second, which the rows need not wait for.
        top = st.container()
        _show_rows(desk, reading)
        with top:
            _show_doubts(desk, reading)


def _mend(action: str = "", id: str = "") -> None:
    remember(_MENDING, f"{action} {id}")
    start_afresh()


def _show_mending(desk: Desk, reading: LogReading, entry: LogEntry, action: str) -> None:
    st.button(_("Back to the log"), on_click=_mend, icon=":material/arrow_back:", type="tertiary")
    st.markdown(_text_of(reading, entry))
    form = form_for(entry)
    if form and action == "renew":
        show_form(desk, form, then=_mend, about=entry)
        return
    st.caption(
        _(
            "This is for a mistake: the entry will be struck through, as if it had never held. "
            "If things have changed since, make a new entry instead."
        )
    )
    if form and action == "correct":
        show_form(desk, form, entry, then=_mend)
    else:
        show_withdrawal(desk, entry, then=_mend)


def _show_doubts(desk: Desk, reading: LogReading) -> None:
    inputs = desk.token, desk.version, desk.state.at
    found = cached_in_session("log-doubts", inputs, lambda: doubts(desk.case, desk.state.at))
    if not found:
        return
    found = sorted(found, key=lambda one: (one.code == _OLD_REPORT, -(one.row or 0)))
    label = _("Entries to check ({count})").format(count=i18n.number(len(found)))
    with st.expander(label, len(found) <= _DOUBTS_IN_VIEW, icon=":material/warning:"):
        for doubt in found[:_MOST_DOUBTS]:
            entry = reading.by_id[doubt.value]
            _show_row(desk, reading, entry, plain(f"{doubt.cause} {doubt.remedy}"), doubt.code)
        if more := len(found[_MOST_DOUBTS:]):
            st.caption(_("Not listed here: {count}.").format(count=i18n.number(more)))


def _show_rows(desk: Desk, reading: LogReading) -> None:
    sought = st.text_input(
        _("Search"),
        key="log-search",
        placeholder=_("Search by place, road, source or waybill"),
        label_visibility="collapsed",
        icon=":material/search:",
        width=420,
    )
    # A change to the case may rename what earlier rows tell of.
    changes = sum(entry.kind in CHANGE_KINDS for entry in desk.case.log)
    known: dict[str, str] = cached_in_session("log-texts", (desk.token, changes), dict)
    place = f"log-skipped-{digest(desk.token, sought)}"
    skipped = remembered(place, 0)
    rows = list(islice(reading.search(sought, known), skipped, skipped + _ROWS_A_PAGE + 1))
    if not rows:
        st.caption(_("Nothing matches. Try fewer letters."))
    with st.container(gap="xsmall"):
        for entry in rows[:_ROWS_A_PAGE]:
            _show_row(desk, reading, entry, _text_of(reading, entry), "row")
    with st.container(horizontal=True):
        if skipped:
            st.button(_("Newer entries"), on_click=remember, args=(place, skipped - _ROWS_A_PAGE))
        if rows[_ROWS_A_PAGE:]:
            st.button(_("Older entries"), on_click=remember, args=(place, skipped + _ROWS_A_PAGE))


def _text_of(reading: LogReading, entry: LogEntry) -> str:
    said = plain(reading.sentence(entry))
    if later := reading.replaced_by.get(entry.id):
        mark = _("Withdrawn") if later.kind == "withdrawn" else _("Corrected")
        said = f"~~{said}~~ :orange-badge[{mark}]"
    return f"{bold(time_label(entry.time))} · {said}  \n:small[{plain(reading.particulars(entry))}]"


def _show_row(desk: Desk, reading: LogReading, entry: LogEntry, text: str, where: str) -> None:
    actions = {}
    if where == _OLD_REPORT:
        actions = {"renew": _("Report how it is now")} if desk.can_record else {}
    elif _may_withdraw(desk, reading, entry):
        actions = {"correct": _("Correct")} if form_for(entry) else {}
        actions["withdraw"] = _("Withdraw")
    key = digest(where, entry.id)
    with st.container(horizontal=True, vertical_alignment="center", key=f"log-row-{key}"):
        st.markdown(text, width="stretch")
        for action, label in actions.items():
            press = partial(_mend, action, entry.id)
            st.button(label, key=f"log-{action}-{key}", type="tertiary", on_click=press)


def _may_withdraw(desk: Desk, reading: LogReading, entry: LogEntry) -> bool:
    """Orders are never taken back here: other orders may since have used their stock."""
    if entry.kind in ("start", "withdrawn", "waybill") or entry.id in reading.replaced_by:
        return False
    if entry.kind == "cancelled" and reading.waybill_of(entry):
        return False
    return desk.can_record and (desk.is_coordinator or entry.link in ("field", "waybill"))
