"""Reports from a file: the questions that it leaves open, and what it matched, before recording."""

from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.rows import ROAD_STATES
from spmcm.case.text import wording
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.read import SHEET_SUFFIXES
from spmcm.i18n import _
from spmcm.importing.formats.read import GIS_SUFFIXES
from spmcm.importing.reports.closures import LocatedReport
from spmcm.importing.reports.kinds import SKIP
from spmcm.importing.reports.read import Answers, ReadReports, read_reports
from spmcm.importing.reports.road_matching import WITHIN_M
from spmcm.ui import workspace
from spmcm.ui.background import cached_in_session
from spmcm.ui.district.file_questions import choose_decimal_mark
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered
from spmcm.ui.widgets.text import bold, bullets, plain, show_problems

_LISTED_WITHOUT_SCROLLING, _MOST_WORDS = 6, 12
_DISTANCES = (10.0, WITHIN_M, 60.0, 100.0, 250.0)
# The problems that a control answers, by their codes.
_QUESTIONS = ("ambiguous", "date order", "which time", "no time", "no kind", "crs", "no road")


def show_upload(case: Case) -> list[LocatedReport]:
    """Take a file of reports and offer to record it. Returns its points and lines, as matched."""
    usual = ("csv", "xlsx", "geojson", "gpkg", "zip", "kml")
    file = st.file_uploader(
        _("Field reports"),
        [*dict.fromkeys((*usual, *SHEET_SUFFIXES, *GIS_SUFFIXES))],
        key=f"reports-file-{remembered('reports-read', 0)}",
        label_visibility="collapsed",
    )
    if file is None:
        st.caption(
            _(
                "A table or a GIS layer, with time, source, kind (open, restricted, closed, need, "
                "stock or lost), target, commodity, amount and capacity_pct. Sites and roads may "
                "go by their names, and roads by a point or a line."
            )
        )
        return []
    read = _read_with_answers(case, file)
    if isinstance(read, CaseError):
        if all(problem.code in _QUESTIONS and not problem.value for problem in read.problems):
            # The control above asks it, and nothing is wrong with the file.
            st.caption(plain(read.problems[0].cause))
        else:
            show_problems(read.problems, _("Nothing has been changed."))
        return []
    _show_outcome(case, read)
    return read.located


def _read_with_answers(case: Case, file: UploadedFile) -> ReadReports | CaseError:
    """Read the file. A question that it raises gets a control, which then stays for that file."""
    key = f"reports-{digest(file.file_id)}"
    # The details of each question so far, by its code, or by "word" and the word in question.
    asked: dict[tuple[str, str], Any] = remembered(f"{key}-asked", {})
    answers = Answers()
    for (code, word), details in asked.items():
        answers = _ask(answers, f"{key}-{digest(code, word)}", code, word, details)

    def attempt() -> ReadReports | CaseError:
        try:
            return read_reports(case, file.getvalue(), file.name, answers)
        except CaseError as error:
            return error

    read = cached_in_session("reports", (file.file_id, case.fingerprint, answers), attempt)
    if new := {one: details for one, details in _questions(read).items() if one not in asked}:
        remember(f"{key}-asked", asked | new)
        st.rerun()
    return read


def _questions(read: ReadReports | CaseError) -> dict[tuple[str, str], Any]:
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
    label = _('"{word}" means').format(word=word) if word else _("Every row means")
    remember(key, remembered(key, details or ""))
    options = ({} if details else unchosen) | kinds | ({SKIP: _("No report")} if word else {})
    kind = choose(plain(label), key, options)
    return replace(answers, kinds={**answers.kinds, word: kind}) if kind else answers


def _show_outcome(case: Case, read: ReadReports) -> None:
    def accept() -> None:
        if workspace.apply(read.edit):
            remember("reports-read", remembered("reports-read", 0) + 1)

    if matches := [one.describe(case) for one in read.located if one.match.arcs]:
        st.markdown(bold(_("Matched to roads, as the map shows")))
        with st.container(
            height=240 if matches[_LISTED_WITHOUT_SCROLLING:] else "content", border=False
        ):
            st.caption(bullets(matches))
    show_problems([_in_panel(problem, read) for problem in read.problems])
    if read.edit.changes:
        label = _("Record these reports ({count})").format(count=read.edit.details["count"])
        st.button(label, type="primary", on_click=accept)
    elif all(problem.code != "no reports" for problem in read.problems):
        st.info(_("The open case already holds all of this."))
    for summary in read.summaries:
        lines = replace(summary, notes=()).lines()
        st.caption(plain(" ".join([f"{summary.source}:"] * len(read.summaries[1:2]) + lines)))


def _in_panel(problem: Problem, read: ReadReports) -> Problem:
    """The problem without the file's name, which the narrow panel shows just above it."""
    return problem if read.summaries[1:] else replace(problem, table="")
