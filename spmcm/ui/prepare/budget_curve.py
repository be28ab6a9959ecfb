"""Expected shortage against the budget."""

from itertools import cycle

import plotly.graph_objects as go
import streamlit as st

from spmcm import i18n
from spmcm.analysis.preparation import wording
from spmcm.analysis.preparation.result import Preparation
from spmcm.case.text.wording import commodity_label, quantity
from spmcm.drawing import palette
from spmcm.drawing.preparation import unmet_shares
from spmcm.i18n import _
from spmcm.model.preparation.candidates import has_prices
from spmcm.ui.frame.page_sections import open_section
from spmcm.ui.prepare.question import Question
from spmcm.ui.widgets.charts import figure, show_chart
from spmcm.ui.widgets.inputs import show_table
from spmcm.ui.widgets.text import bold, chart_text, plain


def show(question: Question, found: Preparation) -> None:
    """Chart how the expected shortage falls as the budget grows."""
    case = found.unprepared
    if not has_prices(case):
        st.info(_("Nothing has a price yet, so money can buy nothing."))
        st.button(
            _("Add prices and candidates"), on_click=open_section, args=("prepare", "candidates")
        )
        return
    if not (curve := question.curve(found)):
        return
    st.markdown(bold(wording.curve_sentence(case, curve)))
    budgets, symbols = (
        [point.budget for point in curve],
        cycle(("circle", "square", "diamond", "x")),
    )
    lines = [
        go.Scatter(
            x=budgets,
            y=shares,
            name=chart_text(name),
            mode="lines+markers",
            marker={"symbol": next(symbols), "size": 9},
            hovertemplate="%{x:,.0f}: %{y:.1f}",
        )
        for name, shares in unmet_shares(curve).items()
    ]
    chart = figure(
        *lines,
        x=_("Budget"),
        y=_("Expected shortage (% of need)"),
        showlegend=True,
        yaxis_rangemode="tozero",
    )
    chosen = found.spent if found.budget is None else found.budget
    chart.add_vline(
        chosen, line_dash="dot", line_color=palette.GREY, annotation_text=_("this answer")
    )
    show_chart(chart, "prepare-curve")
    columns = {
        _("Budget"): [i18n.amount(budget) for budget in budgets],
        _("Spent"): [i18n.amount(point.spent) for point in curve],
        _("Expected cost"): [i18n.amount(point.prospect.cost) for point in curve],
    }
    for commodity in found.after.service:
        title = ", ".join([_("Expected shortage"), commodity_label(commodity)])
        columns[title] = [
            quantity(case, commodity, p.prospect.service[commodity].shortage) for p in curve
        ]
    show_table(columns, "prepare-curve", list(columns))
    st.caption(
        plain(
            _(
                "Each point is a preparation of its own. One commodity's line may rise where "
                "money, room or vehicles do more good for another."
            )
        )
    )
