"""The shaking, the probabilities, the impacts and the capacities."""

import streamlit as st

from spmcm.i18n import _
from spmcm.ui import plans, workspace
from spmcm.ui.frame.page_sections import show_sections
from spmcm.ui.plan.headline import show_headline
from spmcm.ui.plan.status import show_status
from spmcm.ui.scenarios import scenario_sections
from spmcm.ui.widgets import selectors

SECTIONS = {
    "shaking": (_("Shaking"), scenario_sections.shaking),
    "probabilities": (_("Probabilities"), scenario_sections.probabilities),
    "impacts": (_("Impacts"), scenario_sections.impacts),
    "earthquakes": (_("Earthquakes"), scenario_sections.earthquakes),
    "capacities": (_("Capacities"), scenario_sections.capacities),
}

case = workspace.case()
bar = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall")
with bar:
    section = show_sections(
        "scenarios", {name: part[0] for name, part in SECTIONS.items()}, shown=3
    )
if section == "shaking":
    scenario_sections.shaking()
else:
    with bar:
        earthquake = selectors.choose_earthquake(case, width=330)
        commodity = selectors.choose_commodity(case, width=120)
        plans.solve_controls()
    # The grid comes first, so that no message moves it while the planner types.
    SECTIONS[section][1]()
    solved = plans.latest_plan(earthquake)
    show_status(solved, earthquake, commodity)
    plans.show_progress(earthquake)
    show_headline(solved, commodity)
