"""Saying what blocks a solve, with the fix for a wrong sum one click away."""

from collections.abc import Sequence

import streamlit as st

from spmcm.case import actions
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.widgets.text import plain, show_problems


def show_blocked(errors: Sequence[Problem], offer_fix: bool = True) -> None:
    """Say why the case cannot be solved. With `offer_fix`, a wrong sum gets a button."""
    show_problems([p for p in errors if p.code != "sum"], _("The case cannot be solved yet."))
    for problem in (p for p in errors if p.code == "sum"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.error(plain(problem.cause + " " + _("Nothing can be solved until they do.")))
            if offer_fix:
                _fix_button(problem)


def _fix_button(problem: Problem) -> None:
    if problem.table == "earthquakes":
        label, edit = _("Rescale the earthquakes"), actions.rescale_earthquakes(workspace.case())
    else:
        label = _("Rescale {earthquake}").format(earthquake=problem.column)
        edit = actions.rescale_impacts(workspace.case(), problem.column)
    if edit.changes:
        st.button(plain(label), on_click=workspace.apply_on_click, args=(edit,), type="primary")
    else:
        st.caption(_("Give it a probability on the Scenarios page."), width="content")
