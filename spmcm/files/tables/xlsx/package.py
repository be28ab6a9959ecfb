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
from spmcm.files.tables.xlsx.markup import append_child, attribute, element, remove_attribute
from spmcm.files.tables.xlsx.references import (
    Insertions,
    expand_shared_formulas,
    rename_sheet_references,
)
from spmcm.files.tables.xlsx.worksheet import edit_sheet, has_formulas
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


def edit_workbook(data: bytes, revisions: Mapping[str, Revision]) -> tuple[bytes, list[str]]:
    """The workbook with the sheets of these names revised or added, and notes for its owner."""
    package = _Package(data)
    notes = []
    for name, revision in revisions.items():
        if lost := package.revise(name, revision):
            note = _("These formulas in {sheet} gave way to the new rows or figures: {cells}.")
            notes.append(note.format(sheet=name, cells=join_with_commas(lost)))
    if package.ask_to_recalculate():
        notes.append(
            _(
                "The workbook's formulas keep their saved results until it is recalculated in a "
                "spreadsheet program."
            )
        )
    return rewrite_zip(data, package.changes), notes


def rename_sheets(data: bytes, names: Mapping[str, str]) -> bytes:
    """The workbook with some sheets renamed. `names` maps each old name to its new one."""
    package = _Package(data)
    for old, new in names.items():
        package.rename(old, new)
    return rewrite_zip(data, package.changes)


class _Package:
    def __init__(self, data: bytes) -> None:
        self._parts = {str(path): part for path, part in unzip(data, "").items()}
        # None for a part that goes.
        self.changes: dict[str, bytes | None] = {}
        styles = [self._read(part) for part in self._linked(_BOOK, "styles").values()]
        self._formats = number_formats("".join(styles))

    def revise(self, name: str, revision: Revision) -> list[str]:
        """Revise or add a sheet, and return the addresses of the formulas that were overwritten."""
        part = self._sheets().get(name) or self._add_sheet(name)
        sheet = edit_sheet(self._read(part), name, revision, self._formats)
        self._write(part, sheet.xml)
        if sheet.insertions.changes_ranges and revision.last_row:
            self._shift_references(part, sheet.insertions)
        if sheet.lost_formulas or sheet.insertions.moves_rows:
            self._drop_calculation_order()
        return sheet.lost_formulas

    def rename(self, old: str, new: str) -> None:
        def renamed(sheet: re.Match[str]) -> str:
            if attribute(sheet["attributes"], "name") != old:
                return sheet[0]
            others = remove_attribute(sheet["attributes"], "name")
            return f'<{sheet["tag"]} name="{escape(new)}"{others}/>'

        self._write(_BOOK, element("sheet").sub(renamed, self._read(_BOOK)))
        pivots = self._linked(_BOOK, "pivotCacheDefinition").values()
        for part in (_BOOK, *pivots, *self._with_formulas(but="")):
            self._write(part, rename_sheet_references(self._read(part), old, new))

    def ask_to_recalculate(self) -> bool:
        """Make Excel recalculate the formulas on opening, and return whether there are any.

        The workbook is marked as saved by an older version. fullCalcOnLoad is not used, since it
        marks the saved results as not to be trusted.
        """
        if not any(has_formulas(self._read(part)) for part in self._sheets().values()):
            return False
        book = self._read(_BOOK)
        if found := element("calcPr").search(book):
            older = f'<{found["tag"]} calcId="0"{remove_attribute(found["attributes"], "calcId")}/>'
            self._write(_BOOK, book.replace(found[0], older))
        return True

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
