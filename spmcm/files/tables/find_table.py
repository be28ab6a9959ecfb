"""Find the table in a sheet: its header, its rows of data and its style of numbers."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from spmcm.case.build import TextTable
from spmcm.case.cells import StoredNumber, holds_thousands, readings, split_percent
from spmcm.case.headers import column_positions, header_columns, header_key, is_names_header
from spmcm.case.legacy_columns import later_columns
from spmcm.case.schema import TABLES, Column, Table
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import Problem
from spmcm.files.tables.sheet import Merge, NumberedRow, Sheet, column_letter, row_warning
from spmcm.files.tables.summaries import drop_summary_rows, figures_in
from spmcm.files.tables.units import split_unit, units_in
from spmcm.i18n import _

_MOST_TITLE_ROWS = 50
_COORDINATE = re.compile(r"\b(lon|long|lng|longitude|lat|latitude|enlem|boylam)\b")
# A hashtag of the Humanitarian Exchange Language, such as #geo+lon.
_HXL_TAG = re.compile(r"#[a-z]\w*(\s*\+[a-z]\w*)*", re.IGNORECASE)


@dataclass(frozen=True)
class SheetTable(TextTable):
    """A table, with what its sheet told beyond the text."""

    hidden: frozenset[int] = frozenset()
    merges: Sequence[Merge] = ()
    encoding: str = ""
    # Each column's HXL hashtag, if the sheet has a row of them.
    tags: Sequence[str] = ()
    # How many rows were totals, notes or repeats of the header.
    summaries: int = 0


def text_table(
    sheet: Sheet, table: Table | None = None, decimal: str | None = None, ids: Container[str] = ()
) -> SheetTable:
    """Find the header and the rows of data in a sheet, leaving out titles, totals and notes.

    Args:
        table: The table that the sheet should hold, if that is known.
        decimal: The decimal mark to assume if the sheet's figures do not show it.
        ids: The case's ids. A row labelled with one is never taken for a total.
    """
    if not sheet.rows:
        return SheetTable((), (), decimal, tuple(sheet.warnings))
    start = header_index(sheet.rows, table)
    header = list(sheet.rows[start][1])
    rows = [line for line in sheet.rows[start + 1 :] if line[1] != header]
    if names := {position for position, title in enumerate(header) if is_names_header(title)}:
        # Whoever clears a row may well leave the name that stood beside it.
        rows = [(n, r) for n, r in rows if any(text for i, text in enumerate(r) if i not in names)]
    tags = rows.pop(0)[1] if rows and _are_hashtags(rows[0][1]) else ()
    below = len(sheet.rows) - start - 1 - bool(tags)
    problems = [
        *sheet.warnings,
        *_warn_of_rows_above_header(sheet, start),
        *_check_row_widths(sheet, len(header), rows),
    ]
    columns = _match_columns(header, table)
    # A later column may turn out to be the user's own, so it must not sway how the rest is read.
    later = later_columns(table) if table else []
    sure = {
        position: column for position, column in columns.items() if column not in later
    } or columns
    # In a list of one column, nothing tells a total or a note from a name.
    rows, left_out = drop_summary_rows(sheet.name, rows, sure, ids) if header[1:] else (rows, [])
    width = len(header) if sheet.delimiter else max(map(len, (header, *(r for _n, r in rows))))
    rows = [(n, r if len(r) == width else [*r, *[""] * width][:width]) for n, r in rows]
    header, unnamed = _name_blank_headers(sheet.name, [*header, *[""] * width][:width], rows)
    marks = _decimal_marks(header, rows, sure) | ({"."} if sheet.delimiter == "," else set())
    if not marks and not decimal and sure != columns:
        marks = _decimal_marks(header, rows, columns)
    decimal = marks.pop() if len(marks) == 1 else decimal
    hidden = sheet.hidden.intersection(number for number, _cells in rows)
    problems += [
        *left_out,
        *unnamed,
        *_warn_of_hidden_rows(sheet, hidden),
        *_warn_of_merged_amounts(sheet, columns, rows),
    ]
    extras = hidden, sheet.merges, sheet.encoding, tags, below - len(rows)
    return SheetTable(header, rows, decimal, tuple(problems), *extras)


def _are_hashtags(cells: Sequence[str]) -> bool:
    tags = list(filter(_HXL_TAG.fullmatch, cells))
    return 2 * len(tags) > sum(map(bool, cells)) and (len(tags) > 1 or "+" in tags[0])


def _warn_of_hidden_rows(sheet: Sheet, hidden: frozenset[int]) -> list[Problem]:
    cause = _("These rows are hidden or filtered out in the sheet, and were read too: {rows}.")
    remedy = _("If they do not count, delete them.")
    said = cause.format(rows=join_with_commas(sorted(hidden)))
    return [Problem(said, remedy, sheet.name, severity="warning", code="hidden")] if hidden else []


def _warn_of_merged_amounts(
    sheet: Sheet, columns: Mapping[int, Column], rows: list[NumberedRow]
) -> list[Problem]:
    """Warn of stock or demand that is merged over several rows, since it may be their total."""
    cause = _("This amount is merged over rows {rows}, and counts in full for each.")
    remedy = _("If it is their total, give each row its own share.")
    return [
        Problem(
            cause.format(rows=join_with_commas(merge.rows)),
            remedy,
            *(sheet.name, merge.rows[0]),
            severity="warning",
            code="merged amount",
        )
        for merge in sheet.merges
        if merge.position in columns and columns[merge.position].name == "amount"
        if rows and merge.rows[0] >= rows[0][0]
    ]


def has_columns(sheet: Sheet, table: Table) -> bool:
    """Whether the sheet has a header with every column that the table needs."""
    needed = {column.name for column in header_columns(table) if column.required}
    top = sheet.rows[:_MOST_TITLE_ROWS]
    return any(needed <= column_positions(table, cells).keys() for _number, cells in top)


def header_index(rows: Sequence[NumberedRow], table: Table | None) -> int:
    """Which of the top rows is the header, past any titles above it."""
    top = [cells for _number, cells in rows[:_MOST_TITLE_ROWS]]
    filled = [sum(map(bool, cells)) for cells in top]
    if tagged := next((i for i, cells in enumerate(top) if _are_hashtags(cells)), 0):
        return tagged - 1 if filled[tagged - 1] > 1 else tagged
    if table:
        known = [len(column_positions(table, cells)) for cells in top]
        if any(known):
            return max(range(len(top)), key=lambda i: (known[i], filled[i] > 1))
    # A title is narrower than the table; but so is a header with a blank, above a row of figures.
    usual = sorted(filled)[len(filled) * 3 // 4]
    first = next(i for i, count in enumerate(filled) if count >= usual)
    while first and filled[first - 1] * 2 > usual and any(map(figures_in, top[first])):
        first -= 1
    return first


def _warn_of_rows_above_header(sheet: Sheet, start: int) -> list[Problem]:
    """Warn of rows with figures above the header. Titles are dropped silently."""
    cause = _("This row is above the header and was left out.")
    remedy = _("If it is data, move it below the header.")
    return [
        row_warning(cause, remedy, sheet.name, line)
        for line in sheet.rows[:start]
        if sum(map(bool, line[1])) > 1 and any(map(figures_in, line[1]))
    ]


def _check_row_widths(sheet: Sheet, width: int, rows: list[NumberedRow]) -> list[Problem]:
    if not sheet.delimiter:
        return []
    cause = _("This row has more cells than the header.")
    remedy = _(
        "Put quotation marks around any number or text that holds the separator, "
        "or name the extra column."
    )
    return [
        Problem(cause, remedy, sheet.name, number, value=sheet.delimiter.join(cells))
        for number, cells in rows
        if len(cells) > width and any(cells[width:])
    ]


def _match_columns(header: Sequence[str], table: Table | None) -> dict[int, Column]:
    """The columns of the schema that the header has, by their positions."""
    if table is None:
        return {}
    columns = {
        position: table.column(name) for name, position in column_positions(table, header).items()
    }
    if table.name == "probabilities":
        chance = replace(TABLES["probabilities"].column("probability"), required=False)
        return {i: columns.get(i, chance) for i, text in enumerate(header) if text}
    return columns


def _name_blank_headers(
    name: str, header: list[str], rows: list[NumberedRow]
) -> tuple[list[str], list[Problem]]:
    """Give a name to each column that holds something but has none."""
    warnings = []
    for position, text in enumerate(header):
        if not text and (line := next((line for line in rows if line[1][position]), None)):
            header[position] = _("Column {letter}").format(letter=column_letter(position))
            cause = _("This column has no header, so it is kept only as a note.")
            remedy = _("If it is part of the table, give it a header.")
            where = (name, line[0], column_letter(position), line[1][position])
            warnings.append(Problem(cause, remedy, *where, severity="warning"))
    return header, warnings


def _decimal_marks(
    header: Sequence[str], rows: list[NumberedRow], columns: Mapping[int, Column]
) -> set[str]:
    """The decimal marks that the figures prove. Ids, notes and stored numbers prove nothing."""
    marks = set()
    for position, name in enumerate(header):
        column = columns.get(position)
        if columns and (column is None or column.kind != "number"):
            continue
        texts = {row[position] for _n, row in rows if not isinstance(row[position], StoredNumber)}
        if not columns and _share_a_unit(texts):
            texts = {split_unit(text)[0] for text in texts}
        found = [readings(split_percent(text)[0]) for text in texts if text]
        if column:
            small = not holds_thousands(column)
        elif all(found):
            small = bool(_COORDINATE.search(header_key(name).replace("_", " ")))
        else:
            continue
        for meanings in found:
            if len(meanings) == 1 or (small and len(set(meanings.values())) > 1):
                marks.add(min(meanings, key=lambda mark: abs(meanings[mark])))
    return marks


def _share_a_unit(texts: set[str]) -> bool:
    some = islice(filter(None, texts), 20)
    return any(split_unit(text)[1] for text in some) and len(units_in(texts)) == 1
