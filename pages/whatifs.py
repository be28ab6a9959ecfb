"""The open what-if's changes, and the visitor's saved work."""

import streamlit as st

from spmcm.ui import saved

left, right = st.columns(2, gap="large")
with left:
    saved.show_open_work()
with right:
    saved.show_saved_work()
