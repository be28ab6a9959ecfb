"""What any table can get wrong: its values, its keys and its references."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from operator import attrgetter

from spmcm.case.case import Case
from spmcm.case.checks.findings import RowNumber, RowProblem, cell_problem
from spmcm.case.legacy_columns import find_unreadable_texts, later_column_named, later_columns
from spmcm.case.rows import Row
from spmcm.case.schema import TABLES, Key, Table, references
from spmcm.case.values import value_fault
from spmcm.errors import Problem
from spmcm.i18n import _

_MOST_SUGGESTIONS = 20


def check_values(case: Case, table: Table) -> Iterator[RowProblem]:
    """Cells that break their column's own rules."""
    rows = case.rows(table.name)
    for column in table.columns:
        get = attrgetter(column.attribute)
        faults = {v: fault for v in set(map(get, rows)) if (fault := value_fault(column, v))}
        for row in rows if faults else ():
            if fault := faults.get(get(row)):
                yield row, cell_problem(row, column.attribute, *fault)


def check_duplicate_keys(case: Case, table: Table, row_number: RowNumber) -> Iterator[RowProblem]:
    """Rows with the key of an earlier row."""
    first: dict[Key, Row] = {}
    for row in case.rows(table.name):
        key = table.key(row)
        if key in first and any(key):
            cause = _("This repeats row {row}.").format(row=row_number(first[key]))
            remedy = _("Remove one of the two rows, or tell them apart.")
            columns, value = " + ".join(table.key_attributes), " / ".join(filter(None, key))
            yield row, Problem(cause, remedy, table.name, None, columns, value)
        first.setdefault(key, row)


def check_references(case: Case) -> Iterator[RowProblem]:
    """Ids that name no row of the table that they refer to, with a near miss if there is one."""
    known = {name: set(map(table.key, case.rows(name))) for name, table in TABLES.items()}
    suggestions_left = _MOST_SUGGESTIONS
    for name in TABLES:
        for row in () if _all_known(case, name, known) else case.rows(name):
            for reference in references(row):
                if reference.key in known[reference.table]:
                    continue
                wanted = " / ".join(reference.key)
                cause = _('The {table} table has no "{id}".').format(
                    table=reference.table, id=wanted
                )
                remedy = _("Correct it, or add that row to {table}.").format(table=reference.table)
                # Searching for a near miss is slow, and a wrong file has thousands of misses.
                if suggestions_left:
                    suggestions_left -= 1
                    ids = sorted(" / ".join(key) for key in known[reference.table])
                    by_lower = {text.lower(): text for text in islice(ids, 5000)}
                    for near in difflib.get_close_matches(wanted.lower(), by_lower, 1, 0.75):
                        remedy += " " + _('Did you mean "{id}"?').format(id=by_lower[near])
                problem = cell_problem(row, reference.attributes[0], cause, remedy)
                yield row, replace(problem, code=f"unknown:{reference.table}")


def _all_known(case: Case, name: str, known: Mapping[str, set[Key]]) -> bool:
    """Whether every reference of a table is valid. Each distinct one is looked up only once."""
    rows = case.rows(name)
    for column in TABLES[name].columns:
        if column.spec.refers_to:
            values = set(map(attrgetter(column.attribute), rows))
            ids = {one for value in values for one in value} if column.kind == "list" else values
            if (
                not {(one,) for one in ids if one or column.kind == "list"}
                <= known[column.spec.refers_to]
            ):
                return False
    if name not in ("overrides", "reports"):
        return True
    # What their target refers to depends on the row's kind.
    distinct = dict(zip(map(attrgetter("kind", "target", "commodity"), rows), rows, strict=True))
    return all(ref.key in known[ref.table] for row in distinct.values() for ref in references(row))


def check_required_tables(case: Case) -> Iterator[RowProblem]:
    """Tables that no case can do without."""
    for name in ("nodes", "modes", "commodities", "earthquakes", "impacts"):
        if not case.rows(name):
            yield None, Problem(_("This table has no rows."), _("Add at least one."), name)


def check_own_columns(case: Case, table: Table) -> Iterator[RowProblem]:
    """Warn of a user's own column that has the name of one of ours, but is not read as it."""
    rows = case.rows(table.name) if later_columns(table) else ()
    for header in dict.fromkeys(header for row in rows for header, _text in row.extra):
        if column := later_column_named(table, header):
            cause = _("This does not read as the {column} column, so it is kept as your own.")
            remedy = _("If it is yours, give it another name. Ours holds: {help}")
            texts = {text: row for row in reversed(rows) if (text := dict(row.extra).get(header))}
            text = min(find_unreadable_texts(column, texts, None) or texts)
            said = cause.format(column=column.name), remedy.format(help=_(column.spec.help))
            yield texts[text], Problem(*said, table.name, None, header, text, "warning")
