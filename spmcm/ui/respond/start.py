"""Respond with no operation open: start one, or go back to one."""

import streamlit as st

from spmcm.ui.respond.desk import Desk, open_desk
from spmcm.ui.respond.heading import show_heading


def require_desk() -> Desk:
    """Draw the heading of the open operation. If none is open, offer to start one, and stop."""
    if (desk := open_desk()) is None:
        st.stop()
    show_heading(desk)
    return desk
