"""The operation that Respond's pages show, and the one way in which they write to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import streamlit as st

from spmcm.case.case import Case
from spmcm.case.rows import LogEntry
from spmcm.errors import CaseError
from spmcm.i18n import _
from spmcm.operation.state import State
from spmcm.ui import workspace
from spmcm.ui.frame.link import OPERATION_LINK
from spmcm.ui.news import watch_operation
from spmcm.ui.widgets.inputs import remember, remembered
from spmcm.work.database import Database
from spmcm.work.operation_access import OperationAccess, OperationRefused

# What the name that this tab gives as a report's source is remembered as.
SOURCE = "log-source"


@dataclass(frozen=True)
class Desk:
    """An operation as this run of the page found it. `case` has the whole log."""

    token: str
    access: OperationAccess
    version: int
    case: Case
    state: State
    is_coordinator: bool
    can_record: bool

    @property
    def can_issue(self) -> bool:
        """Whether this link may give orders now."""
        return self.is_coordinator and self.can_record


def open_desk() -> Desk | None:
    """The operation that the address names, if any. The page then follows its news."""
    if not (token := remembered(OPERATION_LINK)):
        return None
    access = OperationAccess(Database.at_home(), token)
    try:
        role = access.role
        watch_operation(token)
        version, case, state = access.version(), access.case(), access.state()
    except OperationRefused as refusal:
        st.error(str(refusal))
        remember(OPERATION_LINK, None)
        return None
    can_record = role != "reader" and not access.is_closed
    return Desk(token, access, version, case, state, role == "coordinator", can_record)


def switch_operation(token: str | None) -> None:
    """Have Respond show another operation from the next run on, or none."""
    remember(OPERATION_LINK, token)


def attempt(action: Callable[[], object], done: str = "") -> bool:
    """Change the operation, and leave a notice of how that went. Returns whether it worked."""
    try:
        action()
    except (CaseError, OperationRefused) as refusal:
        workspace.notify(str(refusal), show=st.error)
        return False
    if done:
        workspace.notify(done)
    return True


def record(desk: Desk, entries: Sequence[LogEntry], done: str = "") -> bool:
    """Add entries to the log, all or none. Rows that it already has are passed over."""
    return attempt(lambda: desk.access.record(entries), done or _("Recorded."))
