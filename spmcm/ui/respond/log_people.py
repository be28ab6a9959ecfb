"""What a coordinator hands out and hands over: the links, the papers, and the operation's end."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from spmcm.exports.handover import LINK_WORDS, handover_page
from spmcm.files.tables.template import case_workbook
from spmcm.i18n import _
from spmcm.ui.respond.desk import Desk, attempt, switch_operation
from spmcm.ui.widgets.downloads import named_download_button
from spmcm.ui.widgets.inputs import digest
from spmcm.ui.widgets.links import at_host, choose_host, show_link
from spmcm.ui.widgets.text import bold
from spmcm.work.addresses import operation_url
from spmcm.work.operations import OperationLink


def show_people(desk: Desk) -> None:
    """The hand-over page, the workbook, closing and reopening, and a card for each link."""
    access, actions = desk.access, st.container(horizontal=True)
    server = at_host((st.context.url or "").rpartition("/")[0], choose_host())
    title = access.title[:60]
    with actions:
        label = _("Hand-over page")
        page = partial(handover_page, access, server)
        named_download_button(label, [title, f"{label}.html"], lambda: page().encode())
        label = _("The whole operation as a workbook")
        named_download_button(label, [f"{title}.xlsx"], lambda: case_workbook(access.case()))
        _offer_closing(desk)
    links = access.links()
    for column, link in zip(st.columns(len(links), border=True), links, strict=True):
        with column:
            who, can = LINK_WORDS[link.role]
            st.markdown(f"{bold(_(who))}  \n:small[{_(can)}]")
            show_link(operation_url(server, link))
            _offer_replacing(desk, link)


def _change(action: Callable[[], object], done: str) -> None:
    attempt(action, done)


def _offer_closing(desk: Desk) -> None:
    if desk.access.is_closed:
        reopening = desk.access.reopen, _("The operation is open again.")
        st.button(_("Reopen the operation"), on_click=_change, args=reopening, type="primary")
        return
    with st.popover(_("Close the operation")):
        st.write(_("Nobody can then record or issue. Nothing is deleted, and you can reopen it."))
        closing = desk.access.close, _("The operation is closed.")
        st.button(_("Close it now"), on_click=_change, args=closing, type="primary")


def _offer_replacing(desk: Desk, link: OperationLink) -> None:
    def renew() -> None:
        token = desk.access.renew_link(link.token)
        if link.token == desk.token:
            switch_operation(token)

    key = f"log-renew-{digest(link.token)}"
    with st.popover(_("Replace the link"), key=f"{key}-popover"):
        st.write(_("If the wrong people have seen it. The old link stops working at once."))
        done = _("The link is replaced. Hand out the new one.")
        st.button(_("Replace it now"), key=key, on_click=_change, args=(renew, done))
