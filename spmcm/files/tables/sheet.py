"""The cells of one CSV file or workbook sheet, before anything is made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from spmcm.case import limits
from spmcm.errors import Problem

NumberedRow = tuple[int, Sequence[str]]  # the row's number in the user's file, its cells


@dataclass(frozen=True)
class Merge:
    """One cell that spans several rows. Each of them has been given its text."""

    place: int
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


def filled_rows(name: str, rows: Iterable[Sequence[str]]) -> list[NumberedRow]:
    """Number the rows and keep those that hold something, stopping at the limits."""
    kept, cells = [], 0
    for number, row in enumerate(rows, start=1):
        cells += len(row) or 1
        filled = any(row)
        if filled:
            kept.append((number, row))
        limits.require_table_size(name, len(kept) - 1, len(row) if filled else 0, cells)
    return kept


def column_letter(place: int) -> str:
    """The letters that a spreadsheet gives a column: 0 is A, 26 is AA."""
    more, letter = divmod(place, 26)
    return (column_letter(more - 1) if more else "") + chr(ord("A") + letter)


def row_warning(cause: str, remedy: str, name: str, line: NumberedRow) -> Problem:
    """A warning that quotes the whole row."""
    value = ", ".join(filter(None, line[1]))
    return Problem(cause, remedy, name, line[0], value=value, severity="warning")
