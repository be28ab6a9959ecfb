"""The pieces of the Compare page."""

from collections.abc import Callable
from contextlib import suppress

import plotly.graph_objects as go
import streamlit as st

from spmcm import i18n
from spmcm.analysis.comparison import Side, flow_changes, site_changes
from spmcm.analysis.figures import Headline, accuracy_note, headline, worst_served
from spmcm.analysis.preparation.result import Evaluation, summarise_plans
from spmcm.case.stage import Stage
from spmcm.case.text import wording
from spmcm.drawing import palette
from spmcm.drawing.changes import change_scene
from spmcm.errors import CaseError, SolverError
from spmcm.files.examples import case_title
from spmcm.hazard.caveats import scenario_notes
from spmcm.i18n import _
from spmcm.solver.situation import Situation
from spmcm.solver.solve import is_small
from spmcm.ui import background, workspace
from spmcm.ui.frame.link import side_name
from spmcm.ui.map.view import show_map
from spmcm.ui.widgets.caveats import show_caveats
from spmcm.ui.widgets.charts import bar_style, figure, named_rows, show_chart
from spmcm.ui.widgets.inputs import choose, digest, show_table
from spmcm.ui.widgets.layout import case_view
from spmcm.ui.widgets.text import bold, plain
from spmcm.work import whatifs
from spmcm.work.database import Database
from spmcm.work.whatif import describe_difference

_MOST_BARS = 15


def choose_side(label: str, name: str, open_first: bool) -> Situation:
    """Ask for the open what-if, its base case or a saved what-if, and return its situation."""
    whatif = workspace.whatif()
    options = {"base": _("{case}, unedited").format(case=case_title(whatif.base.name))}
    if whatif.token:
        opened = {"open": _("{name} (open)").format(name=whatif.name)}
        options = opened | options if open_first else options | opened
    # The choice goes in the address, where a token would hand over that what-if with the link.
    others = {digest(x.token): x for x in workspace.saved_whatifs() if x.token != whatif.token}
    options |= {key: item.name for key, item in others.items()}
    chosen = choose(label, side_name(name.removeprefix("compare-")), options, width=230)
    if chosen == "open":
        return whatif.situation
    known = st.session_state.get(name)
    item = others.get(chosen)
    saved = whatifs.read(Database.at_home(), item.token, known) if item else None
    st.session_state[name] = saved
    return saved.situation if saved else Situation(whatif.base)


def show_figures(a: Side, b: Side, commodity: str, stage: Stage) -> None:
    """Draw the table of headline figures for A, B and their difference."""
    was, now = (headline(side.case, side.plan, commodity, stage) for side in (a, b))

    def row(figure_of: Callable[[Headline], float], show: Callable[..., str]) -> list[str]:
        change = figure_of(now) - figure_of(was)
        return [show(figure_of(was)), show(figure_of(now)), show(change, signed=True)]

    def share(value: float, signed: bool = False) -> str:
        points = i18n.number(100 * value, 1, signed=True) + " " + _("points")
        return points if signed else i18n.percent(value, 1)

    def quantity(value: float, signed: bool = False) -> str:
        return wording.quantity(b.case, commodity, value, signed=signed)

    sent = [side.plan.first_stage_cost for side in (a, b)]
    rows = {
        _("Demand met"): row(lambda h: h.service.share_met, share),
        _("Shortage") if stage else _("Expected shortage"): row(
            lambda h: h.service.shortage, quantity
        ),
        _("Worst-served site"): row(lambda h: h.worst_share, share),
        _("Cost") if stage else _("Expected cost"): row(lambda h: h.cost, i18n.number),
        _("Cost of what is sent now"): [
            *map(i18n.number, sent),
            i18n.number(sent[1] - sent[0], signed=True),
        ],
    }
    titles = ("A", "B", _("B less A"))
    columns = {title: [cells[i] for cells in rows.values()] for i, title in enumerate(titles)}
    show_table({" ": list(rows), **columns}, "compare-figures", titles)
    # In the table, these names would push the last column off the screen.
    worst = _("Worst-served site in A: {a}. In B: {b}.")
    st.caption(plain(worst.format(a=worst_served(a.case, was), b=worst_served(b.case, now))))
    for name, side in (("A", a), ("B", b)):
        if note := accuracy_note(side.plan):
            st.caption(plain(f"{name}: {note}"))


def show_caveats_of_sides(a: Situation, b: Situation, earthquake: str) -> None:
    """Warn of what A's and B's figures rest on. What holds for only one is marked as its own."""
    of_a, of_b = (
        dict.fromkeys([*scenario_notes(side.case, [earthquake]), *scenario_notes(side.case)])
        for side in (a, b)
    )
    show_caveats(
        [
            note if note in of_a and note in of_b else f"{'A' if note in of_a else 'B'}: {note}"
            for note in of_a | of_b
        ]
    )


def show_overall(a: Situation, b: Situation, earthquake: str, commodity: str) -> None:
    """Among several earthquakes, name the one compared, and add a small case's averages over all.

    Those averages are the figures of Stock and strengthen.
    """
    if not (a.case.earthquakes[1:] or b.case.earthquakes[1:]):
        return
    if is_small(a.case) and is_small(b.case):
        with suppress(CaseError, SolverError):
            was, now = _evaluate(a), _evaluate(b)
            if commodity in was.service and commodity in now.service:
                text = _(
                    "Over all earthquakes, by their probabilities, demand met is {met_a} in A and "
                    "{met_b} in B, and expected cost is {cost_a} and {cost_b}."
                ).format(
                    met_a=i18n.percent(was.service[commodity].share_met, 1),
                    met_b=i18n.percent(now.service[commodity].share_met, 1),
                    cost_a=i18n.amount(was.cost),
                    cost_b=i18n.amount(now.cost),
                )
                st.markdown(plain(text))
    name = wording.earthquake_name(b.case, earthquake)
    st.markdown(bold(_("For one earthquake: {earthquake}").format(earthquake=name)))


def _evaluate(side: Situation) -> Evaluation:
    counted = {row.id: row.probability for row in side.case.earthquakes if row.probability}
    return background.compute_now(
        ("compare-overall", tuple((side.key(name), chance) for name, chance in counted.items())),
        lambda _job: summarise_plans(side.case, {name: side.solve(name) for name in counted}),
        _("Solving"),
    )


def show_edits(a: Situation, b: Situation) -> None:
    """List the changes that lead from A to B."""
    if lines := describe_difference(a, b):
        show_table({_("From A to B"): lines}, "compare-edits", height=213)
    else:
        st.info(
            _("A and B are the same. Make an edit on the Plan page, or choose another what-if.")
        )


def show_sites(a: Side, b: Side, commodity: str, stage: Stage) -> None:
    """Chart the shortage in A and in B of the sites where it changes most."""
    changes = site_changes(a, b, commodity, stage).items()
    short = [(site, pair) for site, pair in changes if any(side.shortage for side in pair)]
    sites = dict(short[:_MOST_BARS])
    if not sites:
        return
    site, (was, now) = next(iter(sites.items()))
    change = now.shortage - was.shortage
    finding = _("Shortage changes most at {site}: {change}.").format(
        site=wording.node_label(b.case, site),
        change=wording.quantity(b.case, commodity, change, signed=True),
    )
    st.markdown(plain(finding if abs(change) > 1e-4 else _("Every site is as short in B as in A.")))
    bars = [
        go.Bar(
            y=list(range(len(sites))),
            x=[pair[index].shortage for pair in sites.values()],
            text=[i18n.amount(pair[index].shortage) for pair in sites.values()],
            name=name,
            orientation="h",
            textposition="outside",
            cliponaxis=False,
            hoverinfo="text+name",
            marker=bar_style(colour, pattern),
        )
        for index, (name, colour, pattern) in enumerate(
            (("A", palette.PALE, "/"), ("B", palette.BLUE, ""))
        )
    ]
    chart = figure(
        *bars,
        x=_("Shortage ({unit})").format(unit=wording.unit_label(b.case, commodity)),
        height=90 + 38 * len(sites),
        margin_r=45,
        yaxis=named_rows([wording.short_label(b.case, s) for s in sites]),
    )
    show_chart(chart, "compare-sites")


def show_flows(a: Side, b: Side, commodity: str, stage: Stage) -> None:
    """Map where B carries more or less than A."""
    changes = {lane: now - was for lane, (was, now) in flow_changes(a, b, commodity, stage).items()}
    findings = [
        text.format(
            arc=wording.arc_label(b.case, lane[0]),
            change=wording.quantity(b.case, commodity, changes[lane], signed=True),
        )
        for sign, text in (
            (1, _("Flow grows most on {arc}: {change}.")),
            (-1, _("Flow shrinks most on {arc}: {change}.")),
        )
        if (lane := max(changes, key=lambda lane: sign * changes[lane], default=None))
        and sign * changes[lane] > 0
    ]
    same = _("In this stage, the flows of {commodity} are the same in A and B.").format(
        commodity=wording.commodity_label(commodity)
    )
    st.markdown(plain(" ".join(findings) or same))
    same_area = b.case.nodes == workspace.case().nodes
    scene = change_scene(a, b, commodity, stage)
    show_map(scene, "compare-map", height=560, view=case_view() if same_area else "")
