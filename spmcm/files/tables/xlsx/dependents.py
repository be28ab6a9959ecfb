"""Trace which of a workbook's formulas depend on changed cells. Nothing is calculated."""

import re
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import unescape
from typing import NamedTuple

from spmcm.files.tables.xlsx.markup import attribute, element
from spmcm.files.tables.xlsx.references import LAST_ROW, unquote_sheet
from spmcm.files.tables.xlsx.worksheet import has_formulas

# The row numbers and the column positions in which a sheet holds a table's values.
DataCells = tuple[Collection[int], Collection[int]]

_LAST_COLUMN = 16_384
_AREA = re.compile(r"[A-Z]{1,3}\d+(:[A-Z]{1,3}\d+)?|[A-Z]{1,3}:[A-Z]{1,3}|\d+:\d+")
# These work out for themselves which cells they read.
_READS_ANYWHERE = re.compile(r"\b(?:INDIRECT|OFFSET)\(", re.IGNORECASE)


class Area(NamedTuple):
    """A block of cells. The sheet's name is in lower case, and is "" for any cell of any sheet."""

    sheet: str
    rows: range
    columns: range


_ANYWHERE = Area("", range(1, LAST_ROW + 1), range(_LAST_COLUMN))


@dataclass(frozen=True)
class Formula:
    """One formula: where it stands, the cells that it fills and those that it reads."""

    sheet: str
    address: str
    fills: Area
    reads: tuple[Area, ...]


def find_formulas(
    sheets: Mapping[str, str], tables: Mapping[str, Sequence[str]], book: str
) -> list[Formula]:
    """Every formula of a workbook.

    Args:
        sheets: Each sheet's XML by its name, with shared formulas written out.
        tables: The XML of each sheet's Excel tables.
        book: The XML of the workbook's main part, which has the named ranges.
    """
    references, formulas = _References(tables, book), []
    for name, xml in sheets.items():
        for cell in element("c").finditer(xml if has_formulas(xml) else ""):
            formula = element("f").search(cell["inner"] or "")
            if formula and (address := attribute(cell["attributes"], "r")):
                fills = _parse_area(name, attribute(formula["attributes"], "ref") or address)
                reads = references.read_by(unescape(formula["inner"] or ""), fills)
                formulas.append(Formula(name, address, fills, tuple(reads)))
    return formulas


def find_dependents(
    formulas: Sequence[Formula],
    changed: Mapping[str, Iterable[tuple[int, int]]],
    data_cells: Mapping[str, DataCells],
) -> dict[str, list[str]]:
    """The addresses, by sheet, of the formulas among the `data_cells` that a change would reach.

    `changed` has the row and column of each changed cell, by sheet. A change passes through other
    formulas, but stops at those that are returned, since they are to keep their results.
    """
    stale = _CellSet()
    for name, cells in changed.items():
        for row, column in sorted(cells):
            stale.add(Area(name.lower(), range(row, row + 1), range(column, column + 1)))
    reached, waiting = set(), list(formulas)
    while True:
        unreached = []
        for formula in waiting:
            rows, columns = data_cells.get(formula.sheet, ((), ()))
            if not any(map(stale.overlaps, formula.reads)):
                unreached.append(formula)
            elif any(row in rows for row in formula.fills.rows) and any(
                column in columns for column in formula.fills.columns
            ):
                reached.add(formula)
            else:
                stale.add(formula.fills)
        if len(unreached) == len(waiting):
            break
        # A chain of formulas may run up a sheet as well as down.
        waiting = unreached[::-1]
    found = defaultdict(list)
    for formula in filter(reached.__contains__, formulas):
        found[formula.sheet].append(formula.address)
    return found


def find_short_ranges(
    formulas: Iterable[Formula], sheet: str, old_last: int, new_last: int
) -> list[str]:
    """The formulas on other sheets with a range that ends where a grown table used to end."""
    return [
        f"{formula.sheet}!{formula.address}"
        for formula in formulas
        if new_last > old_last and formula.sheet != sheet
        if any(
            area.sheet == sheet.lower() and area.rows[1:] and area.rows[-1] == old_last
            for area in formula.reads
        )
    ]


class _CellSet:
    def __init__(self) -> None:
        # The sorted row numbers, by sheet and column.
        self._rows: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))

    def add(self, area: Area) -> None:
        for column in area.columns:
            for row in area.rows:
                insort(self._rows[area.sheet][column], row)

    def overlaps(self, area: Area) -> bool:
        if not area.sheet:
            return bool(self._rows)
        return any(
            bisect_left(rows, area.rows.start) < bisect_left(rows, area.rows.stop)
            for column, rows in self._rows.get(area.sheet, {}).items()
            if column in area.columns
        )


class _References:
    """Resolves what a formula reads. What cannot be resolved may be any cell."""

    def __init__(self, tables: Mapping[str, Sequence[str]], book: str) -> None:
        self._names = defaultdict(list)
        for name in element("definedName").finditer(book):
            key = attribute(name["attributes"], "name").lower()
            self._names[key].append(unescape(name["inner"] or ""))
        self._tables: dict[str, tuple[Area, list[str]]] = {}
        for sheet, parts in tables.items():
            for table in filter(None, map(element("table").search, parts)):
                columns = element("tableColumn").finditer(table[0])
                self._tables[attribute(table["attributes"], "displayName").lower()] = (
                    _parse_area(sheet, attribute(table["attributes"], "ref")),
                    [attribute(column["attributes"], "name").lower() for column in columns],
                )

    def read_by(self, formula: str, at: Area, within: tuple[str, ...] = ()) -> Iterator[Area]:
        """The areas that the formula `at` this place reads, `within` these named ranges."""
        from openpyxl.formula.tokenizer import Tokenizer, TokenizerError

        if _READS_ANYWHERE.search(formula):
            yield _ANYWHERE
        try:
            tokens = Tokenizer(f"={formula}").items
        except (TokenizerError, IndexError):
            yield _ANYWHERE
            return
        for token in tokens:
            if token.subtype == "RANGE":
                yield from self._resolve(token.value, at, within)
            elif token.type == "FUNC" and ":" in token.value:  # As in A1:INDEX(B:B,3).
                yield _ANYWHERE

    def _resolve(self, text: str, at: Area, within: tuple[str, ...]) -> Iterator[Area]:
        table, _bracket, selector = text.lower().partition("[")
        if table in self._tables:
            area, headers = self._tables[table]
            parts = re.findall(r"[^\[\]@,]+", selector)
            named = [i for i, header in enumerate(headers) if header in parts]
            columns = area.columns[min(named) : max(named) + 1] if named else area.columns
            is_one_row = "@" in selector or "#this row" in selector
            yield Area(area.sheet, at.rows if is_one_row else area.rows, columns)
            return
        quoted, _mark, place = text.rpartition("!")
        sheet, key = unquote_sheet(quoted), place.lower()
        if "[" in sheet or key.startswith("_xlpm.") or "#ref" in text.lower():
            return  # Another workbook, a variable of LET, or a cell that is gone.
        if ":" not in sheet and _AREA.fullmatch(bare := place.replace("$", "").upper()):
            yield _parse_area(sheet or at.sheet, bare)
        elif key in self._names and key not in within:
            for meaning in self._names[key]:
                yield from self.read_by(meaning, at, (*within, key))
        else:
            yield _ANYWHERE


def _parse_area(sheet: str, text: str) -> Area:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(text)
    rows = range(top or 1, (bottom or LAST_ROW) + 1)
    return Area(sheet.lower(), rows, range((left or 1) - 1, right or _LAST_COLUMN))
