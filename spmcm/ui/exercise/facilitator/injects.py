"""The events list: writing, publishing and skipping injects."""

from typing import Any

import streamlit as st
from markupsafe import Markup

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import split_percent
from spmcm.case.text import wording
from spmcm.errors import CaseError, Problem
from spmcm.exercise import facilitating
from spmcm.exercise.effects import Effect, EffectKind, targets_of
from spmcm.exercise.ready_made import stored_text, translate_story_text
from spmcm.exercise.state import Exercise, Inject, Phase
from spmcm.exercise.wording import question_of
from spmcm.i18n import N_, _
from spmcm.ui.exercise.parts import attempt, show_refusals, tag, typed_number
from spmcm.ui.exercise.story import inject_html
from spmcm.ui.widgets.inputs import remember, remembered
from spmcm.work.access import RoleAccess

_KINDS = {
    "": N_("None: a message only"),
    "close": N_("A road or flight closes"),
    "ground": N_("A mode is grounded"),
    "surge": N_("Demand surges"),
    "loss": N_("Stock is lost"),
}
_WENT_OUT = N_(
    "This inject has gone out unchanged. To send your version too, save it under a new number."
)
# In place of an inject's number, which starts at 1.
_NEW = 0


def show_events_list(access: RoleAccess, exercise: Exercise) -> None:
    """The exercise's injects, with the form for the one that is being added or edited."""
    editing = remembered("edited-inject")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(_("Injects"))
        if exercise.phase != Phase.DEBRIEF:
            st.button(_("Add an inject"), on_click=remember, args=("edited-inject", _NEW))
    with st.container():
        if advice := _advice(exercise):
            st.caption(advice)
    with st.container():
        everything = (*exercise.injects, *exercise.published)
        old = next((inject for inject in everything if inject.number == editing), None)
        if old or editing == _NEW:
            _show_editor(access, exercise, old)
    for inject in sorted(everything, key=lambda inject: inject.number):
        card = st.container(key=f"inject-{inject.number}", border=True)
        words, controls = card.columns([5, 2], vertical_alignment="center")
        words.html(str(_card_html(exercise, inject)))
        with controls.container(horizontal=True, horizontal_alignment="right"):
            if inject in exercise.published:
                st.badge(_("published"), color="green")
            elif exercise.phase == Phase.DEBRIEF:
                st.badge(_("not published"), color="gray")
            else:
                _show_controls(access, exercise, inject)


def _advice(exercise: Exercise) -> str:
    if not exercise.injects and not exercise.published:
        return _("There are no injects yet. Add four or five: a closed road, lost stock, a surge.")
    if exercise.phase == Phase.ALERT:
        return _(
            "An effect published now changes the first orders of teams that have not committed. "
            "For equal terms, close the first orders before you publish."
        )
    if exercise.phase == Phase.REPORTS:
        return _("An effect published now reopens the orders of teams that have committed.")
    return ""


def _card_html(exercise: Exercise, inject: Inject) -> Markup:
    """The inject and, beside the response that is expected, each team's answer."""
    expected = tag("b", _("Expected response")) + tag(
        "p", translate_story_text(inject.expected_response)
    )
    asked = exercise.teams if inject in exercise.published else ()
    given = {
        translate_story_text(team.name): translate_story_text(team.answer_to(inject))
        for team in asked
    }
    answers = [tag("p", tag("b", f"{name}:"), text) for name, text in given.items() if text]
    if silent := ", ".join(name for name, text in given.items() if not text):
        answers.append(tag("p", _("No answer from: {teams}").format(teams=silent), kind="quiet"))
    choices = " / ".join(map(translate_story_text, inject.choices))
    return (
        inject_html(exercise.case, inject)
        + tag("p", tag("b", question_of(inject)), tag("span", choices, kind="quiet"))
        + tag(
            "div",
            inject.expected_response and tag("div", expected, kind="quiet"),
            tag("div", *answers),
            kind="responses",
        )
    )


def _show_controls(access: RoleAccess, exercise: Exercise, inject: Inject) -> None:
    number = inject.number
    if inject.timed and not inject.skipped:
        st.badge(_("timed"), icon=":material/schedule:")
    for label, move, disabled in (
        (_("Publish"), facilitating.publish, exercise.phase == Phase.SETUP),
        (_("Skipped") if inject.skipped else _("Skip"), facilitating.skip, inject.skipped),
    ):
        st.button(
            label,
            key=f"{move.__name__}-{number}",
            type="secondary" if move is facilitating.publish else "tertiary",
            disabled=disabled,
            on_click=attempt,
            args=("console", access.facilitate, move, number),
        )
    edit = ("edited-inject", number)
    st.button(_("Edit"), key=f"edit-{number}", type="tertiary", on_click=remember, args=edit)


def _show_editor(access: RoleAccess, exercise: Exercise, old: Inject | None) -> None:
    numbers = [inject.number for inject in (*exercise.injects, *exercise.published)]
    start = old or Inject(max(numbers, default=0) + 1, "", "")
    prefix = f"editor-{old.number if old else _NEW}-"
    # The clock may publish an inject while it is being edited. What was typed is then kept.
    replacing = old.number if old and old not in exercise.published else None

    def save() -> None:
        typed = {
            key.removeprefix(prefix): value
            for key, value in st.session_state.items()
            if isinstance(key, str) and key.startswith(prefix)
        }
        inject = _typed_inject(typed, start.skipped)
        access.facilitate(facilitating.save_inject, inject, replacing)
        remember("edited-inject", None)

    with st.container(border=True, key="inject-editor"):
        number, time, kind = st.columns([1, 1, 2])
        number.text_input(_("Number"), str(start.number), key=prefix + "number")
        time.text_input(_("Scenario time"), start.time, key=prefix + "time", placeholder="T+02:00")
        chosen = kind.selectbox(
            _("Effect"),
            list(_KINDS),
            list(_KINDS).index(start.effect.kind if start.effect else ""),
            lambda name: _(_KINDS[name]),
            key=prefix + "kind",
        )
        with st.container(horizontal=True):
            if chosen:
                _show_effect_fields(exercise.case, chosen, start.effect, prefix)  # type: ignore[arg-type]
        st.text_area(
            _("Message"), translate_story_text(start.message), key=prefix + "message", height=68
        )
        question, choices = st.columns(2)
        asked, offered = (
            translate_story_text(start.question),
            "\n".join(map(translate_story_text, start.choices)),
        )
        usual, free = _("What do you do?"), _("With none, teams answer in their own words.")
        question.text_area(_("Question"), asked, 68, key=prefix + "question", placeholder=usual)
        label = _("Choices, one a line")
        choices.text_area(label, offered, 68, key=prefix + "choices", placeholder=free)
        response = translate_story_text(start.expected_response)
        st.text_input(_("Expected response"), response, key=prefix + "response")
        label = _("Publish it when the clock reaches its scenario time")
        st.checkbox(label, start.timed, key=prefix + "timed")
        with st.container():
            if old and not replacing:
                st.warning(_(_WENT_OUT))
        show_refusals("inject")
        with st.container(horizontal=True):
            st.button(_("Save the inject"), type="primary", on_click=attempt, args=("inject", save))
            st.button(_("Cancel"), on_click=remember, args=("edited-inject", None))
            if replacing:
                delete = ("console", access.facilitate, facilitating.delete_inject, replacing)
                st.button(_("Delete"), type="tertiary", on_click=attempt, args=delete)


def _show_effect_fields(case: Case, kind: EffectKind, old: Effect | None, prefix: str) -> None:
    start = old if old and old.kind == kind else Effect(kind)

    def select(label: str, field: str, options: dict[str, str], value: str) -> None:
        index = list(options).index(value) if value in options else 0
        st.selectbox(
            label, list(options), index, options.__getitem__, key=f"{prefix}{kind}-{field}"
        )

    targets = targets_of(case, kind)
    if kind == "close":
        names = {arc: wording.arc_label(case, arc) for arc in targets}
        select(_("Road or flight"), "target", names, start.target)
    elif kind == "ground":
        select(
            _("Mode"), "target", {mode: wording.mode_label(mode) for mode in targets}, start.target
        )
    else:
        names = {node: wording.node_label(case, node) or _("every site") for node in targets}
        select(_("Site"), "target", names, start.target)
        names = {name: wording.commodity_label(name) for name in case.commodity}
        select(_("Commodity"), "commodity", {"": _("every commodity"), **names}, start.commodity)
        label = _("Rise (%)") if kind == "surge" else _("Share lost (%)")
        percent = i18n.exact(start.percent) if start.percent else ""
        st.text_input(label, percent, key=f"{prefix}{kind}-percent")


def _typed_inject(typed: dict[str, Any], skipped: bool) -> Inject:
    kind, number = typed["kind"], typed["number"].strip()
    if not number.isdecimal() or len(number) > 6:
        remedy = _("Give each inject its own number, from 1 up.")
        raise CaseError(
            Problem(_("This is not a whole number."), remedy, _("Number"), value=number)
        )
    text, _has_sign = split_percent(typed.get(f"{kind}-percent", "0"))
    percent = typed_number(text, _("Effect"), thousands=False)
    effect = None
    if kind:
        effect = Effect(kind, typed[f"{kind}-target"], typed.get(f"{kind}-commodity", ""), percent)
    message, response = stored_text(typed["message"]), stored_text(typed["response"])
    asking = stored_text(typed["question"]), tuple(map(stored_text, typed["choices"].splitlines()))
    told = int(number), typed["time"], message
    return Inject(*told, effect, response, skipped, *asking, typed["timed"])
