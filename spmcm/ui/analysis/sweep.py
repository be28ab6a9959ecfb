"""A sweep of one input."""

import re

import plotly.graph_objects as go
import streamlit as st

from spmcm import i18n
from spmcm.analysis.figures import worst_served
from spmcm.analysis.sweep import Input, InputKind, SweepPoint, sweep
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.drawing import palette
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.solver.situation import Situation
from spmcm.ui import background
from spmcm.ui.edit.forms import AMOUNT
from spmcm.ui.widgets.charts import figure, show_chart
from spmcm.ui.widgets.inputs import choose, digest, show_table, typed_value
from spmcm.ui.widgets.layout import wide_columns
from spmcm.ui.widgets.text import cost_text, plain, show_problems

_MOST_VALUES = 25


def show(situation: Situation, earthquake: str, commodity: str) -> None:
    """Ask for an input and its values, and chart the shortage and cost at each."""
    case = situation.case
    unit = wording.unit_label(case, commodity)
    titles: dict[InputKind, str] = {
        "demand": _("Demand level (%)"),
        "shortage-cost": _("Shortage cost"),
        "capacity": _("Capacity of a road or flight ({unit})").format(
            unit=wording.capacity_unit(case)
        ),
        "stock": _("Stock of a depot ({unit})").format(unit=unit),
        "vehicles": _("Number of vehicles"),
        "hours": _("Hours"),
    }
    targets = {
        "capacity": {arc: wording.arc_label(case, arc) for arc in case.arc},
        "stock": {
            s.node: wording.node_label(case, s.node)
            for s in case.supply
            if s.commodity == commodity
        },
        "vehicles": {row.id: wording.fleet_label(case, row.id) for row in case.fleet},
        "hours": {"now": _("Send now"), "later": _("After damage reports")} if case.fleet else {},
    }
    with st.container(horizontal=True):
        kind = choose(
            _("Input to vary"),
            "vary-kind",
            {k: t for k, t in titles.items() if targets.get(k, True)},
            width=330,
        )
        target = (
            choose(_("Which one"), f"vary-{kind}", targets[kind], width=320)
            if kind in targets
            else ""
        )
        varied = Input(kind, commodity, target, earthquake)
        usual = "; ".join(map(i18n.exact, varied.usual_values(case)))
        label = _("Values, with semicolons between them")
        text = st.text_input(label, usual, key=f"vary-values-{digest(varied, usual)}")
    if count := varied.exceptions(case, earthquake):
        note = _("Some sites or scenarios ({count}) have their own figure, which does not vary.")
        st.caption(note.format(count=i18n.number(count)))
    values = _values(text or "", label)
    if not values:
        return
    points = background.compute(
        "sweep",
        ("sweep", situation.key(earthquake), varied, values),
        lambda job: sweep(situation, earthquake, varied, values, job.controls, job.step),
        case=case,
        action=_("Solve for each value"),
        doing=_("Solving for each value"),
    )
    if points:
        _show_points(case, points, varied, titles[kind])


def _values(text: str, label: str) -> tuple[float, ...]:
    problems: list[Problem] = []
    parts = [part for part in re.split(r";|, ", text) if part.strip()]
    values = {typed_value(AMOUNT, part, problems, label) for part in parts}
    if not problems and not 2 <= len(values) <= _MOST_VALUES:
        remedy = _("Give from 2 to {most} different values.").format(most=_MOST_VALUES)
        problems.append(Problem(remedy, table=label))
    show_problems(problems)
    return () if problems else tuple(sorted(values))


def _show_points(case: Case, points: list[SweepPoint], varied: Input, title: str) -> None:
    values = [point.value for point in points]
    shortage = _("Expected shortage ({unit})").format(
        unit=wording.unit_label(case, varied.commodity)
    )

    def goods_text(amount: float, /) -> str:
        return wording.quantity(case, varied.commodity, amount)

    series = (
        (shortage, [p.figures.service.shortage for p in points], palette.VERMILLION, goods_text,
         _("{input} from {low} to {high}: expected shortage goes from {first} to {last}.")),
        (_("Expected cost"), [p.figures.cost for p in points], palette.BLUE, cost_text,
         _("{input} from {low} to {high}: expected cost goes from {first} to {last}.")),
    )  # fmt: skip
    halves = wide_columns("sweep", 2)
    for column, (name, figures, colour, with_unit, finding) in zip(halves, series, strict=True):
        ends = {"first": i18n.amount(figures[0]), "last": with_unit(figures[-1])}
        low, high = i18n.number(values[0], 3), i18n.number(values[-1], 3)
        column.markdown(plain(finding.format(input=title, low=low, high=high, **ends)))
        line = go.Scatter(
            x=values,
            y=figures,
            mode="lines+markers",
            line_color=colour,
            hovertemplate="%{x:,}: %{y:,.0f}<extra></extra>",
        )
        chart = figure(line, x=title, y=name, height=290).update_yaxes(
            tickformat=",", rangemode="tozero"
        )
        chart.add_vline(varied.value_in(case), line_dash="dot", annotation_text=_("as it is now"))
        with column:
            show_chart(chart.update_xaxes(tickformat=","), f"sweep-{colour}")
    if gap := max(point.gap for point in points):
        note = _("Not exact: proven within {gap} of the best possible.")
        st.caption(plain(note.format(gap=i18n.proven_gap(gap))))
    columns = {
        title: [i18n.number(value, 3) for value in values],
        _("Demand met"): [i18n.percent(p.figures.service.share_met, 1) for p in points],
        shortage: [i18n.amount(p.figures.service.shortage) for p in points],
        _("Worst-served site"): [worst_served(case, p.figures) for p in points],
        _("Expected cost"): [i18n.number(p.figures.cost) for p in points],
    }
    show_table(columns, "sweep", list(columns), height=318)
