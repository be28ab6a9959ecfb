"""Resolve typed names to ids, and warn of a typed figure that changes a hundredfold."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import BadCell, fold, parse_typed_cell
from spmcm.case.references import IdFinder
from spmcm.case.rows import Row
from spmcm.case.schema import TABLES, Column
from spmcm.case.text import wording
from spmcm.case.text.names import Named, all_names
from spmcm.errors import Problem
from spmcm.i18n import _

# Labels that are no column of their row.
_LABELS: dict[str, Callable[[Case, str], str]] = {
    "nodes": wording.node_label,
    "arcs": wording.arc_label,
    "modes": lambda _case, mode: wording.mode_label(mode),
    "commodities": lambda _case, commodity: wording.commodity_label(commodity),
    "earthquakes": wording.earthquake_label,
    "impacts": wording.impact_name,
    "fleet": wording.fleet_label,
}


def id_finder(case: Case) -> IdFinder:
    """Make a function that takes a table and a row's id, name or label, and returns its id.

    Text that matches no row is returned as it is, for the checks to refuse. Text that matches
    several raises BadCell.
    """

    @cache
    def ids(table: str) -> dict[str, Row]:
        return {TABLES[table].key(row)[0]: row for row in case.rows(table)}

    @cache
    def meanings(table: str) -> dict[str, set[str]]:
        found = defaultdict(set)
        for row_id, row in ids(table).items():
            label = _LABELS[table](case, row_id) if table in _LABELS else row_id
            names = all_names(row) if isinstance(row, Named) else []
            # Earlier screens printed "Name (id)", and people keep lists of those.
            with_id = (f"{name} ({row_id})" for name in names)
            for text in (row_id, row_id.replace("_", " "), label, *names, *with_id):
                found[fold(text)].add(row_id)
        return found

    def find(table: str, text: str) -> str:
        if not text or text in ids(table):
            return text
        meant = sorted(meanings(table).get(fold(text), [text]))
        if meant[1:]:
            remedy = _("Write one of these ids: {ids}.").format(ids=wording.join_with_commas(meant))
            raise BadCell(_("Several rows have this name."), remedy, "shared name")
        return meant[0]

    return find


def check_hundredfold_change(column: Column, before: str, after: str) -> Problem | None:
    """A warning if a figure grew or shrank a hundredfold, as it does when a mark is misread."""
    if column.kind != "number" or not before.strip() or not after.strip():
        return None
    was, now = parse_typed_cell(column, before), parse_typed_cell(column, after)
    small, large = sorted((abs(was), abs(now)))
    if not small or round(large / small, 9) < 100:
        return None
    cause = _("This changed a hundredfold or more, from {before} to {after}.").format(
        before=i18n.number(was, 9), after=i18n.number(now, 9)
    )
    remedy = _('If you did not mean that, type it again. Here "{mark}" marks decimals.')
    return Problem(cause, remedy.format(mark=i18n.decimal_mark()), value=after, severity="warning")
