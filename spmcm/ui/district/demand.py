"""The steps that set demand or stock from a table of sites, or demand from past disasters."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.text.names import localised_name
from spmcm.case.text.wording import join_with_commas, node_label
from spmcm.errors import CaseError
from spmcm.i18n import N_, _
from spmcm.importing.columns import likely_head_count
from spmcm.importing.dates import find_dates
from spmcm.importing.sites.amounts import AmountKind, item_column, wanted_rows
from spmcm.importing.sites.demand import (
    DOUBTS,
    district_hint,
    propose_demand,
    repeats_hint,
    rows_to_join,
)
from spmcm.importing.sites.disasters import holds_kinds, likely_event, propose_disasters
from spmcm.importing.sites.keys import likely_district, likely_key
from spmcm.importing.sites.matching import Unsettled, match_rows
from spmcm.importing.sites.new_commodities import including_commodities
from spmcm.ui import workspace
from spmcm.ui.background import cached_in_session
from spmcm.ui.district.inputs import (
    UploadedLayer,
    ask_amount_rules,
    ask_for_layer,
    ask_new_commodities,
    ask_remove_others,
    ask_row_filter,
    ask_usual_amount,
    choose_column,
    likely_amount,
    set_filter,
    settle_column,
)
from spmcm.ui.district.step import Offer, StepResult, offer_edit
from spmcm.ui.widgets.inputs import choose, digest, remembered
from spmcm.ui.widgets.text import plain

_MOST_TO_SETTLE = 1_000
_ROWS_AT_ONCE = 5
_HINTS = {
    "demand": (
        N_(
            "Rows are matched to the sites by name or id, so add the sites first. A figure, "
            "such as people to shelter, times a rate gives each commodity's demand."
        ),
        N_("If the sites have their demand already, go on to the depots."),
    ),
    "supply": (
        N_(
            "Rows are matched by name or id to places that the case already has. The table may "
            "have a column for each commodity, or a row for each."
        ),
    ),
}


def join_step(kind: AmountKind) -> Offer | None:
    """Set the demand of sites, or the stock of depots, from a table that names them."""
    is_stock = kind == "supply"
    whole = ask_for_layer(_("A table with a row for each site: CSV or workbook"), "rows")
    if whole is None:
        for hint in _HINTS[kind]:
            st.caption(_(hint))
        return None
    case = workspace.case()
    key = choose_key_column(case, whole)
    file = ask_row_filter(whole)
    layer, inputs = file.layer, (case.fingerprint, file.version, key)
    advice = st.container()
    extended = ask_new_commodities(case, file) if is_stock else case
    usual = ask_usual_amount(file, likely_amount(extended, layer, is_stock=is_stock))
    chosen = ask_amount_rules(extended, file.key, 0.0, layer, usual)
    only = ask_remove_others(file.key, is_stock=is_stock)
    rows, apart = wanted_rows(layer, chosen), item_column(chosen)
    matched_on = (inputs, apart, [feature.row for feature in rows.features] if apart else [])
    unsettled, district = cached_in_session(
        "matches",
        matched_on,
        lambda: (match_rows(case, rows, key, apart=apart)[1], likely_district(case, rows, key)),
    )
    if unsettled and district and file is whole:
        advice.info(plain(district_hint(*district)))
        advice.button(_("Keep only those rows"), on_click=set_filter, args=(file, *district))
    elif hint := repeats_hint(unsettled):
        advice.info(plain(hint))
    latest = bool(repeats_hint(unsettled) and find_dates(rows)) and advice.checkbox(
        _("Count only the latest row of each site"), key=f"{file.key}-latest"
    )
    if latest:
        layer = replace(layer, repeats="latest")
        rows = rows_to_join(layer, key, chosen)
        unsettled = match_rows(case, rows, key, apart=apart)[1]
    add_up = bool(repeats_hint(unsettled)) and advice.checkbox(
        _("Add up the rows that name one site"), key=f"{file.key}-add-up"
    )
    left = [row for row in unsettled if not (add_up and row.doubt == "repeated")]
    matched = _("Rows matched to a site: {matched} of {rows}.").format(
        matched=i18n.number(len(rows.features) - len(left)), rows=i18n.number(len(rows.features))
    )
    st.markdown(plain(matched))
    settled = _ask_for_unmatched_sites(case, file, key, left[:_MOST_TO_SETTLE]) if left else {}
    return offer_edit(
        _("Set this stock") if is_stock else _("Set this demand"),
        (inputs, chosen, settled, only, add_up, latest),
        lambda case: including_commodities(
            case,
            extended,
            propose_demand(
                extended, layer, key, chosen, settled, only=only, add_up=add_up, kind=kind
            ),
        ),
        then="" if is_stock else "depot",
    )


def choose_key_column(case: Case, file: UploadedLayer) -> str:
    """Ask which column names the site. Raises CaseError while two disagree and none is chosen."""

    def likely() -> str | CaseError:
        try:
            return likely_key(case, file.layer)
        except CaseError as disagreement:
            return disagreement

    usual = cached_in_session("key", (case.fingerprint, file.version), likely)
    label, name = _("Column that names the site"), f"{file.key}-key"
    if isinstance(usual, str):
        return choose_column(label, name, file.layer.columns, usual)
    if key := choose_column(label, name, file.layer.columns, none=_("Choose")):
        return key
    raise usual


def site_labels(case: Case) -> dict[str, str]:
    """Return the label of every node that is more than a junction, by its id."""
    stock_points = {row.node for row in case.supply} | {row.node for row in case.demand}
    sites = [
        node
        for node in case.nodes
        if localised_name(node) or node.mode_shift or node.id in stock_points
    ]
    return {node.id: node_label(case, node.id) for node in sites}


def _ask_for_unmatched_sites(
    case: Case, file: UploadedLayer, key: str, rows: Sequence[Unsettled]
) -> dict[int, str]:
    """Ask for the site of each unmatched row. Returns the answers by row; "" leaves one out."""
    st.caption(_("Choose a site for each row below, or leave it out. Rows for one site add up."))
    name = f"{file.key}-settle-{digest(file.version, key, case.fingerprint)}"
    first = 0
    if len(rows) > _ROWS_AT_ONCE:
        parts = {
            start: _("{first} to {last} of {count}").format(
                first=start + 1, last=min(start + _ROWS_AT_ONCE, len(rows)), count=len(rows)
            )
            for start in range(0, len(rows), _ROWS_AT_ONCE)
        }
        first = choose(_("Rows to settle"), name, parts)
    layer, sites = file.layer, site_labels(case)
    words = [
        column for column in layer.columns[:30] if column != key and not layer.is_numeric(column)
    ]
    for row in rows[first : first + _ROWS_AT_ONCE]:
        likely = {site: node_label(case, site) for site in row.candidates}
        options: dict[str | None, str] = {None: _("Choose"), "": _("Leave out")}
        options |= [*likely.items(), *sites.items()]
        about = " · ".join(filter(None, (row.feature[column] for column in (key, *words[:2]))))
        label = _("Row {row}: {text}").format(row=row.feature.row, text=about[:120])
        choose(plain(label), f"{name}-{row.feature.row}", options)
        hint = (
            _("Could be: {sites}").format(sites=join_with_commas(likely.values(), 3))
            if likely
            else ""
        )
        st.caption(plain(" · ".join(filter(None, (_(DOUBTS[row.doubt]), hint)))))
    chosen = {row.feature.row: remembered(f"{name}-{row.feature.row}") for row in rows}
    return {row: site for row, site in chosen.items() if site is not None}


def demand_or_disasters() -> StepResult:
    """Ask where demand comes from, then run the step for a table or for past disasters."""
    kinds = {False: _("One figure for each site"), True: _("Past disasters")}
    past = choose(
        _("Source"),
        "data-source-demand",
        kinds,
        st.radio,
        horizontal=True,
        label_visibility="collapsed",
    )
    return _disasters_step() if past else join_step("demand")


def _disasters_step() -> Offer | None:
    file = ask_for_layer(_("A table with a row for each site that each disaster struck"), "rows")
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
        event = settle_column(label, name, layer.columns, likely_event(layer), none=_("None"))
    with right:
        key = choose_key_column(case, file)
    file = ask_row_filter(file)
    by_date = bool(event and find_dates(file.layer)) and st.checkbox(
        _("Rows over a month apart are different disasters"),
        holds_kinds(file.layer, event),
        key=f"{file.key}-by-date-{event}",
    )
    usual = ask_usual_amount(file, likely_head_count(layer))
    chosen = ask_amount_rules(case, file.key, 1000.0, file.layer, usual)
    return offer_edit(
        _("Use these disasters"),
        (file.version, event, key, chosen, by_date),
        lambda case: propose_disasters(
            case, file.layer, event, key, chosen, skip_unsettled=True, by_date=by_date
        ),
        then="depot",
    )
