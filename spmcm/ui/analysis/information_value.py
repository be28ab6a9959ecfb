"""What is planning for uncertainty worth? The paper's Tables 3, 4 and 5, for any case."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import plotly.graph_objects as go
import streamlit as st

from spmcm import i18n
from spmcm.analysis.information import study_earthquake
from spmcm.case.case import Case
from spmcm.case.placeholders import placeholder_note
from spmcm.case.text import wording
from spmcm.drawing import palette
from spmcm.files.examples import caveat, is_built_in, read_published_table
from spmcm.i18n import _
from spmcm.model.plan import Information, Outcome, Plan
from spmcm.solver.situation import Situation
from spmcm.ui import background
from spmcm.ui.widgets.charts import bar_style, figure, named_rows, show_chart
from spmcm.ui.widgets.inputs import show_table
from spmcm.ui.widgets.layout import wide_columns
from spmcm.ui.widgets.text import cost_text, plain
from spmcm.work.jobs import Cancelled, Job

Figures = dict[str, float]
# By earthquake, impact or both, as the published tables are.
FiguresByRow = dict[tuple[str, ...], Figures]


@dataclass(frozen=True)
class EarthquakeStudy:
    """An earthquake's plan, and what planning and foresight are worth for it."""

    plan: Plan
    value: Information


def _study(case: Case, job: Job) -> dict[str, EarthquakeStudy]:
    studied = {}
    for done, earthquake in enumerate(case.earthquake):
        job.step(done, len(case.earthquakes))
        plan = study_earthquake(case, earthquake, job.controls)
        if not plan.information:
            raise Cancelled
        studied[earthquake] = EarthquakeStudy(plan, plan.information)
    return studied


def show(situation: Situation, earthquake: str, commodity: str) -> None:
    """Say what planning for every impact saves, with the tables behind the figures."""
    # The study knows no lock, so every report counts from the start.
    case = Situation(situation.case).case
    studied = background.compute(
        "study",
        ("study", case.fingerprint),
        lambda job: _study(case, job),
        case=case,
        action=_("Work it out"),
        doing=_("Solving every impact"),
    )
    if not studied:
        return
    _show_findings(case, studied, earthquake)
    if situation.sent or not situation.preferences.plain:
        st.caption(_("These figures ignore fairness, caution and anything locked as sent."))
    if gap := max(max(s.value.gap, s.plan.gap) for s in studied.values()):
        note = _(
            "Not exact: each cost may be off by up to {gap}, which is {margin} here. Smaller "
            "differences mean nothing."
        )
        margin = i18n.number(gap * studied[earthquake].plan.expected_cost)
        st.warning(plain(note.format(gap=i18n.proven_gap(gap), margin=margin)))
    is_paper = is_built_in(case)
    _show_overall(case, studied, is_paper)
    _show_by_impact(case, studied[earthquake], commodity, is_paper)
    if is_paper:
        note = _(
            "Transport costs differ from the paper's more than totals do, because many splits tie."
        )
        st.caption(plain(f"{caveat(case)} {note}"))


def _show_findings(case: Case, studied: Mapping[str, EarthquakeStudy], earthquake: str) -> None:
    value = studied[earthquake].value
    words, picture = wide_columns("worth", [2, 3])
    facts = {"vss": cost_text(value.vss), "least": i18n.number(value.vss_min)}
    facts |= {
        "evpi": i18n.number(value.evpi),
        "earthquake": wording.earthquake_name(case, earthquake),
    }
    for sentence in (
        _(
            "{earthquake}: planning for every impact saves {vss} against planning for the "
            "average impact (VSS)."
        ),
        _(
            "Many plans suit the average impact equally well. Against the luckiest of them, the "
            "saving is {least} (least VSS)."
        ),
        _("Knowing the impact in advance would save {evpi} more (EVPI)."),
    ):
        words.markdown(plain(sentence.format(**facts)))
    overall = math.fsum(e.probability * studied[e.id].plan.expected_cost for e in case.earthquakes)
    text = _("Over all earthquakes, by their probabilities, the expected cost is {cost}.")
    words.markdown(plain(text.format(cost=i18n.number(overall))))
    if note := placeholder_note(case):
        words.caption(plain(note))
    series = (
        (_("Saved by planning for every impact (VSS)"), "vss", palette.BLUE, ""),
        (_("Least VSS"), "vss_min", palette.SKY, "."),
        (_("Foresight would save (EVPI)"), "evpi", palette.ORANGE, "/"),
    )
    bars = [
        go.Bar(
            x=[getattr(s.value, field) for s in studied.values()],
            orientation="h",
            name=name,
            marker=bar_style(colour, pattern),
            hovertemplate="%{x:,.0f}",
        )
        for name, field, colour, pattern in series
    ]
    with picture:
        chart = figure(
            *bars,
            x=_("Saving in expected cost"),
            height=max(220, 100 + 30 * len(studied)),
            yaxis=named_rows([wording.earthquake_name(case, one) for one in studied]),
        )
        show_chart(chart.update_xaxes(tickformat=","), "worth")


def _overall_figures(one: EarthquakeStudy) -> Figures:
    plan, value = one.plan, one.value

    def transport(outcomes: Mapping[str, Outcome]) -> float:
        costs = {name: o.first_stage_cost + o.transport_cost for name, o in outcomes.items()}
        return math.fsum(later.probability * costs[name] for name, later in plan.impacts.items())

    return {
        "sp": plan.expected_cost,
        "sp_transport": transport({name: plan.outcome(name) for name in plan.impacts}),
        "ws": value.ws,
        "ws_transport": transport(value.ws_by_impact),
        "eev": value.eev,
        "eev_transport": transport(value.eev_by_impact),
        "evpi": value.evpi,
        "vss": value.vss,
        "vss_min": value.vss_min,
    }


def _show_overall(case: Case, studied: Mapping[str, EarthquakeStudy], is_paper: bool) -> None:
    _show_heading(_("Expected costs for each earthquake"), 5, is_paper)
    rows: FiguresByRow = {(name,): _overall_figures(one) for name, one in studied.items()}
    titles = {
        "sp": _("This plan (SP)"),
        "sp_transport": _("SP transport"),
        "ws": _("Foresight (WS)"),
        "ws_transport": _("WS transport"),
        "eev": _("Average plan (EEV)"),
        "eev_transport": _("EEV transport"),
        "evpi": "EVPI",
        "vss": "VSS",
        "vss_min": _("Least VSS"),
    }
    overall = {
        f: math.fsum(e.probability * rows[e.id,][f] for e in case.earthquakes) for f in titles
    }
    table: FiguresByRow = {**rows, ("", _("Overall")): overall}
    _show_rows(case, "earthquakes", table, titles, "overall", is_paper)


def _show_by_impact(case: Case, one: EarthquakeStudy, commodity: str, is_paper: bool) -> None:
    plan, value = one.plan, one.value
    unit = wording.unit_label(case, commodity)

    def figures(outcome: Outcome, prefix: str = "") -> Figures:
        return {
            f"{prefix}unmet": outcome.unmet_by_commodity.get(commodity, 0.0),
            f"{prefix}first_stage_transport": outcome.first_stage_cost,
            f"{prefix}second_stage_transport": outcome.transport_cost,
        }

    titles = {
        "unmet": _("Shortage ({unit})").format(unit=unit),
        "first_stage_transport": _("Transport now"),
        "second_stage_transport": _("Transport later"),
    }
    text = _("{earthquake}, impact by impact: this plan (SP) and the average-impact plan (EV)")
    _show_heading(
        text.format(earthquake=wording.earthquake_name(case, plan.earthquake)), 4, is_paper
    )
    both: FiguresByRow = {
        (plan.earthquake, impact): figures(plan.outcome(impact), "sp_")
        | figures(value.eev_by_impact[impact], "ev_")
        for impact in plan.impacts
    }
    paired = {
        f"{p}_{f}": f"{p.upper()}: {title}" for p in ("sp", "ev") for f, title in titles.items()
    }
    _show_rows(case, "impacts", both, paired, "by_impact", is_paper)
    _show_heading(_("If each impact were known in advance"), 3, is_paper)
    foreseen: FiguresByRow = {
        (name,): figures(o) | {"cost": o.cost} for name, o in value.ws_by_impact.items()
    }
    _show_rows(case, "impacts", foreseen, titles | {"cost": _("Cost")}, "wait_and_see", is_paper)


def _show_heading(title: str, table: int, is_paper: bool) -> None:
    """Draw a heading, with the paper's table number if the case is the paper's."""
    text = _("{title} (the paper's Table {number})")
    st.subheader(plain(text.format(title=title, number=table) if is_paper else title))


def _show_rows(
    case: Case,
    about: str,
    rows: FiguresByRow,
    titles: Mapping[str, str],
    table: str,
    is_paper: bool,
) -> None:
    paper = read_published_table(table) if is_paper else {}
    if paper:
        st.caption(_("The paper's figures are in brackets."))

    def cell(key: tuple[str, ...], field: str) -> str:
        theirs = paper.get(key, {}).get(field)
        ours = i18n.amount(rows[key][field])
        return ours if theirs is None else f"{ours} ({i18n.number(theirs)})"

    columns = {title: [cell(key, field) for key in rows] for field, title in titles.items()}
    names = [wording.id_label(case, about, key[-1]) for key in rows]
    if paper:  # whose tables go by ids
        names = [wording.with_id(name, key[-1]) for name, key in zip(names, rows, strict=True)]
    first = _("Impact") if about == "impacts" else _("Earthquake")
    show_table({first: names, **columns}, table, list(columns), height=388)
