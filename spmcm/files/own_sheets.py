"""Tell one of our later tables from a user's own sheet or file that has its name."""

from collections.abc import Callable, Container
from dataclasses import replace
from typing import Any, Literal

from spmcm.case.build import RowReader, TextTable
from spmcm.case.case import Case, OwnSheet
from spmcm.case.headers import column_places, likely_column
from spmcm.case.legacy_columns import FIRST_RELEASE
from spmcm.case.schema import TABLES, Table
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.files.tables.find_table import text_table
from spmcm.files.tables.sheet import Sheet
from spmcm.i18n import _

# Ends the name of a user's sheet once the case has rows in the table of that name.
ASIDE = " (own)"

# "if sound" is ours only if it has no error.
Owner = Literal["ours", "if sound", "user's"]


def owner_of(table: Table, text: TextTable, ids: Container[str]) -> Owner:
    """By its header, and by whether it names any of the case's `ids`."""
    places = column_places(table, text.header)
    others = [name for i, name in enumerate(text.header) if name and i not in places.values()]
    missing = [column for column in table.columns if column.required and column.name not in places]
    if missing:
        is_slip = len(missing) == 1 and all(likely_column(name, missing) for name in others)
        return "ours" if is_slip and len(places) + len(others) >= 3 else "user's"
    links = [places[c.name] for c in table.columns if c.about.refers_to and c.name in places]
    is_linked = any(cells[place] in ids for _number, cells in text.rows for place in links)
    return "ours" if (links and not others) or (is_linked and len(places) > 1) else "if sound"


def is_ours_if_unreadable(source: str) -> bool:
    """A damaged CSV file is likelier to be ours than are notes or a workbook of many sheets."""
    return source.lower().endswith(".csv")


class Sifting:
    """Sets the user's own sheets aside while a case is loaded, each with a warning."""

    def __init__(self, read: Callable[[str, str], Sheet | str]) -> None:
        self._read = read
        self._kept: dict[str, OwnSheet] = {}
        self._on_trial: dict[str, str] = {}
        self.warnings: list[Problem] = []

    @property
    def kept(self) -> tuple[OwnSheet, ...]:
        """The sheets set aside so far, in the order of our tables."""
        return tuple(self._kept[name] for name in TABLES if name in self._kept)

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
        owner = owner_of(TABLES[name], text_table(sheet, TABLES[name], ids=ids), ids)
        if owner == "if sound":
            self._on_trial[name] = source
        elif owner == "user's":
            self.keep(source, name)
            self._warn(source, name)
        return owner != "user's"

    def failed_trial(self, error: CaseError) -> list[str]:
        """The tables that these errors show to be the user's own after all."""
        failed = []
        for problem in errors_in(error.problems):
            if source := self._on_trial.pop(problem.table, ""):
                self.keep(source, problem.table)
                self._warn(source, problem.table, problem)
                failed.append(problem.table)
        return failed

    def keep(self, source: str, name: str) -> None:
        """Set a file or sheet aside as the user's own, unless it is empty."""
        if rows := own_rows(self._sheet(source, name)):
            self._kept.setdefault(name, OwnSheet(name, rows))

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


def is_users(case: Case, table: Table, sheet: Sheet) -> bool:
    """Whether a sheet that a save finds under the table's name is the user's own."""
    if table.name in FIRST_RELEASE or not sheet.rows:
        return False
    if OwnSheet(table.name, own_rows(sheet)) in case.own_sheets:
        return True
    ids = {getattr(row, "id", "") for name in TABLES for row in case.rows(name)} - {""}
    text = text_table(sheet, table, ids=ids)
    owner = owner_of(table, text, ids)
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
    """The rows of each, by the name to save it under: its own, unless our table needs that."""
    return {own.name + (ASIDE if case.rows(own.name) else ""): own.rows for own in case.own_sheets}
