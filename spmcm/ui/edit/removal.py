"""Removing rows, having said what goes with them."""

from collections.abc import Callable

import streamlit as st

from spmcm.case.edits import Edit
from spmcm.case.text.change_wording import count_rows, describe_change
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.widgets.text import bullets, plain

_MOST_LISTED = 12


def confirm_removal(
    edit: Edit, chosen: int, label: str, then: Callable[[], None] = lambda: None
) -> None:
    """The first `chosen` of the edit's changes are what the planner asked for."""
    if dependents := edit.changes[chosen:]:
        text = _("Other rows depend on this and go with it ({counts}).")
        listed = bullets(
            describe_change(change, workspace.case()) for change in dependents[:_MOST_LISTED]
        )
        more = "\n- …" if dependents[_MOST_LISTED:] else ""
        st.warning(f"{plain(text.format(counts=count_rows(dependents)))}\n\n{listed}{more}")

    def remove() -> None:
        if workspace.apply(edit):
            then()

    st.button(plain(label), on_click=remove, icon=":material/delete:")
