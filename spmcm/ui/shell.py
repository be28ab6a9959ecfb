"""The script that Streamlit runs for every page."""

from spmcm.ui.frame.page_frame import run_page

run_page()
