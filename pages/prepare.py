"""With this budget, what should we do before the earthquake?"""

import streamlit as st

from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.prepare import section
from spmcm.ui.widgets.blocked import show_blocked

st.caption(
    _("Before the earthquake: what to buy, where to keep it, and which roads to strengthen.")
)
if errors := workspace.errors():
    show_blocked(errors)
else:
    section.show(workspace.case())
