"""The fewest changes that make a user's sheet or CSV file hold a table of a case."""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any

from spmcm.case.build import (
    RowReader,
    TextTable,
    find_extra_columns,
    resolve_ids,
    suffix_own_columns,
)
from spmcm.case.case import Case
from spmcm.case.cells import BadCell, cell_text, fold, parse_cell
from spmcm.case.headers import column_positions, header_key
from spmcm.case.legacy_columns import (
    OWN_SUFFIX,
    VEHICLE_COLUMNS,
    later_column_named,
    strip_own_suffix,
)
from spmcm.case.references import caseless_id_finder
from spmcm.case.schema import TABLES, Column, Table
from spmcm.case.text.names import Named, all_names, localised_name
from spmcm.errors import errors_in
from spmcm.files.tables.find_table import SheetTable, has_columns, header_index, text_table
from spmcm.files.tables.long_cells import continuation_header, join_continuations, split_long_text
from spmcm.files.tables.sheet import Sheet
from spmcm.files.tables.summaries import figures_in
from spmcm.files.tables.write import TableCells, grid_columns, named_rows, table_grid, used_grid
from spmcm.i18n import _

# A row's values by their column positions, the first being 0. None empties a cell.
RowValues = dict[int, Any]

_UNREADABLE = object()


@dataclass
class Revision:
    """What to change in a sheet. Rows go by the numbers that they have before any of it."""

    # The number of the table's last row, or of its header. With 0, the whole sheet is rewritten.
    last_row: int = 0
    width: int = 0
    decimal: str | None = None
    # The positions that hold a column of the schema; the others hold notes.
    columns: dict[int, Column] = field(default_factory=dict)
    changed: dict[int, RowValues] = field(default_factory=dict)
    removed: set[int] = field(default_factory=set)
    # By the row that they follow.
    added: dict[int, list[RowValues]] = field(default_factory=dict)
    header_row: int = 0
    # The columns of earthquakes that are gone.
    dropped: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def rewrite_sheet(sheet: Sheet, grid: TableCells, columns: Sequence[Column] = ()) -> Revision:
    """The revision that replaces all of a sheet. Its header begins with the `columns`."""
    header, rows = grid
    revision = Revision(width=len(header), columns=dict(enumerate(columns)))
    head = dict(enumerate(header))
    body = [_split_long_values(dict(enumerate(row)), head, not sheet.delimiter) for row in rows]
    added = {0: [head, *body]}
    return replace(revision, width=len(head), removed={n for n, _c in sheet.rows}, added=added)


class TableToSave:
    """One table of a case, to compare with a saved sheet and to revise that sheet by."""

    def __init__(self, case: Case, table: Table, decimal: str | None) -> None:
        self.case, self.table, self._decimal = case, table, decimal
        self._header, self._rows = table_grid(case, table)
        self._columns = grid_columns(case, table)
        self._is_grid = table.name == "probabilities"
        if self._is_grid:
            chances = slice(1, len(self._columns))
            self._rows = [row for row in self._rows if set(row[chances]) - {None}]
        keys = [table.column(name) for name in table.key_attributes]
        self._key_fields = [0] if self._is_grid else [self._columns.index(key) for key in keys]
        # As when a case is loaded, a row is no total if an earlier table has its label as an id.
        earlier = list(TABLES)[: list(TABLES).index(table.name)]
        self._ids = {getattr(row, "id", "") for name in earlier for row in case.rows(name)}
        with_ids = [name for name, one in TABLES.items() if one.key_attributes == ("id",)]
        self._find_id = caseless_id_finder(
            {name: map(attrgetter("id"), case.rows(name)) for name in with_ids}
        )

    @property
    def is_needed(self) -> bool:
        """Whether the table must be written: it has rows, or every case has it."""
        return self.table.required or bool(self._rows)

    def is_in(self, sheet: Sheet) -> bool:
        """Whether loading the sheet gives this table."""
        if not has_columns(sheet, self.table):
            return not self.is_needed and not sheet.rows
        text = self._read_text(sheet)
        # Loading gives names to the rows of people that are alike, which their file need not have.
        people = self.case.exposure if self.table.name == "exposure" else ()
        if people and RowReader().read(self.table, text) == people:
            return True
        revision = self._diff(sheet, text)
        is_same = revision and not (revision.changed or revision.removed or revision.added)
        return bool(is_same and not errors_in(text.problems))

    def data_cells(self, sheet: Sheet) -> tuple[set[int], set[int]]:
        """The row numbers and the column positions from which loading takes the table's values."""
        text = self._read_text(sheet)
        positions = (self._find_positions(text) if has_columns(sheet, self.table) else None) or {}
        ours = {position for i, position in positions.items() if i < len(self._columns)}
        return {number for number, _cells in text.rows}, ours

    def revisions(self, sheet: Sheet) -> Iterator[Revision]:
        """Yield revisions that put the table in the sheet, the smallest first. The last always
        works.

        A change can alter how the rest is read: a total may no longer add up, or the one figure
        that showed the decimal mark may go. So test the result of each with `is_in`.
        """
        if has_columns(sheet, self.table):
            text = self._read_text(sheet)
            for keeps_totals in (True, False):
                for decimal in dict.fromkeys((text.decimal, None)):
                    if revision := self._diff(sheet, replace(text, decimal=decimal)):
                        revision.decimal = text.decimal
                        yield self._handle_totals(revision, sheet, text, keeps_totals)
        grid, columns = used_grid(self.case, self.table)
        revision = rewrite_sheet(sheet, grid, columns)
        if sheet.rows:
            note = _("{table} could not be changed cell by cell, and was written afresh.")
            revision.notes.append(note.format(table=self.table.name))
        yield revision

    def _read_text(self, sheet: Sheet) -> TextTable:
        text = join_continuations(text_table(sheet, self.table, self._decimal, self._ids))
        text = suffix_own_columns(self.table, text, has_fleet=False)
        return resolve_ids(self.table, text, self._find_id)

    def _find_positions(self, text: TextTable) -> dict[int, int] | None:
        """The sheet's position for each of our columns that it has. None if one is there twice."""
        named = column_positions(self.table, text.header)
        keys = list(map(header_key, text.header))
        if any(keys.count(name) > 1 for name in named):
            return None
        ours = self._header[: len(self._columns)]
        if self._is_grid:
            positions = {0: named["impact"]}
            others = {at: name for at, name in enumerate(text.header) if at != positions[0]}
            for i, earthquake in enumerate(ours[1:], start=1):
                alike = [at for at, name in others.items() if fold(name) == fold(earthquake)]
                same = [at for at in alike if others[at] == earthquake]
                if found := same or [at for at in alike if others[at] not in ours[1:]]:
                    positions[i] = found[0]
        else:
            positions = {i: named[name] for i, name in enumerate(ours) if name in named}
        as_written = replace(
            text, header=[strip_own_suffix(self.table, name) for name in text.header]
        )
        notes = dict(find_extra_columns(as_written, positions.values()))
        own = enumerate(
            (strip_own_suffix(self.table, n) for n in self._header[len(ours) :]), len(ours)
        )
        return positions | {i: notes[name] for i, name in own if name in notes}

    def _diff(self, sheet: Sheet, text: TextTable) -> Revision | None:
        if (positions := self._find_positions(text)) is None:
            return None
        header_row, written = sheet.rows[header_index(sheet.rows, self.table)]
        after = self._heading_end(sheet, text)
        revision = Revision(text.rows[-1][0] if text.rows else after, header_row=header_row)
        strays = [position for _name, position in find_extra_columns(text, positions.values())]
        before = dict(enumerate([*written, *text.header[len(written) :]]))
        head = dict(before)
        for i, name in enumerate(self._header):
            if i not in positions and self._is_used(i):
                positions[i], head[len(head)] = len(head), name
        revision.columns = {
            at: self._columns[i] for i, at in positions.items() if i < len(self._columns)
        }
        readers = {
            at: _make_cell_reader(revision.columns.get(at), text.decimal)
            for at in positions.values()
        }
        split = partial(_split_long_values, head=head, is_workbook=not sheet.delimiter)
        old = dict(self._old_rows(text, positions))
        named = {
            text.header.index(title): rows
            for title, rows in named_rows(self.case, self.table).items()
            if title in text.header
        }
        for index, (row, number) in enumerate(self._pair_rows(old, positions, readers)):
            values = {position: row[i] for i, position in positions.items()}
            names = _outdated_names(named, index, old.get(number or 0, ()))
            if number is None:
                revision.added.setdefault(after, []).append(split(values | names))
                continue
            after, cells = number, old.pop(number)
            edits = {
                at: v
                for at, v in values.items()
                if not _agrees(readers[at], _cell_at(cells, at), v)
            }
            if edits := edits | names | {position: None for position in strays if cells[position]}:
                revision.changed[number] = split(edits)
        revision.removed, revision.width = set(old), len(head)
        new = {position: name for position, name in head.items() if position not in before}
        if new := new | self._suffix_own_headers(written, text, new):
            revision.changed[header_row] = new
        if self._is_grid:
            revision.dropped = {position for position in strays if _holds_figures(text, position)}
        return revision

    def _heading_end(self, sheet: Sheet, text: TextTable) -> int:
        """The header's row, or the row of hashtags under it."""
        has_tags = isinstance(text, SheetTable) and bool(text.tags)
        return sheet.rows[header_index(sheet.rows, self.table) + has_tags][0]

    def _suffix_own_headers(
        self, written: Sequence[str], text: TextTable, new: RowValues
    ) -> RowValues:
        """New headers for the user's columns that would from now on be mistaken for ours."""
        return {
            position: name + OWN_SUFFIX
            for position, name in enumerate(written)
            if text.header[position] == name + OWN_SUFFIX
            and (column := later_column_named(self.table, name))
            and (
                column.name in new.values() or (self.case.fleet and column.name in VEHICLE_COLUMNS)
            )
        }

    def _is_used(self, i: int) -> bool:
        if i >= len(self._columns) or self._columns[i].required:
            return True
        return any(row[i] != self._columns[i].default for row in self._rows)

    def _old_rows(
        self, text: TextTable, positions: dict[int, int]
    ) -> Iterator[tuple[int, Sequence[str]]]:
        """The sheet's rows, except those of impacts with no probability there or in the case."""
        idle = self.case.impact.keys() - {row[0] for row in self._rows} if self._is_grid else ()
        chances = [positions[i] for i in range(1, len(self._columns))] if idle else []
        for number, cells in text.rows:
            if (
                not idle
                or cells[positions[0]] not in idle
                or any(_cell_at(cells, at) for at in chances)
            ):
                yield number, cells

    def _pair_rows(
        self,
        old: dict[int, Sequence[str]],
        positions: dict[int, int],
        readers: dict[int, Callable[[str], Any]],
    ) -> list[tuple[list[Any], int | None]]:
        """Each of our rows, with the number of the sheet's row that can go on holding it."""
        keys = [i for i in self._key_fields if i in positions]
        numbers: defaultdict[tuple[Any, ...], deque[int]] = defaultdict(deque)
        for number, cells in old.items():
            numbers[
                tuple(readers[positions[i]](_cell_at(cells, positions[i])) for i in keys)
            ].append(number)
        pairs: list[tuple[list[Any], int | None]] = []
        for row in self._rows:
            found = numbers[tuple(row[i] for i in keys)]
            pairs.append((row, found.popleft() if found else None))
        if self._is_grid:  # The order of its rows means nothing, so the user's stays.
            return sorted(pairs, key=lambda pair: (pair[1] is None, pair[1]))
        staying = _longest_increasing_subsequence([number for _row, number in pairs if number])
        return [(row, number if number in staying else None) for row, number in pairs]

    def _handle_totals(
        self, revision: Revision, sheet: Sheet, text: TextTable, keep: bool
    ) -> Revision:
        data, top = {number for number, _cells in text.rows}, self._heading_end(sheet, text)
        for number, cells in sheet.rows:
            if number <= top or number in data:
                continue
            if not keep:
                revision.removed.add(number)
                note = _("Row {row} of {table} would have been read as data, and was removed.")
            elif any(map(figures_in, filter(None, cells))):
                note = _("Row {row} of {table} looks like a total. Check that it still adds up.")
            else:
                continue
            revision.notes.append(note.format(row=number, table=self.table.name))
        return revision


def _make_cell_reader(column: Column | None, decimal: str | None) -> Callable[[str], Any]:
    # Most cells repeat another. A stored number is not the same as text.
    @lru_cache(None, typed=True)
    def read(text: str) -> Any:
        if column is None:
            return text or None
        try:
            return parse_cell(column, text, decimal)
        except BadCell:
            return _UNREADABLE if text else None

    return read


def _outdated_names(
    named: Mapping[int, Sequence[Named | None]], index: int, cells: Sequence[str]
) -> RowValues:
    """The names to write beside one row's ids, where its `cells` have them in no language."""
    names: RowValues = {}
    for position, rows in named.items():
        row, shown = rows[index], _cell_at(cells, position)
        name = localised_name(row) if row else ""
        if shown != name.strip() and not (row and shown in map(str.strip, all_names(row))):
            names[position] = name or None
    return names


def _agrees(read: Callable[[str], Any], text: str, value: Any) -> bool:
    return bool(read(text) == value or (isinstance(value, str) and text == value.strip()))


def _cell_at(cells: Sequence[str], position: int) -> str:
    return cells[position] if position < len(cells) else ""


def _holds_figures(text: TextTable, position: int) -> bool:
    filled = [cells[position] for _number, cells in text.rows if cells[position]]
    return bool(filled) and all(map(figures_in, filled))


def _split_long_values(values: RowValues, head: RowValues, is_workbook: bool) -> RowValues:
    """The values with long texts spread over continuation columns, which are added to `head`."""
    positions = {name: position for position, name in head.items()}
    split = dict(values)
    for position, value in values.items():
        first, *rest = split_long_text(value) if is_workbook and isinstance(value, str) else [value]
        split[position], number = first, 1
        while (name := continuation_header(cell_text(head[position]), number)) in positions or rest:
            head[positions.setdefault(name, len(head))] = name
            split[positions[name]] = rest.pop(0) if rest else None
            number += 1
    return split


def _longest_increasing_subsequence(numbers: list[int]) -> set[int]:
    """The largest set of these numbers that is already in increasing order."""
    ends: list[int] = []
    previous: dict[int, int] = {}
    for number in numbers:
        length = bisect_left(ends, number)
        previous[number] = ends[length - 1] if length else 0
        ends[length : length + 1] = [number]
    found, number = set(), ends[-1] if ends else 0
    while number:
        found.add(number)
        number = previous[number]
    return found
