"""Any two what-ifs side by side."""

import streamlit as st

from spmcm.analysis.comparison import Side
from spmcm.i18n import _
from spmcm.ui import plans
from spmcm.ui.whatifs import compare
from spmcm.ui.widgets import selectors
from spmcm.ui.widgets.layout import wide_columns

with st.container(horizontal=True, vertical_alignment="bottom"):
    first = compare.choose_side(_("What-if A"), "compare-a", open_first=False)
    second = compare.choose_side(_("What-if B"), "compare-b", open_first=True)
    earthquakes = [name for name in second.case.earthquake if name in first.case.earthquake]
    commodities = [name for name in second.case.commodity if name in first.case.commodity]
    if earthquakes and commodities:
        earthquake = selectors.choose_earthquake(second.case, earthquakes, width=330)
        impacts = [
            i for i in second.case.chances(earthquake) if i in first.case.chances(earthquake)
        ]
        stage = selectors.choose_stage(second.case, earthquake, impacts, width=280)
        commodity = selectors.choose_commodity(second.case, commodities)
if not earthquakes or not commodities:
    st.info(_("These two share no earthquake or no commodity. Choose what-ifs of one district."))
    st.stop()

plan_a = plans.plan_for(first, earthquake, "compare-a", _("Solve A"))
same = first.key(earthquake) == second.key(earthquake)
plan_b = plan_a if same else plans.plan_for(second, earthquake, "compare-b", _("Solve B"))
compare.show_caveats_of_sides(first, second, earthquake)
left, right = wide_columns("compare", [2, 3])
with left:
    if plan_a and plan_b:
        a, b = Side(first.case, plan_a), Side(second.case, plan_b)
        compare.show_overall(first, second, earthquake, commodity)
        compare.show_figures(a, b, commodity, stage)
    compare.show_edits(first, second)
if plan_a and plan_b:
    with left:
        compare.show_sites(a, b, commodity, stage)
    with right:
        compare.show_flows(a, b, commodity, stage)
