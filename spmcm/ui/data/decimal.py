"""The choice for a file whose numbers can be read in two ways."""

import streamlit as st

from spmcm.i18n import _
from spmcm.ui.widgets import choose


def decimal_choice(key: str) -> str | None:
    """The decimal mark, or None until the planner has said."""
    options = {
        "": _("Not chosen yet"),
        ",": _("Decimal comma, as in 13.500,75 (points mark thousands)"),
        ".": _("Decimal point, as in 13,500.75 (commas mark thousands)"),
    }
    label = _("This file does not show how its numbers are written. Which is it?")
    return choose(label, f"{key}-decimal", options, st.radio) or None
