"""Tell one of our later tables from a user's own sheet or file that has its name."""

from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from typing import Any, Literal

from spmcm.case.build import RowReader, TextTable, find_extra_columns
from spmcm.case.case import Case, OwnSheet
from spmcm.case.cells import fold
from spmcm.case.headers import column_positions, suggest_column
from spmcm.case.legacy_columns import FIRST_RELEASE_TABLES, find_unreadable_texts, reads_as_ours
from spmcm.case.rows import LOG_KINDS
from spmcm.case.schema import TABLES, Table
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.files.tables.find_table import text_table
from spmcm.files.tables.sheet import Sheet
from spmcm.i18n import _

# Ends the name of a user's sheet once the case has rows in the table of that name.
OWN_SHEET_SUFFIX = " (own)"

# "if sound" is ours only if it has no error.
Owner = Literal["ours", "if sound", "user's"]


def guess_owner(table: Table, text: TextTable, ids: Container[str]) -> Owner:
    """Guess whose a sheet is, from its header and from whether it names any of the case's `ids`."""
    positions = column_positions(table, text.header)
    others = [name for name, _position in find_extra_columns(text, positions.values())]
    missing = [
        column for column in table.columns if column.required and column.name not in positions
    ]
    if table.name == "log":
        return _guess_log_owner(text, positions, ids) if text.rows or missing else "if sound"
    if missing:
        is_slip = len(missing) == 1 and all(suggest_column(name, missing) for name in others)
        return "ours" if is_slip and len(positions) + len(others) >= 3 else "user's"
    links = [positions[c.name] for c in table.columns if c.spec.refers_to and c.name in positions]
    is_linked = any(cells[position] in ids for _number, cells in text.rows for position in links)
    if (is_linked and len(positions) > 1) or (
        not others and (links or _has_only_slips(table, text))
    ):
        return "ours"
    return "if sound"


def _guess_log_owner(text: TextTable, positions: Mapping[str, int], ids: Container[str]) -> Owner:
    """Many keep a "log" with ids, times and notes. Ours tells of the case in our kinds of row."""
    if not {"kind", "target"} <= positions.keys():
        return "user's"
    said = [(fold(row[positions["kind"]]), row[positions["target"]]) for _n, row in text.rows]
    targets = [target for kind, target in said if kind in LOG_KINDS]
    has_our_header = {"id", "time"} <= positions.keys()
    is_mostly_ours = 2 * len(targets) > len(said)
    is_linked = any(target in ids for target in targets)
    has_start = any(kind == "start" for kind, _target in said)
    if has_start and (is_linked or (has_our_header and is_mostly_ours)):
        return "ours"
    if has_our_header and is_linked and is_mostly_ours:
        return "ours"
    return "if sound" if has_our_header else "user's"


def _has_only_slips(table: Table, text: TextTable) -> bool:
    """Whether some cells cannot be read, and all of those look like mistakes in our table."""
    columns = [
        (table.column(name), [cells[position] for _number, cells in text.rows])
        for name, position in column_positions(table, text.header).items()
    ]
    faulty = [(c, texts) for c, texts in columns if find_unreadable_texts(c, texts, text.decimal)]
    return bool(faulty) and all(
        reads_as_ours(column, texts, text.decimal, bool(column.spec.choices or column.spec.form))
        for column, texts in faulty
    )


def is_ours_if_unreadable(source: str) -> bool:
    """Whether to take an unreadable file for our table. Only a CSV file is likely to be one."""
    return source.lower().endswith(".csv")


class OwnSheetFilter:
    """Sets the user's own sheets aside while a case is loaded, each with a warning."""

    def __init__(self, read: Callable[[str, str], Sheet | str]) -> None:
        self._read = read
        self._own_sheets: dict[str, OwnSheet] = {}
        self._tentative: dict[str, str] = {}
        self.warnings: list[Problem] = []

    @property
    def own_sheets(self) -> tuple[OwnSheet, ...]:
        """The sheets set aside so far, in the order of our tables."""
        return tuple(self._own_sheets[name] for name in TABLES if name in self._own_sheets)

    def may_be_ours(self, source: str, name: str, ids: Container[str]) -> bool:
        """Whether the file or sheet is to be read as the table of this name."""
        try:
            sheet = self._sheet(source, name)
        except CaseError as error:
            if is_ours_if_unreadable(source):
                return True
            self._warn(source, name, error.problems[0])
            return False
        if not sheet.rows:
            return False
        owner = guess_owner(TABLES[name], text_table(sheet, TABLES[name], ids=ids), ids)
        if owner == "if sound":
            self._tentative[name] = source
        elif owner == "user's":
            self.keep(source, name)
            self._warn(source, name)
        return owner != "user's"

    def reject_tentative(self, error: CaseError) -> list[str]:
        """Set aside as the user's own each tentative table that has an error, and return their
        names.
        """
        failed = []
        for problem in errors_in(error.problems):
            if source := self._tentative.pop(problem.table, ""):
                self.keep(source, problem.table)
                self._warn(source, problem.table, problem)
                failed.append(problem.table)
        return failed

    def keep(self, source: str, name: str) -> None:
        """Set a file or sheet aside as the user's own, unless it is empty."""
        if rows := own_rows(self._sheet(source, name)):
            self._own_sheets.setdefault(name, OwnSheet(name, rows))

    def _sheet(self, source: str, name: str) -> Sheet:
        sheet = self._read(source, name)
        assert isinstance(sheet, Sheet)
        return replace(sheet, name=name)

    def _warn(self, source: str, name: str, reason: Problem | None = None) -> None:
        cause = _("This does not read as the {table} table, so it is kept as your own, unused.")
        needed = ", ".join(column.name for column in TABLES[name].columns if column.required)
        remedy = (
            _("If it is that table, mend this: {problem}").format(problem=reason)
            if reason
            else _("If it is that table, give it these columns: {columns}.").format(columns=needed)
        )
        self.warnings.append(Problem(cause.format(table=name), remedy, source, severity="warning"))


def is_own_sheet(case: Case, table: Table, sheet: Sheet) -> bool:
    """Whether a sheet that a save finds under the table's name is the user's own."""
    if table.name in FIRST_RELEASE_TABLES or not sheet.rows:
        return False
    if OwnSheet(table.name, own_rows(sheet)) in case.own_sheets:
        return True
    ids = {getattr(row, "id", "") for name in TABLES for row in case.rows(name)} - {""}
    text = text_table(sheet, table, ids=ids)
    owner = guess_owner(table, text, ids)
    if owner != "if sound" or any(row.extra for row in case.rows(table.name)):
        return owner == "user's"
    reader = RowReader()
    rows: dict[str, Any] = {table.name: reader.read(table, text)}
    errors = errors_in(reader.problems_with(replace(case, **rows)))
    return any(problem.table == table.name for problem in errors)


def own_rows(sheet: Sheet) -> tuple[tuple[str, ...], ...]:
    """A sheet's cells as text, to be kept with the case."""
    return tuple(_without_last_blanks(list(map(str, cells))) for _number, cells in sheet.rows)


def _without_last_blanks(cells: list[str]) -> tuple[str, ...]:
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)


def own_sheets_to_save(case: Case) -> dict[str, tuple[tuple[str, ...], ...]]:
    """The rows of each own sheet, by its name. The name gets a suffix if our table needs it."""
    return {
        own.name + (OWN_SHEET_SUFFIX if case.rows(own.name) else ""): own.rows
        for own in case.own_sheets
    }
