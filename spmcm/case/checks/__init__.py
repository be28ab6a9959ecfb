"""Everything that can be wrong with a case, found all at once."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any
from weakref import WeakValueDictionary

from spmcm import i18n
from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.checks.findings import RowNumber, cell_problem
from spmcm.case.checks.log import check_log
from spmcm.case.checks.network import check_arcs, check_depots, check_fleet, check_swapped_axes
from spmcm.case.checks.scenarios import (
    check_likely_mistakes,
    check_override,
    check_probability_sums,
    check_reports,
    sums_to_one,
)
from spmcm.case.checks.tables import (
    check_duplicate_keys,
    check_own_columns,
    check_references,
    check_required_tables,
    check_values,
)
from spmcm.case.rows import LogEntry, Probability, Row
from spmcm.case.schema import TABLES, table_of
from spmcm.case.values import value_fault
from spmcm.case.vehicles import is_two_way
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.i18n import _

__all__ = [
    "check",
    "check_new_entries",
    "check_rows",
    "model_size",
    "require_valid",
    "sort_problems",
    "sums_to_one",
    "value_fault",
]

# The cases that were found to have no error, by identity. A case never changes.
_VALID_CASES: WeakValueDictionary[int, Case] = WeakValueDictionary()


def check(case: Case) -> list[Problem]:
    """List every error and warning.

    Args:
        case: What to check. If it has no errors, it can be solved.
    """
    return check_rows(case, _default_row_numbers(case))


def require_valid(case: Case) -> None:
    """Raise CaseError with every error, if the case has any."""
    if id(case) not in _VALID_CASES and (errors := errors_in(check(case))):
        raise CaseError(errors)


def copy_checked(case: Case, **unchecked: Any) -> Case:
    """A copy with other values in fields that no check reads, which is not checked again."""
    copy = replace(case, **unchecked)
    if id(case) in _VALID_CASES:
        _VALID_CASES[id(copy)] = copy
    return copy


def check_rows(case: Case, row_number: RowNumber) -> list[Problem]:
    """Like `check`, but `row_number` gives each row's number in the user's file."""
    if too_large := _check_size(case):
        return too_large
    findings = [
        *(finding for table in TABLES.values() for finding in check_values(case, table)),
        *(
            finding
            for table in TABLES.values()
            for finding in check_duplicate_keys(case, table, row_number)
        ),
        *(finding for table in TABLES.values() for finding in check_own_columns(case, table)),
        *check_references(case),
        *check_required_tables(case),
        *check_arcs(case),
        *check_fleet(case),
        *check_depots(case),
        *check_reports(case),
        *check_log(case, check),
        *((row, problem) for row in case.overrides for problem in check_override(row)),
        *check_probability_sums(case),
        *check_likely_mistakes(case),
        *check_swapped_axes(case),
    ]
    problems = sort_problems(
        problem if row is None else replace(problem, row=row_number(row))
        for row, problem in findings
    )
    if not errors_in(problems):
        _VALID_CASES[id(case)] = case
    return problems


def check_new_entries(
    case: Case, entries: Sequence[LogEntry], row_number: RowNumber
) -> list[Problem]:
    """The errors that adding these rows to the case's sound log would bring.

    A correction that would leave the log unclear is an error here, while it can still be refused.
    """
    table, alone = TABLES["log"], Case(log=tuple(entries))
    limits.require_table_size("log", len(case.log) + len(entries))
    findings = [*check_values(alone, table), *check_duplicate_keys(alone, table, row_number)]
    taken = {entry.id for entry in case.log}
    for entry in entries:
        if entry.id in taken:
            cause = _("The log has a row with this id already.")
            remedy = _("To change it, add a row with a new id, and this one under corrects.")
            problem = cell_problem(entry, "id", cause, remedy)
            findings.append((entry, replace(problem, code="id taken")))
    if not any(problem.column == "id" for _row, problem in findings):
        findings += check_log(replace(case, log=(*case.log, *entries)), check, entries)
    new, errors = set(map(id, entries)), []
    for row, problem in findings:
        is_unclear = id(row) in new and problem.code in ("rival", "withdrawn twice")
        if problem.severity == "error" or is_unclear:
            number = row_number(row) if row and id(row) in new else None
            if isinstance(row, LogEntry) and id(row) not in new:
                cause = _('This would spoil the row "{id}": {problem}')
                problem = replace(problem, cause=cause.format(id=row.id, problem=problem.cause))
            errors.append(replace(problem, row=number, severity="error"))
    return sort_problems(errors)


def sort_problems(problems: Iterable[Problem]) -> list[Problem]:
    """Sort problems with the errors first, then by table and row."""
    order = {name: index for index, name in enumerate(TABLES)}
    return sorted(problems, key=lambda p: (p.severity, order.get(p.table, -1), p.row or 0))


def model_size(case: Case) -> int:
    """About how many variables the largest earthquake's model has."""
    lanes = sum(1 + is_two_way(case, arc) for arc in case.arcs) + len(case.nodes)
    impacts = Counter(cell.earthquake for cell in case.probabilities)
    return lanes * len(case.commodities) * (1 + max(impacts.values(), default=0))


def _check_size(case: Case) -> list[Problem]:
    try:
        for name in TABLES:
            # In a file, the probabilities take one row an impact.
            if name != "probabilities":
                limits.require_table_size(name, len(case.rows(name)))
    except CaseError as error:
        return list(error.problems)
    if (size := model_size(case)) <= limits.MOST_VARIABLES:
        return []
    cause = _("This case needs about {size} variables, and the limit is {limit}.").format(
        size=i18n.number(size), limit=i18n.number(limits.MOST_VARIABLES)
    )
    return [Problem(cause, _("Use fewer impacts, commodities or minor roads."), code="size")]


def _default_row_numbers(case: Case) -> RowNumber:
    @cache
    def numbers(table: str) -> dict[int, int]:
        return {id(row): number for number, row in enumerate(case.rows(table), start=2)}

    def row_number(row: Row) -> int | None:
        if isinstance(row, Probability):
            return numbers("impacts").get(id(case.impact.get(row.impact)))
        return numbers(table_of(row).name)[id(row)]

    return row_number
