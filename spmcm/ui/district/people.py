"""The step that shares people and buildings among the sites."""

from dataclasses import replace

import streamlit as st

from spmcm.errors import Problem
from spmcm.hazard.assumptions import BUILDING_CLASSES
from spmcm.i18n import _
from spmcm.importing.columns import likely_population
from spmcm.importing.layer import raise_if_any
from spmcm.importing.positions import locate_unless_keyed
from spmcm.importing.sites.demand import district_hint
from spmcm.importing.sites.keys import likely_district
from spmcm.importing.sites.people import NEAR_KM, PeopleSettings, likely_buildings, propose_people
from spmcm.ui import workspace
from spmcm.ui.background import cached_in_session
from spmcm.ui.district.demand import choose_key_column
from spmcm.ui.district.inputs import (
    UploadedLayer,
    ask_amount,
    ask_for_layer,
    ask_row_filter,
    choose_column,
    set_filter,
    settle_column,
)
from spmcm.ui.district.step import Offer, offer_edit
from spmcm.ui.frame.navigation import page_link
from spmcm.ui.frame.page_sections import open_section
from spmcm.ui.widgets.inputs import choose
from spmcm.ui.widgets.text import plain


def people_step() -> Offer | None:
    """Ask for a file of people and buildings, and offer to share them among the sites."""
    whole = ask_for_layer(_("People by neighbourhood: polygons, points, CSV or workbook"), "places")
    if whole is None:
        st.caption(
            _(
                "Shaking turns people and their buildings into need. Polygons and points are "
                "shared among the nearest sites; other rows are matched to the sites by name. A "
                "head count is enough."
            )
        )
        if workspace.case().exposure:
            open_section("scenarios", "shaking")
            page_link("scenarios", _("Go on to the earthquake"))
        return None
    case, file = workspace.case(), ask_row_filter(whole)
    inputs = case.fingerprint, file.version
    layer = cached_in_session(
        "people", inputs, lambda: locate_unless_keyed(case, file.layer, crs=file.crs)
    )
    settings = _columns(file)
    if layer.has_shapes:
        problems: list[Problem] = []
        label = _("Leave out places further from the case than (km)")
        within_km = ask_amount(label, f"{file.key}-within", NEAR_KM, problems)
        raise_if_any(problems)
        settings = replace(settings, within_km=within_km)
    else:
        key = choose_key_column(case, file)
        district = cached_in_session(
            "district", (inputs, key), lambda: likely_district(case, layer, key)
        )
        if district and file is whole:
            st.info(plain(district_hint(*district)))
            st.button(_("Keep only those rows"), on_click=set_filter, args=(file, *district))
        skip = st.checkbox(_("Leave out rows that name no one site"), key=f"{file.key}-skip")
        settings = replace(settings, key=key, skip_unsettled=skip)
    return offer_edit(
        _("Use these people"),
        (inputs, settings),
        lambda case: propose_people(case, layer, settings),
    )


def _columns(file: UploadedLayer) -> PeopleSettings:
    layer, usual = file.layer, likely_buildings(file.layer)
    figures = list(filter(layer.holds_amounts, layer.columns[:200]))

    def column(label: str, name: str, among: list[str], first: str = "") -> str:
        return choose_column(label, f"{file.key}-{name}", among, first, none=_("None"))

    people = settle_column(
        _("Column that counts people"),
        f"{file.key}-people",
        figures,
        likely_population(layer),
        none=_("None"),
    )
    ways = {False: _("One class a row, or none"), True: _("A column for each class")}
    if choose(_("Buildings"), f"{file.key}-by-class", ways):
        st.caption(
            _("A is rubble or adobe, B masonry, C plain concrete, D to F built for earthquakes.")
        )
        counts = {}
        for container, letter in zip(st.columns(3) * 2, BUILDING_CLASSES, strict=True):
            with container:
                counts[letter] = column(_("Class {name}").format(name=letter), letter, figures)
        return PeopleSettings(people, {letter: name for letter, name in counts.items() if name})
    left, right = st.columns(2)
    with left:
        label = _("Column that counts buildings")
        buildings = column(label, "buildings", figures, usual.buildings.get("", ""))
    with right:
        label = _("Column of vulnerability")
        vulnerability = column(label, "class", list(layer.columns[:200]), usual.vulnerability)
    return PeopleSettings(people, {"": buildings} if buildings else {}, vulnerability)
