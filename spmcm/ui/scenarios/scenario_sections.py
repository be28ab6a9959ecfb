"""The sections of the Scenarios page."""

import math
from collections.abc import Mapping

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.checks import sums_to_one
from spmcm.case.grids.sheets import ProbabilitySheet, RoadSheet, TableSheet
from spmcm.case.placeholders import placeholder_note
from spmcm.case.text.wording import earthquake_name, impact_name
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.widgets.charts import probability_chart, show_chart
from spmcm.ui.widgets.grid import show_grid
from spmcm.ui.widgets.inputs import remembered
from spmcm.ui.widgets.layout import wide_columns
from spmcm.ui.widgets.text import bold, plain


def shaking() -> None:
    """Draw the section that makes impacts from an epicentre, a fault or a ShakeMap."""
    from spmcm.ui.scenarios.shaking.section import shaking_section

    shaking_section()


def probabilities() -> None:
    """Draw the grid of each impact's chance after each earthquake, beside its chart."""
    case = workspace.case()
    table, chart = wide_columns("probabilities", [4, 3])
    with table:
        st.subheader(_("How likely is each impact?"))
        st.caption(_("Each earthquake's column must sum to 1. A blank leaves the impact out."))
        show_grid(ProbabilitySheet(), "probabilities", most_rows=9)
        _show_sums({name: math.fsum(case.chances(name).values()) for name in case.earthquake})
        _show_key(case)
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
    show_grid(TableSheet("impacts"), "impacts", most_rows=10)
    _show_placeholders(case)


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


def _show_key(case: Case) -> None:
    """List the earthquakes' names, for which the grid's columns are too narrow."""
    names = {id: earthquake_name(case, id) for id in case.earthquake}
    if named := [f"{id}: {name}" for id, name in names.items() if name != id]:
        st.caption(plain(" · ".join(named)))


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
