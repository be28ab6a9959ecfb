"""A team's debrief: it follows the room, and has every score and its own play a tap away."""

import streamlit as st

from spmcm.exercise import playing, solo
from spmcm.exercise.debrief import podium
from spmcm.exercise.state import Phase
from spmcm.exercise.validation import LONGEST_TEXT
from spmcm.i18n import _
from spmcm.ui.exercise import debrief, parts
from spmcm.ui.exercise.after_action import show_download
from spmcm.ui.widgets.inputs import follow_stored, sections
from spmcm.work.access import RoleAccess
from spmcm.work.views import TeamView


def show_team_debrief(access: RoleAccess, view: TeamView) -> None:
    """The results, then a box for feedback or, for someone practising alone, the report."""
    room, team = view.room, view.team
    with st.container():
        if debrief.await_scores(access):
            _show_results(access, view)
    parts.show_refusals("console")
    if room.solo:
        show_download(access)
        return
    key = "exercise-feedback"
    follow_stored(key, team.feedback)

    def save() -> None:
        feedback = st.session_state[key]
        parts.attempt("feedback", access.play, Phase.DEBRIEF, playing.give_feedback, feedback)

    hint = _("What went well? What would you change?")
    st.text_area(_("Your feedback"), "", 100, LONGEST_TEXT, key, on_change=save, placeholder=hint)
    with st.container(horizontal=True, vertical_alignment="center"):
        # Leaving the box saves it. On a phone, this is the obvious place to leave it for.
        st.button(_("Send"), key="send-feedback")
        if team.feedback:
            st.caption(_("Your feedback is in the report."))
    parts.show_refusals("feedback")


def _show_results(access: RoleAccess, view: TeamView) -> None:
    room, team = view.room, view.team
    options = {"steps": _("Step by step"), "scores": _("All scores"), "own": _("Your decisions")}
    section = sections("team-debrief", options)
    if section == "scores":
        debrief.show_standings(access, room, parts.choose_commodity(room.case))
    elif section == "own":
        debrief.show_review(access, room, team.id, parts.choose_commodity(room.case))
    else:
        with st.container():
            if room.slide in podium.QUESTIONS:
                debrief.show_picture(access, room, room.slide, team.name)
            else:
                # While the room looks at any team's map, each phone shows its own.
                commodity = parts.choose_commodity(room.case)
                debrief.show_stage(
                    room, debrief.load_review(access, team.id), room.slide, commodity, 340
                )
        if room.solo:
            debrief.show_stepper(room, {team.id: team.name}, access.play, Phase.DEBRIEF, solo.show)
