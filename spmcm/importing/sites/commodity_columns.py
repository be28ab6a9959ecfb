"""Tables of several commodities: a row for each (long), or a column for each (wide)."""

from collections.abc import Mapping
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.upload import find_commodity
from spmcm.i18n import _
from spmcm.importing.columns import is_called_id, is_called_item, likely_quantity
from spmcm.importing.layer import Layer
from spmcm.importing.sites.amounts import AmountRule, require_commodity


def own_columns(case: Case, layer: Layer) -> dict[str, str]:
    """For each commodity that has one, the column of figures that is named after it."""
    named = ((find_commodity(case, column), column) for column in reversed(layer.columns))
    return {one: column for one, column in named if one and layer.holds_amounts(column)}


def likely_commodity_column(case: Case, layer: Layer) -> str:
    """The column that says which commodity each row is of; "" if none does."""
    by_header = ""
    # The page asks on every run, so of a long table it looks at an even sample.
    layer = replace(layer, features=layer.features[:: len(layer.features) // 2000 + 1])
    for column in layer.columns[:50]:
        values = layer.values(column)
        if not values or len(values) > 500 or layer.is_numeric(column):
            continue
        known = {value for value in values if find_commodity(case, value)}
        share = sum(feature[column] in known for feature in layer.features) / len(layer.features)
        is_called_so = is_called_item(layer, column)
        if (known and is_called_so) or (len(known) > 1 and share >= 0.3) or share >= 0.8:
            return column
        # Whoever has filtered on it has chosen which items to add up.
        if is_called_so and values[1:] and column not in layer.filters:
            by_header = by_header or ("" if is_called_id(layer, column) else column)
    return by_header


def usual_stock(
    case: Case, layer: Layer, column: str, items: Mapping[str, str]
) -> dict[str, AmountRule]:
    """What a table that names its commodities, in `column` or in its header, holds of them."""
    if not column:
        own = own_columns(case, layer)
        return {one: AmountRule(1.0, own[one]) for one in case.commodity if one in own}
    if not (quantity := likely_quantity(layer).settle(layer)):
        return {}
    named = {*usual_items(case, layer, column).values(), *items.values()}
    # With no item in the case, `restrict_to_commodities` says so, and how to go on.
    found = [one for one in case.commodity if one in named] or case.commodity
    return dict.fromkeys(found, AmountRule(1.0, quantity))


def usual_items(case: Case, layer: Layer, column: str) -> dict[str, str]:
    """The commodity of each value in the column, or "" where it names none."""
    return {value: find_commodity(case, value) for value in layer.values(column)}


def restrict_to_commodities(
    case: Case,
    layer: Layer,
    amounts: Mapping[str, AmountRule],
    column: str,
    items: Mapping[str, str] | None = None,
) -> dict[str, AmountRule]:
    """Restrict each rule to the rows whose `column` names its commodity.

    `items` has the commodity of the values that go by another name, or "" to leave one out.
    """
    if not column or not any(rule.column for rule in amounts.values()):
        return dict(amounts)
    meant = {fold(value): one for value, one in usual_items(case, layer, column).items()}
    for value, commodity in (items or {}).items():
        layer.where(column, [value])  # Refuses a value that no row has.
        meant[fold(value)] = commodity and require_commodity(case, commodity)
    rules = {
        one: replace(rule, item_column=column, items=frozenset(v for v in meant if meant[v] == one))
        for one, rule in amounts.items()
    }
    if not any(rule.items for rule in rules.values() if rule.column):
        cause = _("This column seems to name commodities, and no row is of {commodities}: {items}.")
        message = cause.format(
            commodities=join_with_commas(rules), items=join_with_commas(layer.values(column))
        )
        remedy = _(
            "Add them as new commodities, say which item is which commodity, or say that no column "
            "names commodities."
        )
        raise CaseError(Problem(message, remedy, layer.name, column=column, code="items"))
    return rules
