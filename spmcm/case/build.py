"""From tables of text to a Case, with every problem named by its place."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from spmcm.case.case import Case
from spmcm.case.cells import BadCell, fold, parse_cell
from spmcm.case.checks import check_rows
from spmcm.case.headers import header_key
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
    tables: Mapping[str, TextTable], name: str = "", backdrop: str = ""
) -> tuple[Case, list[Problem]]:
    """The case and its warnings. Raises CaseError with all problems if any is an error."""
    reader = RowReader()
    rows: dict[str, Any] = {}
    for table in TABLES.values():
        if table.name not in tables:
            if table.required:
                remedy = _("Add {table}.csv, or a sheet named {table}.").format(table=table.name)
                reader.give_up(table, Problem(_("This table is missing."), remedy, table.name))
        elif table.name == "probabilities":
            earthquakes = [row.id for row in rows.get("earthquakes", ())]
            rows[table.name] = reader.read_grid(tables[table.name], earthquakes)
        else:
            rows[table.name] = reader.read(table, tables[table.name])
    case = Case(**rows, name=name, backdrop=backdrop)
    problems = reader.problems_with(case)
    if errors_in(problems):
        raise CaseError(problems)
    return case, problems


class RowReader:
    """Reads rows, remembering where each came from and what was wrong."""

    def __init__(self) -> None:
        self._problems: list[Problem] = []
        self._row_numbers: dict[int, int] = {}
        self._unread_tables: set[str] = set()

    def give_up(self, table: Table, problem: Problem) -> None:
        self._problems.append(problem)
        self._unread_tables.add(table.name)

    def read(self, table: Table, text: TextTable) -> tuple[Row, ...]:
        places = self._places(table, text, table.columns)
        if table.name in self._unread_tables:
            return ()
        present = [
            (column, places[column.name]) for column in table.columns if column.name in places
        ]
        others = _other_columns(text, places)
        rows = []
        for number, cells in text.rows:
            values = {
                column.attribute: self._cell(table, column, number, _at(cells, place), text.decimal)
                for column, place in present
            }
            rows.append(table.row_type(**values, extra=_extra(cells, others)))
            self._row_numbers[id(rows[-1])] = number
        return tuple(rows)

    def read_grid(self, text: TextTable, earthquakes: Sequence[str]) -> tuple[Row, ...]:
        """The probabilities table, whose columns are the earthquakes."""
        table = TABLES["probabilities"]
        impact_column, chance_column = table.column("impact"), table.column("probability")
        places = self._places(table, text, [impact_column])
        if table.name in self._unread_tables:
            return ()
        columns = self._earthquake_places(text, earthquakes, places["impact"])
        others = _other_columns(text, {str(i): i for i in (places["impact"], *columns.values())})
        rows = []
        for number, cells in text.rows:
            impact = _at(cells, places["impact"]).strip()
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
        known = {(problem.table, problem.row, problem.column) for problem in self._problems}
        problems = self._problems + [
            problem
            for problem in check_rows(case, lambda row: self._row_numbers.get(id(row)))
            if (problem.table, problem.row, problem.column) not in known
            and problem.table not in self._unread_tables
            and problem.code.removeprefix("unknown:") not in self._unread_tables
        ]
        order = list(TABLES)
        unique = dict.fromkeys(problems)
        return sorted(unique, key=lambda p: (p.severity, order.index(p.table), p.row or 0))

    def _places(self, table: Table, text: TextTable, columns: Sequence[Column]) -> dict[str, int]:
        keys = [header_key(header) for header in text.header]
        for column in columns:
            if keys.count(column.name) > 1:
                cause, remedy = _("This column appears twice."), _("Remove or rename one of them.")
            elif column.required and column.name not in keys:
                cause = _("This column is missing.")
                remedy = _("Add it to the header, which now has: {headers}.").format(
                    headers=", ".join(text.header[:20])
                )
            else:
                continue
            self.give_up(table, Problem(cause, remedy, table.name, None, column.name))
        return {column.name: keys.index(column.name) for column in columns if column.name in keys}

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
            self._problems.append(Problem(bad.cause, bad.remedy, *place, code=bad.code))
            return _UNREAD[column.kind]


def _at(cells: Sequence[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def _other_columns(text: TextTable, places: Mapping[str, int]) -> list[tuple[str, int]]:
    taken = set(places.values())
    return [(h.strip(), i) for i, h in enumerate(text.header) if i not in taken and h.strip()]


def _extra(cells: Sequence[str], others: list[tuple[str, int]]) -> tuple[tuple[str, str], ...]:
    return tuple((header, text) for header, i in others if (text := _at(cells, i).strip()))
