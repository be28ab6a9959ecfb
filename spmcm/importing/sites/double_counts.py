"""Rows that would count something twice: an earlier count of a place, or the total of others."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import shapely

from spmcm.case.cells import fold, readings
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.units import split_unit
from spmcm.i18n import _
from spmcm.importing.columns import TOTAL_WORDS, split_header
from spmcm.importing.dates import RowDates, find_dates
from spmcm.importing.layer import Feature, Layer, raise_if_any
from spmcm.importing.positions import point_of
from spmcm.projection import LocalProjection

# Two fixes of a phone's position at one site lie within about this distance.
_SAME_SPOT_M = 50.0
_LEVEL_WORDS = {"level", "duzey", "seviye", "nivel", "niveau"}

_Grouping = Callable[[Feature], Hashable]
# A row that adds up to others, and whether more than that sum shows it to be their total.
_Total = tuple[Feature, bool]


def keep_latest_at_each_spot(layer: Layer, name: str, apart: str, *, may_add_up: bool) -> Layer:
    """As `keep_latest`, where rows are about one place if they share a position.

    So are rows that lie close together and agree in the column `name`. Rows that differ in the
    column `apart`, such as that of commodities, never replace each other.
    """
    if layer.repeats == "add" or not find_dates(layer):
        return layer
    points = {f.row: point_of(f.shape) for f in layer.features if f.shape}
    if not points:
        return layer
    metres = LocalProjection.around(list(points.values())).metres(list(points.values()))
    position = dict(zip(points, map(tuple, metres.tolist()), strict=True))
    spots: dict[str, list[tuple[float, ...]]] = defaultdict(list)

    def place(feature: Feature) -> Hashable:
        here, label = position.get(feature.row), fold(feature[name])
        if here and label:
            near = (one for one in spots[label][-100:] if math.dist(one, here) <= _SAME_SPOT_M)
            spots[label].append(here := next(near, here))
        return here or feature.row, label, fold(feature[apart])

    return keep_latest(layer, place, may_add_up=may_add_up)


def keep_latest(layer: Layer, place: _Grouping, *, may_add_up: bool) -> Layer:
    """Of the rows that count one place at different times, keep only the latest.

    Unless `layer.repeats` has the answer, it is a question if such rows `may_add_up`, as
    deliveries do, or if they fall on one day, as those of a survey of households do.
    """
    if layer.repeats == "add" or not (dates := find_dates(layer)):
        return layer
    groups = [[f.row for f in rows] for rows in _group(layer.features, place) if rows[1:]]
    _require_dates(layer, groups, dates)
    earlier, *others = (_earlier_rows(groups, reading) for reading in dates.readings)
    if any(other != earlier for other in others):
        cause = _("Which row of a place is the latest depends on whether day or month comes first.")
        remedy = _("Write the dates year first, as in 2023-02-06.")
        raise CaseError(Problem(cause, remedy, layer.name, column=dates.column, code="date order"))
    if not earlier:
        return layer
    names = {"column": dates.column, "rows": join_with_commas(sorted(earlier))}
    times = [{dates.readings[0].get(row) for row in rows} for rows in groups]
    on_one_day = any(len({t and t.date() for t in found}) < len(found) for found in times)
    if not layer.repeats and (may_add_up or on_one_day):
        cause = _('By "{column}", these rows have a later one for the same place: {rows}.')
        remedy = _("Say whether only the latest counts, or all of them add up.")
        raise CaseError(Problem(cause.format(**names), remedy, layer.name, code="repeats"))
    cause = _('Left out, as by "{column}" a later row counts the same place again: rows {rows}.')
    if layer.repeats:
        layer = layer.with_note(cause.format(**names))
    else:
        remedy = _("If they count different people, add them up.")
        layer = layer.with_warning(cause.format(**names), remedy, "repeats")
    return layer.with_only([f for f in layer.features if f.row not in earlier], _("earlier counts"))


def _require_dates(layer: Layer, groups: Sequence[list[int]], dates: RowDates) -> None:
    """Refuse a row with no date among dated rows of its place, since it may be an earlier count."""
    dated = dates.readings[0].keys()
    undated = {row for rows in groups if dated & set(rows) for row in rows} - dated
    cause, remedy = _("This is no date."), _("Write the dates year first, as in 2023-02-06.")
    rows = (feature for feature in layer.features if feature.row in undated)
    raise_if_any([layer.problem(cause, remedy, f, dates.column, "repeats") for f in rows])


def _earlier_rows(groups: Sequence[list[int]], dates: Mapping[int, datetime]) -> set[int]:
    earlier: set[int] = set()
    for rows in groups:
        if dated := [row for row in rows if row in dates]:
            latest = max(dates[row] for row in dated)
            earlier.update(row for row in dated if dates[row] < latest)
    return earlier


def without_totals(layer: Layer, columns: Sequence[str], apart: _Grouping) -> Layer:
    """Leave out each row that is the total of others, as a district is of its neighbourhoods.

    Where only the sum suggests it, that is a question, which `layer.totals` answers. Round figures
    often add up by chance, so those are kept, with a warning.

    Args:
        columns: Those that hold the amounts.
        apart: Rows are compared only if this gives the same for them, such as their commodity.
    """
    if layer.totals == "keep" or not columns:
        return layer
    figures = {f.row: sum(_figure(layer, f[column]) for column in columns) for f in layer.features}
    texts = [c for c in layer.columns[:30] if _is_level(layer, c) or not layer.holds_amounts(c)]
    totals: list[_Total] = []
    for rows in _group([f for f in layer.features if figures[f.row] > 0], apart):
        totals += list(_enclosing(rows, figures)) or _summing(layer, rows, texts, figures)
    unsure = [] if layer.totals else [f.row for f, is_sure in totals if not is_sure]
    if unsure:
        cause = _("These rows may be totals of other rows, as of a district's parts: {rows}.")
        cause = cause.format(rows=join_with_commas(sorted(unsure)))
        remedy = _("Say whether to leave them out or to keep them.")
        if any(len(f"{figures[row]:.0f}".rstrip("0")) > 2 for row in unsure):
            raise CaseError(Problem(cause, remedy, layer.name, code="totals"))
        layer = layer.with_warning(cause, _("They were kept."), "totals")
    if not (gone := {feature.row for feature, _is_sure in totals}.difference(unsure)):
        return layer
    cause = _("Left out, as they are totals of other rows: rows {rows}.")
    cause = cause.format(rows=join_with_commas(sorted(gone)))
    remedy = _("If they are places of their own, keep them.")
    layer = layer.with_note(cause) if layer.totals else layer.with_warning(cause, remedy, "totals")
    return layer.with_only([f for f in layer.features if f.row not in gone], _("totals"))


def _enclosing(rows: Sequence[Feature], figures: Mapping[int, float]) -> Iterator[_Total]:
    """The areas that hold two or more smaller ones, and count at least as much as those."""
    areas = {f.row: f.shape.area for f in rows if f.shape and f.shape.area}
    shaped = [replace(f, shape=shapely.make_valid(f.shape)) for f in rows if f.row in areas]
    shaped.sort(key=lambda feature: areas[feature.row])
    tree = shapely.STRtree(shapely.point_on_surface([feature.shape for feature in shaped]))
    found: set[int] = set()
    for index, whole in enumerate(shaped):
        inside = [i for i in tree.query(whole.shape, "contains") if i < index and i not in found]
        parts = sum(figures[shaped[i].row] for i in inside)
        if inside[1:] and figures[whole.row] >= 0.95 * parts:
            found.add(index)
            yield whole, figures[whole.row] <= 1.05 * parts


def _summing(
    layer: Layer, rows: Sequence[Feature], texts: Sequence[str], figures: Mapping[int, float]
) -> list[_Total]:
    """The rows that are the sum of the others that mention one name, or of all the others."""
    levels = [column for column in texts if _is_level(layer, column)]
    mentions = defaultdict(list)
    for feature in rows:
        for text in {fold(feature[column]) for column in texts} - {""}:
            mentions[text].append(feature)

    def stands_above(whole: Feature, parts: Sequence[Feature]) -> bool:
        own = {fold(whole[column]) for column in texts} - {""}
        for column in texts:
            text, theirs = fold(whole[column]), {fold(part[column]) for part in parts}
            if text in theirs or "" in theirs:
                continue
            # Where the parts have their names it has none, or says "Total".
            if not text or TOTAL_WORDS.intersection(text.split()):
                return True
            # They all name it as their district, or are all of another level.
            if len(theirs) == 1 and (theirs <= own or column in levels):
                return True
            if all(text in map(fold, part.cells.values()) for part in parts):
                return True
        return False

    found: dict[int, _Total] = {}
    # Small groups come first, so that a province is compared with its parts and no districts.
    for group in [*sorted((one for one in mentions.values() if one[2:]), key=len), rows]:
        left = sorted((f for f in group if f.row not in found), key=lambda f: -figures[f.row])
        if left[2:] and math.isclose(figures[left[0].row], sum(figures[f.row] for f in left[1:])):
            is_sure = stands_above(left[0], left[1:])
            if is_sure or group is rows:
                found[left[0].row] = left[0], is_sure
    return list(found.values())


def _is_level(layer: Layer, column: str) -> bool:
    return bool(_LEVEL_WORDS.intersection(split_header(layer, column)))


def _figure(layer: Layer, text: str) -> float:
    """A cell's figure, or 0. A bad cell is reported later, and only if its row is used."""
    found = readings(split_unit(text)[0])
    return found.get(layer.decimal or "", max(found.values(), default=0.0))


def _group(features: Sequence[Feature], key: _Grouping) -> list[list[Feature]]:
    groups = defaultdict(list)
    for feature in features:
        groups[key(feature)].append(feature)
    return list(groups.values())
