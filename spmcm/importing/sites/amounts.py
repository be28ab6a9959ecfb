"""Stock and demand from the figures in a layer."""

from collections.abc import Container, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.edits import Change, cascade_changes, put
from spmcm.case.rows import Demand, Supply
from spmcm.case.scenario import StockPoint
from spmcm.case.text.wording import commodity_label, join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.upload import find_commodity
from spmcm.i18n import _
from spmcm.importing.columns import may_count
from spmcm.importing.layer import Feature, Layer, make_warning
from spmcm.importing.positions import likely_coordinates
from spmcm.importing.sites.units import Conversion, convert_figures, find_conversion, unit_column
from spmcm.importing.summary import ColumnUse

AmountKind = Literal["supply", "demand"]
Place = TypeVar("Place", bound=Hashable)


@dataclass(frozen=True)
class AmountRule:
    """A column's figure times a rate. With no column, the rate itself, for every row."""

    rate: float = 1.0
    column: str = ""
    # Where a column names each row's commodity: that column, and its values that count, folded.
    item_column: str = ""
    items: frozenset[str] = frozenset()
    # How many of the commodity's own unit each of the file's other units is, such as a pallet.
    unit_sizes: Mapping[str, float] = field(default_factory=dict)

    def takes(self, feature: Feature) -> bool:
        """Whether a row counts for this rule. One of another commodity does not."""
        return (
            not self.item_column or not self.column or fold(feature[self.item_column]) in self.items
        )


def require_commodity(case: Case, commodity: str) -> str:
    """Return the commodity's id, or raise a CaseError that lists those the case has."""
    if commodity not in case.commodity:
        remedy = _("Choose one of: {choices}.").format(choices=join_with_commas(case.commodity))
        cause = _("The case has no such commodity.")
        remedy += " " + _("Or add it as a new commodity.")
        raise CaseError(Problem(cause, remedy, "commodities", value=commodity, code="commodity"))
    return commodity


def item_column(amounts: Mapping[str, AmountRule]) -> str:
    """The column that names each row's commodity; "" if there is none."""
    return next((rule.item_column for rule in amounts.values()), "")


def wanted_rows(layer: Layer, amounts: Mapping[str, AmountRule]) -> Layer:
    """The layer without the rows of commodities that no rule takes. A warning names those."""
    if not (column := item_column(amounts)):
        return layer
    rules = [rule for rule in amounts.values() if rule.column and rule.rate]
    kept = [f for f in layer.features if any(rule.takes(f) for rule in rules)]
    others = set(layer.values(column)) - {feature[column] for feature in kept}
    cause = _("These items were left out, as no amount is taken from their rows: {items}.")
    if others:
        remedy = _("To keep one, add it as a new commodity, or say which commodity it is.")
        cause = cause.format(items=join_with_commas(sorted(others)))
        layer = layer.with_warning(cause, remedy, "items")
    return layer.with_only(kept, _("rows of other commodities"))


def amounts_by_stock_point(
    case: Case, layer: Layer, site_of: Mapping[int, Place], amounts: Mapping[str, AmountRule]
) -> tuple[dict[tuple[Place, str], float], list[Problem]]:
    """What the layer's rows add up to, by node and commodity, and any warnings.

    `site_of` has the node for each row that counts.
    """
    totals: dict[tuple[Place, str], float] = {}
    warnings: list[Problem] = []
    blanks: dict[str, set[int]] = {}
    for commodity, amount in amounts.items():
        require_commodity(case, commodity)
        column, rows = layer.column(amount.column), _rows_for(layer, site_of, amount)
        figures: list[float | None] = [1.0] * len(rows.features)
        if column:
            units = conversion_for(case, commodity, layer, amount, site_of)
            figures, doubts = convert_figures(case, commodity, rows, column, units)
            warnings += doubts
        for feature, figure in zip(rows.features, figures, strict=True):
            stock_point = site_of[feature.row], commodity
            if figure is None:
                blanks.setdefault(column, set()).add(feature.row)
            elif amount.rate:
                # A site with a row for each commodity gets a fixed amount only once.
                before = totals.get(stock_point, 0.0) if column or not amount.item_column else 0.0
                totals[stock_point] = before + figure * amount.rate
    cause = _('These rows have no figure in "{column}", and so give nothing: {rows}.')
    warnings += [
        make_warning(
            cause.format(column=column, rows=join_with_commas(sorted(rows))), table=layer.name
        )
        for column, rows in blanks.items()
    ]
    return {stock_point: round(total, 6) for stock_point, total in totals.items()}, warnings


def conversion_for(
    case: Case, commodity: str, layer: Layer, rule: AmountRule, rows: Container[int]
) -> Conversion:
    """The units of those of these rows that a rule takes, and how they become the commodity's."""
    if not rule.column or not rule.rate:
        return Conversion({}, {})
    taken, column = _rows_for(layer, rows, rule), layer.column(rule.column)
    units = unit_column(layer)
    return find_conversion(case, commodity, taken, column, units, rule.rate, rule.unit_sizes)


def amount_columns(layer: Layer, amounts: Mapping[str, AmountRule]) -> list[str]:
    """The columns that the rules take figures from."""
    return list(dict.fromkeys(layer.column(r.column) for r in amounts.values() if r.column))


def amount_uses(
    case: Case, layer: Layer, site_of: Container[int], amounts: Mapping[str, AmountRule]
) -> list[ColumnUse]:
    """How each commodity's amount was arrived at."""
    uses = [ColumnUse(_("commodity"), column)] if (column := item_column(amounts)) else []
    for commodity, rule in amounts.items():
        column, rate = layer.column(rule.column), i18n.exact(rule.rate)
        rows = _rows_for(layer, site_of, rule)
        notes = conversion_for(case, commodity, layer, rule, site_of).notes()
        if any((feature.row, column) in layer.merged for feature in rows.features):
            shared = layer.merged_as == "total"
            notes.append(_("merged cells split evenly") if shared else _("merged cells repeated"))
        if not column:
            notes.append(_("{amount} each").format(amount=rate))
        elif not rows.features:
            notes.append(_("no rows"))
        elif rule.rate != 1:
            notes.append(_("times {rate}").format(rate=rate))
        if rule.rate:
            uses.append(ColumnUse(commodity_label(commodity), column, ", ".join(notes)))
    return uses


def note_unused_columns(layer: Layer, amounts: Mapping[str, AmountRule], key: str) -> list[str]:
    """A sentence on the other columns of figures, which may hold other commodities."""
    taken = amount_columns(layer, amounts)
    used = {key, *taken, *(use.column for use in layer.position)}
    others = [c for c in layer.columns[:200] if c not in used and layer.holds_amounts(c)]
    note = _("Columns of figures that were not used: {columns}.")
    return [note.format(columns=join_with_commas(others, 8))] if taken and others else []


def other_amount_columns(layer: Layer) -> list[str]:
    """The columns whose figures could be amounts of something, unlike ids and coordinates."""
    position = likely_coordinates(layer)
    return [c for c in layer.columns[:200] if c not in position and may_count(layer, c)]


def warn_of_other_goods(case: Case, layer: Layer, amounts: Mapping[str, AmountRule]) -> Layer:
    """In a table with a column for each commodity, warn of the columns that name none."""
    taken = amount_columns(layer, amounts)
    if not taken or not all(find_commodity(case, column) for column in taken):
        return layer
    if not (others := [c for c in other_amount_columns(layer) if not find_commodity(case, c)]):
        return layer
    cause = _("These columns name no commodity of the case, and were left out: {columns}.")
    remedy = _("To keep one, add it as a new commodity.")
    return layer.with_warning(cause.format(columns=join_with_commas(others)), remedy, "commodity")


def _rows_for(layer: Layer, site_of: Container[int], rule: AmountRule) -> Layer:
    return replace(
        layer, features=[f for f in layer.features if f.row in site_of and rule.takes(f)]
    )


def set_amounts(
    case: Case, kind: AmountKind, totals: Mapping[StockPoint, float], *, only: bool
) -> Iterable[Change]:
    """The changes that set these stocks or demands. With `only`, every other row goes."""
    old = {(row.node, row.commodity): row for row in getattr(case, kind)}
    blank = Supply if kind == "supply" else Demand
    rows = [
        replace(old[stock_point], amount=amount)
        if stock_point in old
        else blank(*stock_point, amount)
        for stock_point, amount in totals.items()
    ]
    gone = [
        Change(row, None) for stock_point, row in old.items() if only and stock_point not in totals
    ]
    return [*put(case, rows), *cascade_changes(case, gone)]
