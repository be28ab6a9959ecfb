"""What do fairness and caution buy, and what do they cost?"""

from dataclasses import replace

import plotly.graph_objects as go
import streamlit as st

from spmcm import i18n
from spmcm.analysis.figures import accuracy_note, service_by_site, worst_served
from spmcm.analysis.tradeoffs import profile, trade_off
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.drawing import palette
from spmcm.i18n import _
from spmcm.model.plan import Plan
from spmcm.model.settings import PLAIN, Preferences
from spmcm.solver.situation import Situation
from spmcm.ui import background, plans
from spmcm.ui.plan.preferences import apply_preferences, preference_form
from spmcm.ui.widgets.charts import bar_style, figure, named_rows, show_chart
from spmcm.ui.widgets.inputs import remember, remembered, show_table
from spmcm.ui.widgets.layout import wide_columns
from spmcm.ui.widgets.text import plain
from spmcm.work.jobs import Job

_WORTH_TRYING = Preferences(fairness=1.0, risk=0.5)
_MOST_BARS = 12


def show(situation: Situation, earthquake: str, commodity: str) -> None:
    """Draw the plain, fair and cautious plans side by side, with a button to use each."""
    in_use = situation.preferences
    tried: Preferences = remembered("tried-preferences", _WORTH_TRYING if in_use.plain else in_use)
    form, results = wide_columns("fairness", [2, 5])
    with form:
        preference_form("try", tried, _("Compare"), lambda p: remember("tried-preferences", p))
    options = {_("Plain plan"): PLAIN}
    if tried.fairness:
        options[_("Fairness")] = replace(tried, risk=0.0)
    if tried.risk:
        options[_("Caution")] = replace(tried, fairness=0.0)
    if tried.fairness and tried.risk:
        options[_("Both")] = tried

    def solve_all(job: Job) -> list[Plan]:
        solved: list[Plan] = []
        for preferences in options.values():
            job.step(len(solved), len(options))
            variant = replace(situation, preferences=preferences)
            solved.append(
                plans.known_plan(variant, earthquake) or variant.solve(earthquake, job.controls)
            )
        job.step(len(solved), len(options))
        return solved

    with results:
        solved = background.compute(
            "preferences",
            ("preferences", situation.key(earthquake), tried),
            solve_all,
            case=situation.case,
            action=_("Solve each way"),
            doing=_("Solving each way"),
        )
        if solved:
            by_name = dict(zip(options, solved, strict=True))
            _show_table(situation.case, by_name, commodity, tried.tail)
            _show_findings(situation.case, by_name, options, commodity)
    form.caption(_("Use in this what-if:"))
    with form.container(horizontal=True, gap="xsmall"):
        for name, preferences in options.items():
            current = preferences == in_use or (preferences.plain and in_use.plain)
            st.button(name, disabled=current, on_click=apply_preferences, args=(preferences,))


def _show_table(case: Case, solved: dict[str, Plan], commodity: str, tail: float) -> None:
    profiles = [profile(case, plan, commodity, tail) for plan in solved.values()]
    shortage = _("Expected shortage ({unit})").format(unit=wording.unit_label(case, commodity))
    worst = _("Cost of the worst {tail}").format(tail=i18n.percent(tail, 1))
    columns = {
        _("Worst-served site"): [worst_served(case, p.expected) for p in profiles],
        shortage: [i18n.amount(p.expected.service.shortage) for p in profiles],
        worst: [i18n.number(p.tail_cost) for p in profiles],
        _("Expected cost"): [i18n.number(p.expected.cost) for p in profiles],
    }
    show_table({" ": list(solved), **columns}, "preferences", list(columns))
    if note := accuracy_note(max(solved.values(), key=lambda plan: plan.gap)):
        st.caption(plain(note))


def _show_findings(
    case: Case, solved: dict[str, Plan], options: dict[str, Preferences], commodity: str
) -> None:
    (plain_name, plain_plan), *others = solved.items()
    for column, (name, plan) in zip(wide_columns("trade-offs", 2), others, strict=False):
        preferences = options[name]
        pair = {plain_name: plain_plan, name: plan}
        profiles = (profile(case, p, commodity, preferences.tail) for p in pair.values())
        with column:
            st.markdown(plain(trade_off(preferences, *profiles)))
            chart = (
                _share_chart(case, pair, commodity)
                if preferences.fairness
                else _cost_chart(case, pair)
            )
            show_chart(chart, f"preference-{name}")


def _horizontal_bars(bars: list[go.Bar], labels: list[str], x: str) -> go.Figure:
    """Chart horizontal bars, which leave room for whole names."""
    chart = figure(*bars, x=x, height=90 + 32 * len(labels), yaxis=named_rows(labels))
    return chart.update_xaxes(tickformat=",", nticks=4)


def _paired_bars(values: dict[str, list[float]], labels: list[str], x: str) -> go.Figure:
    styles = (bar_style(palette.PALE, "/"), bar_style(palette.BLUE))
    bars = [
        go.Bar(x=figures, name=name, orientation="h", marker=style, hovertemplate="%{x:,.0f}")
        for (name, figures), style in zip(values.items(), styles, strict=True)
    ]
    return _horizontal_bars(bars, labels, x)


def _share_chart(case: Case, pair: dict[str, Plan], commodity: str) -> go.Figure:
    services = {name: service_by_site(case, plan, commodity) for name, plan in pair.items()}
    before = next(iter(services.values()))
    sites = sorted(before, key=lambda site: before[site].share_met)[:_MOST_BARS]
    shares = {
        name: [100 * by_site[s].share_met for s in sites] for name, by_site in services.items()
    }
    return _paired_bars(shares, [wording.short_label(case, s) for s in sites], _("Demand met (%)"))


def _cost_chart(case: Case, pair: dict[str, Plan]) -> go.Figure:
    """Chart the change in each impact's cost, which is too small to see beside the cost."""
    before, now = pair.values()
    impacts = sorted(before.impacts, key=lambda impact: -before.impacts[impact].cost)[:_MOST_BARS]
    changes = [now.outcome(impact).cost - before.outcome(impact).cost for impact in impacts]
    tip = "%{x:+,.0f}<extra></extra>"
    bar = go.Bar(x=changes, orientation="h", marker_color=palette.BLUE, hovertemplate=tip)
    names = [wording.impact_name(case, impact) for impact in impacts]
    return _horizontal_bars([bar], names, _("Change in cost"))
