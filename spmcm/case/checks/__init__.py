"""Everything that can be wrong with a case, found all at once."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from weakref import WeakValueDictionary

from spmcm import i18n
from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.checks.findings import RowNumber
from spmcm.case.checks.network import bad_arcs, bad_fleet, empty_depots, swapped
from spmcm.case.checks.scenarios import bad_override, bad_reports, doubts, sums_to_one, wrong_sums
from spmcm.case.checks.tables import (
    bad_values,
    empty_tables,
    namesakes,
    repeats,
    unknown_references,
)
from spmcm.case.rows import Probability, Row
from spmcm.case.schema import TABLES, table_of
from spmcm.case.values import value_fault
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.i18n import _

__all__ = [
    "check",
    "check_rows",
    "in_order",
    "model_size",
    "require_valid",
    "sums_to_one",
    "value_fault",
]

# The cases that were found to have no error, by identity. A case never changes.
_SOUND: WeakValueDictionary[int, Case] = WeakValueDictionary()


def check(case: Case) -> list[Problem]:
    """List every error and warning.

    Args:
        case: What to check. If it has no errors, it can be solved.
    """
    return check_rows(case, _default_row_numbers(case))


def require_valid(case: Case) -> None:
    """Raise CaseError with every error, if the case has any."""
    if id(case) not in _SOUND and (errors := errors_in(check(case))):
        raise CaseError(errors)


def check_rows(case: Case, row_number: RowNumber) -> list[Problem]:
    """Like `check`, naming each row by its place in the user's file."""
    if too_large := _too_large(case):
        return too_large
    findings = [
        *(finding for table in TABLES.values() for finding in bad_values(case, table)),
        *(finding for table in TABLES.values() for finding in repeats(case, table, row_number)),
        *(finding for table in TABLES.values() for finding in namesakes(case, table)),
        *unknown_references(case),
        *empty_tables(case),
        *bad_arcs(case),
        *bad_fleet(case),
        *empty_depots(case),
        *bad_reports(case),
        *((row, problem) for row in case.overrides for problem in bad_override(row)),
        *wrong_sums(case),
        *doubts(case),
        *swapped(case),
    ]
    problems = in_order(
        problem if row is None else replace(problem, row=row_number(row))
        for row, problem in findings
    )
    if not errors_in(problems):
        _SOUND[id(case)] = case
    return problems


def in_order(problems: Iterable[Problem]) -> list[Problem]:
    """Errors first, then by table and row."""
    order = {name: index for index, name in enumerate(TABLES)}
    return sorted(problems, key=lambda p: (p.severity, order.get(p.table, -1), p.row or 0))


def model_size(case: Case) -> int:
    """About how many variables the largest earthquake's model has."""
    lanes = sum(1 + arc.two_way for arc in case.arcs) + len(case.nodes)
    impacts = Counter(cell.earthquake for cell in case.probabilities)
    return lanes * len(case.commodities) * (1 + max(impacts.values(), default=0))


def _too_large(case: Case) -> list[Problem]:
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
