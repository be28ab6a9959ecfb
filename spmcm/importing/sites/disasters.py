"""Scenarios from a record of past disasters, any of which may come again."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

from spmcm import i18n
from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.edits import Change, Edit, cascade_changes, diff_cases
from spmcm.case.rows import Earthquake, Impact, Override, Probability
from spmcm.case.scenario import StockPoint
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _
from spmcm.importing.dates import find_dates
from spmcm.importing.distances.table import header_words
from spmcm.importing.evidence import ColumnChoice, choose_by_evidence
from spmcm.importing.layer import Layer, make_warning, raise_if_any
from spmcm.importing.sites.amounts import (
    AmountRule,
    amount_columns,
    amount_uses,
    amounts_by_stock_point,
    set_amounts,
)
from spmcm.importing.sites.demand import require_settled
from spmcm.importing.sites.double_counts import without_totals
from spmcm.importing.sites.matching import match_rows
from spmcm.importing.summary import ColumnUse, LeftOut, Proposal

_EVENT_WORDS = {"disaster", "event", "scenario", "earthquake", "dis", "afet", "olay", "senaryo"}
_ID_WORDS = {"id", "no", "code", "kod", "kodu"}
_BESIDE = {*_ID_WORDS, "name", "ad", "adi"}
_KINDS = {
    *("flood", "flash flood", "earthquake", "storm", "cyclone", "landslide", "fire", "tsunami"),
    *("avalanche", "sel", "taskin", "deprem", "firtina", "heyelan", "yangin", "cig", "inundación"),
    *("sismo", "terremoto", "deslizamiento", "incendio", "inondation", "séisme"),
}
# Reports of one disaster come in over some weeks.
_DAYS_APART = 30


def likely_event(layer: Layer) -> ColumnChoice:
    """The column that tells the disasters apart, such as DisasterID but not Disaster type."""
    headers = {column: set(header_words(layer, column)) for column in layer.columns}

    def group_alike(one: str, other: str) -> bool:
        pairs = {(feature[one], feature[other]) for feature in layer.features}
        return len(pairs) == len(dict(pairs)) == len({second for _first, second in pairs})

    found = [
        c for c in headers if headers[c] & _EVENT_WORDS and headers[c] <= _EVENT_WORDS | _BESIDE
    ]
    choice = choose_by_evidence(layer, "event", found, are_alike=group_alike)
    if not choice.question:
        return choice
    return choose_by_evidence(
        layer,
        "event",
        found,
        lambda column: bool(headers[column] & _ID_WORDS),
        lambda column: not layer.most_cells_fit(column, _is_kind),
        are_alike=group_alike,
    )


def holds_kinds(layer: Layer, event: str) -> bool:
    """Whether a column names kinds of disaster, as DesInventar's "Event" does, going by the dates.

    It does if rows with one value lie over a year apart, or over a month if that is a word such as
    "flood".
    """
    if _ID_WORDS.intersection(header_words(layer, event)) or not (dates := find_dates(layer)):
        return False
    return any(
        (later - earlier).days > (_DAYS_APART if _is_kind(name) else 366)
        for reading in dates.readings
        for name, times in _dates_by_event(layer, event, reading).items()
        for earlier, later in pairwise(times)
    )


def _is_kind(text: str) -> bool:
    return fold(text).removesuffix("s") in _KINDS


def _dates_by_event(
    layer: Layer, event: str, dates: Mapping[int, datetime]
) -> dict[str, list[datetime]]:
    found = defaultdict(set)
    for feature in layer.features:
        if feature.row in dates:
            found[str(feature[event])].add(dates[feature.row])
    return {name: sorted(times) for name, times in found.items()}


def _names_by_date(layer: Layer, event: str) -> tuple[dict[int, str], str]:
    """Name each row's disaster by its kind and its first day. Also returns the column of dates."""
    if not (dates := find_dates(layer)):
        remedy = _("Add a column of dates or years.")
        raise CaseError(Problem(_("The rows have no dates."), remedy, layer.name, code="no dates"))
    cause, remedy = _("This is no date."), _("Write the dates year first, as in 2023-02-06.")
    undated = (feature for feature in layer.features if feature.row not in dates.readings[0])
    raise_if_any([layer.problem(cause, remedy, f, dates.column, "by date") for f in undated])
    namings = []
    for reading in dates.readings:
        began: dict[tuple[str, datetime], datetime] = {}
        for name, times in _dates_by_event(layer, event, reading).items():
            for earlier, time in pairwise([times[0], *times]):
                is_new = (time - earlier).days > _DAYS_APART
                began[name, time] = time if is_new else began.get((name, earlier), time)
        # The name quotes the file's own date, which is right whichever way that is read.
        first = {reading[f.row]: f[dates.column].partition("T")[0] for f in layer.features}
        starts = {f.row: (f[event], began[f[event], reading[f.row]]) for f in layer.features}
        labels = {start: f"{start[0]} {first[start[1]]}" for start in starts.values()}
        if len(set(labels.values())) < len(labels):
            labels = {start: f"{start[0]} {start[1]:%Y-%m-%d}" for start in labels}
        namings.append({row: labels[start] for row, start in starts.items()})
    if any(naming != namings[0] for naming in namings):
        cause = _("Which rows are one disaster depends on whether day or month comes first.")
        raise CaseError(Problem(cause, remedy, layer.name, column=dates.column, code="date order"))
    return namings[0], dates.column


def propose_disasters(
    case: Case,
    layer: Layer,
    event: str,
    key: str,
    amounts: Mapping[str, AmountRule],
    *,
    skip_unsettled: bool = False,
    by_date: bool | None = None,
) -> Proposal:
    """Replace the scenarios and the demand. Each disaster is an earthquake with one impact.

    `event` is the column that names a row's disaster, and `key` the one that names its site. With
    `by_date`, rows whose dates are far apart are different disasters; None asks `holds_kinds`.
    """
    site_of, unsettled = match_rows(case, layer, key, add_up=True)
    if not skip_unsettled:
        require_settled(case, layer, key, unsettled)
    layer, event_of = _name_disasters(layer, event, by_date)
    columns = amount_columns(layer, amounts)
    layer = without_totals(layer, columns, lambda f: (event_of[f.row], site_of.get(f.row, f.row)))
    struck = {f.row: (event_of[f.row], site_of[f.row]) for f in layer.features if f.row in site_of}
    totals, blanks = amounts_by_stock_point(case, layer, struck, amounts)
    needs: dict[str, dict[StockPoint, float]] = {name: {} for name, _site in struck.values()}
    for ((name, site), commodity), amount in totals.items():
        needs[name][site, commodity] = amount
    warnings = [*layer.warnings, *blanks]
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
    parts = Counter(struck.values())
    if summed := sum(count for count in parts.values() if count > 1):
        note = _("Rows that were added up with others for the same site: {count}.")
        notes.append(note.format(count=i18n.number(summed)))
    summary = layer.summary(
        [
            ColumnUse(_("disaster"), event),
            ColumnUse(_("key"), key),
            *amount_uses(case, layer, site_of, amounts),
        ],
        [LeftOut(_("rows with no site"), len(unsettled))],
        notes,
    )
    edit = Edit(changes, title, {"file": layer.name, "count": len(needs)})
    return Proposal(edit, warnings, (), summary)


def _name_disasters(layer: Layer, event: str, by_date: bool | None) -> tuple[Layer, dict[int, str]]:
    """The disaster of each row, and the layer with a word on it if the dates told them apart."""
    if not event:
        cause = _("No column that tells the disasters apart was found.")
        remedy = _("Choose one of: {choices}.").format(choices=join_with_commas(layer.columns, 40))
        raise CaseError(Problem(cause, remedy, layer.name, code="which event"))
    empty = _("This cell is empty."), _("Fill it in, or remove the row.")
    raise_if_any([layer.problem(*empty, f, event) for f in layer.features if not f[event]])
    if not (holds_kinds(layer, event) if by_date is None else by_date):
        return layer, {feature.row: str(feature[event]) for feature in layer.features}
    names, column = _names_by_date(layer, event)
    cause = _(
        'Rows with the same "{event}" were taken for different disasters where "{column}" puts '
        "them over {days} days apart."
    ).format(event=event, column=column, days=_DAYS_APART)
    if by_date:
        return layer.with_note(cause), names
    remedy = _("If they are one disaster, do not tell them apart by date.")
    return layer.with_warning(cause, remedy, "by date"), names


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
