"""The arrangement that the map pages share."""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from spmcm.ui import workspace

# With the bar, the choices and the headline figures, this fills a screen 768 pixels high.
# layout.css fits it to other screens.
MAP_HEIGHT = 520


def map_and_panel(height: int = MAP_HEIGHT) -> tuple[DeltaGenerator, DeltaGenerator]:
    """Return a wide container for a map, and beside it a panel that scrolls at `height` pixels."""
    wide, narrow = st.columns([5, 2], gap="small")
    return wide.container(key="map-place"), narrow.container(height=height, key="panel")


def wide_columns(name: str, widths: int | Sequence[int]) -> list[DeltaGenerator]:
    """Columns for tables and charts. On an upright tablet they go one beneath another."""
    return list(st.container(key=f"wide-columns-{name}").columns(widths, gap="medium"))


def case_view() -> str:
    """Names the pan and zoom of the open case. No edit changes it, not even moving a site."""
    return workspace.whatif().base.fingerprint[:12]
