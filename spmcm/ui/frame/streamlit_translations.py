"""The page's language attribute, and Streamlit's own words in that language."""

import json

import streamlit as st

from spmcm import i18n
from spmcm.i18n import N_, _
from spmcm.paths import STATIC

# As Streamlit writes them. {value} stands for any text.
_WORDS = (
    N_("Upload"),
    N_("Add files"),
    N_("{value} per file"),
    N_("Drag and drop a file here"),
    N_("Drag and drop files here"),
    N_("File must be {value} or smaller."),
    N_("{value} files are not allowed."),
    N_("Press Enter to apply"),
    N_("Press Enter to submit form"),
    N_("Press {value}+Enter to apply"),
    N_("Press {value}+Enter to submit form"),
    N_("Choose an option"),
    N_("Choose options"),
    N_("No options to select"),
    N_("No results"),
    N_("Select all"),
    N_("Clear all"),
    N_("Search"),
    N_("Fullscreen"),
    N_("Close fullscreen"),
    N_("Show/hide columns"),
    N_("Sort ascending"),
    N_("Sort descending"),
    N_("Autosize"),
    N_("Pin column"),
    N_("Hide column"),
    N_("Copy to clipboard"),
    N_("Connecting"),
    N_("Connection error"),
    N_("Streamlit server is not responding. Are you connected to the internet?"),
    N_(
        "Is Streamlit still running? If you accidentally stopped Streamlit, just restart it in "
        "your terminal:"
    ),
)
_SCRIPT = (STATIC / "streamlit_translations.js").read_text("utf-8")
_HIDDEN = '[data-testid="stLayoutWrapper"]:has(> .st-key-own-words) { display: none; }'


def translate_streamlit() -> None:
    """Add the hidden script that sets the page's language and translates Streamlit's words."""
    words = {english: _(english) for english in _WORDS if _(english) != english}
    call = f"speakOwnWords({json.dumps(i18n.language())}, {json.dumps(words)});"
    with st.container(key="own-words"):
        st.html(f"<style>{_HIDDEN}</style>")
        st.html(f"<script>{_SCRIPT}{call}</script>", unsafe_allow_javascript=True)
