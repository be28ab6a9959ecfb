"""The one step that starts an operation: when the earthquake struck, and which it was."""

from dataclasses import replace
from datetime import datetime
from typing import Literal

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import BadCell
from spmcm.case.ids import free_ids
from spmcm.case.log import StandingLog
from spmcm.case.moments import present_moment, to_moment
from spmcm.case.placeholders import placeholder_note
from spmcm.case.text.wording import earthquake_name
from spmcm.case.values import parse_time
from spmcm.drawing.shaking import shaking_scene
from spmcm.errors import CaseError, Problem
from spmcm.files.examples import case_title
from spmcm.hazard import listing
from spmcm.hazard.impacts import DamageEstimate, ShakingRequest, estimate_damage, shaking_edit
from spmcm.i18n import _
from spmcm.operation.books import find_start
from spmcm.operation.entries import start_entry
from spmcm.operation.practice import is_practice_start
from spmcm.ui import workspace
from spmcm.ui.background import cached_in_session
from spmcm.ui.field.answers import parse_past_time
from spmcm.ui.frame.navigation import page_link
from spmcm.ui.map.view import show_map
from spmcm.ui.respond.start_once import start_once
from spmcm.ui.scenarios.shaking.details import show_people
from spmcm.ui.scenarios.shaking.form import (
    ShakingForm,
    SourceKind,
    ask_for_source,
    describe_next_step,
    source_kinds,
)
from spmcm.ui.widgets.blocked import show_blocked
from spmcm.ui.widgets.caveats import show_caveats
from spmcm.ui.widgets.inputs import choose, digest
from spmcm.ui.widgets.layout import case_view
from spmcm.ui.widgets.text import bold, bullets, plain, show_problems

_MAP_HEIGHT = 380


def show_start_form() -> None:
    """Offer to start an operation from the open case."""
    case = workspace.case()
    st.markdown(bold(_("Start an operation in {case}").format(case=case_title(case.name))))
    if errors := workspace.errors():
        st.markdown(_("No orders could be worked out, so no operation can start from this case."))
        show_blocked(errors)
        page_link("edit", _("Mend the case"))
    elif any(entry.kind == "start" for entry in case.log):
        offer_to_continue(case, "open-case")
    else:
        _ask_what_struck(case)


def offer_to_continue(case: Case, key: str) -> None:
    """Offer to store a case that has a log as a new operation. `key` names the widgets."""
    try:
        struck, _fact, start = find_start(StandingLog(case.log))
    except CaseError:
        st.error(_("This is a case with no operation in it. Open it as a case, and start one."))
        return
    text = _("{earthquake}, {time}. Entries in its log: {count}. It goes on with new links.")
    name, count = earthquake_name(case, start.target), i18n.number(len(case.log))
    st.markdown(plain(text.format(earthquake=name, time=f"{struck:%Y-%m-%d %H:%M}", count=count)))
    is_practice = _ask_if_practice(key, is_practice_start(start))
    if not st.button(_("Continue this operation"), key=f"continue-{key}", type="primary"):
        return
    if not is_practice and struck > present_moment():
        st.error(_("Its earthquake lies in the future, so it can only be a practice."))
        return
    latest = max(to_moment(time) for row in case.log for time in (row.time, row.recorded) if time)
    start_once(case, _title(case, struck), latest if is_practice else None)


def missing_figures(case: Case) -> list[str]:
    """What an operation cannot do for lack of a figure in its case, a sentence for each."""
    notes = []
    if not case.fleet:
        notes.append(_("The case has no fleet, so orders count on as many vehicles as they need."))
    if not any(row.days for row in case.commodities):
        notes.append(
            _(
                "No commodity says how many days its demand covers. Each is then needed only once, "
                "and no site ever runs out again."
            )
        )
    if all(row.per_person is None for row in case.commodities):
        notes.append(_("No commodity has an amount per person, so a head count changes no need."))
    return notes


def _ask_what_struck(case: Case) -> None:
    form = ShakingForm(f"start-{digest(case.name)}")
    questions, side = st.columns(2, gap="medium")
    with questions, st.container(key="panel"):
        when = form.text(_("When it struck"), "when", "", _("Such as 04:30, or 2026-03-10 04:30"))
        kinds: dict[SourceKind | Literal["case"], str] = {"case": _("From the case")}
        kinds.update(source_kinds().items())
        kind = choose(_("The earthquake"), "start-kind", kinds, st.segmented_control, required=True)
        if kind == "case":
            names = {row.id: earthquake_name(case, row.id) for row in case.earthquakes}
            earthquake, found = choose(_("Which is most like it?"), "start-earthquake", names), None
        else:
            form.kind = kind
            earthquake = next(free_ids("E{}".format, case.earthquake))
            found = _estimate(case, form, earthquake)
        is_practice = _ask_if_practice("new", False)
        # Not a callback, which would miss a figure that was typed just before the click.
        if st.button(_("Start the operation"), type="primary"):
            struck = _read_time(when, is_practice, form.problems)
            if kind != "case" and not found and not form.problems:
                form.problems.append(Problem(describe_next_step(form)))
            if struck and not form.problems:
                _start(case, found, earthquake, struck, is_practice)
        show_problems(form.problems)
    with side:
        if kind != "case":
            _show_shaking(case, form, found)
        st.caption(_("The operation takes a copy of the case. Later edits do not reach it."))
        guesses = placeholder_note(case, leaving_out=("earthquake chances", "penalties"))
        if notes := [*missing_figures(case), *filter(None, [guesses])]:
            st.warning(bullets(notes))
            page_link("edit", _("Edit the case first"))


def _ask_if_practice(key: str, usual: bool) -> bool:
    label = _("A practice, with a clock that I move")
    return st.checkbox(label, usual, key=f"start-practice-{key}")


def _estimate(case: Case, form: ShakingForm, earthquake: str) -> DamageEstimate | None:
    source = ask_for_source(case, form)
    if not case.exposure:
        show_people(case)
    if not source or form.problems:
        return None
    request = ShakingRequest(earthquake, source, only=True)
    try:
        inputs = case.fingerprint, request
        return cached_in_session("start-shaking", inputs, lambda: estimate_damage(case, request))
    except CaseError as error:
        form.problems += error.problems
        return None


def _show_shaking(case: Case, form: ShakingForm, found: DamageEstimate | None) -> None:
    region = form.kind != "map"
    try:
        scene = cached_in_session(
            "start-scene",
            (case.fingerprint, found and found.request, form.points, region),
            lambda: shaking_scene(case, found, form.points, region=region),
        )
    except CaseError as error:
        show_problems([] if form.problems else error.problems)
        return
    view = digest(case_view(), "start", region)
    show_map(
        scene, "start-map", height=_MAP_HEIGHT, view=view, on_click=form.clicked, crosshair=region
    )
    if found:
        st.caption(plain(" ".join([listing.caution(), *form.notes])))
        ceiling = listing.saturation_note(case, found.source)
        show_caveats([*filter(None, [ceiling]), *map(str, found.warnings)])


def _read_time(text: str, is_practice: bool, problems: list[Problem]) -> datetime | None:
    """When it struck. Only a practice may be set in the future."""
    text = text.strip()
    try:
        if not text:
            raise BadCell(_("Fill this in."), "")
        dated = parse_time(text) if is_practice else None
        return dated or parse_past_time(text, present_moment(), datetime.min)
    except BadCell as bad:
        problems.append(Problem(bad.cause, bad.remedy, _("When it struck"), value=text))
        return None


def _start(
    case: Case, found: DamageEstimate | None, earthquake: str, struck: datetime, is_practice: bool
) -> None:
    if found:
        try:
            with st.spinner(_("Working")):
                case = shaking_edit(case, found).apply(case)
        except CaseError as error:
            show_problems(error.problems, _("Nothing was started."))
            return
    case = replace(case, log=(start_entry(earthquake, struck), *case.log))
    start_once(case, _title(case, struck), struck if is_practice else None)


def _title(case: Case, struck: datetime) -> str:
    return f"{case_title(case.name)}, {struck:%Y-%m-%d}"
