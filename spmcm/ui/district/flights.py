"""The step that adds flights."""

import streamlit as st

from spmcm.case.starter import FLIGHT_CAPACITY
from spmcm.case.text.wording import capacity_unit, mode_label
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.importing.layer import raise_if_any
from spmcm.importing.sites.flights import air_modes, flights_between
from spmcm.importing.summary import Proposal
from spmcm.ui import workspace
from spmcm.ui.district.demand import site_labels
from spmcm.ui.district.inputs import ask_amount
from spmcm.ui.district.sites import sites_step
from spmcm.ui.district.step import StepResult, offer_edit, step_key
from spmcm.ui.widgets.inputs import choose, digest


def flights_step() -> StepResult:
    """Ask for helipads, and offer a flight between every two of them."""
    tasks = {"fly": _("Choose helipads among the sites"), "add": _("Add helipads")}
    task = choose(
        _("Flights"), "data-flights", tasks, st.radio, horizontal=True, label_visibility="collapsed"
    )
    if task == "add":
        return sites_step("helipad")
    case = workspace.case()
    labels = site_labels(case)
    flown = {
        end for arc in case.arcs if arc.mode in air_modes(case) for end in (arc.source, arc.target)
    }
    waiting = [node.id for node in case.nodes if node.mode_shift and node.id not in flown]
    helipads = st.multiselect(
        _("Helipads"),
        list(labels),
        waiting,
        labels.__getitem__,
        step_key(f"helipads-{digest(labels)}"),
        placeholder=_("Choose two or more"),
    )
    modes = {mode: mode_label(mode) for mode in air_modes(case)}
    mode = choose(_("Mode"), "data-air-mode", modes) if len(modes) > 1 else next(iter(modes))
    problems: list[Problem] = []
    label = _("Capacity of each flight in a stage ({unit})").format(unit=capacity_unit(case))
    capacity = ask_amount(label, "data-flight-capacity", FLIGHT_CAPACITY, problems)
    st.caption(_("Every helipad gets a flight to every other, and cargo may change mode there."))
    raise_if_any(problems)
    if len(helipads) < 2:
        return None
    return offer_edit(
        _("Add these flights"),
        (helipads, capacity, mode),
        lambda case: Proposal(flights_between(case, helipads, capacity, mode), sites=helipads),
    )
