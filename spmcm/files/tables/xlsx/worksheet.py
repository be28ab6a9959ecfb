"""Make a revision in one sheet's XML.

A removed row is emptied and not deleted, so that no formula is left pointing at nothing. New rows
fill such gaps first, and push the rest down only where they must.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from html import escape, unescape
from typing import Any

from spmcm.files.tables.sheet import column_letter
from spmcm.files.tables.sheet_diff import Revision, RowValues
from spmcm.files.tables.xlsx.cells import cell_markup
from spmcm.files.tables.xlsx.markup import attribute, element, remove_attribute
from spmcm.files.tables.xlsx.references import (
    LAST_ROW,
    Insertions,
    copy_formula,
    expand_shared_formulas,
)

# An element's attributes, but for its address, and what it holds.
_Markup = tuple[str, str]

_FORMULA = re.compile(r"<(?:\w+:)?f[\s>/]")
_CONTENT = re.compile(r"<(?:\w+:)?(?:f[\s>/]|v>[^<]|is>)")
_ADDRESS = re.compile(r"""(<(?:\w+:)?c\s(?:[^>]*?\s)?r=["'][A-Z]+)\d+""")


@dataclass(frozen=True)
class EditedSheet:
    """A worksheet's new markup, and what the edit did to its shape and its formulas."""

    xml: str
    insertions: Insertions
    # The addresses of the formulas that had to give way.
    lost_formulas: list[str]
    # The row number and column position of each cell that was filled or emptied.
    written: set[tuple[int, int]]


def edit_sheet(xml: str, name: str, revision: Revision, formats: Mapping[str, str]) -> EditedSheet:
    """Make the revision in a sheet. `formats` are the workbook's number formats, by style."""
    sheet = _SheetEditor(xml, revision, formats).apply_revision(name)
    disturbs_formulas = sheet.lost_formulas or sheet.insertions.changes_ranges or revision.added
    if disturbs_formulas and (spelt_out := expand_shared_formulas(xml)) != xml:
        return _SheetEditor(spelt_out, revision, formats).apply_revision(name)
    return sheet


def has_formulas(xml: str) -> bool:
    """Whether any cell in a sheet's XML holds a formula."""
    return bool(_FORMULA.search(xml))


def keep_results(xml: str, addresses: Collection[str]) -> str:
    """A sheet in which the formulas at these addresses have given way to their saved results."""
    wanted = set(addresses)

    def cell(match: re.Match[str]) -> str:
        if attribute(match["attributes"], "r") not in wanted:
            return match[0]
        found = remove_attribute(match["attributes"], "cm")
        return f"<{match['tag']}{found}>{_strip_formula(match['inner'])}</{match['tag']}>"

    return element("c").sub(cell, xml)


class _SheetEditor:
    def __init__(self, xml: str, revision: Revision, formats: Mapping[str, str]) -> None:
        data = element("sheetData").search(xml)
        if data is None:
            raise ValueError("The sheet has no cells.")
        self._before, self._after = xml[: data.start()], xml[data.end() :]
        self._prefix, self._revision, self._formats = data["prefix"], revision, formats
        self._rows: dict[int, _Markup] = {}
        self._lost: list[str] = []
        number = 0
        for row in element("row").finditer(data["inner"] or ""):
            number = int(attribute(row["attributes"], "r") or number + 1)
            self._rows[number] = remove_attribute(row["attributes"], "r"), row["inner"] or ""
        self._filled = {n for n, (_a, inner) in self._rows.items() if _CONTENT.search(inner)}
        self._usual_styles = self._styles_for_new_cells()

    def apply_revision(self, name: str) -> EditedSheet:
        revision = self._revision
        emptied = set(revision.removed if revision.last_row else self._filled)
        placed, inserted = self._allocate_rows(emptied)
        column_formulas = self._find_column_formulas()
        edits = {n: dict.fromkeys(self._cells(n)) for n in emptied | placed.keys()}
        for number, values in (*placed.items(), *revision.changed.items()):
            edits[number] = edits.get(number, {}) | values
        if not revision.last_row:
            self._after = element("mergeCells|tableParts|autoFilter").sub("", self._after)
        elif revision.dropped and "tablePart" not in self._after:  # An Excel table needs headers.
            edits.setdefault(revision.header_row, {}).update(dict.fromkeys(revision.dropped))
        self._unmerge(edits, inserted)
        self._drop_array_formulas(edits, inserted)
        for number, values in sorted(edits.items()):
            self._write_values(number, values)
        for number in placed:
            found, inner = self._rows[number]
            self._rows[number] = remove_attribute(found, "hidden"), inner
        counts = {after: len(rows) for after, rows in inserted.items()}
        moved = Insertions(name, counts, (0, 0))
        ends = [moved.row(n) + counts.get(n, 0) for n in (revision.last_row, *placed, *counts)]
        insertions = Insertions(name, counts, (revision.last_row, max(ends)))
        self._shift_rows(insertions)
        written = {
            (insertions.row(n), position) for n, cells in edits.items() for position in cells
        }
        new_rows = list(map(insertions.row, placed))
        for after, rows in inserted.items():
            for number, values in enumerate(rows, start=insertions.row(after) + 1):
                self._write_values(number, values)
                written |= {(number, position) for position in values}
                new_rows.append(number)
        written |= self._fill_down(column_formulas, new_rows, insertions)
        return EditedSheet(self._xml(), insertions, self._lost, written)

    def _find_column_formulas(self) -> dict[int, str]:
        """The last row's formulas in those of the user's own columns that are filled down."""
        last, header = self._revision.last_row, self._revision.header_row
        above = max((n for n in self._filled if header < n < last), default=last)
        upper = self._plain_formulas(above)
        return {
            position: formula
            for position, formula in self._plain_formulas(last).items()
            if last > header and position < self._revision.width
            if position not in self._revision.columns
            if copy_formula(formula, f"A{last}", f"A{above}") == upper.get(position, "")
        }

    def _plain_formulas(self, number: int) -> dict[int, str]:
        found = {at: element("f").search(inner) for at, (_a, inner) in self._cells(number).items()}
        return {
            position: unescape(formula["inner"])
            for position, formula in found.items()
            if formula
            and formula["inner"]
            and attribute(formula["attributes"], "t") in ("", "normal")
        }

    def _fill_down(
        self, formulas: Mapping[int, str], numbers: list[int], insertions: Insertions
    ) -> set[tuple[int, int]]:
        """Copy the last row's `formulas` to the blank cells of new rows, and return those cells."""
        source, prefix, filled = f"A{insertions.row(self._revision.last_row)}", self._prefix, set()
        for position, old in formulas.items():
            moved = insertions.shift_formulas(f"<f>{escape(old, False)}</f>", is_own=True)
            formula = unescape(moved.removeprefix("<f>").removesuffix("</f>"))
            for number in numbers:
                cells = self._cells(number)
                found, content = cells.get(position, (None, ""))
                if content or not (copy := copy_formula(formula, source, f"A{number}")):
                    continue
                style = attribute(found, "s") if found else self._usual_styles.get(position, "")
                # As text with no result, it reads as blank until it is recalculated.
                found = f' s="{style}"' * bool(style) + ' t="str"'
                content = f"<{prefix}f>{escape(copy, False)}</{prefix}f>"
                self._write_cells(number, cells | {position: (found, content)})
                filled.add((number, position))
        return filled

    def _allocate_rows(
        self, emptied: set[int]
    ) -> tuple[dict[int, RowValues], dict[int, list[RowValues]]]:
        """The new rows that go in free rows; and the others, by the row that they must follow."""
        placed, inserted = {}, {}
        taken = self._filled - emptied
        # An empty row before a total or a closing note is there on purpose.
        taken |= {number - 1 for number in taken if number - 1 > self._revision.last_row}
        for after, rows in self._revision.added.items():
            for done, values in enumerate(rows):
                if after + done + 1 in taken:
                    inserted[after + done] = rows[done:]
                    break
                placed[after + done + 1] = values
        return placed, inserted

    def _styles_for_new_cells(self) -> dict[int, str]:
        """A new cell looks like the one in the table's last row, or else like its column."""
        revision = self._revision
        styles: dict[int, str] = {}
        for column in element("col").finditer(self._before if revision.last_row else ""):
            first, last = (int(attribute(column["attributes"], end)) for end in ("min", "max"))
            style = attribute(column["attributes"], "style")
            styles |= dict.fromkeys(range(first - 1, min(last, revision.width)), style)
        if revision.last_row > revision.header_row:
            last_cells = self._cells(revision.last_row).items()
            styles |= {position: attribute(found, "s") for position, (found, _inner) in last_cells}
        return styles

    def _cells(self, number: int) -> dict[int, _Markup]:
        from openpyxl.utils import column_index_from_string

        cells, position = {}, -1
        for cell in element("c").finditer(self._rows.get(number, ("", ""))[1]):
            letters = attribute(cell["attributes"], "r").rstrip("0123456789")
            position = column_index_from_string(letters) - 1 if letters else position + 1
            cells[position] = remove_attribute(cell["attributes"], "r"), cell["inner"] or ""
        return cells

    def _write_cells(self, number: int, cells: Mapping[int, _Markup]) -> None:
        tag = f"{self._prefix}c"
        inner = "".join(
            f'<{tag} r="{column_letter(position)}{number}"{found}'
            + (f">{content}</{tag}>" if content else "/>")
            for position, (found, content) in sorted(cells.items())
            if found or content
        )
        self._rows[number] = remove_attribute(self._rows.get(number, ("", ""))[0], "spans"), inner

    def _write_values(self, number: int, values: RowValues) -> None:
        revision, cells = self._revision, self._cells(number)
        usual = self._usual_styles
        if number == revision.header_row and cells:
            usual = dict.fromkeys(values, attribute(cells[max(cells)][0], "s"))
        for position, value in values.items():
            found, content = cells.get(position, ("", ""))
            if _FORMULA.search(content):
                self._lost.append(f"{column_letter(position)}{number}")
            style = attribute(found, "s") if position in cells else usual.get(position, "")
            cells[position] = self._markup(
                value, position, style, is_header=number == revision.header_row
            )
        self._write_cells(number, cells)

    def _markup(self, value: Any, position: int, style: str, *, is_header: bool) -> _Markup:
        shown = "@" if is_header else self._formats.get(style or "0", "General")
        return cell_markup(value, self._revision.columns.get(position), style, shown, self._prefix)

    def _unmerge(self, edits: Mapping[int, RowValues], inserted: Mapping[int, object]) -> None:
        """Part the merged cells that a change cuts into. Each of their rows keeps the value."""
        merges = list(element("mergeCell").finditer(self._after))
        cut = [m for m in merges if _is_cut(attribute(m["attributes"], "ref"), edits, inserted)]
        for merge in cut:
            positions, numbers = _parse_range(attribute(merge["attributes"], "ref"))
            found, content = self._cells(numbers[0]).get(positions[0], ("", ""))
            for number in self._filled.intersection(numbers[1:]):
                self._write_cells(
                    number, self._cells(number) | {positions[0]: (found, _strip_formula(content))}
                )
            self._after = self._after.replace(merge[0], "")
        if cut:
            # Excel refuses a list of merged cells that is empty, and its count is optional.
            def recounted(listed: re.Match[str]) -> str:
                rest = f"<{listed['tag']}>{listed['inner']}</{listed['tag']}>"
                return rest if len(cut) < len(merges) else ""

            self._after = element("mergeCells").sub(recounted, self._after)

    def _drop_array_formulas(
        self, edits: Mapping[int, RowValues], inserted: Mapping[int, object]
    ) -> None:
        """A formula that fills a range would undo a change in it, so only its results stay."""
        for number in [n for n in sorted(self._filled) if 't="array"' in self._rows[n][1]]:
            cells = self._cells(number)
            for position, (found, content) in cells.items():
                formula = element("f").search(content)
                area = attribute(formula["attributes"], "ref") if formula else ""
                if area and _is_cut(area, edits, inserted):
                    cells[position] = remove_attribute(found, "cm"), _strip_formula(content)
                    self._lost.append(area)
            self._write_cells(number, cells)

    def _shift_rows(self, insertions: Insertions) -> None:
        if not insertions.changes_ranges or not self._revision.last_row:
            return
        self._rows = dict(self._moved_rows(insertions))
        self._after = insertions.shift_ranges(insertions.shift_formulas(self._after, is_own=True))

    def _moved_rows(self, insertions: Insertions) -> Iterator[tuple[int, _Markup]]:
        for old, (found, inner) in self._rows.items():
            new = insertions.row(old)
            if _FORMULA.search(inner):
                # A sum below the table takes in the rows that are added to it.
                is_below = old > self._revision.last_row
                inner = insertions.shift_formulas(inner, is_own=True, grow=is_below)
                inner = insertions.shift_ranges(inner)
            if new <= LAST_ROW:
                yield new, (found, inner if new == old else _ADDRESS.sub(rf"\g<1>{new}", inner))

    def _xml(self) -> str:
        prefix = self._prefix
        rows = "".join(
            f'<{prefix}row r="{number}"{found}>{inner}</{prefix}row>'
            for number, (found, inner) in sorted(self._rows.items())
        )

        def widened(dimension: re.Match[str]) -> str:
            positions, _numbers = _parse_range(attribute(dimension["attributes"], "ref"))
            letters = column_letter(max(positions[-1], self._revision.width - 1))
            return f'<{prefix}dimension ref="A1:{letters}{max(self._rows, default=1)}"/>'

        before = element("dimension").sub(widened, self._before)
        return f"{before}<{prefix}sheetData>{rows}</{prefix}sheetData>{self._after}"


def _strip_formula(content: str) -> str:
    return element("f").sub("", content)


def _parse_range(area: str) -> tuple[range, range]:
    """The column positions and the row numbers of a range such as A2:B5."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = (end or 1 for end in range_boundaries(area))
    return range(left - 1, right), range(top, bottom + 1)


def _is_cut(area: str, edits: Mapping[int, RowValues], inserted: Mapping[int, object]) -> bool:
    positions, numbers = _parse_range(area)
    is_edited = any(
        position in positions for number in numbers for position in edits.get(number, ())
    )
    return is_edited or any(after in numbers[:-1] for after in inserted)
