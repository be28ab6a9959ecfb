"""How bad can it get?"""

import streamlit as st

from spmcm import i18n
from spmcm.analysis.figures import accuracy_note
from spmcm.case.scenario import Scenarios
from spmcm.case.text import wording
from spmcm.drawing import palette
from spmcm.i18n import _
from spmcm.solver.situation import Situation
from spmcm.ui import plans
from spmcm.ui.widgets.charts import MOST_NAMED_COLUMNS, heatmap, show_chart
from spmcm.ui.widgets.inputs import choose
from spmcm.ui.widgets.text import plain

_MOST_SITES = 25


def show(situation: Situation, earthquake: str, commodity: str) -> None:
    """Name the worst impact, above a heatmap of shortage by site and impact."""
    case, plan = situation.case, plans.plan_for(situation, earthquake)
    if not plan:
        return
    short = {
        impact: {s.node: s.amount for s in later.shortages if s.commodity == commodity}
        for impact, later in plan.impacts.items()
    }
    totals = {impact: sum(amounts.values()) for impact, amounts in short.items()}
    worst = max(totals, key=totals.__getitem__)
    if not short[worst]:
        st.success(_("No site is short of this commodity in any impact."))
        return
    site = max(short[worst], key=short[worst].__getitem__)
    finding = _(
        "The worst impact is {impact} ({chance}): {total} short in all, and {amount} of "
        "that at {site}."
    ).format(
        impact=wording.impact_name(case, worst),
        chance=wording.impact_chance(case, earthquake, worst),
        total=wording.quantity(case, commodity, totals[worst]),
        amount=wording.quantity(case, commodity, short[worst][site]),
        site=wording.node_label(case, site),
    )
    st.markdown(plain(f"{finding} {accuracy_note(plan)}"))
    options = {
        False: _("Shortage ({unit})").format(unit=wording.unit_label(case, commodity)),
        True: _("Share of demand unmet"),
    }
    as_share = choose(
        _("Show"), "worst-measure", options, st.radio, horizontal=True, label_visibility="collapsed"
    )
    in_need = [row.node for row in case.demand if row.commodity == commodity]
    sites = sorted(in_need, key=lambda node: -max(s.get(node, 0.0) for s in short.values()))[
        :_MOST_SITES
    ]
    scenarios = Scenarios(case, earthquake)
    demand = {impact: scenarios.demand(impact) for impact in short}

    def measure(node: str, impact: str) -> float:
        amount = short[impact].get(node, 0.0)
        return 100 * amount / demand[impact][node, commodity] if as_share and amount else amount

    order, title = list(short), _("Impact")
    if len(order) > MOST_NAMED_COLUMNS:
        order.sort(key=totals.__getitem__)
        title = _("Impacts, the worst last. Point at a cell for its name and figure.")
    values = [[measure(node, impact) for impact in order] for node in sites]
    texts = [[i18n.percent(v / 100) if as_share else i18n.amount(v) for v in row] for row in values]
    names = [wording.node_label(case, node) for node in sites]
    impacts = [wording.impact_name(case, impact) for impact in order]
    chart = heatmap(names, impacts, values, texts, palette.SHORTAGE_SCALE, x=title)
    show_chart(chart, "worst")
    if len(in_need) > len(sites):
        text = _("These are the {shown} hardest hit of {count} sites.")
        st.caption(plain(text.format(shown=len(sites), count=i18n.number(len(in_need)))))
