"""An operation's orders: those to issue next, and the waybills that have been issued."""

import streamlit as st

from spmcm.ui.respond.orders_draft import show_draft
from spmcm.ui.respond.orders_issued import show_issued
from spmcm.ui.respond.start import require_desk
from spmcm.ui.whatifs.from_operation import offer_whatif

desk = require_desk()
draft = st.container()
# Planning takes a moment, and the news of the waybills need not wait for it.
show_issued(desk)
offer_whatif(desk.access.title, desk.state)
if desk.can_issue:
    with draft:
        show_draft(desk)
