"""The Shaking section: the earthquake on the left, and what it would do on the map."""

import streamlit as st

from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW
from spmcm.drawing.shaking import shaking_scene
from spmcm.errors import CaseError
from spmcm.hazard import listing, provenance
from spmcm.hazard.impacts import DamageEstimate, estimate_damage, is_current, shaking_edit
from spmcm.hazard.naming import representative_names
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.background import cached_in_session
from spmcm.ui.frame.navigation import go_to, page_link
from spmcm.ui.map.view import show_map
from spmcm.ui.scenarios.shaking.details import show_details, show_people
from spmcm.ui.scenarios.shaking.form import TARGET, ShakingForm, describe_next_step, show_form
from spmcm.ui.widgets.caveats import show_caveats
from spmcm.ui.widgets.inputs import choose, digest, remember
from spmcm.ui.widgets.layout import case_view
from spmcm.ui.widgets.text import plain, show_problems

_CLICK = "shaking-click"
_MAP_HEIGHT = 520


def shaking_section() -> None:
    """Draw the form for an earthquake, and its estimated shaking and damage on a map."""
    case = workspace.case()
    left, right = st.columns([1, 2], gap="medium")
    with left, st.container(key="panel"):
        form = show_form(case)
        show_people(case)
    if click := st.session_state.pop(_CLICK, None):
        form.clicked(click)
        st.rerun()
    found = _estimate(case, form)
    with right, st.container(gap="xsmall"):
        with st.container(key="outcome", horizontal=True, vertical_alignment="center", wrap=False):
            _show_outcome(case, form, found)
            region = _choose_view(form)
        with st.container(gap="xsmall"):
            show_problems(form.problems, _("Nothing has been changed."))
        _show_map(case, form, found, region)
        _show_notes(case, form, found)
    with left:
        _show_warnings(case, found)
    show_details(case, found)


def _estimate(case: Case, form: ShakingForm) -> DamageEstimate | None:
    if not (request := form.request):
        return None
    inputs = case.fingerprint, request
    try:
        return cached_in_session("shaking", inputs, lambda: estimate_damage(case, request))
    except CaseError as error:
        form.problems += error.problems
        return None


def _show_outcome(case: Case, form: ShakingForm, found: DamageEstimate | None) -> None:
    if not found:
        st.markdown("" if form.problems else describe_next_step(form), width="stretch")
        return
    if is_current(case, found):
        page_link("plan", _("See the plan"))
    # Not a callback, which would miss a figure that was typed just before the click.
    elif st.button(_("Use these impacts"), type="primary"):
        _accept(case, form, found)
    st.markdown("  \n".join(map(plain, representative_names(found.draws))), width="stretch")


def _accept(case: Case, form: ShakingForm, found: DamageEstimate) -> None:
    try:
        with st.spinner(_("Working")):
            taken = workspace.apply(shaking_edit(case, found))
    except CaseError as error:
        form.problems += error.problems
        return
    if not taken:
        st.rerun()
    for name in ("earthquake", TARGET):
        remember(name, found.request.earthquake)
    remember("stage", SEND_NOW)
    remember("solve-asked", True)
    go_to("plan")


def _choose_view(form: ShakingForm) -> bool:
    """Whether to show the region, where an epicentre or a fault is likely to lie."""
    if form.kind == "map":
        return False
    views = {False: _("District"), True: _("Region")}
    name = f"{form.key}-view"
    extra = {"required": True, "label_visibility": "collapsed"}
    return choose(_("Show"), name, views, st.segmented_control, **extra)


def _show_map(case: Case, form: ShakingForm, found: DamageEstimate | None, region: bool) -> None:
    inputs = case.fingerprint, found and found.request, form.points, region
    try:
        scene = cached_in_session(
            "shaking-scene", inputs, lambda: shaking_scene(case, found, form.points, region=region)
        )
    except CaseError as error:
        show_problems([] if form.problems else error.problems)
        return
    show_map(
        scene,
        "shaking-map",
        height=_MAP_HEIGHT,
        view=digest(case_view(), "shaking", region),
        on_click=lambda click: st.session_state.__setitem__(_CLICK, click),
        crosshair=form.kind != "map",
    )


def _show_notes(case: Case, form: ShakingForm, found: DamageEstimate | None) -> None:
    if not found:
        return
    notes = [listing.caution(), listing.bridge_note(case)]
    if case.exposure:
        notes.append(_("Point at a site for the range that holds eight impacts in ten."))
    st.caption(plain(" ".join([*notes, *form.notes])))


def _show_warnings(case: Case, found: DamageEstimate | None) -> None:
    if not found:
        return
    # Not above the map, where it would move the map between two clicks along a fault.
    if ceiling := listing.saturation_note(case, found.source):
        st.info(plain(ceiling))
    changed = provenance.change_note(case, found.request.earthquake)
    old_curves = provenance.old_curves_note(case, found.request.earthquake)
    show_caveats([*filter(None, [changed, old_curves]), *map(str, found.warnings)])
