"""The facilitator's script: the briefing, the length of each phase, the hints, and the file."""

import re

import streamlit as st

from spmcm import i18n
from spmcm.exercise import facilitating
from spmcm.exercise.ready_made import stored_text, translate_story_text
from spmcm.exercise.state import Exercise
from spmcm.exercise.wording import PHASES, objectives_of, situation_of
from spmcm.i18n import _
from spmcm.ui.exercise.parts import attempt, show_refusals, typed_number
from spmcm.ui.widgets.inputs import follow_stored
from spmcm.work.access import RoleAccess
from spmcm.work.exercise_file import exercise_zip


def show_script(access: RoleAccess, exercise: Exercise) -> None:
    """The forms for the briefing, the phases' lengths and the hints, and the file to save."""
    left, right = st.columns([3, 2], gap="large")
    with left:
        _show_story(access, exercise)
    with right:
        _show_minutes(access, exercise)
        _show_hints(access, exercise)
        st.subheader(_("Run it again"))
        st.download_button(
            _("Save as a file"),
            lambda: exercise_zip(exercise),
            re.sub(r"\W+", "-", f"{translate_story_text(exercise.title)} exercise").strip("-")
            + ".zip",
            "application/zip",
            on_click="ignore",
            icon=":material/download:",
        )
        st.caption(_("The file holds the case, briefing and injects, and nobody's orders."))
    show_refusals("script")


def _show_story(access: RoleAccess, exercise: Exercise) -> None:
    follow_stored("story-briefing", translate_story_text(exercise.briefing))
    follow_stored("story-objectives", "\n".join(map(translate_story_text, exercise.objectives)))

    def save() -> None:
        briefing = stored_text(st.session_state["story-briefing"])
        objectives = tuple(map(stored_text, st.session_state["story-objectives"].splitlines()))
        attempt("script", access.facilitate, facilitating.set_story, briefing, objectives)

    st.subheader(_("Briefing"))
    st.text_area(
        _("Situation"),
        height=170,
        max_chars=facilitating.LONGEST_BRIEFING,
        key="story-briefing",
        on_change=save,
        placeholder=situation_of(exercise.case, exercise.earthquake, ""),
    )
    st.text_area(
        _("Objectives, one a line"),
        height=130,
        key="story-objectives",
        on_change=save,
        placeholder="\n".join(objectives_of(())),
    )


def _show_minutes(access: RoleAccess, exercise: Exercise) -> None:
    keys = {f"minutes-{phase}": _(name) for phase, name in PHASES.items()}

    def save() -> None:
        minutes = tuple(typed_number(st.session_state[key], name) for key, name in keys.items())
        access.facilitate(facilitating.set_minutes, minutes)

    st.subheader(_("Minutes for each phase"))
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        for (key, name), minutes in zip(keys.items(), exercise.minutes, strict=True):
            follow_stored(key, i18n.exact(minutes))
            st.text_input(name, key=key, on_change=attempt, args=("script", save), width=110)


def _show_hints(access: RoleAccess, exercise: Exercise) -> None:
    st.session_state["hints"] = exercise.hints

    def save() -> None:
        attempt("script", access.facilitate, facilitating.set_hints, st.session_state["hints"])

    st.toggle(_("Give the teams hints"), key="hints", on_change=save)
    st.caption(_("How much fits, the need that they can expect to meet, and poor-value warnings."))
