"""The screen behind a link: the role's own, kept up to date."""

import streamlit as st

from spmcm.exercise.service import Refused, Seat
from spmcm.exercise.views import ProjectorView, TeamView
from spmcm.store.database import Database
from spmcm.ui.exercise.facilitator import show_console
from spmcm.ui.exercise.parts import show_stamp
from spmcm.ui.exercise.projector import show_projector
from spmcm.ui.exercise.team import show_team
from spmcm.ui.text import plain

_POLL_SECONDS = 0.8


def show_screen(token: str) -> None:
    seat = Seat(Database.at_home(), token)
    page = st.container(key="exercise")
    try:
        # Read before the view, so that a change in between causes a redraw and is not missed.
        st.session_state["exercise-news"] = seat.news()
        view = seat.view()
        with page:
            if isinstance(view, TeamView):
                show_team(seat, view)
            elif isinstance(view, ProjectorView):
                show_projector(seat, view)
            else:
                show_console(seat, view)
    except Refused as refusal:
        with page:
            show_stamp()
            st.error(plain(refusal))
    finally:
        # Also after a failure, which the next change to the exercise may put behind it.
        _watch(seat)


@st.fragment(run_every=_POLL_SECONDS)
def _watch(seat: Seat) -> None:
    """Draws nothing, so what is being typed stays as it is until there is news."""
    try:
        news = seat.news()
    except Refused:
        news = None
    if news != st.session_state.get("exercise-news"):
        st.session_state["exercise-news"] = news
        st.rerun()
