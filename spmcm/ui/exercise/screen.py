"""The screen behind a link: the role's own, kept up to date."""

import streamlit as st

from spmcm.ui.exercise.facilitator.console import show_console
from spmcm.ui.exercise.news import watch_for_news
from spmcm.ui.exercise.parts import show_stamp
from spmcm.ui.exercise.projector import show_projector
from spmcm.ui.exercise.team.team_screen import show_team
from spmcm.ui.widgets.text import plain
from spmcm.work.access import Refused, RoleAccess
from spmcm.work.database import Database
from spmcm.work.views import ProjectorView, TeamView


def show_screen(token: str) -> None:
    """Draw the screen of whichever role the link's token has, and redraw it on news."""
    access = RoleAccess(Database.at_home(), token)
    watch_for_news(access, token)
    with st.container(key="exercise"):
        try:
            view = access.view()
            if isinstance(view, TeamView):
                show_team(access, view)
            elif isinstance(view, ProjectorView):
                show_projector(access, view)
            else:
                show_console(access, view)
        except Refused as refusal:
            show_stamp()
            st.error(plain(refusal))
