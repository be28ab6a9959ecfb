"""Store a new operation and open it, once however often its button is tapped."""

import threading
from datetime import datetime

import streamlit as st

from spmcm.case.case import Case
from spmcm.errors import CaseError
from spmcm.i18n import _
from spmcm.ui.frame.visitor import visitor
from spmcm.ui.respond.desk import switch_operation
from spmcm.ui.widgets.text import show_problems
from spmcm.work import operations
from spmcm.work.database import Database

_STARTED = "operation-started"
# A second tap begins a new run while the first is still storing.
_one_at_a_time = threading.Lock()


def start_once(case: Case, title: str, clock: datetime | None) -> None:
    """Store the case with its log and run the page again, or else draw why it was refused.

    With a `clock` it is a practice. If this tab has started one that it has yet to show, that one
    is opened instead.
    """
    # A run can be cut short wherever it touches the session, but not where it touches this list.
    started: list[str] = st.session_state.setdefault(_STARTED, [])
    database, owner = Database.at_home(), visitor()
    try:
        with _one_at_a_time:
            if not started:
                started.append(operations.create(database, case, title, owner, bool(clock), clock))
    except CaseError as error:
        show_problems(error.problems, _("Nothing was started."))
        return
    switch_operation(started[0])
    st.rerun()


def forget_starts() -> None:
    """Call once an operation is on screen, so that the next start makes another."""
    st.session_state.pop(_STARTED, None)
