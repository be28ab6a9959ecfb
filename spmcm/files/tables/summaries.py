"""Totals and notes among a table's rows. Each that is left out gets a warning."""

import math
import re
from collections.abc import Container, Mapping, Sequence

from spmcm.case.cells import StoredNumber, fold, readings, split_percent
from spmcm.case.schema import Column
from spmcm.errors import Problem
from spmcm.files.tables.sheet import NumberedRow, row_warning
from spmcm.i18n import _

# The columns of the schema by their positions; none for a table of the user's own.
Columns = Mapping[int, Column]

_TOTAL = re.compile(r"(?:(?:grand|sub|genel|ara)[ -]?)?(?:totals?|sum|toplam|toplamlar)\b:?(.*)")
_NOTE = re.compile(r"[#*(]|.*: |(\S+ ){3}")


def drop_summary_rows(
    name: str, rows: list[NumberedRow], columns: Columns, ids: Container[str]
) -> tuple[list[NumberedRow], list[Problem]]:
    """Drop the rows that are totals or notes, and return the rest with a warning for each.

    Something may really be called Total, so a row that could be data is dropped only if it is last
    and adds up.
    """
    kept, totals, notes = [], [], []
    required = {position: column for position, column in columns.items() if column.required}
    for line in rows:
        if line[1][0].startswith("#") and _is_note(line[1], columns):
            notes.append(line)
        elif (not columns or _lacks_required(line[1], required)) and _is_bare_total(
            line[1], columns, ids
        ):
            totals.append(line)
        else:
            kept.append(line)
    while kept[1:2] and _is_note(kept[-1][1], columns):
        notes.append(kept.pop())
    if kept[1:2] and _adds_up(kept[-1][1], kept[:-1], columns, ids):
        totals.append(kept.pop())
    as_total = (
        _("This row looks like a total and was left out."),
        _("If it is data, give it another name and fill in its cells."),
    )
    as_note = (
        _("This row looks like a note and was left out."),
        _("If it is data, fill in its other cells."),
    )
    warnings = [row_warning(*as_total, name, line) for line in totals]
    return kept, warnings + [row_warning(*as_note, name, line) for line in notes]


def figures_in(text: str) -> set[float]:
    """What a cell may mean as a number."""
    bare, percent = split_percent(text)
    found = {float(bare)} if isinstance(text, StoredNumber) else set(readings(bare).values())
    return found | {value / 100 for value in found} if percent else found


def _match_total_label(
    cells: Sequence[str], columns: Columns, ids: Container[str]
) -> re.Match[str] | None:
    """The word for a total in the row's id or, if it has none, in its first cell of text."""
    key = next((cells[i] for i, c in columns.items() if c.required and i < len(cells)), "")
    text = key or next((cell for cell in cells if cell[:1].isalpha()), "")
    return None if text in ids else _TOTAL.fullmatch(fold(text))


def _is_bare_total(cells: Sequence[str], columns: Columns, ids: Container[str]) -> bool:
    """Whether the row's label is a word for a total and nothing else."""
    label = _match_total_label(cells, columns, ids)
    alone = bool(columns) or sum(cell[:1].isalpha() for cell in cells) == 1
    return bool(label and not label[1] and alone)


def _adds_up(
    cells: Sequence[str], above: list[NumberedRow], columns: Columns, ids: Container[str]
) -> bool:
    filled = [i for i, text in enumerate(cells) if text and (i in columns or not columns)]
    numeric = [
        i for i in filled if (columns[i].kind == "number" if columns else figures_in(cells[i]))
    ]
    unlabelled = not cells[0] and numeric == filled and len(above) > 1
    if not numeric or not (unlabelled or _match_total_label(cells, columns, ids)):
        return False
    return all(_is_sum(cells[i], i, above, columns.get(i)) for i in numeric)


def _is_sum(text: str, position: int, above: list[NumberedRow], column: Column | None) -> bool:
    if not (figures := figures_in(text)):
        return text.upper().startswith("=SUM(")
    terms = [
        found for _n, row in above if position < len(row) and (found := figures_in(row[position]))
    ]
    totals = {sum(map(pick, terms)) for pick in (min, max)}
    # The last of two even chances equals the one above it.
    if column and column.spec.maximum == 1 and math.isclose(min(totals) + min(figures), 1):
        return False
    rounding = 1e-3 if terms[1:] else 0
    return any(math.isclose(a, b, rel_tol=rounding) for a in figures for b in totals)


def _lacks_required(cells: Sequence[str], columns: Columns) -> bool:
    for position, column in columns.items():
        if column.required and (position >= len(cells) or cells[position] in ("", "-")):
            return True
    return False


def _is_note(cells: Sequence[str], columns: Columns) -> bool:
    if any(cells[1:]) or not _NOTE.match(cells[0]):
        return False
    return not columns or _lacks_required(cells, columns)
