"""The waybills that have been issued: how they stand, and their papers."""

from collections import defaultdict
from collections.abc import Sequence

import streamlit as st

from spmcm import i18n
from spmcm.exports.waybills import waybills_html
from spmcm.i18n import N_, _
from spmcm.operation.standing import open_lines
from spmcm.operation.state import OPEN_STATUSES, State
from spmcm.operation.waybills import Waybill
from spmcm.ui.frame.visitor import link_to
from spmcm.ui.respond.desk import Desk
from spmcm.ui.respond.orders_confirm import show_waybill_form
from spmcm.ui.respond.orders_table import show_waybill_table
from spmcm.ui.widgets.downloads import named_download_button
from spmcm.ui.widgets.inputs import digest, remember, remembered, sections
from spmcm.ui.widgets.layout import wide_columns
from spmcm.ui.widgets.links import at_host, choose_host
from spmcm.work.addresses import operation_url

_VIEWS = {
    "open": N_("Under way or waiting"),
    "recalled": N_("Taken back"),
    "unconfirmed": N_("Unconfirmed"),
    "all": N_("All"),
}
_PICKED = "picked-waybill"


def show_issued(desk: Desk) -> None:
    """List the waybills, beside the form for one of them."""
    state = desk.state
    if not state.waybills:
        st.caption(_("No orders have been issued yet."))
        return
    lists: dict[str, list[Waybill]] = defaultdict(list, all=list(state.waybills.values()))
    for each in lists["all"]:
        lists[_view_of(state, each)].append(each)
    titles = {
        view: f"{_(title)} ({i18n.number(len(lists[view]))})" for view, title in _VIEWS.items()
    }
    left, right = wide_columns("waybills", (7, 3))
    with left:
        shown = sorted(lists[sections("waybill-view", titles)], key=lambda w: _urgency(desk, w))
        if shown:
            show_waybill_table(state, shown, "issued-waybills")
        # What is said of the QR codes' address belongs under the buttons that print them.
        papers = st.container(horizontal=True)
        server = at_host(link_to(), choose_host()) if desk.is_coordinator else ""
        with papers:
            if server and lists["open"]:
                _offer_papers(desk, lists["open"], server)
    with right:
        if waybill := _pick_waybill(desk):
            show_waybill_form(desk, waybill)
            if server and state.waybill_status(waybill.number) != "cancelled":
                _print_button(_("Print this waybill"), desk, [waybill], server)


def _view_of(state: State, waybill: Waybill) -> str:
    """The view that lists it, besides that of them all."""
    status = state.waybill_status(waybill.number)
    # A driver must be told of a cancellation for as long as the paper could still be driven.
    if status == "cancelled" and waybill.deliveries[-1].depart > state.at:
        return "recalled"
    return "open" if status in OPEN_STATUSES else status


def _urgency(desk: Desk, waybill: Waybill) -> tuple[bool, object]:
    """Stopped waybills come first, and the others by their time of loading."""
    is_hit = any(line.hit_by for line in open_lines(desk.state, waybill))
    return not is_hit, waybill.loading.arrive


def _pick_waybill(desk: Desk) -> Waybill | None:
    """Ask for one by its number. The table's own ticks would be lost whenever a status changed."""
    waybills = desk.state.waybills
    key = f"{_PICKED}-{digest(desk.token, i18n.language())}"
    st.session_state[key] = remembered(_PICKED) if remembered(_PICKED) in waybills else None
    number = st.selectbox(
        _("Confirm or cancel a waybill") if desk.can_record else _("Look at a waybill"),
        list(reversed(list(waybills))),
        index=None,
        key=key,
        format_func=lambda number: f"{number} · {waybills[number].vehicle}",
        placeholder=_("Type its number or its vehicle"),
        on_change=lambda: remember(_PICKED, st.session_state[key]),
    )
    return waybills[number] if number else None


def _offer_papers(desk: Desk, waybills: Sequence[Waybill], server: str) -> None:
    last = max(waybill.issued for waybill in waybills)
    latest = [waybill for waybill in waybills if waybill.issued == last]
    label = _("Print the latest orders ({count})")
    _print_button(label.format(count=i18n.number(len(latest))), desk, latest, server)
    if len(latest) < len(waybills):
        label = _("Print all that are under way or waiting ({count})")
        _print_button(label.format(count=i18n.number(len(waybills))), desk, waybills, server)


def _print_button(label: str, desk: Desk, waybills: Sequence[Waybill], server: str) -> None:
    access = desk.access

    def address_of(number: str) -> str:
        return operation_url(server, access.waybill_link(number))

    def make() -> bytes:
        page = waybills_html(desk.state, waybills, access.title, address_of, access.is_practice)
        return page.encode()

    numbers = sorted(waybill.number for waybill in waybills)
    span = "-".join(dict.fromkeys((numbers[0], numbers[-1])))
    named_download_button(label, [access.title[:60], f"{span}.html"], make)
