"""What the facilitator writes for the after-action report, and the report itself."""

from datetime import date, timedelta

import streamlit as st

from spmcm import i18n
from spmcm.exercise import facilitating
from spmcm.exercise.ready_made import translate_story_text
from spmcm.exercise.state import CorrectiveAction, Exercise
from spmcm.exercise.validation import LONGEST_NAME, LONGEST_NOTES, LONGEST_TEXT
from spmcm.exports.after_action import after_action_report
from spmcm.i18n import _
from spmcm.ui.exercise.parts import action_button, attempt, show_html, show_refusals, tag
from spmcm.ui.widgets.inputs import follow_stored
from spmcm.ui.widgets.text import plain
from spmcm.work.access import RoleAccess

_FIELDS = ("action-text", "action-owner", "action-due")


def show_after_action(access: RoleAccess, exercise: Exercise) -> None:
    """The boxes for the report's lessons and corrective actions, and the teams' feedback."""
    left, right = st.columns(2, gap="medium")
    with left:
        for heading in facilitating.HEADINGS:
            show_writing(access, exercise, heading)
    with right:
        _show_actions(access, exercise)
        heard = [team for team in exercise.teams if team.feedback]
        none = _("Each team can write its feedback at the foot of its own screen.")
        show_html(
            tag("h2", _("Participants' feedback")),
            *(tag("p", tag("b", translate_story_text(team.name)), team.feedback) for team in heard),
            "" if heard else tag("p", none, kind="quiet"),
        )
    show_download(access)


def show_download(access: RoleAccess) -> None:
    """The button for the after-action report, which is made only when it is clicked."""
    language = i18n.language()

    def report() -> str:
        with i18n.speaking(language):
            return after_action_report(access.finished())

    st.download_button(
        _("Download the after-action report"),
        report,
        "EXERCISE-after-action-report.html",
        "text/html",
        on_click="ignore",
        type="primary",
        icon=":material/download:",
        disabled=access.scoring() is not None,
    )


def show_writing(access: RoleAccess, exercise: Exercise, heading: facilitating.Heading) -> None:
    """The text box for one heading of the report. It saves itself."""
    key = f"exercise-{heading}"
    follow_stored(key, getattr(exercise, heading))

    def save() -> None:
        attempt(
            "console",
            access.facilitate,
            facilitating.write_report_section,
            heading,
            st.session_state[key],
        )

    st.text_area(
        _(facilitating.HEADINGS[heading]),
        height=130,
        max_chars=LONGEST_NOTES,
        key=key,
        on_change=save,
        placeholder=_("For the after-action report. Saved when you click outside this box."),
    )


def _show_actions(access: RoleAccess, exercise: Exercise) -> None:
    """Draw the corrective actions. Each box saves itself, so the report includes a draft."""
    draft = exercise.draft or CorrectiveAction("", "", str(date.today() + timedelta(30)))
    follow_stored(_FIELDS[0], draft.action)
    follow_stored(_FIELDS[1], draft.owner)
    st.session_state.setdefault(_FIELDS[2], date.fromisoformat(draft.due))

    def keep() -> None:
        typed = (st.session_state[key] for key in _FIELDS)
        attempt("actions", access.facilitate, facilitating.draft_action, *typed)

    def add() -> None:
        access.facilitate(facilitating.add_action, *(st.session_state[key] for key in _FIELDS))
        st.session_state[_FIELDS[0]] = st.session_state[_FIELDS[1]] = ""

    st.subheader(_("Improvement plan"))
    st.text_input(_("Corrective action"), max_chars=LONGEST_TEXT, key=_FIELDS[0], on_change=keep)
    owner, due, submit = st.columns(3, vertical_alignment="bottom")
    owner.text_input(_("Owner"), max_chars=LONGEST_NAME, key=_FIELDS[1], on_change=keep)
    due.date_input(_("Due"), key=_FIELDS[2], format="YYYY-MM-DD", on_change=keep)
    with submit:
        action_button(_("Add the action"), "add-action", "actions", add, width="stretch")
    show_refusals("actions")
    for index, action in enumerate(exercise.actions):
        with st.container(horizontal=True, wrap=False):
            line = f"{plain(action.action)} · **{plain(action.owner)}** · {action.due}"
            st.markdown(line, width="stretch")
            key = f"remove-action-{index}-{len(exercise.actions)}"
            remove = (access.facilitate, facilitating.remove_action, action)
            action_button(_("Remove"), key, "actions", *remove, type="tertiary")
