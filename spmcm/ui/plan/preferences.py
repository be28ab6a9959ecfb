"""Setting fairness and caution."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from spmcm import i18n
from spmcm.case.rows import ColumnSpec
from spmcm.i18n import _
from spmcm.model.settings import MAX_FAIRNESS, Preferences
from spmcm.ui import workspace
from spmcm.ui.edit.forms import AMOUNT, figure_form


def preference_form(
    name: str, start: Preferences, action: str, submit: Callable[[Preferences], None]
) -> None:
    """Ask for fairness and caution. The button, labelled `action`, hands them to `submit`."""
    st.caption(
        _(
            "Fairness spreads shortage over the sites: each tenth of a site's need left unmet "
            "counts for more than the one before. Caution gives more weight to the worst outcomes "
            "(their mean cost is called CVaR). Both raise the expected cost."
        )
    )
    fields = (
        ("fairness", _("Fairness (0 is off; try 1)"), ColumnSpec("", "", maximum=MAX_FAIRNESS), 1),
        (
            "risk",
            _("Caution, the risk weight (0 is off; 1 minds only the worst)"),
            ColumnSpec("", "", maximum=1),
            1,
        ),
        (
            "tail",
            _("The worst outcomes are this share (%)"),
            ColumnSpec("", "", "%", 0, 100, True),
            100,
        ),
    )
    entries = {
        field: (label, replace(AMOUNT, spec=about), i18n.exact(getattr(start, field) * scale))
        for field, label, about, scale in fields
    }
    figure_form(
        name,
        entries,
        action,
        lambda v: submit(Preferences(v["fairness"], v["risk"], v["tail"] / 100)),
    )


def apply_preferences(preferences: Preferences) -> None:
    """Plan the open what-if with this fairness and caution, as a step that can be undone."""
    if preferences != workspace.whatif().situation.preferences:
        workspace.apply(preferences)


def preference_menu() -> None:
    """Draw the Fairness and risk button, which is ticked while either is on."""
    current = workspace.whatif().situation.preferences
    menu = st.popover(_("Fairness and risk"), icon=None if current.plain else ":material/check:")
    with menu.container(width=340):
        preference_form("preferences", current, _("Use these"), apply_preferences)
