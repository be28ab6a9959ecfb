"""The offer to continue a what-if that has locks or field reports as an operation."""

import streamlit as st

from spmcm.case.moments import present_moment
from spmcm.case.text.wording import earthquake_name
from spmcm.errors import CaseError
from spmcm.files.examples import case_title
from spmcm.i18n import _
from spmcm.operation.from_whatif import as_operation
from spmcm.ui import workspace
from spmcm.ui.frame.navigation import go_to
from spmcm.ui.frame.visitor import visitor
from spmcm.ui.respond.desk import switch_operation
from spmcm.ui.widgets.text import plain, show_problems
from spmcm.work import operations
from spmcm.work.database import Database, StorageError
from spmcm.work.locks import responding_to


def offer_operation(shown: str) -> None:
    """Draw the offer, if the open what-if holds a response. `shown` is the earthquake on screen."""
    whatif = workspace.whatif()
    if not (earthquake := responding_to(whatif, shown)):
        return
    with st.form("to-operation"):
        text = _(
            "This what-if holds reports or sent cargo for {earthquake}. Respond can carry on from "
            "them, and the what-if stays as it is."
        )
        st.caption(plain(text.format(earthquake=earthquake_name(whatif.case, earthquake))))
        example = _("Such as {time}").format(time="2026-02-06 04:17")
        struck = st.text_input(_("When did the earthquake strike?"), placeholder=example)
        is_asked = st.form_submit_button(
            _("Continue as an operation"), type="primary", disabled=bool(workspace.errors())
        )
        if not is_asked:
            return
        try:
            case = as_operation(whatif.situation, earthquake, struck.strip(), present_moment())
            title = whatif.name or case_title(case.name)
            token = operations.create(Database.at_home(), case, title, visitor())
        except CaseError as error:
            show_problems(error.problems)
        except StorageError as error:
            st.error(plain(str(error)))
        else:
            switch_operation(token)
            go_to("situation")
