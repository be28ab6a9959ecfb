"""From tables of text to a Case, with every problem named by its place."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from spmcm.case.case import Case, told_apart
from spmcm.case.cells import BadCell, fold, parse_cell, readings, split_percent
from spmcm.case.checks import check_rows, in_order
from spmcm.case.headers import column_places, header_columns, header_key, likely_column
from spmcm.case.legacy_columns import OWN_SUFFIX, column_claiming, own_header, own_places
from spmcm.case.rows import Probability, Row
from spmcm.case.schema import TABLES, Column, Table
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.i18n import _

# Stand-ins for unreadable cells, so that the rest of their row can still be checked.
_UNREAD = {"text": "", "number": math.nan, "flag": False, "list": ()}


@dataclass(frozen=True)
class TextTable:
    """A header and rows of text, each with its row number in the user's file."""

    header: Sequence[str]
    rows: Sequence[tuple[int, Sequence[str]]]
    # None if the file gives no clue; "13.500" is then refused.
    decimal: str | None = "."
    # What was wrong or doubtful in the file itself.
    problems: Sequence[Problem] = ()


def build_case(
    tables: Mapping[str, TextTable | None],
    name: str = "",
    backdrop: str = "",
    earlier: Sequence[Problem] = (),
) -> tuple[Case, list[Problem]]:
    """The case and its warnings. Raises CaseError with all problems if any is an error.

    A table is None if it could not be read, for a reason among the `earlier` problems.
    """
    reader = RowReader(earlier)
    rows: dict[str, Any] = {}
    has_fleet = bool((fleet := tables.get("fleet")) and fleet.rows)
    for table in TABLES.values():
        if table.name not in tables:
            if table.required:
                remedy = _("Add {table}.csv, or a sheet named {table}.").format(table=table.name)
                reader.give_up(table, Problem(_("This table is missing."), remedy, table.name))
        elif (text := tables[table.name]) is None:
            reader.give_up(table)
        elif table.name == "probabilities":
            earthquakes = [row.id for row in rows.get("earthquakes", ())]
            rows[table.name] = reader.read_grid(text, earthquakes)
        else:
            rows[table.name] = reader.read(table, with_own_columns(table, text, has_fleet))
    case = Case(**rows, name=name, backdrop=backdrop)
    problems = reader.problems_with(case)
    if errors_in(problems):
        raise CaseError(problems)
    return case, problems


def with_own_columns(table: Table, text: TextTable, has_fleet: bool) -> TextTable:
    """The table, with those of the user's columns renamed that would be mistaken for ours."""
    cells = [row for _number, row in text.rows]
    while own := own_places(table, text.header, cells, text.decimal, has_fleet):
        header = [name.strip() + OWN_SUFFIX * (i in own) for i, name in enumerate(text.header)]
        text = replace(text, header=header)
    return text


class RowReader:
    """Reads rows, remembering where each came from and what was wrong."""

    def __init__(self, earlier: Sequence[Problem] = ()) -> None:
        self._problems = list(earlier)
        self._row_numbers: dict[int, int] = {}
        self._unread_tables: set[str] = set()

    def give_up(self, table: Table, *problems: Problem) -> None:
        """Note why a table cannot be read at all."""
        self._problems += problems
        self._unread_tables.add(table.name)

    def read(self, table: Table, text: TextTable) -> tuple[Row, ...]:
        """A table's text as rows, noting every problem. Empty if the table cannot be read."""
        places = self._places(table, text)
        if table.name in self._unread_tables:
            return ()
        present = [column for column in table.columns if column.name in places]
        attributes = [column.attribute for column in present]
        columns = [self._column(table, column, text, places[column.name]) for column in present]
        as_written = replace(text, header=[own_header(table, name) for name in text.header])
        others = other_columns(as_written, places.values())
        self._problems += _misspelt(table, places, [header for header, _place in others])
        rows: list[Any] = []
        for (_number, cells), *values in zip(text.rows, *columns, strict=True):
            extra = _extra(cells, others) if others else ()
            rows.append(table.row_type(**dict(zip(attributes, values, strict=True)), extra=extra))
        read = told_apart(rows) if table.name == "exposure" else tuple(rows)
        self._row_numbers |= {id(row): line[0] for row, line in zip(read, text.rows, strict=True)}
        return read

    def read_grid(self, text: TextTable, earthquakes: Sequence[str]) -> tuple[Row, ...]:
        """The probabilities table, whose columns are the earthquakes."""
        table = TABLES["probabilities"]
        impact_column, chance_column = table.column("impact"), table.column("probability")
        places = self._places(table, text)
        if table.name in self._unread_tables:
            return ()
        columns = self._earthquake_places(text, earthquakes, places["impact"])
        others = other_columns(text, (places["impact"], *columns.values()))
        if earthquakes:
            self._problems += _stray_earthquakes(text, others)
        rows = []
        for number, cells in text.rows:
            impact = self._cell(table, impact_column, number, _at(cells, places["impact"]), None)
            for earthquake, place in columns.items():
                if cell := _at(cells, place).strip():
                    chance = self._cell(
                        table, chance_column, number, cell, text.decimal, earthquake
                    )
                    rows.append(
                        Probability(impact, earthquake, chance, extra=_extra(cells, others))
                    )
                    self._row_numbers[id(rows[-1])] = number
        return tuple(rows)

    def problems_with(self, case: Case) -> list[Problem]:
        """Those met in reading, and those the checks add, less mere consequences of the former."""
        known = {(p.table, p.row, p.column) for p in errors_in(self._problems)}
        problems = self._problems + [
            problem
            for problem in check_rows(case, lambda row: self._row_numbers.get(id(row)))
            if (problem.table, problem.row, problem.column) not in known
            and problem.table not in self._unread_tables
            and problem.code.removeprefix("unknown:") not in self._unread_tables
        ]
        return in_order(dict.fromkeys(problems))

    def _places(self, table: Table, text: TextTable) -> dict[str, int]:
        self._problems += text.problems
        if not text.header:
            remedy = _("Give it a header and at least one row below.")
            self.give_up(table, Problem(_("This table is empty."), remedy, table.name))
            return {}
        keys, places = list(map(header_key, text.header)), column_places(table, text.header)
        for column in header_columns(table):
            if keys.count(column.name) > 1:
                cause, remedy = _("This column appears twice."), _("Remove or rename one of them.")
            elif column.required and column.name not in places:
                cause = _("This column is missing.")
                remedy = _("Add it to the header, which now has: {headers}.").format(
                    headers=", ".join(text.header[:20])
                )
            else:
                continue
            self.give_up(table, Problem(cause, remedy, table.name, None, column.name))
        return places

    def _earthquake_places(
        self, text: TextTable, earthquakes: Sequence[str], impact_place: int
    ) -> dict[str, int]:
        headers = {i: header.strip() for i, header in enumerate(text.header) if i != impact_place}
        places = {}
        for earthquake in filter(None, earthquakes):
            matches = [i for i, header in headers.items() if header == earthquake] or [
                i
                for i, header in headers.items()
                if fold(header) == fold(earthquake) and header not in earthquakes
            ]
            if matches:
                places[earthquake] = matches[0]
            if len(matches) > 1:
                cause, remedy = _("This column appears twice."), _("Remove or rename one of them.")
            elif not matches:
                cause, remedy = _("This column is missing."), _("Add one for each earthquake.")
            else:
                continue
            self._problems.append(Problem(cause, remedy, "probabilities", None, earthquake))
        return places

    def _column(self, table: Table, column: Column, text: TextTable, place: int) -> list[Any]:
        # Most cells repeat another, and are parsed once. A stored number is not the same as text.
        parse = lru_cache(None, typed=True)(partial(parse_cell, column, decimal=text.decimal))
        try:
            return [parse(row[place] if place < len(row) else "") for _number, row in text.rows]
        except BadCell:
            return [
                self._cell(table, column, number, _at(row, place), text.decimal)
                for number, row in text.rows
            ]

    def _cell(
        self,
        table: Table,
        column: Column,
        number: int,
        text: str,
        decimal: str | None,
        header: str = "",
    ) -> Any:
        try:
            return parse_cell(column, text, decimal)
        except BadCell as bad:
            place = (table.name, number, header or column.name, text.strip())
            cause, remedy = bad.cause, bad.remedy
            if bad.code == "ambiguous":
                cause += " " + _("The table does not show which is its decimal mark.")
                remedy += " " + _("Or say which it is (on the command line, with --decimal).")
            self._problems.append(Problem(cause, remedy, *place, code=bad.code))
            return _UNREAD[column.kind]


def _at(cells: Sequence[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def other_columns(text: TextTable, taken: Collection[int]) -> list[tuple[str, int]]:
    """The user's own columns. A repeated header gets a number, so that both can be saved."""
    others: dict[str, int] = {}
    for place, header in enumerate(map(str.strip, text.header)):
        if header and place not in taken:
            others[f"{header} ({place + 1})" if header in others else header] = place
    return list(others.items())


def _extra(cells: Sequence[str], others: list[tuple[str, int]]) -> tuple[tuple[str, str], ...]:
    return tuple((header, text) for header, i in others if (text := str(_at(cells, i)).strip()))


def _misspelt(table: Table, present: Collection[str], others: list[str]) -> Iterator[Problem]:
    """An optional column under a wrong name would change the plan without a word."""
    absent = [column for column in table.columns if column.name not in present]
    for header in others:
        if not column_claiming(table, header) and (column := likely_column(header, absent)):
            cause = _("This column is kept only as a note.")
            remedy = _("If you meant {column}, name it so.").format(column=column.name)
            yield Problem(cause, remedy, table.name, None, header, severity="warning")


def _stray_earthquakes(text: TextTable, others: list[tuple[str, int]]) -> Iterator[Problem]:
    for header, place in others:
        cells = [cell for _number, row in text.rows if (cell := _at(row, place))]
        if cells and all(readings(split_percent(cell)[0]) for cell in cells):
            cause = _("No earthquake has this id, so the column is kept only as a note.")
            remedy = _("If it is an earthquake, add it to the earthquakes table.")
            yield Problem(cause, remedy, "probabilities", None, header, severity="warning")
