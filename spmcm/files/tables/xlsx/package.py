"""A workbook as the zip of parts that it is. Only those that a change bears on are rewritten."""

import posixpath
import re
from collections.abc import Iterator, Mapping
from html import escape
from itertools import count
from pathlib import PurePosixPath

from spmcm.case.text.wording import join_with_commas
from spmcm.files.archive import rewrite_zip, unzip
from spmcm.files.tables.sheet_diff import Revision
from spmcm.files.tables.xlsx.cells import number_formats
from spmcm.files.tables.xlsx.dependents import (
    DataCells,
    find_dependents,
    find_formulas,
    find_short_ranges,
)
from spmcm.files.tables.xlsx.markup import append_child, attribute, element, remove_attribute
from spmcm.files.tables.xlsx.references import (
    Insertions,
    expand_shared_formulas,
    rename_sheet_references,
)
from spmcm.files.tables.xlsx.worksheet import EditedSheet, edit_sheet, has_formulas, keep_results
from spmcm.i18n import _

_BOOK = "xl/workbook.xml"
_TYPES = "[Content_Types].xml"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_EMPTY_SHEET = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    '<dimension ref="A1"/><sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    '</sheetView></sheetViews><sheetFormatPr defaultColWidth="14" defaultRowHeight="15"/>'
    "<sheetData/></worksheet>"
)


def rename_sheets(data: bytes, names: Mapping[str, str]) -> bytes:
    """The workbook with some sheets renamed. `names` maps each old name to its new one."""
    package = WorkbookEditor(data)
    for old, new in names.items():
        package.rename(old, new)
    return package.contents()


class WorkbookEditor:
    """Revises a workbook's sheets. `notes` tell its owner what became of the formulas."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.notes: list[str] = []
        self._edits: dict[str, EditedSheet] = {}
        self._parts = {str(path): part for path, part in unzip(data, "").items()}
        # None for a part that goes.
        self.changes: dict[str, bytes | None] = {}
        styles = [self._read(part) for part in self._linked(_BOOK, "styles").values()]
        self._formats = number_formats("".join(styles))

    def contents(self) -> bytes:
        """The workbook as it now stands."""
        return rewrite_zip(self._data, self.changes)

    def revise(self, name: str, revision: Revision) -> None:
        """Revise the sheet of this name, or add it."""
        part = self._sheets().get(name) or self._add_sheet(name)
        sheet = self._edits[name] = edit_sheet(self._read(part), name, revision, self._formats)
        self._write(part, sheet.xml)
        if sheet.insertions.changes_ranges and revision.last_row:
            self._shift_references(part, sheet.insertions)
        if sheet.lost_formulas or sheet.insertions.moves_rows:
            self._drop_calculation_order()
        if sheet.lost_formulas:
            note = _("These formulas in {sheet} gave way to the new rows or figures: {cells}.")
            self.notes.append(note.format(sheet=name, cells=join_with_commas(sheet.lost_formulas)))

    def has_formulas(self) -> bool:
        """Whether any sheet holds a formula."""
        return any(has_formulas(self._read(part)) for part in self._sheets().values())

    def settle_formulas(self, data_cells: Mapping[str, DataCells]) -> None:
        """See that the revised workbook recalculates to the values that its tables now hold.

        A formula among a sheet's `data_cells` that depends on a changed cell gives way to its
        saved result. Other formulas are left to follow the change.
        """
        parts = self._sheets()
        sheets = {name: expand_shared_formulas(self._read(part)) for name, part in parts.items()}
        tables = {
            name: [self._read(table) for table in self._linked(part, "table").values()]
            for name, part in parts.items()
        }
        formulas = find_formulas(sheets, tables, self._read(_BOOK))
        written = {name: edit.written for name, edit in self._edits.items()}
        for name, addresses in find_dependents(formulas, written, data_cells).items():
            self._write(parts[name], keep_results(sheets[name], addresses))
            self._drop_calculation_order()
            note = _(
                "These formulas in {sheet} depend on cells that changed, so each gave way to its "
                "figure: {cells}."
            )
            self.notes.append(note.format(sheet=name, cells=join_with_commas(addresses)))
        for name, edit in self._edits.items():
            if short := find_short_ranges(formulas, name, *edit.insertions.last_rows):
                note = _("These formulas stop short of the new rows in {sheet}: {cells}.")
                self.notes.append(note.format(sheet=name, cells=join_with_commas(short)))
        self._ask_to_recalculate()

    def rename(self, old: str, new: str) -> None:
        """Rename a sheet, and let whatever refers to it follow."""

        def renamed(sheet: re.Match[str]) -> str:
            if attribute(sheet["attributes"], "name") != old:
                return sheet[0]
            others = remove_attribute(sheet["attributes"], "name")
            return f'<{sheet["tag"]} name="{escape(new)}"{others}/>'

        self._write(_BOOK, element("sheet").sub(renamed, self._read(_BOOK)))
        pivots = self._linked(_BOOK, "pivotCacheDefinition").values()
        for part in (_BOOK, *pivots, *self._with_formulas(but="")):
            self._write(part, rename_sheet_references(self._read(part), old, new))

    def _ask_to_recalculate(self) -> None:
        """Make Excel recalculate the formulas on opening, if any are left.

        The workbook is marked as saved by an older version. fullCalcOnLoad is not used, since it
        marks the saved results as not to be trusted.
        """
        if not self.has_formulas():
            return
        book = self._read(_BOOK)
        if found := element("calcPr").search(book):
            older = f'<{found["tag"]} calcId="0"{remove_attribute(found["attributes"], "calcId")}/>'
            self._write(_BOOK, book.replace(found[0], older))
        self.notes.append(
            _(
                "The workbook's formulas keep their saved results until it is recalculated in a "
                "spreadsheet program."
            )
        )

    def _read(self, part: str) -> str:
        return self._parts.get(part, b"").decode()

    def _write(self, part: str, xml: str) -> None:
        if self._parts.get(part) != (data := xml.encode()):
            self._parts[part] = self.changes[part] = data

    def _linked(self, part: str, *kinds: str) -> dict[str, str]:
        """The parts of these kinds that a part links to, by the links' ids."""
        linked = {}
        for link in element("Relationship").finditer(self._read(_links_of(part))):
            id, kind, target = (attribute(link["attributes"], n) for n in ("Id", "Type", "Target"))
            if kind.rsplit("/", 1)[-1] in kinds:
                path = posixpath.join("/", posixpath.dirname(part), target)
                linked[id] = posixpath.normpath(path).lstrip("/")
        return linked

    def _sheets(self) -> dict[str, str]:
        parts = self._linked(_BOOK, "worksheet")
        return {
            attribute(sheet["attributes"], "name"): parts[id]
            for sheet in element("sheet").finditer(self._read(_BOOK))
            if (id := attribute(sheet["attributes"], r"\w+:id")) in parts
        }

    def _add_sheet(self, name: str) -> str:
        book, links = self._read(_BOOK), self._read(_links_of(_BOOK))
        ids = [int(attribute(s["attributes"], "sheetId")) for s in element("sheet").finditer(book)]
        number = next(
            n
            for n in count(max(ids) + 1)
            if f"xl/worksheets/sheet{n}.xml" not in self._parts and f"rIdSheet{n}" not in links
        )
        target, link = f"worksheets/sheet{number}.xml", f"rIdSheet{number}"
        sheet = f'sheet xmlns:r="{_LINKS}" name="{escape(name)}" sheetId="{number}" r:id="{link}"'
        relationship = f'Relationship Id="{link}" Type="{_LINKS}/worksheet" Target="{target}"'
        override = f'Override PartName="/xl/{target}" ContentType="{_SHEET_TYPE}"'
        self._write(_BOOK, append_child(book, "sheets", sheet))
        self._write(_links_of(_BOOK), append_child(links, "Relationships", relationship))
        self._write(_TYPES, append_child(self._read(_TYPES), "Types", override))
        self._write(f"xl/{target}", _EMPTY_SHEET)
        return f"xl/{target}"

    def _shift_references(self, sheet: str, insertions: Insertions) -> None:
        """Bring along all that points at the sheet's rows from outside it."""
        for part in self._linked(sheet, "comments", "threadedComment", "table").values():
            xml = insertions.shift_formulas(self._read(part), is_own=True)
            self._write(part, insertions.shift_ranges(xml))
        self._write(_BOOK, insertions.shift_names(self._read(_BOOK)))
        if not insertions.moves_rows:
            return
        for part in self._linked(sheet, "drawing", "vmlDrawing").values():
            # An old comment's box may be in any encoding, and this one passes every byte through.
            moved = insertions.shift_anchors(self._parts[part].decode("latin-1")).encode("latin-1")
            self._parts[part] = self.changes[part] = moved
        for part in self._with_formulas(but=sheet):
            # The first of a run of formulas may point above the new rows, and the next below them.
            xml = self._read(part)
            xml = expand_shared_formulas(xml) if insertions.sheet.lower() in xml.lower() else xml
            if (moved_xml := insertions.shift_formulas(xml, is_own=False)) != xml:
                self._write(part, moved_xml)

    def _with_formulas(self, but: str) -> Iterator[str]:
        yield from (part for part in self._sheets().values() if part != but)
        yield from [p for p in self._parts if PurePosixPath(p).match("xl/charts/*.xml")]

    def _drop_calculation_order(self) -> None:
        """Remove the calculation chain. Excel rebuilds a missing one, but takes a wrong one for
        damage.
        """
        for part in self._linked(_BOOK, "calcChain").values():
            self.changes[part] = None
            for index, name in ((_links_of(_BOOK), "Relationship"), (_TYPES, "Override")):
                xml = self._read(index)
                self._write(
                    index, element(name).sub(lambda m: m[0] * ("calcChain" not in m[0]), xml)
                )


def _links_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return f"{folder}/_rels/{name}.rels"
