"""The screen behind a link: the role's own, kept up to date."""

import streamlit as st

from spmcm.ui.exercise.facilitator import show_console
from spmcm.ui.exercise.news import watch_for_news
from spmcm.ui.exercise.parts import show_stamp
from spmcm.ui.exercise.projector import show_projector
from spmcm.ui.exercise.team import show_team
from spmcm.ui.text import plain
from spmcm.work.database import Database
from spmcm.work.seat import Refused, Seat
from spmcm.work.views import ProjectorView, TeamView


def show_screen(token: str) -> None:
    """Draw the screen of whichever role the link's token has, and redraw it on news."""
    seat = Seat(Database.at_home(), token)
    watch_for_news(seat)
    with st.container(key="exercise"):
        try:
            view = seat.view()
            if isinstance(view, TeamView):
                show_team(seat, view)
            elif isinstance(view, ProjectorView):
                show_projector(seat, view)
            else:
                show_console(seat, view)
        except Refused as refusal:
            show_stamp()
            st.error(plain(refusal))
