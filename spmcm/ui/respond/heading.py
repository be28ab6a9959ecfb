"""The line at the top of each of Respond's pages: which operation this is, and its time."""

import streamlit as st

from spmcm.ui.respond.desk import Desk
from spmcm.ui.widgets.text import bold


def show_heading(desk: Desk) -> None:
    """Name the operation."""
    st.markdown(bold(desk.access.title))
