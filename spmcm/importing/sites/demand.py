"""Demand, or stock, from a table that names the sites."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.edits import Edit
from spmcm.case.starter import sites_without_amounts
from spmcm.case.text.wording import join_with_commas, node_label
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _
from spmcm.importing.dates import find_dates
from spmcm.importing.layer import Layer, make_warning, raise_if_any
from spmcm.importing.provenance import with_layer_credit
from spmcm.importing.roads.reachability import cut_off_warnings
from spmcm.importing.sites.amounts import (
    AmountKind,
    AmountRule,
    amount_columns,
    amount_uses,
    amounts_by_stock_point,
    item_column,
    note_unused_columns,
    set_amounts,
    wanted_rows,
    warn_of_other_goods,
)
from spmcm.importing.sites.double_counts import keep_latest, without_totals
from spmcm.importing.sites.keys import find_key_conflict, likely_district
from spmcm.importing.sites.matching import Unsettled, match_rows
from spmcm.importing.summary import ColumnUse, LeftOut, Proposal

DOUBTS = {
    "repeated": N_("Another row has this name too."),
    "several": N_("Several sites have this name."),
    "unmatched": N_("No site has this name or id."),
}
_TITLES = {
    "demand": N_("Set the demand of sites from {file} ({count} in all)"),
    "supply": N_("Set the stock of depots from {file} ({count} in all)"),
}
_NOTHING = {
    "demand": N_("No row gives a site any demand."),
    "supply": N_("No row gives a depot any stock."),
}


def propose_demand(
    case: Case,
    layer: Layer,
    key: str,
    amounts: Mapping[str, AmountRule],
    settled: Mapping[int, str],
    *,
    only: bool = False,
    add_up: bool = False,
    kind: AmountKind = "demand",
) -> Proposal:
    """Propose the demand, or the stock, of the sites that a table names.

    Rows that are still in doubt are left out, with a warning.

    Args:
        key: The column of the sites' names or ids.
        amounts: The rule for each commodity.
        settled: The planner's site for a row number, or "" to leave the row out. These add up.
        only: Whether the amounts of all other sites are removed.
        add_up: Whether all rows that name one site are added up.
        kind: "demand", or "supply" to set stock.
    """
    layer, commodity_column = rows_to_join(layer, key, amounts), item_column(amounts)
    if add_up:
        columns = amount_columns(layer, amounts)
        layer = without_totals(layer, columns, lambda f: (fold(f[key]), fold(f[commodity_column])))
    if kind == "supply":
        layer = warn_of_other_goods(case, layer, amounts)
    site_of, unsettled = match_rows(
        case, layer, key, suggest=False, add_up=add_up, apart=commodity_column
    )
    for site in set(settled.values()) - {"", *case.node}:
        cause = _('The {table} table has no "{id}".').format(table="nodes", id=site)
        raise CaseError(Problem(cause, _("Give the id of a site."), layer.name))
    site_of = {row: site for row, site in (site_of | dict(settled)).items() if site}
    totals, blanks = amounts_by_stock_point(case, layer, site_of, amounts)
    if not totals:
        remedy = _("Add the sites first, choose the column that names them, and give a rate.")
        code = "" if amounts else "commodity"
        raise CaseError(Problem(_(_NOTHING[kind]), remedy, layer.name, column=key, code=code))
    sites = list(dict.fromkeys(site for site, commodity in totals))
    changes = tuple(set_amounts(case, kind, totals, only=only))
    edit = Edit(changes, _TITLES[kind], {"file": layer.name, "count": len(sites)})
    after = edit.apply(case)
    warnings = [*layer.warnings, *blanks, *_duplicate_warnings(layer, site_of)]
    if clash := find_key_conflict(case, layer, key):
        warnings.append(
            make_warning(
                clash, _("Check which of them is right."), layer.name, code="keys disagree"
            )
        )
    if left := [row.feature[key] for row in unsettled if row.feature.row not in settled]:
        cause = _("Rows left out as they are not settled: {names}.").format(
            names=join_with_commas(left, 5)
        )
        warnings.append(make_warning(cause, table=layer.name))
    if kind == "demand" and (
        idle := [node_label(after, site) for site in sites_without_amounts(after)]
    ):
        cause = _("These sites still have no demand: {sites}.").format(sites=join_with_commas(idle))
        warnings.append(make_warning(cause, code="no demand"))
    parts = Counter(
        (site_of[f.row], f[commodity_column]) for f in layer.features if f.row in site_of
    )
    summed = sum(count for count in parts.values() if count > 1)
    note = _("Rows that were added up with others for the same site: {count}.")
    if add_up and _may_be_namesakes(summed, [r for r in unsettled if r.feature.row not in settled]):
        cause = _("The table covers more than this case, so namesakes may have been added up.")
        warnings.append(
            make_warning(
                cause, _("Keep only the rows of your district."), layer.name, code="namesakes"
            )
        )
    notes = [note.format(count=i18n.number(summed))] if summed else []
    summary = layer.summary(
        [ColumnUse(_("key"), key), *amount_uses(case, layer, site_of, amounts)],
        [LeftOut(_("rows with no site"), len(layer.features) - parts.total())],
        notes + (note_unused_columns(layer, amounts, key) if kind == "supply" else []),
    )
    return Proposal(
        with_layer_credit(edit, case, layer), [*warnings, *cut_off_warnings(after)], sites, summary
    )


def rows_to_join(layer: Layer, key: str, amounts: Mapping[str, AmountRule]) -> Layer:
    """The rows of the wanted commodities and, if the planner says so, only each site's latest."""
    layer, item = wanted_rows(layer, amounts), item_column(amounts)
    if layer.repeats != "latest":
        return layer
    return keep_latest(layer, lambda f: (fold(f[key]), fold(f[item])), may_add_up=True)


def _duplicate_warnings(layer: Layer, site_of: Mapping[int, str]) -> list[Problem]:
    """Warn of rows that were added up and are alike in every cell, as they may be duplicates."""
    rows = defaultdict(list)
    for feature in layer.features:
        if feature.row in site_of:
            rows[site_of[feature.row], *feature.cells.items()].append(feature.row)
    twins = [row for alike in rows.values() if alike[1:] for row in alike]
    cause = _("These rows are alike in every cell, and were added up: {rows}.")
    remedy = _("If they are repeats, remove them.")
    return (
        [
            make_warning(
                cause.format(rows=join_with_commas(twins)),
                remedy,
                layer.name,
                code="duplicate rows",
            )
        ]
        if twins
        else []
    )


def require_settled(case: Case, layer: Layer, key: str, left: Sequence[Unsettled]) -> None:
    """Refuse the rows that are in doubt, leading with the choice that would settle most of them."""
    problems = [doubt_problem(case, layer, key, row) for row in left]
    if left and (district := likely_district(case, layer, key)):
        problems.insert(0, Problem(district_hint(*district), table=layer.name))
    elif hint := repeats_hint(left):
        are_parts = not _may_be_namesakes(sum(row.doubt == "repeated" for row in left), left)
        problems.insert(0, Problem(hint, table=layer.name, code="repeated" if are_parts else ""))
        if dates := find_dates(layer):
            cause = _('If "{column}" dates counts of the same thing, only the latest should count.')
            problems.insert(1, Problem(cause.format(column=dates.column), code="latest"))
    raise_if_any(problems)


def repeats_hint(rows: Sequence[Unsettled]) -> str:
    """The offer to add up the rows that name one site; "" if none do."""
    count = sum(row.doubt == "repeated" for row in rows)
    hint = _(
        "Rows that share their site with another: {count}. If they are parts of it, such as "
        "blocks or groups, add them up."
    )
    if _may_be_namesakes(count, rows):
        hint = _(
            "Rows that share their site with another: {count}. The table covers more than this "
            "case, so they may be namesakes elsewhere: first keep only the rows of your district."
        )
    return hint.format(count=i18n.number(count)) if count else ""


def _may_be_namesakes(repeated: int, rows: Sequence[Unsettled]) -> bool:
    return 0 < repeated < sum(row.doubt == "unmatched" for row in rows)


def district_hint(column: str, value: str) -> str:
    """Suggests a filter for a table that covers more than this case."""
    return _('The rows about your sites seem to be those where "{column}" is "{value}".').format(
        column=column, value=value
    )


def doubt_problem(case: Case, layer: Layer, key: str, row: Unsettled) -> Problem:
    """Why a row could not be given to a site, and what to do about it."""
    remedy = _("Choose its site, leave it out, or keep only the rows of one district.")
    if row.candidates:
        sites = join_with_commas(node_label(case, site) for site in row.candidates)
        remedy += " " + _("It could be: {sites}.").format(sites=sites)
    return layer.problem(_(DOUBTS[row.doubt]), remedy, row.feature, key, "unsettled")
