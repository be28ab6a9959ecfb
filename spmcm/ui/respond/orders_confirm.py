"""One waybill: what became of each of its lines, and the form that confirms or cancels it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import streamlit as st

from spmcm import i18n
from spmcm.case.cells import BadCell
from spmcm.case.rows import LogEntry
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.i18n import _
from spmcm.operation.entries import departure_entries, receipt_entries, with_content_id
from spmcm.operation.order_wording import describe_line, describe_status
from spmcm.operation.state import Consignment
from spmcm.operation.waybills import Waybill
from spmcm.ui import workspace
from spmcm.ui.field.answers import parse_past_time
from spmcm.ui.field.waybill import parse_received
from spmcm.ui.respond.desk import Desk, record
from spmcm.ui.widgets.inputs import digest
from spmcm.ui.widgets.text import bold, bullets, plain


def show_waybill_form(desk: Desk, waybill: Waybill) -> None:
    """Say how the waybill stands, and take word that it left, arrived or is called off."""
    state, case = desk.state, desk.state.case
    lines = state.lines_of(waybill.number)
    st.markdown(bold(describe_status(state, waybill)))
    st.markdown(bullets(describe_line(case, line) for line in lines))
    if not (desk.can_record and (live := [line for line in lines if line.status != "cancelled"])):
        return
    # The fields start afresh once something is on record, and keep their text until then.
    form = f"waybill-{digest(desk.token, [(n.id, n.receipts, n.departure) for n in live])}"
    args = desk, waybill, live, form
    with st.form(form, border=False, enter_to_submit=False):
        for line in live:
            label = _("Arrived at {place}: {commodity}").format(
                place=place_name(case, line.to),
                commodity=wording.commodity_with_unit(case, line.commodity),
            )
            amount = line.amount if line.received is None else line.received
            st.text_input(plain(label), i18n.exact(round(amount, 6)), key=f"{form}-{line.id}")
        if any(line.hit_by and line.has_left for line in live):
            places = {"": _("As on the waybill")} | {
                node: wording.node_label(case, node) for node, _commodity in state.stock
            }
            st.selectbox(
                _("Unloaded at"), places, format_func=places.__getitem__, key=f"{form}-place"
            )
        st.text_input(_("When"), placeholder=_("Now, or a time like 14:20"), key=f"{form}-time")
        with st.container(horizontal=True):
            st.form_submit_button(_("It arrived"), type="primary", on_click=_arrived, args=args)
            if not any(line.departure or line.receipts for line in live):
                st.form_submit_button(_("It left"), on_click=_left, args=args)
        st.caption(_("Leave an amount blank if that stop has not been reached."))
    if desk.can_issue and (waiting := [line for line in live if not line.receipts]):
        _offer_cancelling(desk, waybill, waiting)


def _offer_cancelling(desk: Desk, waybill: Waybill, lines: Sequence[Consignment]) -> None:
    now = desk.access.now()
    choices = {}
    if not any(line.departure or line.receipts for line in desk.state.lines_of(waybill.number)):
        # Dated before the loading, the cancellation leaves the cargo in its depot.
        choices[_("Cancel it: nothing was loaded")] = min(now, waybill.loading.arrive)
    if any(line.has_left for line in lines):
        choices[_("Cancel it: the cargo is lost")] = now
    with st.popover(_("Cancel this waybill")):
        for label, time in choices.items():
            row = LogEntry(
                id="", time=desk.state.time_text(time), kind="cancelled", ref=waybill.number
            )
            entries = [with_content_id(row)]
            st.button(
                label, f"void-{waybill.number}-{label}", on_click=_cancel, args=(desk, entries)
            )


def _cancel(desk: Desk, entries: Sequence[LogEntry]) -> None:
    record(desk, entries, _("The waybill is cancelled. Tell its driver."))


def _left(desk: Desk, waybill: Waybill, _lines: Sequence[Consignment], form: str) -> None:
    if time := _typed_time(desk, form):
        record(desk, departure_entries(desk.access.state(), waybill.number, time, ""))


def _arrived(desk: Desk, waybill: Waybill, lines: Sequence[Consignment], form: str) -> None:
    # A double tap must find the receipt of the first.
    state, amounts = desk.access.state(), {}
    for line in lines:
        if text := st.session_state[f"{form}-{line.id}"].strip():
            try:
                amounts[line.id] = parse_received(state, line, text)
            except BadCell as bad:
                _refuse(text, bad)
                return
    if time := _typed_time(desk, form):
        entries = receipt_entries(state, waybill.number, amounts, time, "")
        if place := st.session_state.get(f"{form}-place"):
            entries = [replace(e, target=place) if e.kind == "received" else e for e in entries]
        record(desk, entries, "" if entries else _("That is on record already."))


def _typed_time(desk: Desk, form: str) -> datetime | None:
    text, now = st.session_state[f"{form}-time"].strip(), desk.access.now()
    try:
        return parse_past_time(text, now, desk.state.started) if text else now
    except BadCell as bad:
        _refuse(text, bad)
        return None


def _refuse(text: str, bad: BadCell) -> None:
    lead = _("Nothing was recorded, because of “{text}”.").format(text=text[:80])
    workspace.notify(f"{lead} {bad.cause} {bad.remedy}", show=st.error)
