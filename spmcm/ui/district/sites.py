"""The steps that put sites in need, depots and helipads on the roads."""

from dataclasses import replace

import streamlit as st

from spmcm.case.case import Case
from spmcm.case.ids import free_ids
from spmcm.case.starter import WITHIN_KM
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _
from spmcm.importing.columns import likely_name
from spmcm.importing.evidence import ColumnChoice
from spmcm.importing.layer import Layer, raise_if_any
from spmcm.importing.positions import likely_coordinates, locate_rows
from spmcm.importing.sites.amounts import AmountRule
from spmcm.importing.sites.build import (
    SiteRole,
    SiteSettings,
    layer_of_points,
    propose_sites,
    propose_trial_sites,
)
from spmcm.importing.sites.commodity_columns import own_columns
from spmcm.importing.sites.new_commodities import including_commodities
from spmcm.importing.summary import Proposal
from spmcm.ui import workspace
from spmcm.ui.district.demand import join_step
from spmcm.ui.district.inputs import (
    UploadedLayer,
    ask_amount,
    ask_amount_rules,
    ask_for_layer,
    ask_new_commodities,
    ask_remove_others,
    ask_row_filter,
    ask_usual_amount,
    choose_column,
    likely_amount,
)
from spmcm.ui.district.step import Clicks, Offer, StepResult, offer_edit, step_key
from spmcm.ui.map.view import Click
from spmcm.ui.widgets.inputs import choose, remember, remembered

_ACTIONS = {
    "need": N_("Add these sites"),
    "depot": N_("Add these depots"),
    "helipad": N_("Add these helipads"),
}
_NUMBERED = {
    "need": N_("Site {number}"),
    "depot": N_("Depot {number}"),
    "helipad": N_("Helipad {number}"),
}
_EACH = {"need": 1000.0, "depot": 5000.0}


def sites_step(role: SiteRole) -> StepResult:
    """Offer to add places in this role, from a file, from clicks or as the role allows."""
    sources = {"file": _("From a file"), "map": _("Click on the map")}
    if role == "need":
        sources["trial"] = _("Trial sites")
    elif role == "depot":
        sources["table"] = _("Stock table")
    source = choose(
        _("Source"),
        f"data-source-{role}",
        sources,
        st.radio,
        horizontal=True,
        label_visibility="collapsed",
    )
    if source == "map":
        return _from_map(role)
    if source == "table":
        return join_step("supply")
    if source == "file":
        return _from_file(role)
    st.caption(
        _(
            "No list of sites at hand? This invents two depots and eight sites in need, spread "
            "over the roads, so that you can see a plan now. Undo removes them."
        )
    )
    return offer_edit(_("Add trial sites"), (), propose_trial_sites, then="depot")


def _from_file(role: SiteRole) -> Offer | None:
    file = ask_for_layer(_("Points, polygons, or a sheet with coordinates"), "places")
    if file is None:
        st.caption(
            _(
                "Each place is tied to the nearest point of a road. An OpenStreetMap extract "
                "will do too: keep the rows where amenity is school, say."
            )
        )
        return None
    file = ask_row_filter(file)
    layer, key = file.layer, file.key
    left, right = st.columns(2)
    with left:
        usual = likely_name(layer)
        name = choose_column(_("Name column"), f"{key}-name", layer.columns, usual, none=_("None"))
    with right:
        own_id = choose_column(_("Id column"), f"{key}-id", layer.columns, none=_("Make ids up"))
    coordinates = None if layer.has_shapes else _coordinate_columns(file)
    extended = ask_new_commodities(workspace.case(), file) if role == "depot" else workspace.case()
    chosen = _amounts(extended, role, file)
    problems: list[Problem] = []
    label = _("Leave out places further from a road than (km)")
    within = ask_amount(label, f"{key}-within", WITHIN_KM, problems)
    raise_if_any(problems)
    only = bool(chosen) and ask_remove_others(key, is_stock=role == "depot")
    settings = SiteSettings(role, name, own_id, chosen, within, only)

    def propose(case: Case) -> Proposal:
        places = locate_rows(layer, case, *coordinates, file.crs) if coordinates else layer
        return including_commodities(case, extended, propose_sites(extended, places, settings))

    then = ("depot" if chosen else "demand") if role == "need" else ""
    return offer_edit(_(_ACTIONS[role]), (file.version, coordinates, settings), propose, then)


def _coordinate_columns(file: UploadedLayer) -> tuple[str, str]:
    chosen = []
    labels = _("Longitude or easting"), _("Latitude or northing")
    for index, (container, usual) in enumerate(
        zip(st.columns(2), likely_coordinates(file.layer), strict=True)
    ):
        with container:
            key = f"{file.key}-axis-{index}"
            chosen.append(
                choose_column(labels[index], key, file.layer.columns, usual, none=_("None"))
            )
    return chosen[0], chosen[1]


def _amounts(case: Case, role: SiteRole, file: UploadedLayer) -> dict[str, AmountRule]:
    if role == "helipad":
        return {}
    usual = likely_amount(case, file.layer, is_stock=role == "depot")
    if role == "need":
        name = f"{file.key}-now"
        remember(
            name, remembered(name, usual != ColumnChoice() or bool(own_columns(case, file.layer)))
        )
        options = {False: _("Comes from a table, next"), True: _("Set it here")}
        if not choose(_("Demand"), name, options, st.radio, horizontal=True):
            return {}
    else:
        st.caption(_("Stock at each depot:"))
    return ask_amount_rules(case, file.key, _EACH[role], file.layer, ask_usual_amount(file, usual))


def _from_map(role: SiteRole) -> Clicks:
    st.caption(_("Each click adds a place and ties it to the nearest road. Undo takes it back."))
    case = workspace.case()
    names = {node.name for node in case.nodes}
    usual = next(free_ids(lambda number: _(_NUMBERED[role]).format(number=number), names))
    name_key = step_key(f"name-{len(case.nodes)}")
    name = (
        st.text_input(_("Name of the next one"), key=name_key, placeholder=usual).strip() or usual
    )
    chosen = ask_amount_rules(case, f"data-clicked-{role}", _EACH[role]) if role in _EACH else {}

    def add(click: Click) -> None:
        places: Layer = layer_of_points("", [(name, click.point)])
        try:
            proposal = propose_sites(
                workspace.case(), places, SiteSettings(role, "name", amounts=chosen)
            )
        except CaseError as error:
            workspace.notify(_("That change was not made."), error.problems)
            return
        edit = replace(proposal.edit, title=N_("Added {name} on the map"), details={"name": name})
        if workspace.apply(edit):
            for warning in proposal.warnings:
                workspace.notify(warning.cause)

    return Clicks(add)
