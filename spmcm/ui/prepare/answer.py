"""The answer in a sentence, on the map and measure by measure."""

from dataclasses import replace

import streamlit as st

from spmcm.analysis.preparation import wording
from spmcm.analysis.preparation.result import Preparation
from spmcm.case.edits import Edit, diff_cases
from spmcm.case.placeholders import placeholder_note
from spmcm.drawing.preparation import preparation_scene
from spmcm.exports.preparation import budget_html
from spmcm.files.examples import caveat
from spmcm.i18n import N_, _
from spmcm.model.preparation.candidates import has_prices
from spmcm.ui import workspace
from spmcm.ui.frame.navigation import go_to
from spmcm.ui.frame.page_sections import open_section
from spmcm.ui.map.view import show_map
from spmcm.ui.prepare.question import Question
from spmcm.ui.widgets.downloads import download_button
from spmcm.ui.widgets.inputs import show_table
from spmcm.ui.widgets.layout import case_view, map_and_panel
from spmcm.ui.widgets.text import bold, bullets, plain
from spmcm.work.whatif import Lock

_HEIGHT = 470


def show(question: Question, found: Preparation) -> None:
    """Draw what the budget should buy: a sentence, a map, and each measure's worth."""
    case = found.unprepared
    if found.works:
        st.markdown(bold(wording.answer(found)))
    else:
        st.info(plain(wording.answer(found)))
    map_area, panel = map_and_panel(_HEIGHT)
    with map_area:
        show_map(
            preparation_scene(case, found.works), "prepare-map", height=_HEIGHT, view=case_view()
        )
    with panel:
        _show_panel(question, found)
    if not found.works:
        return
    st.subheader(_("What each measure is worth"))
    if appraisal := question.worths(found):
        if appraisal.worths:
            columns = wording.worth_columns(case, appraisal.worths)
            show_table(columns, "prepare-worths", list(columns)[1:3])
            st.caption(plain(wording.worth_note()))
        if appraisal.fresh_saving:
            st.markdown(plain(wording.fresh_sentence(found, appraisal.fresh_saving)))
    else:
        st.markdown(bullets(wording.measure_label(case, measure) for measure in found.measures))
    if found.works.changes:
        st.subheader(_("Stock, depot by depot"))
        columns = wording.stock_columns(found)
        show_table(columns, "prepare-stock", list(columns)[2:], height=460)


def _show_panel(question: Question, found: Preparation) -> None:
    case, whatif = found.unprepared, workspace.whatif()
    if found.works:
        lines = (
            f"{plain(label)}: {bold(value)}" + (f" :gray[({plain(remark)})]" if remark else "")
            for label, value, remark in wording.figures(found)
        )
        st.markdown("  \n".join(lines))
        st.caption(plain(wording.scope(case)))
        if st.button(
            _("Make it a what-if"),
            type="primary",
            help=_("New saved work, to compare, export or use in an exercise."),
        ):
            _make_whatif(found)
        name = whatif.name or whatif.base.name
        download_button(
            _("The case for the budget"),
            [_("budget") + ".html"],
            lambda: budget_html(found, question.worked_out(found), name),
        )
    said = [wording.accuracy(found), *wording.notes(found)] if found.works else []
    if found.works and has_prices(case) and not question.worked_out(found).curve:
        said.insert(0, _("Open More money first, to have its curve on the printed page."))
    if not whatif.situation.preferences.plain or whatif.situation.sent:
        said.append(_("Fairness, caution and locked shipments play no part here."))
    if not has_prices(case):
        st.button(
            _("Add prices and candidates"), on_click=open_section, args=("prepare", "candidates")
        )
    for sentence in filter(None, (*said, caveat(case), placeholder_note(case))):
        st.caption(plain(sentence))


def _make_whatif(found: Preparation) -> None:
    """Save the prepared case as a new what-if, with nothing locked, and open Compare."""
    whatif = workspace.whatif()
    name = _("{name}, prepared").format(name=whatif.name or whatif.base.name)
    for earthquake in whatif.situation.sent:
        whatif = whatif.then(Lock(earthquake, None))
    changes = tuple(diff_cases(found.unprepared, found.case))
    edit = Edit(
        changes, N_("Prepared for the earthquake, spending {spent}"), {"spent": round(found.spent)}
    )
    workspace.save_as_new(replace(whatif.then(edit), name=name))
    go_to("compare")
