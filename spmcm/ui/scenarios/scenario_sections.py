"""The sections of the Scenarios page."""

import math
from collections.abc import Mapping
from dataclasses import replace

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.checks import sums_to_one
from spmcm.case.edits import Edit, put
from spmcm.case.grids.sheets import ProbabilitySheet, RoadSheet, TableSheet, earthquake_titles
from spmcm.case.placeholders import placeholder_note
from spmcm.case.schema import TABLES
from spmcm.case.text.wording import earthquake_name, impact_name
from spmcm.errors import Problem
from spmcm.i18n import N_, _
from spmcm.ui import workspace
from spmcm.ui.widgets.charts import probability_chart, show_chart
from spmcm.ui.widgets.grid import show_grid
from spmcm.ui.widgets.inputs import remembered, typed_value
from spmcm.ui.widgets.layout import wide_columns
from spmcm.ui.widgets.text import bold, plain, show_problems

# The names of more earthquakes than this need the whole width of the page.
_MOST_BESIDE_CHART = 3


def shaking() -> None:
    """Draw the section that makes impacts from an epicentre, a fault or a ShakeMap."""
    from spmcm.ui.scenarios.shaking.section import shaking_section

    shaking_section()


def probabilities() -> None:
    """Draw the grid of each impact's chance after each earthquake, with its chart."""
    case = workspace.case()
    titles = earthquake_titles(case)
    is_narrow = len(titles) <= _MOST_BESIDE_CHART
    table, chart = (
        wide_columns("probabilities", [4, 3]) if is_narrow else (st.container(), st.container())
    )
    with table:
        st.subheader(_("How likely is each impact?"))
        st.caption(_("Each earthquake's column must sum to 1. A blank leaves the impact out."))
        show_grid(ProbabilitySheet(), "probabilities", most_rows=9)
        _show_sums({name: math.fsum(case.chances(id).values()) for id, name in titles.items()})
        _show_placeholders(case)
    with chart:
        _show_chart(case)


def _show_chart(case: Case) -> None:
    """Chart the probabilities. Equally likely impacts from shaking get a sentence instead."""
    even = [
        row.earthquake
        for row in case.shaking
        if len(set(case.chances(row.earthquake).values())) == 1
    ]
    cells = tuple(cell for cell in case.probabilities if cell.earthquake not in even)
    if cells:
        top = max(cells, key=lambda cell: cell.probability)
        finding = _("The likeliest outcome is {impact} after {earthquake}, at {chance}.").format(
            impact=impact_name(case, top.impact),
            earthquake=earthquake_name(case, top.earthquake),
            chance=i18n.percent(top.probability, 1),
        )
        st.markdown(plain(finding))
        hidden = {cell.impact for cell in case.probabilities} - {cell.impact for cell in cells}
        charted = Case(
            earthquakes=tuple(row for row in case.earthquakes if row.id not in even),
            impacts=tuple(row for row in case.impacts if row.id not in hidden),
            probabilities=cells,
        )
        show_chart(probability_chart(charted), "probabilities")
    for earthquake in even:
        text = _("The impacts of {earthquake} were drawn from its shaking, and are equally likely.")
        st.markdown(plain(text.format(earthquake=earthquake_name(case, earthquake))))


def impacts() -> None:
    """Draw the grid of impacts and, if they came from shaking, the check of their number."""
    case, earthquake = workspace.case(), remembered("earthquake")
    st.subheader(_("What may the damage reports say?"))
    if any(row.earthquake == earthquake for row in case.shaking):
        # Its libraries are slow to import, and most cases have no use for them.
        from spmcm.ui.scenarios.shaking import sample_size

        sample_size.show_representative_impacts(case, earthquake)
        sample_size.show_retest(case, earthquake)
        st.subheader(_("Every impact"))
        st.caption(_("Those drawn from shaking read 100%: each road and site has its own figure."))
    st.caption(
        _("The capacity that is left and the need, in per cent of the roads and demand tables.")
    )
    if case.impacts[1:]:
        _ask_for_hours(case)
    show_grid(TableSheet("impacts"), "impacts", most_rows=10)
    _show_placeholders(case)


def _ask_for_hours(case: Case) -> None:
    """Draw the one box that gives every impact the same hours."""
    column = TABLES["impacts"].column("hours")
    with (
        st.form("impact-hours", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        text = st.text_input(_("Hours for every impact"), help=_(column.spec.help), width=220)
        is_sent = st.form_submit_button(_("Set for all"))
    if not is_sent:
        return
    problems: list[Problem] = []
    hours = typed_value(column, text, problems)
    show_problems(problems)
    if not problems:
        changes = put(case, (replace(row, hours=hours) for row in case.impacts))
        workspace.apply(Edit(tuple(changes), N_("Gave every impact the same hours")))
        st.rerun()


def earthquakes() -> None:
    """Draw the grid of earthquakes, with the sum of their probabilities."""
    st.subheader(_("Which earthquakes are planned for?"))
    st.caption(_("Each has its own plan. Their probabilities weigh only the overall cost."))
    show_grid(TableSheet("earthquakes"), "earthquakes", most_rows=9)
    _show_sums(
        {_("Probability"): math.fsum(row.probability for row in workspace.case().earthquakes)}
    )
    _show_placeholders(workspace.case())


def capacities() -> None:
    """Draw the roads and flights as a grid in which only the capacity can be changed."""
    st.subheader(_("What can each road and flight carry?"))
    st.caption(_("Over one whole stage, each way, before damage. 0 closes it in every scenario."))
    show_grid(RoadSheet("capacity"), "capacities", most_rows=9)


def _show_placeholders(case: Case) -> None:
    if note := placeholder_note(case):
        st.caption(plain(note))


def _show_sums(sums: Mapping[str, float]) -> None:
    badges = [
        f":{'gray' if sums_to_one(total) else 'red'}-badge[{plain(name)}: "
        f"{plain(i18n.number(total, 7))}{'' if sums_to_one(total) else ' ≠ 1'}]"
        for name, total in sums.items()
    ]
    st.markdown(" ".join([bold(_("Sum")), *badges]))
