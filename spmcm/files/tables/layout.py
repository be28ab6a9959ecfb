"""Find the table in a sheet: its header, its rows of data and its style of numbers."""

import math
import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from spmcm.case.build import TextTable
from spmcm.case.cells import StoredNumber, fold, holds_thousands, readings, split_percent
from spmcm.case.headers import column_places, header_columns, header_key
from spmcm.case.schema import TABLES, Column, Table
from spmcm.errors import Problem
from spmcm.files.tables.sheet import Line, Sheet, column_letter
from spmcm.i18n import _

_MOST_TITLE_ROWS = 50
_TOTAL = re.compile(r"(?:(?:grand|sub|genel|ara)[ -]?)?(?:totals?|sum|toplam|toplamlar)\b:?(.*)")
_COORDINATE = re.compile(r"\b(lon|long|lng|longitude|lat|latitude|enlem|boylam)\b")


def text_table(
    sheet: Sheet, table: Table | None = None, decimal: str | None = None, ids: Container[str] = ()
) -> TextTable:
    """Knowing which `table` it is helps. `decimal` counts only if the sheet does not tell.

    A row is never taken for a total if its label is one of the case's `ids`.
    """
    if not sheet.rows:
        return TextTable((), (), decimal, tuple(sheet.warnings))
    start = header_index(sheet.rows, table)
    header = list(sheet.rows[start][1])
    rows = [line for line in sheet.rows[start + 1 :] if line[1] != header]
    problems = [*sheet.warnings, *_above(sheet, start), *_overflowing(sheet, len(header), rows)]
    columns = _columns(header, table)
    rows, left_out = _without_summaries(sheet.name, len(header), rows, columns, ids)
    width = len(header) if sheet.delimiter else max(map(len, (header, *(r for _n, r in rows))))
    rows = [(n, r if len(r) == width else [*r, *[""] * width][:width]) for n, r in rows]
    header, unnamed = _named(sheet.name, [*header, *[""] * width][:width], rows)
    marks = _decimal_marks(header, rows, columns) | ({"."} if sheet.delimiter == "," else set())
    decimal = marks.pop() if len(marks) == 1 else decimal
    return TextTable(header, rows, decimal, (*problems, *left_out, *unnamed))


def has_columns(sheet: Sheet, table: Table) -> bool:
    """Whether the sheet has a header with every column that the table needs."""
    needed = {column.name for column in header_columns(table) if column.required}
    top = sheet.rows[:_MOST_TITLE_ROWS]
    return any(needed <= column_places(table, cells).keys() for _number, cells in top)


def header_index(rows: Sequence[Line], table: Table | None) -> int:
    top = [cells for _number, cells in rows[:_MOST_TITLE_ROWS]]
    filled = [sum(map(bool, cells)) for cells in top]
    if table:
        known = [len(column_places(table, cells)) for cells in top]
        if any(known):
            return max(range(len(top)), key=lambda i: (known[i], filled[i] > 1))
    # A title is narrower than the table; but so is a header with a blank, above a row of figures.
    usual = sorted(filled)[len(filled) * 3 // 4]
    first = next(i for i, count in enumerate(filled) if count >= usual)
    while first and filled[first - 1] * 2 > usual and any(map(_figures, top[first])):
        first -= 1
    return first


def _above(sheet: Sheet, start: int) -> list[Problem]:
    """Titles go without a word, but not a row that has figures."""
    cause = _("This row is above the header and was left out.")
    remedy = _("If it is data, move it below the header.")
    return [
        _warning(cause, remedy, sheet.name, line)
        for line in sheet.rows[:start]
        if sum(map(bool, line[1])) > 1 and any(map(_figures, line[1]))
    ]


def _overflowing(sheet: Sheet, width: int, rows: list[Line]) -> list[Problem]:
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
        if len(cells) > width and any(cells[width:]) and not cells[0].startswith("#")
    ]


def _columns(header: Sequence[str], table: Table | None) -> dict[int, Column]:
    """The columns of the schema, by their places."""
    if table is None:
        return {}
    columns = {place: table.column(name) for name, place in column_places(table, header).items()}
    if table.name == "probabilities":
        chance = replace(TABLES["probabilities"].column("probability"), required=False)
        return {i: columns.get(i, chance) for i, text in enumerate(header) if text}
    return columns


def _figures(text: str) -> set[float]:
    """What a cell may mean as a number."""
    bare, percent = split_percent(text)
    found = {float(bare)} if isinstance(text, StoredNumber) else set(readings(bare).values())
    return found | {value / 100 for value in found} if percent else found


def _without_summaries(
    name: str, width: int, rows: list[Line], columns: Mapping[int, Column], ids: Container[str]
) -> tuple[list[Line], list[Problem]]:
    kept: list[Line] = []
    left_out = []
    for index, line in enumerate(rows):
        cells = line[1]
        at_end = index >= len(rows) - 5
        if _is_total(cells, kept, columns, at_end, ids):
            cause = _("This row looks like a total and was left out.")
            remedy = _("If it is data, give it another name and fill in its cells.")
        elif (at_end or cells[0].startswith("#")) and width > 1 and _is_note(cells, columns):
            cause = _("This row looks like a note and was left out.")
            remedy = _("If it is data, fill in its other cells.")
        else:
            kept.append(line)
            continue
        left_out.append(_warning(cause, remedy, name, line))
    return kept, left_out


def _is_total(
    cells: Sequence[str],
    above: list[Line],
    columns: Mapping[int, Column],
    at_end: bool,
    ids: Container[str],
) -> bool:
    """Something may really be called "Total", so a row that could be data must also add up."""
    key = next((cells[i] for i, c in columns.items() if c.required and i < len(cells)), "")
    words = [key] if key else [text for text in cells if text[:1].isalpha()]
    if not above or key in ids:
        return False
    label = _TOTAL.fullmatch(fold(words[0])) if words else None
    if label and not label[1] and (_lacks_required(cells, columns) or not (columns or words[1:])):
        return True
    if not at_end or not (label or above[1:]):
        return False
    filled = [i for i, text in enumerate(cells) if text and (i in columns or not columns)]
    numeric = [
        i for i in filled if (columns[i].kind == "number" if columns else _figures(cells[i]))
    ]
    if not label and (cells[0] or numeric != filled):
        return False
    sums = [_is_sum(cells[i], i, above, columns.get(i)) for i in numeric]
    return bool(sums) and all(sums)


def _is_sum(text: str, place: int, above: list[Line], column: Column | None) -> bool:
    if not (figures := _figures(text)):
        return text.upper().startswith("=SUM(")
    terms = [found for _n, row in above if place < len(row) and (found := _figures(row[place]))]
    totals = {sum(map(pick, terms)) for pick in (min, max)}
    # The last of two even chances equals the one above it.
    if column and column.about.maximum == 1 and math.isclose(min(totals) + min(figures), 1):
        return False
    return any(math.isclose(a, b, rel_tol=1e-3) for a in figures for b in totals)


def _lacks_required(cells: Sequence[str], columns: Mapping[int, Column]) -> bool:
    return any(
        column.required and (place >= len(cells) or cells[place] in ("", "-"))
        for place, column in columns.items()
    )


def _is_note(cells: Sequence[str], columns: Mapping[int, Column]) -> bool:
    if any(cells[1:]) or not re.match(r"[#*(]|.*: |(\S+ ){3}", cells[0]):
        return False
    return not columns or _lacks_required(cells, columns)


def _named(name: str, header: list[str], rows: list[Line]) -> tuple[list[str], list[Problem]]:
    """Give a name to each column that holds something but has none."""
    warnings = []
    for place, text in enumerate(header):
        if not text and (line := next((line for line in rows if line[1][place]), None)):
            header[place] = _("Column {letter}").format(letter=column_letter(place))
            cause = _("This column has no header, so it is kept only as a note.")
            remedy = _("If it is part of the table, give it a header.")
            where = (name, line[0], column_letter(place), line[1][place])
            warnings.append(Problem(cause, remedy, *where, severity="warning"))
    return header, warnings


def _decimal_marks(
    header: Sequence[str], rows: list[Line], columns: Mapping[int, Column]
) -> set[str]:
    """The decimal marks that the figures prove. Ids, notes and stored numbers prove nothing."""
    marks = set()
    for place, name in enumerate(header):
        column = columns.get(place)
        if columns and (column is None or column.kind != "number"):
            continue
        texts = {row[place] for _n, row in rows if not isinstance(row[place], StoredNumber)}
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


def _warning(cause: str, remedy: str, name: str, line: Line) -> Problem:
    value = ", ".join(filter(None, line[1]))
    return Problem(cause, remedy, name, line[0], value=value, severity="warning")
