"""Demand from a record of past disasters, as the other choice of the demand step."""

from collections.abc import Callable

import streamlit as st

from spmcm.i18n import _
from spmcm.importing.columns import likely_figure
from spmcm.importing.sites.disasters import likely_event, propose_disasters
from spmcm.ui import workspace
from spmcm.ui.district.demand import key_choice
from spmcm.ui.district.inputs import amounts, column_choice, filtered, upload
from spmcm.ui.district.step import Offer, StepResult, offer_edit
from spmcm.ui.widgets.inputs import choose


def demand_or_disasters(demand_step: Callable[[], StepResult]) -> StepResult:
    """Ask where demand comes from, then run `demand_step` or the step for past disasters."""
    kinds = {False: _("One figure for each site"), True: _("Past disasters")}
    past = choose(
        _("Source"),
        "data-source-demand",
        kinds,
        st.radio,
        horizontal=True,
        label_visibility="collapsed",
    )
    return _disasters_step() if past else demand_step()


def _disasters_step() -> Offer | None:
    file = upload(_("A table with a row for each site that each disaster struck"), "rows")
    if file is None:
        st.caption(
            _(
                "Each disaster becomes a scenario with its own demand, and all are equally likely. "
                "They replace the case's earthquakes, impacts and demand."
            )
        )
        return None
    case, layer = workspace.case(), file.layer
    left, right = st.columns(2)
    with left:
        label, name = _("Column that names the disaster"), f"{file.key}-event"
        event = column_choice(label, name, layer.columns, likely_event(layer), none=_("Choose"))
    with right:
        key = key_choice(case, file)
    file = filtered(file)
    chosen = amounts(case, file.key, 1000.0, file.layer, likely_figure(layer))
    return offer_edit(
        _("Use these disasters"),
        (file.version, event, key, chosen),
        lambda case: propose_disasters(case, file.layer, event, key, chosen, skip_unsettled=True),
        then="depot",
    )
