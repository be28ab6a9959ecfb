"""Scenarios from a record of past disasters, any of which may come again."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from spmcm import i18n
from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.edits import Change, Edit, cascade_changes, diff_cases
from spmcm.case.rows import Earthquake, Impact, Override, Probability
from spmcm.case.scenario import StockPoint
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _
from spmcm.importing.distances.table import header_words
from spmcm.importing.layer import Feature, Layer, make_warning, raise_if_any
from spmcm.importing.sites.amounts import (
    AmountRule,
    amount_uses,
    amounts_by_stock_point,
    set_amounts,
)
from spmcm.importing.sites.demand import require_settled
from spmcm.importing.sites.matching import match_rows
from spmcm.importing.summary import ColumnUse, LeftOut, Proposal

_EVENT_WORDS = {"disaster", "event", "scenario", "earthquake", "dis", "afet", "olay", "senaryo"}
_BESIDE = {"id", "no", "code", "name", "kod", "kodu", "ad", "adi"}


def likely_event(layer: Layer) -> str:
    """The column that tells the disasters apart, such as DisasterID but not Disaster type."""
    for column in layer.columns:
        words = set(header_words(layer, column))
        if words & _EVENT_WORDS and words <= _EVENT_WORDS | _BESIDE:
            return column
    return ""


def propose_disasters(
    case: Case,
    layer: Layer,
    event: str,
    key: str,
    amounts: Mapping[str, AmountRule],
    *,
    skip_unsettled: bool = False,
) -> Proposal:
    """Replace the scenarios and the demand. Each disaster is an earthquake with one impact.

    `event` is the column that names a row's disaster, and `key` the one that names its site.
    """
    site_of, unsettled = match_rows(case, layer, key, add_up=True)
    if not skip_unsettled:
        require_settled(case, layer, key, unsettled)
    rows_of = _group_by_event(layer, event, site_of)
    needs, warnings = {}, list(layer.warnings)
    for name, rows in rows_of.items():
        needs[name], blanks = amounts_by_stock_point(
            case, replace(layer, features=rows), site_of, amounts
        )
        warnings += blanks
    if not any(any(need.values()) for need in needs.values()):
        remedy = _("Add the sites first, choose the column that names them, and give a rate.")
        raise CaseError(Problem(_("No row gives a site any demand."), remedy, layer.name))
    if unsettled:
        names = join_with_commas(dict.fromkeys(row.feature[key] for row in unsettled), 5)
        cause = _("Rows left out as they are not settled: {names}.").format(names=names)
        warnings.append(make_warning(cause, table=layer.name))
    title = N_("Made scenarios of the disasters in {file} ({count} in all)")
    changes = tuple(diff_cases(case, _with_scenarios(case, needs, layer.name)))
    note = _(
        "Disasters: {count}, all equally likely, and with no damage to routes. They replace the "
        "case's earthquakes, impacts and demand; the demand table holds their mean."
    )
    notes = [note.format(count=i18n.number(len(needs)))]
    parts = Counter((name, site_of[row.row]) for name, rows in rows_of.items() for row in rows)
    if summed := sum(count for count in parts.values() if count > 1):
        note = _("Rows that were added up with others for the same site: {count}.")
        notes.append(note.format(count=i18n.number(summed)))
    summary = layer.summary(
        [
            ColumnUse(_("disaster"), event),
            ColumnUse(_("key"), key),
            *amount_uses(layer, site_of, amounts),
        ],
        [LeftOut(_("rows with no site"), len(unsettled))],
        notes,
    )
    edit = Edit(changes, title, {"file": layer.name, "count": len(needs)})
    return Proposal(edit, warnings, (), summary)


def _group_by_event(
    layer: Layer, event: str, site_of: Mapping[int, str]
) -> dict[str, list[Feature]]:
    if not event:
        cause = _("No column that tells the disasters apart was found.")
        remedy = _("Choose one of: {choices}.").format(choices=join_with_commas(layer.columns, 40))
        raise CaseError(Problem(cause, remedy, layer.name))
    empty = _("This cell is empty."), _("Fill it in, or remove the row.")
    raise_if_any([layer.problem(*empty, f, event) for f in layer.features if not f[event]])
    rows_of = defaultdict(list)
    for feature in layer.features:
        if feature.row in site_of:
            rows_of[str(feature[event])].append(feature)
    return rows_of


def _with_scenarios(case: Case, needs: Mapping[str, Mapping[StockPoint, float]], file: str) -> Case:
    stock_points = list(
        dict.fromkeys(stock_point for need in needs.values() for stock_point in need)
    )
    limits.require_table_size(file, len(stock_points) * len(needs))
    mean = {
        stock_point: round(
            math.fsum(need.get(stock_point, 0.0) for need in needs.values()) / len(needs), 6
        )
        for stock_point in stock_points
    }
    old = [Change(row, None) for row in (*case.earthquakes, *case.impacts)]
    case = Edit(tuple(cascade_changes(case, old))).apply(case)
    case = Edit(tuple(set_amounts(case, "demand", mean, only=True))).apply(case)
    usual = math.fsum(mean.values())
    overrides = [
        Override(kind="demand", impact=name, target=site, commodity=commodity, value=amount)
        for name, need in needs.items()
        for (site, commodity), amount in (dict.fromkeys(stock_points, 0.0) | dict(need)).items()
    ]
    return replace(
        case,
        earthquakes=tuple(Earthquake(name, 1 / len(needs)) for name in needs),
        # The overrides set every figure. The percentage is there to tell the reader its size.
        impacts=tuple(
            Impact(name, demand_pct=round(100 * math.fsum(need.values()) / usual, 1))
            for name, need in needs.items()
        ),
        probabilities=tuple(Probability(name, name, 1.0) for name in needs),
        overrides=(*case.overrides, *overrides),
    )
