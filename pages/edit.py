"""Every part of the case, on the map or in its table."""

import streamlit as st

from spmcm.i18n import _
from spmcm.ui import plans, workspace
from spmcm.ui.edit.editor import map_editor, table_editor
from spmcm.ui.frame.page_sections import show_sections
from spmcm.ui.plan.headline import show_headline
from spmcm.ui.plan.status import show_status
from spmcm.ui.widgets import selectors

case = workspace.case()
with st.container(horizontal=True, vertical_alignment="bottom"):
    section = show_sections("edit", {"map": _("Map"), "tables": _("Tables")})
    earthquake = selectors.choose_earthquake(case)
    stage = selectors.choose_stage(case, earthquake)
    commodity = selectors.choose_commodity(case)
    plans.solve_controls()

# The grid comes first, so that no message moves it while the planner types.
if section == "tables":
    table_editor()
solved = plans.latest_plan(earthquake)
show_status(solved, earthquake, commodity)
plans.show_progress(earthquake)
show_headline(solved, commodity, stage)
if section == "map":
    map_editor(earthquake, stage, commodity)
