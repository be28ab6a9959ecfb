"""The cells of one CSV file or workbook sheet as rows of text, before a table is found in them."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from spmcm.case import limits
from spmcm.case.cells import StoredNumber
from spmcm.errors import Problem
from spmcm.i18n import _

NumberedRow = tuple[int, Sequence[str]]  # the row's number in the user's file, its cells
# A row's number, and its text by the column's position.
SparseRow = tuple[int, dict[int, str]]

# A few cells beyond so many empty columns, or rows, are no part of the table.
_FAR_COLUMNS = 50
_FAR_ROWS = 1_000
_MOST_STRAYS = 20


@dataclass(frozen=True)
class Merge:
    """One cell that spans several rows. Each of them has been given its text."""

    position: int
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Sheet:
    """The cells of a CSV file or a worksheet, before anything is made of them."""

    name: str
    # Empty rows are left out.
    rows: Sequence[NumberedRow]
    # Empty for a workbook's sheet.
    delimiter: str = ""
    warnings: Sequence[Problem] = ()
    # The numbers of the rows that are hidden, by hand or by a filter.
    hidden: frozenset[int] = frozenset()
    merges: Sequence[Merge] = ()
    # Of a CSV file that is not in Unicode.
    encoding: str = ""


def number_filled_rows(name: str, rows: Iterable[Sequence[str]]) -> list[NumberedRow]:
    """Number the rows and keep those that hold something, stopping at the limits."""
    kept, cells = [], 0
    for number, row in enumerate(rows, start=1):
        cells += len(row) or 1
        filled = any(row)
        if filled:
            kept.append((number, row))
        limits.require_table_size(name, len(kept) - 1, len(row) if filled else 0, cells)
    return kept


def column_letter(position: int) -> str:
    """The letters that a spreadsheet gives a column: 0 is A, 26 is AA."""
    more, letter = divmod(position, 26)
    return (column_letter(more - 1) if more else "") + chr(ord("A") + letter)


def row_warning(cause: str, remedy: str, name: str, line: NumberedRow) -> Problem:
    """A warning that quotes the whole row."""
    value = ", ".join(filter(None, line[1]))
    return Problem(cause, remedy, name, line[0], value=value, severity="warning")


class MergedRange(NamedTuple):
    """Cells of one column that are merged, from the `top` row to the `bottom` one."""

    position: int
    top: int
    bottom: int


def percent_text(share: float) -> str:
    """A share as a cell formatted in per cent shows it, with nothing rounded off."""
    return StoredNumber(f"{(Decimal(repr(share)) * 100).normalize():f}%")


def clock_text(seconds: float) -> str:
    """A time of day or a duration as 01:30:00, to the second. The hours may pass 24."""
    minutes, second = divmod(round(abs(seconds)), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def collect_filled_rows(name: str, rows: Iterable[SparseRow]) -> dict[int, dict[int, str]]:
    """The rows that hold something, by number, stopping at the limits."""
    kept, count = {}, 0
    for number, cells in rows:
        if filled := {position: text for position, text in cells.items() if text}:
            kept[number] = filled
            count += len(filled)
            limits.require_table_size(name, len(kept) - 1, len(filled), count)
    return kept


def build_sheet(
    name: str,
    rows: dict[int, dict[int, str]],
    ranges: Iterable[MergedRange],
    hidden: Collection[int],
) -> Sheet:
    """Build a sheet from a workbook's filled cells. Stray cells are dropped, with a warning.

    Args:
        rows: The text by row number and column position.
        ranges: The cells that are merged downwards. Each of their rows gets the text.
        hidden: The numbers of the hidden rows.
    """
    cause = _("This cell is far from the table and was left out.")
    remedy = _("If it is data, move it to the table.")
    warnings = [
        Problem(cause, remedy, name, number, column_letter(position), text, "warning")
        for number, position, text in _take_strays(rows)
    ]
    numbers = sorted(number for number, cells in rows.items() if cells)
    width = 1 + max((max(rows[number]) for number in numbers), default=0)
    limits.require_table_size(name, len(numbers) - 1, width, len(numbers) * width)
    merges, copied = [], 0
    for position, top, bottom in ranges:
        covered = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        limits.require_table_size(name, 0, cells=(copied := copied + len(covered)))
        if covered[1:] and (text := rows.get(top, {}).get(position)):
            merges.append(Merge(position, tuple(covered)))
            for number in covered:
                rows[number][position] = text
    lines = [
        (n, [rows[n].get(position, "") for position in range(max(rows[n]) + 1)]) for n in numbers
    ]
    return Sheet(name, lines, "", warnings, frozenset(hidden).intersection(numbers), merges)


def _take_strays(rows: dict[int, dict[int, str]]) -> list[tuple[int, int, str]]:
    """Remove and return the few cells that lie far right of the rest, or alone far below it."""
    used = Counter(position for cells in rows.values() for position in cells)
    strays = []
    gaps = (far for near, far in pairwise(sorted(used)) if far - near > _FAR_COLUMNS)
    for edge in gaps:
        beyond = sum(count for position, count in used.items() if position >= edge)
        if beyond <= _MOST_STRAYS and 2 * beyond < used.total():
            strays = [
                (n, position) for n, cells in rows.items() for position in cells if position >= edge
            ]
            break
    taken = [(number, position, rows[number].pop(position)) for number, position in strays]
    numbers = sorted(number for number, cells in rows.items() if cells)
    # In a list of one column, nothing but its distance would tell a stray from a row.
    is_table = any(len(rows[number]) > 1 for number in numbers[:50])
    for above, number in reversed(list(pairwise(numbers[-_MOST_STRAYS:]))):
        if not is_table or len(rows[number]) > 1:
            break
        if number - above > _FAR_ROWS:
            below = [n for n in numbers[-_MOST_STRAYS:] if n >= number and rows[n]]
            taken += [(n, *rows[n].popitem()) for n in below]
    return sorted(taken)
