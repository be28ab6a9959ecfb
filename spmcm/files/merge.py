"""Keep what someone else has saved in a case's files since they were read."""

from dataclasses import replace
from typing import Any

from spmcm.case.case import Case, Origin
from spmcm.case.checks import check
from spmcm.case.edits import Change, Edit, diff_cases
from spmcm.case.schema import TABLES, Key
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.files.load import load
from spmcm.i18n import _


def merge_with_files(case: Case, origin: Origin) -> tuple[Case, list[str]]:
    """Add to `case` the changes made in its files since `origin`, and name the parts they are in.

    Raises CaseError if both changed one row, or if together they make a case with errors.
    """
    base = origin.case
    try:
        saved = load(origin.path, decimal=origin.decimal)
    except CaseError as error:
        raise _refusal(origin, _("It now has an error: {problem}"), error.problems[0]) from None
    ours = {_row_of(change): change for change in diff_cases(base, case)}
    theirs = {_row_of(change): change for change in diff_cases(base, saved)}
    theirs = {row: change for row, change in theirs.items() if ours.get(row) != change}
    clashes = [
        f"{table} ({' / '.join(filter(None, key))})"
        for table, key in theirs
        if (table, key) in ours
    ]
    # A table that only they changed is taken whole, in their order of rows.
    whole: dict[str, Any] = {}
    for part in (*TABLES, "backdrop", "own_sheets"):
        was, mine, now = (getattr(version, part) for version in (base, case, saved))
        if now != was == mine:
            whole[part] = now
        elif part not in TABLES and was != now != mine:
            clashes.append(part)
    if clashes:
        raise _refusal(origin, _("Both changed these: {problem}."), join_with_commas(clashes))
    rest = tuple(change for change in theirs.values() if change.table not in whole)
    merged = replace(Edit(rest).apply(case), **whole)
    if merged != case and (errors := errors_in(check(merged))):
        raise _refusal(origin, _("The two changes do not fit together: {problem}"), errors[0])
    return merged, list(dict.fromkeys([*whole, *(change.table for change in rest)]))


def _row_of(change: Change) -> tuple[str, Key]:
    return change.table, TABLES[change.table].key(change.row)


def _refusal(origin: Origin, reason: str, problem: object) -> CaseError:
    cause = _("This case was changed after it was read, so nothing was saved.")
    remedy = _("Make your change again on the case as it is now, or save under another name.")
    said = f"{cause} {reason.format(problem=problem)}"
    return CaseError(Problem(said, remedy, str(origin.path), code="changed since read"))
