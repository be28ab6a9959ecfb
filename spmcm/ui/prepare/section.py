"""With this budget, what should we do now?"""

from dataclasses import replace

import streamlit as st

from spmcm import i18n
from spmcm.analysis.preparation.planning import LARGEST_BUDGET
from spmcm.case.case import Case
from spmcm.case.rows import ColumnSpec
from spmcm.errors import CaseError, Problem, SolverError
from spmcm.hazard.caveats import scenario_notes
from spmcm.i18n import _
from spmcm.model.preparation.candidates import has_prices
from spmcm.solver.preparation.choice import DEFAULT_SECONDS
from spmcm.solver.solve import is_small
from spmcm.ui.edit.forms import AMOUNT
from spmcm.ui.frame.page_sections import show_sections
from spmcm.ui.prepare import answer, budget_curve, candidates
from spmcm.ui.prepare.question import Question
from spmcm.ui.widgets.caveats import show_caveats
from spmcm.ui.widgets.inputs import remember, remembered, typed_value
from spmcm.ui.widgets.text import plain, show_problems

_BUDGET = replace(
    AMOUNT, spec=ColumnSpec("", "", maximum=LARGEST_BUDGET), required=False, default=None
)
_SECONDS = replace(AMOUNT, spec=ColumnSpec("", "", maximum=86_400, positive=True))


def show(case: Case) -> None:
    """Ask for a budget and draw the chosen section. The case must have passed its checks."""
    problems: list[Problem] = []
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        question = _ask(case, problems)
        st.space("stretch")
        part = show_sections(
            "prepare",
            {
                "answer": _("The answer"),
                "money": _("More money"),
                "candidates": _("Candidates and prices"),
            },
        )
    if part == "candidates":
        candidates.show(case)
        return
    show_problems(problems)
    show_caveats(scenario_notes(case))
    try:
        if not problems and (found := question.preparation()):
            (answer.show if part == "answer" else budget_curve.show)(question, found)
    except CaseError as error:
        show_problems(error.problems)
    except SolverError as error:
        st.error(plain(error))


def _ask(case: Case, problems: list[Problem]) -> Question:
    budget, seconds = None, None
    if has_prices(case):
        text = _remembered_text_input(_("Budget"), "budget", "", _("Blank: whatever pays"), 190)
        budget = typed_value(_BUDGET, text, problems, _("Budget")) if text.strip() else None
    remember("prepare-budget-figure", budget)
    if not is_small(case):
        label = _("Time limit (seconds)")
        text = _remembered_text_input(label, "seconds", i18n.exact(DEFAULT_SECONDS), "", 150)
        seconds = typed_value(_SECONDS, text, problems, label)
    st.session_state.setdefault("prepare-move", remembered("prepare-move", True))
    move_stock = st.toggle(
        _("Today's stock may move"),
        key="prepare-move",
        help=_("Between depots, before the earthquake and at no cost."),
    )
    remember("prepare-move", move_stock)
    return Question(case, budget, move_stock, seconds)


def _remembered_text_input(label: str, name: str, default: str, hint: str, width: int) -> str:
    key = f"prepare-{name}"
    st.session_state.setdefault(key, remembered(key, default))
    text = st.text_input(label, key=key, placeholder=hint, width=width) or ""
    remember(key, text)
    return text
