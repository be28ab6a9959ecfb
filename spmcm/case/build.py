"""Build a Case from tables of text, naming each problem by its table, row and column."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from spmcm.case.case import Case, number_duplicate_exposure
from spmcm.case.cells import BadCell, fold, parse_cell, readings, split_percent
from spmcm.case.checks import check_rows, sort_problems
from spmcm.case.headers import (
    column_positions,
    header_columns,
    header_key,
    is_names_header,
    suggest_column,
)
from spmcm.case.legacy_columns import (
    OWN_SUFFIX,
    find_own_columns,
    later_column_named,
    strip_own_suffix,
)
from spmcm.case.references import IdFinder, caseless_id_finder, referred_table
from spmcm.case.rows import Probability, Row
from spmcm.case.schema import TABLES, Column, Table
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.i18n import _

# Stand-ins for unreadable cells, so that the rest of their row can still be checked.
_STAND_INS = {"text": "", "number": math.nan, "flag": False, "list": ()}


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
    """Build and check a case, and return it with its warnings.

    Raises CaseError with every problem if any of them is an error.

    Args:
        tables: The text of each table, by its name. None marks one that could not be read.
        backdrop: GeoJSON text to draw behind the map.
        earlier: The problems met while the files were read, which explain each None.
    """
    reader = RowReader(earlier)
    rows: dict[str, Any] = {}
    find_id = caseless_id_finder(
        {name: _ids_in(TABLES[name], text) for name, text in tables.items() if text}
    )
    has_fleet = bool((fleet := tables.get("fleet")) and fleet.rows)
    for table in TABLES.values():
        if table.name not in tables:
            if table.required:
                remedy = _("Add {table}.csv, or a sheet named {table}.").format(table=table.name)
                reader.mark_unreadable(
                    table, Problem(_("This table is missing."), remedy, table.name)
                )
        elif (text := tables[table.name]) is None:
            reader.mark_unreadable(table)
        elif table.name == "probabilities":
            earthquakes = [row.id for row in rows.get("earthquakes", ())]
            rows[table.name] = reader.read_grid(resolve_ids(table, text, find_id), earthquakes)
        else:
            text = resolve_ids(table, suffix_own_columns(table, text, has_fleet), find_id)
            rows[table.name] = reader.read(table, text)
    case = Case(**rows, name=name, backdrop=backdrop)
    problems = reader.problems_with(case)
    if errors_in(problems):
        raise CaseError(problems)
    return case, problems


def _ids_in(table: Table, text: TextTable) -> list[str]:
    position = column_positions(table, text.header).get("id")
    return [] if position is None else [_cell_at(cells, position) for _number, cells in text.rows]


def resolve_ids(table: Table, text: TextTable, find_id: IdFinder) -> TextTable:
    """Put the id that is meant in each cell that names a row of another table.

    Text that could mean several rows stays, and its problem joins those of the table.
    """
    positions, rows, problems = column_positions(table, text.header), list(text.rows), []
    kind_position = positions.get("kind", len(text.header))
    kinds = [_cell_at(cells, kind_position) for _number, cells in rows]

    def resolve(column: Column, kind: str, cell: str) -> str | BadCell:
        if not (target := referred_table(column, fold(kind))):
            return cell
        parts = [part.strip() for part in (cell.split("|") if column.kind == "list" else [cell])]
        try:
            ids = [find_id(target, part) for part in parts]
        except BadCell as bad:
            return bad
        return cell if ids == parts else "|".join(ids)

    for name, position in positions.items():
        if not ((column := table.column(name)).spec.refers_to or name == "target"):
            continue
        pairs = list(zip(kinds, (_cell_at(cells, position) for _n, cells in rows), strict=True))
        # Most cells repeat another, and nearly all hold an id already.
        others = {pair: x for pair in set(pairs) if (x := resolve(column, *pair)) != pair[1]}
        for index, pair in enumerate(pairs if others else ()):
            (number, cells), meant = rows[index], others.get(pair)
            if isinstance(meant, BadCell):
                where = (table.name, number, name, pair[1])
                problems.append(Problem(meant.cause, meant.remedy, *where, code=meant.code))
            elif meant:
                rows[index] = number, [*cells[:position], meant, *cells[position + 1 :]]
    return replace(text, rows=rows, problems=(*text.problems, *problems))


def suffix_own_columns(table: Table, text: TextTable, has_fleet: bool) -> TextTable:
    """Add a suffix to the headers of the user's columns that would be mistaken for ours."""
    cells = [row for _number, row in text.rows]
    while own := find_own_columns(table, text.header, cells, text.decimal, has_fleet):
        header = [name.strip() + OWN_SUFFIX * (i in own) for i, name in enumerate(text.header)]
        text = replace(text, header=header)
    return text


class RowReader:
    """Reads rows, remembering where each came from and what was wrong."""

    def __init__(self, earlier: Sequence[Problem] = ()) -> None:
        self._problems = list(earlier)
        self._row_numbers: dict[int, int] = {}
        self._unreadable_tables: set[str] = set()

    def mark_unreadable(self, table: Table, *problems: Problem) -> None:
        """Note why a table cannot be read at all."""
        self._problems += problems
        self._unreadable_tables.add(table.name)

    def read(self, table: Table, text: TextTable) -> tuple[Row, ...]:
        """A table's text as rows, noting every problem. Empty if the table cannot be read."""
        positions = self._find_columns(table, text)
        if table.name in self._unreadable_tables:
            return ()
        present = [column for column in table.columns if column.name in positions]
        attributes = [column.attribute for column in present]
        columns = [
            self._read_column(table, column, text, positions[column.name]) for column in present
        ]
        as_written = replace(text, header=[strip_own_suffix(table, name) for name in text.header])
        others = find_extra_columns(as_written, positions.values())
        self._problems += _warn_of_misspelt_columns(
            table, positions, [header for header, _position in others]
        )
        rows: list[Any] = []
        for (_number, cells), *values in zip(text.rows, *columns, strict=True):
            extra = _extra_cells(cells, others) if others else ()
            rows.append(table.row_type(**dict(zip(attributes, values, strict=True)), extra=extra))
        read = number_duplicate_exposure(rows) if table.name == "exposure" else tuple(rows)
        self._row_numbers |= {id(row): line[0] for row, line in zip(read, text.rows, strict=True)}
        return read

    def read_grid(self, text: TextTable, earthquakes: Sequence[str]) -> tuple[Row, ...]:
        """Read the probabilities table, which has a row an impact and a column an earthquake."""
        table = TABLES["probabilities"]
        impact_column, chance_column = table.column("impact"), table.column("probability")
        positions = self._find_columns(table, text)
        if table.name in self._unreadable_tables:
            return ()
        columns = self._find_earthquake_columns(text, earthquakes, positions["impact"])
        others = find_extra_columns(text, (positions["impact"], *columns.values()))
        if earthquakes:
            self._problems += _warn_of_stray_earthquakes(text, others)
        rows = []
        for number, cells in text.rows:
            impact = self._read_cell(
                table, impact_column, number, _cell_at(cells, positions["impact"]), None
            )
            for earthquake, position in columns.items():
                if cell := _cell_at(cells, position).strip():
                    chance = self._read_cell(
                        table, chance_column, number, cell, text.decimal, earthquake
                    )
                    rows.append(
                        Probability(impact, earthquake, chance, extra=_extra_cells(cells, others))
                    )
                    self._row_numbers[id(rows[-1])] = number
        return tuple(rows)

    def problems_with(self, case: Case) -> list[Problem]:
        """The problems met in reading, and those that the checks find in the case.

        A check's problem is left out if it only follows from a cell or table that was unreadable.
        """
        known = {(p.table, p.row, p.column) for p in errors_in(self._problems)}
        problems = self._problems + [
            problem
            for problem in check_rows(case, lambda row: self._row_numbers.get(id(row)))
            if (problem.table, problem.row, problem.column) not in known
            and problem.table not in self._unreadable_tables
            and problem.code.removeprefix("unknown:") not in self._unreadable_tables
        ]
        return sort_problems(map(_with_own_column_hint, dict.fromkeys(problems)))

    def _find_columns(self, table: Table, text: TextTable) -> dict[str, int]:
        self._problems += text.problems
        if not text.header:
            remedy = _("Give it a header and at least one row below.")
            self.mark_unreadable(table, Problem(_("This table is empty."), remedy, table.name))
            return {}
        keys, positions = list(map(header_key, text.header)), column_positions(table, text.header)
        for column in header_columns(table):
            if keys.count(column.name) > 1:
                cause, remedy = _("This column appears twice."), _("Remove or rename one of them.")
            elif column.required and column.name not in positions:
                cause = _("This column is missing.")
                remedy = _("Add it to the header, which now has: {headers}.").format(
                    headers=", ".join(text.header[:20])
                )
            else:
                continue
            self.mark_unreadable(table, Problem(cause, remedy, table.name, None, column.name))
        return positions

    def _find_earthquake_columns(
        self, text: TextTable, earthquakes: Sequence[str], impact_position: int
    ) -> dict[str, int]:
        headers = {
            i: header.strip() for i, header in enumerate(text.header) if i != impact_position
        }
        positions = {}
        for earthquake in filter(None, earthquakes):
            matches = [i for i, header in headers.items() if header == earthquake] or [
                i
                for i, header in headers.items()
                if fold(header) == fold(earthquake) and header not in earthquakes
            ]
            if matches:
                positions[earthquake] = matches[0]
            if len(matches) > 1:
                cause, remedy = _("This column appears twice."), _("Remove or rename one of them.")
            elif not matches:
                cause, remedy = _("This column is missing."), _("Add one for each earthquake.")
            else:
                continue
            self._problems.append(Problem(cause, remedy, "probabilities", None, earthquake))
        return positions

    def _read_column(
        self, table: Table, column: Column, text: TextTable, position: int
    ) -> list[Any]:
        # Most cells repeat another, and are parsed once. A stored number is not the same as text.
        parse = lru_cache(None, typed=True)(partial(parse_cell, column, decimal=text.decimal))
        try:
            return [
                parse(row[position] if position < len(row) else "") for _number, row in text.rows
            ]
        except BadCell:
            return [
                self._read_cell(table, column, number, _cell_at(row, position), text.decimal)
                for number, row in text.rows
            ]

    def _read_cell(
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
            where = (table.name, number, header or column.name, text.strip())
            cause, remedy = bad.cause, bad.remedy
            if bad.code == "ambiguous":
                cause += " " + _("The table does not show which is its decimal mark.")
                remedy += " " + _("Or say which it is (on the command line, with --decimal).")
            self._problems.append(Problem(cause, remedy, *where, code=bad.code))
            return _STAND_INS[column.kind]


def _with_own_column_hint(problem: Problem) -> Problem:
    """Add the way out to an error in a later column, in case the column is the user's own."""
    table = TABLES.get(problem.table)
    is_in_cell = problem.severity == "error" and problem.row and problem.value
    if not (table and is_in_cell and later_column_named(table, problem.column)):
        return problem
    hint = _("If the column is your own, give it another name.")
    return replace(problem, remedy=f"{problem.remedy} {hint}")


def _cell_at(cells: Sequence[str], position: int) -> str:
    return cells[position] if position < len(cells) else ""


def find_extra_columns(text: TextTable, taken: Collection[int]) -> list[tuple[str, int]]:
    """The header and position of each column that is not among the `taken` positions.

    A repeated header gets a number, so that both columns can be saved.
    """
    others: dict[str, int] = {}
    for position, header in enumerate(map(str.strip, text.header)):
        if header and position not in taken and not is_names_header(header):
            others[f"{header} ({position + 1})" if header in others else header] = position
    return list(others.items())


def _extra_cells(
    cells: Sequence[str], others: list[tuple[str, int]]
) -> tuple[tuple[str, str], ...]:
    return tuple(
        (header, text) for header, i in others if (text := str(_cell_at(cells, i)).strip())
    )


def _warn_of_misspelt_columns(
    table: Table, present: Collection[str], others: list[str]
) -> Iterator[Problem]:
    """Warn of a header that resembles an absent optional column, which is otherwise ignored."""
    absent = [column for column in table.columns if column.name not in present]
    for header in others:
        if not later_column_named(table, header) and (column := suggest_column(header, absent)):
            cause = _("This column is kept only as a note.")
            remedy = _("If you meant {column}, name it so.").format(column=column.name)
            yield Problem(cause, remedy, table.name, None, header, severity="warning")


def _warn_of_stray_earthquakes(text: TextTable, others: list[tuple[str, int]]) -> Iterator[Problem]:
    for header, position in others:
        cells = [cell for _number, row in text.rows if (cell := _cell_at(row, position))]
        if cells and all(readings(split_percent(cell)[0]) for cell in cells):
            cause = _("No earthquake has this id, so the column is kept only as a note.")
            remedy = _("If it is an earthquake, add it to the earthquakes table.")
            yield Problem(cause, remedy, "probabilities", None, header, severity="warning")
