"""Add to a case the commodities that a table of stock or demand has and the case lacks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.edits import combine_changes, diff_cases
from spmcm.case.placeholders import COMMODITIES, SHIFT_COST
from spmcm.case.rows import ArcRule, Commodity
from spmcm.case.text.wording import join_with_commas
from spmcm.files.tables.upload import find_commodity
from spmcm.i18n import _
from spmcm.importing.layer import Layer, make_warning
from spmcm.importing.sites.amounts import other_amount_columns
from spmcm.importing.sites.commodity_columns import likely_commodity_column
from spmcm.importing.sites.units import unit_column
from spmcm.importing.summary import Proposal


def lacking_commodities(case: Case, layer: Layer) -> list[str]:
    """The items of a table, or else its columns of figures, that name no commodity of the case."""
    column = likely_commodity_column(case, layer)
    names = layer.values(column) if column else other_amount_columns(layer)
    return [name for name in names if not find_commodity(case, name)]


def with_commodities(case: Case, layer: Layer, names: Sequence[str]) -> Case:
    """The case with these commodities too, each with the lowest penalty that the case has.

    Each takes the unit that the table gives most of its rows. An arc that is barred to all cargo,
    such as an empty way back, is barred to it as well.
    """
    if not names:
        return case
    penalty = min((row.shortage_cost for row in case.commodities), default=COMMODITIES[-1][1])
    bans = Counter(rule.arc for rule in case.arc_rules if not rule.allowed)
    barred = [arc for arc, count in bans.items() if count == len(case.commodities)]
    unit = unit_column(layer)
    for name in (" ".join(one.split()) for one in ([names] if isinstance(names, str) else names)):
        if name and not find_commodity(case, name):
            rows = (f for f in layer.features if f[unit] and name in f.cells.values())
            units = Counter(str(feature[unit]) for feature in rows)
            usual = max(units, key=units.__getitem__, default="")
            new = Commodity(name, penalty, shift_cost=SHIFT_COST, unit=usual)
            rules = (*case.arc_rules, *(ArcRule(arc, name, False) for arc in barred))
            case = replace(case, commodities=(*case.commodities, new), arc_rules=rules)
    return case


def including_commodities(case: Case, extended: Case, proposal: Proposal) -> Proposal:
    """Make a proposal for `extended`, which came from `with_commodities`, into one for `case`."""
    if not (added := extended.commodities[len(case.commodities) :]):
        return proposal
    cause = _(
        "New commodities: {names}. Each is assumed to take one load unit, and to have a shortage "
        "cost of {penalty}."
    ).format(
        names=join_with_commas(row.id for row in added),
        penalty=i18n.number(added[0].shortage_cost),
    )
    remedy = _("Put in your own figures under Commodities, on the Edit page.")
    changes = combine_changes([*diff_cases(case, extended), *proposal.edit.changes])
    return replace(
        proposal,
        edit=replace(proposal.edit, changes=tuple(changes)),
        warnings=[make_warning(cause, remedy, code="assumed commodity"), *proposal.warnings],
    )
