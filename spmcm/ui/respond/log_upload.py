"""Entries from a file: the questions that it leaves open, and what is new, before recording."""

from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from spmcm import i18n
from spmcm.case.rows import ROAD_STATES
from spmcm.case.text import wording
from spmcm.drawing.located_reports import with_located_reports
from spmcm.drawing.network import network_scene
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.read import SHEET_SUFFIXES
from spmcm.i18n import _
from spmcm.importing.formats.read import GIS_SUFFIXES
from spmcm.importing.reports.kinds import SKIP
from spmcm.importing.reports.log_entries import NewEntries, find_new_entries
from spmcm.importing.reports.read import Answers
from spmcm.importing.reports.road_matching import WITHIN_M
from spmcm.ui.background import cached_in_session
from spmcm.ui.district.file_questions import choose_decimal_mark
from spmcm.ui.field.forms import FORMS
from spmcm.ui.map.view import show_map
from spmcm.ui.respond.desk import Desk, record
from spmcm.ui.respond.log_reading import LogReading, time_label
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered
from spmcm.ui.widgets.text import bold, bullets, plain, show_problems

_LISTED_WITHOUT_SCROLLING, _MOST_WORDS, _MOST_PREVIEWED = 6, 12, 200
_DISTANCES = (10.0, WITHIN_M, 60.0, 100.0, 250.0)
# The problems that a control answers, by their codes.
_QUESTIONS = ("ambiguous", "date order", "which time", "no time", "no kind", "crs", "no road")
# The forms whose kind a word in a file may stand for, besides a road's states.
_MEANINGS = ("people", "need", "stock", "fleet", "promised", "sent")


def show_upload(desk: Desk) -> None:
    """Take a table or a layer, and offer to record the rows that the log lacks."""
    usual = ("csv", "xlsx", "geojson", "gpkg", "zip", "kml")
    file = st.file_uploader(
        _("A table or a GIS layer. Upload it again as it grows: only its new rows are taken."),
        [*dict.fromkeys((*usual, *SHEET_SUFFIXES, *GIS_SUFFIXES))],
        key=f"log-file-{digest(desk.token)}-{remembered('log-files-read', 0)}",
    )
    if file is None:
        st.caption(
            _(
                "Columns: time, source, kind (open, restricted, closed, people, need, stock, "
                "vehicles, promised, sent or received), target, commodity, amount, and if needed "
                "capacity_pct, to and due. Sites and roads may go by their names, and roads by a "
                "point or a line."
            )
        )
        return
    read = _read_with_answers(desk, file)
    if not isinstance(read, CaseError):
        _show_outcome(desk, read)
    elif all(problem.code in _QUESTIONS and not problem.value for problem in read.problems):
        # The control above asks it, and nothing is wrong with the file.
        st.caption(plain(read.problems[0].cause))
    else:
        show_problems(read.problems, _("Nothing of this file has been recorded."))


def _read_with_answers(desk: Desk, file: UploadedFile) -> NewEntries | CaseError:
    """Read the file. A question that it raises gets a control, which then stays for that file."""
    key = f"log-file-{digest(file.file_id)}"
    # The details of each question so far, by its code, or by "word" and the word in question.
    asked: dict[tuple[str, str], Any] = remembered(f"{key}-asked", {})
    answers = Answers()
    for (code, word), details in asked.items():
        answers = _ask(answers, f"{key}-{digest(code, word)}", code, word, details)

    def attempt() -> NewEntries | CaseError:
        try:
            return find_new_entries(desk.case, file.getvalue(), file.name, answers)
        except CaseError as error:
            return error

    read = cached_in_session("log-file", (file.file_id, desk.token, desk.version, answers), attempt)
    if new := {one: details for one, details in _questions(read).items() if one not in asked}:
        remember(f"{key}-asked", asked | new)
        st.rerun()
    return read


def _questions(read: NewEntries | CaseError) -> dict[tuple[str, str], Any]:
    found = {
        (p.code, ""): getattr(read, "choices", ()) for p in read.problems if p.code in _QUESTIONS
    }
    words = {p.value: "" for p in read.problems if p.column == "kind" and p.value}
    words |= {} if isinstance(read, CaseError) else read.gradings
    return found | {("word", word): words[word] for word in list(words)[:_MOST_WORDS]}


def _ask(answers: Answers, key: str, code: str, word: str, details: Any) -> Answers:
    """Draw the control for one question, and return the answers with its own."""
    unchosen = {"": _("Not chosen yet")}
    if code == "ambiguous":
        return replace(answers, decimal=choose_decimal_mark(key))
    if code == "date order":
        orders: dict[Any, str] = unchosen | {
            "day-first": _("The day: 02/06 is 2 June"),
            "month-first": _("The month: 02/06 is 6 February"),
        }
        order = choose(_("Which comes first in this file's dates?"), key, orders, st.radio)
        return replace(answers, date_order=order or None)
    if code == "which time":
        options = unchosen | {choice: choice for choice in details}
        return replace(answers, time=choose(_("Which says when it was seen?"), key, options))
    if code == "no time":
        time = st.text_input(_("When was this seen?"), key=key, placeholder=_("Date and time"))
        return replace(answers, time=time)
    if code == "crs":
        return replace(
            answers, crs=st.text_input(_("Coordinate system"), key=key, placeholder="EPSG:5254")
        )
    if code == "no road":
        distances = {metres: f"{i18n.number(metres)} m" for metres in _DISTANCES}
        remember(key, remembered(key, WITHIN_M))
        return replace(answers, within_m=choose(_("Look for a road within"), key, distances))
    kinds = {kind: _(wording.REPORT_KINDS[kind]) for kind in reversed(ROAD_STATES)}
    if word and not details:
        kinds |= {kind: _(FORMS[key].title) for key in _MEANINGS for kind in FORMS[key].kinds}
        kinds["received"] = _("Cargo has arrived")
    label = _('"{word}" means').format(word=word) if word else _("Every row means")
    remember(key, remembered(key, details or ""))
    options = ({} if details else unchosen) | kinds | ({SKIP: _("No report")} if word else {})
    kind = choose(plain(label), key, options, width=400)
    return replace(answers, kinds={**answers.kinds, word: kind}) if kind else answers


def _show_outcome(desk: Desk, read: NewEntries) -> None:
    def accept() -> None:
        if record(desk, read.entries, _("Entries recorded: {count}.").format(count=count)):
            remember("log-files-read", remembered("log-files-read", 0) + 1)

    count = i18n.number(len(read.entries))
    show_problems([_without_file_name(problem, read) for problem in read.problems])
    if read.entries:
        with st.container(horizontal=True, vertical_alignment="center"):
            label = _("Record the new entries ({count})").format(count=count)
            st.button(label, type="primary", on_click=accept)
            if read.known:
                st.caption(_("Already in the log: {count}.").format(count=i18n.number(read.known)))
        reading = LogReading(desk, read.entries)
        lines = [
            " · ".join(filter(None, (time_label(one.time), reading.sentence(one), one.source)))
            for one in read.entries[:_MOST_PREVIEWED]
        ]
        if more := len(read.entries) - len(lines):
            lines.append(_("Not listed here: {count}.").format(count=i18n.number(more)))
        _show_list(_("New in this file"), lines)
    elif all(problem.code != "no reports" for problem in read.problems):
        st.info(_("The log already holds all of this."))
    matched = [one for one in read.located if one.match.arcs][:_MOST_PREVIEWED]
    _show_list(_("Matched to roads"), [one.describe(desk.case) for one in matched])
    if read.located:
        case, arcs = desk.state.case, {arc for one in read.located for arc in one.match.arcs}
        scene = with_located_reports(case, network_scene(case, lit_arcs=arcs), read.located)
        show_map(scene, "matched-roads", height=400)
    for summary in read.summaries:
        lines = replace(summary, notes=()).lines()
        st.caption(plain(" ".join([f"{summary.source}:"] * len(read.summaries[1:2]) + lines)))


def _show_list(heading: str, lines: list[str]) -> None:
    if lines:
        st.markdown(bold(heading))
        is_long = len(lines) > _LISTED_WITHOUT_SCROLLING
        st.container(height=240 if is_long else "content").markdown(bullets(lines))


def _without_file_name(problem: Problem, read: NewEntries) -> Problem:
    """The problem without the file's name, which is shown just above it."""
    return problem if read.summaries[1:] else replace(problem, table="")
