"""The warning that stands beside figures whose earthquakes or impacts are in doubt."""

from collections.abc import Sequence

import streamlit as st

from spmcm.ui.widgets.text import bullets, plain


def show_caveats(notes: Sequence[str]) -> None:
    """Draw these sentences as one warning, or nothing if there are none."""
    if notes:
        st.warning(bullets(notes) if notes[1:] else plain(notes[0]))
