"""Respond with no operation open: start one, or go back to one."""

import streamlit as st

from spmcm.errors import CaseError
from spmcm.files.load import load_upload
from spmcm.i18n import _
from spmcm.operation.practice import is_practice_start, practice_operation
from spmcm.ui.background import cached_in_session
from spmcm.ui.frame.visitor import visitor
from spmcm.ui.respond.desk import Desk, open_desk, switch_operation
from spmcm.ui.respond.heading import LEFT_OPERATION, show_heading
from spmcm.ui.respond.start_form import offer_to_continue, show_start_form
from spmcm.ui.respond.start_once import forget_starts, start_once
from spmcm.ui.widgets.inputs import remembered
from spmcm.ui.widgets.layout import wide_columns
from spmcm.ui.widgets.text import bold, plain, show_problems
from spmcm.work import operations
from spmcm.work.database import Database
from spmcm.work.operation_access import OperationAccess
from spmcm.work.operations import SavedOperation


def require_desk() -> Desk:
    """Draw the heading of the open operation. If none is open, offer to start one, and stop."""
    if (desk := open_desk()) is None:
        _show_ways_in()
        st.stop()
    show_heading(desk)
    forget_starts()
    return desk


def _show_ways_in() -> None:
    own = operations.listing(Database.at_home(), visitor())
    new, others = wide_columns("start", [2, 1])
    with new, st.container(border=True):
        show_start_form()
    with others:
        _list_operations(own)
        _offer_practice(own)
        _offer_workbook()


def _list_operations(own: list[SavedOperation]) -> None:
    labels = {}
    if left := remembered(LEFT_OPERATION):
        labels[left[1]] = left[0]
    for saved in own:
        marks = [_("practice")] * bool(saved.clock) + [_("ended")] * bool(saved.closed)
        labels[saved.token] = " · ".join([saved.title, *marks])
    if not labels:
        return
    with st.container(border=True, gap="xsmall"):
        st.markdown(bold(_("Your operations")))
        for number, (token, label) in enumerate(labels.items()):
            st.button(
                plain(label),
                key=f"operation-{number}",
                icon=":material/arrow_forward:",
                type="tertiary",
                on_click=switch_operation,
                args=(token,),
            )


def _offer_practice(own: list[SavedOperation]) -> None:
    with st.container(border=True):
        st.markdown(bold(_("Try it first")))
        st.caption(_("Avcılar, a day and a half after an M7.5 earthquake. Its log is invented."))
        if not st.button(_("Open the practice operation")):
            return
        for saved in own:
            if saved.clock and not saved.closed and _is_the_practice(saved):
                switch_operation(saved.token)
                st.rerun()
        with st.spinner(_("Working")):
            case, clock = practice_operation()
        start_once(case, _("Marmara earthquake"), clock)


def _is_the_practice(saved: SavedOperation) -> bool:
    return is_practice_start(OperationAccess(Database.at_home(), saved.token).entry("start"))


def _offer_workbook() -> None:
    with st.expander(_("Open an exported operation")):
        file = st.file_uploader(_("Its workbook or zip"), ["xlsx", "zip"], key="operation-file")
        if not file:
            return
        try:
            case, warnings = cached_in_session(
                "operation-file", file.file_id, lambda: load_upload({file.name: file.getvalue()})
            )
        except CaseError as error:
            show_problems(error.problems, _("Nothing was opened."))
            return
        show_problems(warnings)
        offer_to_continue(case, f"file-{file.file_id}")
