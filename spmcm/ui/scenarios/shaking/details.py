"""Behind the map of shaking: the people, the figures for each place, and the assumptions."""

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.schema import TABLES
from spmcm.case.text import wording
from spmcm.errors import CaseError, Problem
from spmcm.hazard.assumptions import ASSUMPTION_SPECS
from spmcm.hazard.exposure import is_bridge
from spmcm.hazard.impacts import DamageEstimate
from spmcm.hazard.listing import assumptions_in_use, list_methods
from spmcm.hazard.losses import displaced_by_site, road_chances
from spmcm.hazard.sheet import AssumptionSheet
from spmcm.i18n import _, roughly
from spmcm.importing.sites.people import share_head_count
from spmcm.ui import workspace
from spmcm.ui.frame.navigation import go_to
from spmcm.ui.frame.page_sections import open_section
from spmcm.ui.widgets.grid import show_grid
from spmcm.ui.widgets.inputs import digest, show_table, typed_value
from spmcm.ui.widgets.layout import wide_columns
from spmcm.ui.widgets.text import bold, plain

_HEAD_COUNT = "shaking-head-count"
_MOST_ROADS = 500
_TABLE_HEIGHT = 283


def show_people(case: Case) -> None:
    """Say how many people the case has or, if it has none, ask for a head count."""
    if case.exposure:
        people = i18n.number(sum(row.people for row in case.exposure))
        label = _("People in the case: {count}. Change them").format(count=people)
    else:
        st.text_input(
            _("How many people live in the district?"),
            key=_HEAD_COUNT,
            help=_("They are shared among the sites in need, and live in the default buildings."),
            on_change=_take_head_count,
        )
        label = _("Or bring people and buildings from a file")
    if st.button(label, type="tertiary", icon=":material/arrow_forward:"):
        open_section("data", "people")
        go_to("data")


def _take_head_count() -> None:
    problems: list[Problem] = []
    if not (text := st.session_state[_HEAD_COUNT].strip()):
        return
    people = typed_value(TABLES["exposure"].column("people"), text, problems)
    try:
        if not problems:
            workspace.apply(share_head_count(workspace.case(), people))
    except CaseError as error:
        problems += error.problems
    if problems:
        workspace.notify(_("That change was not made."), problems)


def show_details(case: Case, found: DamageEstimate | None) -> None:
    """Draw what is below the map: the tables of sites and roads, and the assumptions."""
    if found:
        left, right = wide_columns("shaking", 2)
        with left:
            _show_sites(case, found)
        with right:
            _show_roads(case, found)
    _show_assumptions(case, found)


def _show_sites(case: Case, found: DamageEstimate) -> None:
    if not (sites := displaced_by_site(case, found.draws)):
        return
    st.markdown(bold(_("Displaced people at each site")))
    figures = {
        _("People"): [i18n.number(site.people) for site in sites.values()],
        _("Intensity"): [i18n.number(site.intensity, 1) for site in sites.values()],
        _("Mild"): [roughly(site.displaced.low) for site in sites.values()],
        _("Typical"): [roughly(site.displaced.typical) for site in sites.values()],
        _("Severe"): [roughly(site.displaced.high) for site in sites.values()],
    }
    names = {_("Site"): [wording.node_label(case, site) for site in sites]}
    show_table(names | figures, "shaking-sites", figures, height=_TABLE_HEIGHT)


def _show_roads(case: Case, found: DamageEstimate) -> None:
    chances, assets = road_chances(case, found.draws), found.draws.assets
    streets = sorted((street[0] for street in assets.streets), key=lambda arc: -chances[arc])
    shown = [bridge[0] for bridge in assets.bridges]
    shown += [arc for arc in streets[:_MOST_ROADS] if chances[arc]]
    shown.sort(key=lambda arc: -chances[arc])
    st.markdown(bold(_("Bridges, and the roads likeliest to close")))
    kinds = {arc: _("bridge") if is_bridge(case.arc[arc]) else _("debris") for arc in shown}
    columns = {
        _("Road"): [wording.arc_label(case, arc) for arc in shown],
        _("Cause"): list(kinds.values()),
        _("Chance of closing"): [i18n.percent(chances[arc]) for arc in shown],
    }
    show_table(columns, "shaking-roads", [_("Chance of closing")], height=_TABLE_HEIGHT)


def _show_assumptions(case: Case, found: DamageEstimate | None) -> None:
    source = found.source if found else None
    try:
        premises = assumptions_in_use(case, source)
    except CaseError:
        # A figure from a file is out of range, and this is where it gets mended.
        premises = list(ASSUMPTION_SPECS)
    st.subheader(_("Assumptions"))
    st.caption(
        _("They are kept with the case. Change one and the map follows; a blank restores it.")
    )
    # A grid keeps the sheet that it was opened with, so other lines need another grid.
    show_grid(AssumptionSheet(premises), f"assumptions-{digest(premises)}", most_rows=10)
    method = (
        f"{line.meaning}{': ' if line.value else ''}{line.value} ({line.source})."
        for line in list_methods(case, source)
    )
    st.caption(plain(" ".join(method)))
