"""What should we reinforce, and what must we not lose?"""

from collections.abc import Sequence
from dataclasses import replace

import plotly.graph_objects as go
import streamlit as st

from spmcm import i18n
from spmcm.analysis.actions.candidates import Action
from spmcm.analysis.actions.ranking import USUAL_STEP, rank
from spmcm.analysis.actions.wording import subject_label
from spmcm.case.case import Case
from spmcm.case.rows import ColumnSpec
from spmcm.case.text.change_wording import describe_edit
from spmcm.drawing import palette
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.solver.situation import Situation
from spmcm.ui import background, workspace
from spmcm.ui.edit.forms import AMOUNT
from spmcm.ui.widgets.charts import figure, named_rows, show_chart
from spmcm.ui.widgets.inputs import choose, show_table, typed_value
from spmcm.ui.widgets.layout import wide_columns
from spmcm.ui.widgets.text import cost_text, plain, show_problems

_CHARTED = 8
_OFFERED = 5
_STEP = replace(AMOUNT, spec=ColumnSpec("", "", maximum=1e9, positive=True))


def show(situation: Situation, earthquake: str, commodity: str) -> None:
    """Draw the two rankings: what more of saves most, and what would cost most to lose."""
    case, problems = situation.case, list[Problem]()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kinds = {"arc": _("Roads and flights"), "depot": _("Depots")}
        kinds |= (
            {"fleet": _("Vehicles and hours")}
            if case.fleet or any(node.bays for node in case.nodes)
            else {}
        )
        kind = choose(_("Rank"), "rank-kind", kinds, st.radio, horizontal=True)
        label = _("Extra capacity or stock to try")
        text = st.text_input(label, i18n.exact(USUAL_STEP), key="rank-step", width=240)
        step = typed_value(_STEP, text, problems, label)
        st.caption(
            _("Each figure comes from a new solve of the plain plan with that one change.")
            + " "
            + _("The extra is added before damage, so each scenario scales it.")
        )
    show_problems(problems)
    sent = situation.sent.get(earthquake)
    ranking = step and background.compute(
        "ranking",
        ("ranking", case.fingerprint, earthquake, sent, step),
        lambda job: rank(case, earthquake, step, sent, job.controls, job.step),
        case=case,
        action=_("Work out the ranking"),
        doing=_("Ranking"),
    )
    if not ranking:
        return
    if ranking.shortlisted:
        note = _(
            "In a large case only a shortlist is tried. Savings keep what is sent now unchanged, "
            "so the true ones may be larger. Losses may be off by up to {margin}."
        )
        st.caption(plain(note.format(margin=i18n.number(ranking.margin))))
    shown = ("fleet", "hours", "bays") if kind == "fleet" else (kind,)
    if kind == "fleet" and not any(action.subject in shown for action in ranking.gains):
        st.info(_("More vehicles are tried only once an earthquake or an impact has its hours."))
        return
    gains, losses = (
        [action for action in actions if action.subject in shown and action.saving]
        for actions in (ranking.gains, ranking.losses)
    )
    left, right = wide_columns("rankings", 2)
    with left:
        st.subheader(_("What to reinforce"))
        best = {
            "arc": _("{step} more capacity saves most on {name}: {worth}."),
            "depot": _("{step} more stock saves most at {name}: {worth}."),
            "fleet": _("One more of this saves most. {name}: {worth}."),
        }
        _show_list(
            case,
            gains,
            best[kind],
            _("Saving in expected cost"),
            palette.BLUE,
            1 if kind == "fleet" else step,
        )
    with right:
        st.subheader(_("What not to lose"))
        worst = _("Losing {name} would cost most: {worth}.")
        _show_list(case, losses, worst, _("Rise in expected cost"), palette.VERMILLION, 0)


def _show_list(
    case: Case, actions: Sequence[Action], lead: str, axis: str, colour: str, step: float
) -> None:
    """Draw one ranking: its best action, a chart, and buttons that apply the best few.

    `lead` is the template of the first sentence. `step` is the amount added, or 0 for losses.
    """
    if not actions:
        st.markdown(_("None of these changes the expected cost."))
        return
    top = actions[:_CHARTED]
    facts = {"name": subject_label(case, top[0]), "worth": cost_text(abs(top[0].saving))}
    st.markdown(plain(lead.format(step=i18n.number(step, 3), **facts)))
    bars = go.Bar(
        y=list(range(len(top))),
        x=[abs(action.saving) for action in top],
        text=[i18n.amount(abs(action.saving)) for action in top],
        orientation="h",
        textposition="auto",
        hoverinfo="text",
        marker_color=colour,
    )
    names = named_rows([subject_label(case, action) for action in top])
    show_chart(figure(bars, x=axis, height=70 + 32 * len(top), yaxis=names), f"ranking-{colour}")
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        st.caption(_("Apply as an edit:"), width="content")
        for action in actions[:_OFFERED]:
            name, key = (
                subject_label(case, action),
                f"apply-{step}-{action.subject}-{action.ids[0]} {action.commodity}",
            )
            more = f"{name} {i18n.number(step, 3, signed=True)}"
            label = more if step else _("Lose {name}").format(name=name)
            if action.subject in ("fleet", "hours", "bays"):
                label = f"{name} {'+1' if step else '−1'}"
            st.button(plain(label), key=key, on_click=_apply, args=(action,))
    with st.expander(_("The whole list")):
        columns = {
            _("Name"): [subject_label(case, action) for action in actions],
            axis: [i18n.amount(abs(action.saving)) for action in actions],
        }
        show_table(columns, f"ranking-{colour}", [axis], height=318)


def _apply(action: Action) -> None:
    if workspace.apply(action.edit):
        workspace.notify(describe_edit(action.edit, workspace.case()))
