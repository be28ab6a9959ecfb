"""Questions about the plan."""

import streamlit as st

from spmcm.hazard.caveats import scenario_notes
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.analysis import (
    fairness,
    information_value,
    reinforce,
    shortage_causes,
    sweep,
    worst_impact,
)
from spmcm.ui.frame.page_sections import show_sections
from spmcm.ui.widgets import selectors
from spmcm.ui.widgets.blocked import show_blocked
from spmcm.ui.widgets.caveats import show_caveats

QUESTIONS = {
    "why": (_("Why short?"), shortage_causes.show),
    "reinforce": (_("What to reinforce"), reinforce.show),
    "worst": (_("How bad?"), worst_impact.show),
    "worth": (_("Value of planning"), information_value.show),
    "vary": (_("Vary an input"), sweep.show),
    "fairness": (_("Fairness and risk"), fairness.show),
}

situation = workspace.whatif().situation
with st.container(horizontal=True, vertical_alignment="bottom"):
    question = show_sections(
        "analysis", {name: part[0] for name, part in QUESTIONS.items()}, shown=3
    )
    earthquake = selectors.choose_earthquake(situation.case)
    commodity = selectors.choose_commodity(situation.case)

if errors := workspace.errors():
    show_blocked(errors)
else:
    # The value of planning is given for every earthquake.
    shown = list(situation.case.earthquake) if question == "worth" else [earthquake]
    show_caveats(scenario_notes(situation.case, shown))
    QUESTIONS[question][1](situation, earthquake, commodity)
