"""The step that joins a table of demand, or of stock, to the sites."""

from collections.abc import Sequence

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.names import own_name
from spmcm.case.text.wording import listed, node_label
from spmcm.errors import CaseError
from spmcm.i18n import N_, _
from spmcm.importing.sites.amounts import AmountKind, item_column, wanted_rows
from spmcm.importing.sites.demand import DOUBTS, district_hint, propose_demand, repeats_hint
from spmcm.importing.sites.keys import likely_district, likely_key
from spmcm.importing.sites.matching import Unsettled, match_rows
from spmcm.ui import workspace
from spmcm.ui.district.inputs import (
    UploadedLayer,
    amounts,
    column_choice,
    filtered,
    remove_others,
    set_filter,
    upload,
    usual_amount,
)
from spmcm.ui.district.step import Offer, kept, offer_edit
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


def demand_step() -> Offer | None:
    return join_step("demand")


def join_step(kind: AmountKind) -> Offer | None:
    """Set the demand of sites, or the stock of depots, from a table that names them."""
    is_stock = kind == "supply"
    whole = upload(_("A table with a row for each site: CSV or workbook"), "rows")
    if whole is None:
        for hint in _HINTS[kind]:
            st.caption(_(hint))
        return None
    case = workspace.case()
    key = key_choice(case, whole)
    file = filtered(whole)
    layer, inputs = file.layer, (case.fingerprint, file.version, key)
    advice = st.container()
    chosen = amounts(case, file.key, 0.0, layer, usual_amount(case, layer, is_stock=is_stock))
    only = remove_others(file.key, is_stock=is_stock)
    rows, apart = wanted_rows(layer, chosen), item_column(chosen)
    matched_on = (inputs, apart, [feature.row for feature in rows.features] if apart else [])
    unsettled, district = kept(
        "matches",
        matched_on,
        lambda: (match_rows(case, rows, key, apart=apart)[1], likely_district(case, rows, key)),
    )
    if unsettled and district and file is whole:
        advice.info(plain(district_hint(*district)))
        advice.button(_("Keep only those rows"), on_click=set_filter, args=(file, *district))
    elif hint := repeats_hint(unsettled):
        advice.info(plain(hint))
    add_up = bool(repeats_hint(unsettled)) and advice.checkbox(
        _("Add up the rows that name one site"), key=f"{file.key}-add-up"
    )
    left = [row for row in unsettled if not (add_up and row.doubt == "repeated")]
    matched = _("Rows matched to a site: {matched} of {rows}.").format(
        matched=i18n.number(len(rows.features) - len(left)), rows=i18n.number(len(rows.features))
    )
    st.markdown(plain(matched))
    settled = _settle(case, file, key, left[:_MOST_TO_SETTLE]) if left else {}
    return offer_edit(
        _("Set this stock") if is_stock else _("Set this demand"),
        (inputs, chosen, settled, only, add_up),
        lambda case: propose_demand(
            case, layer, key, chosen, settled, only=only, add_up=add_up, kind=kind
        ),
        then="" if is_stock else "depot",
    )


def key_choice(case: Case, file: UploadedLayer) -> str:
    """The column that names the site. Where two disagree, the step waits for a choice."""

    def likely() -> str | CaseError:
        try:
            return likely_key(case, file.layer)
        except CaseError as disagreement:
            return disagreement

    usual = kept("key", (case.fingerprint, file.version), likely)
    label, name = _("Column that names the site"), f"{file.key}-key"
    if isinstance(usual, str):
        return column_choice(label, name, file.layer.columns, usual)
    if key := column_choice(label, name, file.layer.columns, none=_("Choose")):
        return key
    raise usual


def site_labels(case: Case) -> dict[str, str]:
    """The nodes that are more than junctions."""
    stock_points = {row.node for row in case.supply} | {row.node for row in case.demand}
    sites = [
        node for node in case.nodes if own_name(node) or node.mode_shift or node.id in stock_points
    ]
    return {node.id: node_label(case, node.id) for node in sites}


def _settle(case: Case, file: UploadedLayer, key: str, rows: Sequence[Unsettled]) -> dict[int, str]:
    """The sites chosen so far, by row. An empty one leaves the row out."""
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
        hint = _("Could be: {sites}").format(sites=listed(likely.values(), 3)) if likely else ""
        st.caption(plain(" · ".join(filter(None, (_(DOUBTS[row.doubt]), hint)))))
    chosen = {row.feature.row: remembered(f"{name}-{row.feature.row}") for row in rows}
    return {row: site for row, site in chosen.items() if site is not None}
