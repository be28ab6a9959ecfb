"""A team's injects. Each new one lies over the page until it is answered or put off."""

import streamlit as st
from markupsafe import Markup

from spmcm.case.case import Case
from spmcm.exercise import playing
from spmcm.exercise.ready_made import translate_story_text
from spmcm.exercise.state import Inject, Phase
from spmcm.exercise.validation import LONGEST_LINE
from spmcm.exercise.wording import question_of
from spmcm.i18n import _
from spmcm.ui.exercise.parts import action_button, attempt, show_html, show_refusals, tag
from spmcm.ui.exercise.story import briefing_html, inject_html
from spmcm.ui.widgets.inputs import remember, remembered
from spmcm.ui.widgets.text import plain
from spmcm.work.access import RoleAccess
from spmcm.work.views import TeamView

# In place of an inject's number, which starts at 1.
_BRIEFING = 0


def show_notices(access: RoleAccess, view: TeamView) -> None:
    """Draw the unanswered injects over the page.

    Every inject keeps a container, so that a new one wipes no answer that is being typed.
    """
    room = view.room
    with st.container(key="notices"):
        with st.container():
            is_new = room.solo and room.phase == Phase.ALERT and not view.team.first_orders
            if is_new and not _is_put_off(_BRIEFING):
                with st.container(key="notice-briefing"):
                    show_html(briefing_html(room))
                    start = _("Go to the map")
                    st.button(start, type="primary", on_click=_put_off, args=(_BRIEFING,))
        for inject in room.injects:
            with st.container():
                if _is_pressing(view, inject):
                    with st.container(key=f"notice-{inject.number}"):
                        asked = asked_html(room.case, inject)
                        show_html(Markup('<div role="alert">{}</div>').format(asked))
                        _show_answering(access, view, inject)
                        key, args = f"later-{inject.number}", (inject.number,)
                        later = _("Answer later")
                        st.button(later, key, type="tertiary", on_click=_put_off, args=args)


def show_log(access: RoleAccess, view: TeamView) -> None:
    """The injects that no longer lie over the page, the newest first."""
    with st.container(key="log"):
        for inject in view.room.injects:
            with st.container():
                if not _is_pressing(view, inject):
                    with st.container(key=f"logged-{inject.number}"):
                        _show_logged(access, view, inject)


def _show_logged(access: RoleAccess, view: TeamView, inject: Inject) -> None:
    given, number = view.team.answer_to(inject), inject.number
    if not given or remembered("rethinking") == number:
        show_html(asked_html(view.room.case, inject))
        _show_answering(access, view, inject)
        return
    advice = _("Expected response: {response}").format(
        response=translate_story_text(inject.expected_response)
    )
    show_html(
        asked_html(view.room.case, inject),
        tag("p", translate_story_text(given), kind="answer"),
        inject.expected_response and tag("p", advice, kind="quiet"),
    )
    if not view.room.solo:
        again = ("rethinking", number)
        label = _("Change the answer")
        st.button(label, key=f"rethink-{number}", type="tertiary", on_click=remember, args=again)


def asked_html(case: Case, inject: Inject) -> Markup:
    """An inject with the question that it puts to a team."""
    return inject_html(case, inject) + tag("p", question_of(inject), kind="asked")


def _show_answering(access: RoleAccess, view: TeamView, inject: Inject) -> None:
    slot = f"answer-{inject.number}"

    def send(choice: str = "") -> None:
        text = choice or st.session_state[slot]
        access.play(view.room.phase, playing.answer, inject.number, text)
        remember("rethinking", None)

    for index, choice in enumerate(inject.choices):
        action_button(
            plain(translate_story_text(choice)),
            f"{slot}-{index}",
            slot,
            send,
            choice,
            width="stretch",
        )
    if not inject.choices:
        form = st.form(f"{slot}-form", border=False)
        with form, st.container(horizontal=True, wrap=False, gap="xsmall"):
            st.text_input(
                _("Your decision"),
                view.team.answer_to(inject),
                LONGEST_LINE,
                slot,
                placeholder=_("Your decision, in a line"),
                label_visibility="collapsed",
                autocomplete="off",
            )
            st.form_submit_button(_("Send"), type="primary", on_click=attempt, args=(slot, send))
    show_refusals(slot)


def _is_pressing(view: TeamView, inject: Inject) -> bool:
    return not view.team.answer_to(inject) and not _is_put_off(inject.number)


def _is_put_off(number: int) -> bool:
    return number in remembered("put-off", ())


def _put_off(number: int) -> None:
    remember("put-off", (*remembered("put-off", ()), number))
