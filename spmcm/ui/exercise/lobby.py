"""Starting an exercise, and finding one again."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

import streamlit as st

from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.errors import CaseError, Problem
from spmcm.exercise import facilitating
from spmcm.exercise.ready_made import (
    DEFAULT_TEAMS,
    practice,
    ready_made,
    stored_text,
    translate_story_text,
)
from spmcm.exercise.state import Exercise
from spmcm.exercise.stories import AVCILAR, MARMARA
from spmcm.exercise.wording import PHASES
from spmcm.files.examples import built_in, caveat
from spmcm.i18n import _
from spmcm.solver.solve import is_small
from spmcm.ui import workspace
from spmcm.ui.exercise.parts import action_button, attempt, forget_screen, show_refusals, show_stamp
from spmcm.ui.frame.page_frame import EXERCISE_LINK
from spmcm.ui.frame.visitor import visitor
from spmcm.ui.widgets import selectors
from spmcm.ui.widgets.inputs import choose
from spmcm.ui.widgets.text import bold, plain, show_problems
from spmcm.work import exercises, whatifs
from spmcm.work.access import RoleAccess
from spmcm.work.database import Database
from spmcm.work.exercise_file import exercise_from_zip
from spmcm.work.views import FacilitatorView


def show_lobby() -> None:
    """The Exercise page for a visitor who has no link: ready-made, saved and new exercises."""
    with st.container(horizontal=True, vertical_alignment="center"):
        show_stamp()
        st.markdown(
            _("Send relief after an earthquake, then see what the optimiser would have done.")
        )
    _show_ready_made()
    show_refusals("ready")
    left, right = st.columns(2, gap="large")
    with left:
        _show_saved()
        _show_upload()
    with right:
        _show_set_up()


def _show_ready_made() -> None:
    offers = (
        (
            _("On your own"),
            _("Ten minutes in Avcılar against the optimiser. You need no facilitator."),
            _("Practise alone"),
            practice,
            "",
        ),
        (
            translate_story_text(AVCILAR.title),
            _("For a room, in 90 minutes. One commodity and five injects: a good first exercise."),
            _("Start the Avcılar exercise"),
            partial(ready_made, AVCILAR),
            caveat(built_in(AVCILAR.case)),
        ),
        (
            translate_story_text(MARMARA.title),
            _("For a room, in 90 minutes. A shaking map, three commodities and too few trucks."),
            _("Start the Marmara exercise"),
            partial(ready_made, MARMARA),
            caveat(built_in(MARMARA.case)),
        ),
    )
    for column, (title, about, label, make, note) in zip(st.columns(3), offers, strict=True):
        with column, st.container(border=True, height="stretch", gap="xsmall"):
            st.subheader(plain(title))
            st.markdown(about)
            action_button(label, f"start-{title}", "ready", _start, make, type="primary")
            st.caption(plain(note))


def _start(make: Callable[[], Exercise]) -> None:
    _open(exercises.create(Database.at_home(), make(), visitor()))


def _open(token: str) -> None:
    """Open the console or, for someone who practises alone, the team's screen."""
    view = RoleAccess(Database.at_home(), token).view()
    assert isinstance(view, FacilitatorView)
    forget_screen()
    st.query_params.from_dict({EXERCISE_LINK: view.links[-1].token if view.room.solo else token})


def _show_upload() -> None:
    st.subheader(_("Run a saved exercise"))
    file = st.file_uploader(_("Saved exercise"), key="exercise-file", label_visibility="collapsed")
    if file is None:
        return
    try:
        exercise, guesses = exercise_from_zip(file.getvalue(), file.name)
    except CaseError as error:
        show_problems(error.problems)
        return
    show_problems(guesses, _("Check this:"))
    label = plain(_("Start: {title}").format(title=translate_story_text(exercise.title)))
    action_button(label, "start-saved", "ready", _start, lambda: exercise, type="primary")


def _show_saved() -> None:
    database = Database.at_home()
    saved = exercises.listing(database, visitor())
    st.subheader(_("Your exercises"))
    if not saved:
        st.caption(_("Exercises that you start in this browser are kept here. Start one above."))
    for item in saved:
        changed = datetime.fromtimestamp(item.changed_at).strftime("%Y-%m-%d %H:%M")
        with st.container(horizontal=True, vertical_alignment="center"):
            about = (_("On your own") * item.solo, _(PHASES[item.phase]), changed)
            line = " · ".join(
                [bold(translate_story_text(item.title)), *map(plain, filter(None, about))]
            )
            st.markdown(line, width="stretch")
            action_button(_("Resume"), f"resume-{item.token}", "ready", _open, item.token)
            with st.popover(_("Delete"), type="tertiary", key=f"deleting-{item.token}"):
                st.button(
                    _("Delete it and end its links"),
                    key=f"delete-{item.token}",
                    on_click=attempt,
                    args=("ready", RoleAccess(database, item.token).delete),
                )


def _show_set_up() -> None:
    st.subheader(_("Set up your own"))
    st.text_input(_("Title"), _("Tabletop exercise"), key="exercise-title")
    left, right = st.columns(2)
    with left:
        case = _chosen_case()
    with right:
        earthquake = selectors.choose_earthquake(case)
    impacts = {i: wording.impact_label(case, earthquake, i) for i in case.chances(earthquake)}
    left, right = st.columns([2, 1])
    with left:
        options = {"": _("Draw it by the probabilities"), **impacts}
        truth = choose(_("True impact"), "exercise-truth", options)
    right.text_input(
        _("Draw number"), key="exercise-seed", placeholder=_("any"), disabled=bool(truth)
    )
    st.text_area(
        _("Teams, one a line"),
        "\n".join(map(translate_story_text, DEFAULT_TEAMS)),
        key="exercise-teams",
    )
    if not is_small(case):
        st.caption(_("This case is large: an order may take seconds, and the debrief minutes."))

    def make() -> Exercise:
        title, seed, teams = (st.session_state[f"exercise-{k}"] for k in ("title", "seed", "teams"))
        names = [stored_text(line) for line in teams.splitlines() if line.strip()]
        if truth:
            return facilitating.set_up(title, case, earthquake, names, truth)
        return facilitating.set_up(title, case, earthquake, names, seed=_seed(seed.strip()))

    show_refusals("set-up")
    st.button(_("Set up the exercise"), on_click=attempt, args=("set-up", _start, make))


def _chosen_case() -> Case:
    """What is open, the visitor's other what-ifs, or the case that the server started with."""
    whatif = workspace.whatif()
    options = {"open": whatif.name or whatif.base.name}
    options |= {
        item.token: item.name for item in workspace.saved_whatifs() if item.token != whatif.token
    }
    if whatif.token:
        options["launch"] = workspace.launch_case().name
    chosen = choose(_("Case or what-if"), "exercise-case", options)
    if chosen == "launch":
        return workspace.launch_case()
    return (whatifs.read(Database.at_home(), chosen) or whatif).case


def _seed(text: str) -> int | None:
    if text and (not text.isdecimal() or len(text) > 18):
        remedy = _("Write up to 18 digits, or leave it empty.")
        raise CaseError(
            Problem(_("This is not a whole number."), remedy, _("Draw number"), value=text)
        )
    return int(text) if text else None
