"""The sheets of an OpenDocument spreadsheet, as text.

GDAL reads these too, but does not tell which cells are merged or which rows are hidden.
"""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element

from spmcm.case import limits
from spmcm.case.cells import StoredNumber, cell_text
from spmcm.errors import CaseError, Problem
from spmcm.files.archive import damaged_file_error
from spmcm.files.markup import xml_records
from spmcm.files.tables.sheet import MergedRange, Sheet, build_sheet, clock_text, percent_text
from spmcm.i18n import _

_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_BREAKS = {"s": " ", "tab": "\t", "line-break": "\n"}


def is_ods(files: Mapping[PurePosixPath, bytes]) -> bool:
    """Whether the files of a zip are those of an OpenDocument spreadsheet."""
    return b"opendocument.spreadsheet" in files.get(PurePosixPath("mimetype"), b"")


def read_ods(files: Mapping[PurePosixPath, bytes], name: str) -> list[Sheet]:
    """Read every sheet of an unzipped spreadsheet. Formulas give their saved results."""
    if b"encryption-data" in files.get(PurePosixPath("META-INF/manifest.xml"), b""):
        remedy = _("Save it as an .xlsx workbook with no password, or as CSV.")
        raise CaseError(Problem(_("This workbook is locked with a password."), remedy, name))
    sheets, table, title = [], _OdsTable(name), ""
    try:
        content = io.BytesIO(files[PurePosixPath("content.xml")])
        for element in xml_records(content, ("table-row",), name, ("table",)):
            if element.tag == "table-row":
                table.add(element)
            elif element.tag == "table":
                table, title = _OdsTable(name, cells=table.cells), element.get("table:name", "")
            else:
                sheets.append(build_sheet(title, table.rows, table.ranges, table.hidden))
    except CaseError:
        raise
    except (KeyError, ValueError, OverflowError, RecursionError):
        raise damaged_file_error(name) from None
    return sheets


@dataclass
class _OdsTable:
    """One sheet, as its rows come. A row or a cell may stand for a million like it."""

    file: str
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    ranges: list[MergedRange] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    next_row: int = 1
    # Of the whole file, which could otherwise repeat a sheet at the limit many times over.
    cells: int = 0

    def add(self, row: Element) -> None:
        texts: dict[int, str] = {}
        position = 0
        for cell in row:
            times = _count(cell, "table:number-columns-repeated")
            if cell.tag == "table-cell" and (text := _read_cell(cell)):
                limits.require_table_size(self.file, 0, len(texts) + times)
                texts |= dict.fromkeys(range(position, position + times), text)
                if (down := _count(cell, "table:number-rows-spanned")) > 1:
                    self.ranges.append(
                        MergedRange(position, self.next_row, self.next_row + down - 1)
                    )
            position += times
        times = _count(row, "table:number-rows-repeated")
        if texts:
            self.cells += times * len(texts)
            limits.require_table_size(self.file, len(self.rows) + times - 1, 0, self.cells)
            numbers = range(self.next_row, self.next_row + times)
            self.rows |= {number: dict(texts) for number in numbers}
            self.hidden += numbers if row.get("table:visibility", "visible") != "visible" else ()
        self.next_row += times


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(attribute, "1")))


def _read_cell(cell: Element) -> str:
    # A comment is a child of the cell too, with paragraphs of its own.
    shown = "\n".join(_displayed_text(part) for part in cell if part.tag == "p").strip()
    kind = cell.get("office:value-type")
    if cell.get("calcext:value-type") == "error":
        return shown
    if kind in ("float", "currency", "percentage"):
        value = float(cell.attrib["office:value"])
        if kind == "percentage":
            return percent_text(value)
        # An id such as 007 is often the number 7, shown with zeros.
        is_padded = shown.isascii() and shown.isdigit() and int(shown) == value
        return StoredNumber(shown if is_padded else cell_text(value))
    if kind == "date":
        return cell.get("office:date-value", shown).replace("T", " ").removesuffix(" 00:00:00")
    if kind == "time" and (time := _DURATION.fullmatch(cell.get("office:time-value", ""))):
        days, hours, minutes, seconds = map(float, time.groups("0")[1:])
        seconds += ((days * 24 + hours) * 60 + minutes) * 60
        return clock_text(-seconds if time[1] else seconds)
    if kind == "boolean":
        return cell_text(cell.get("office:boolean-value") == "true")
    unworked = cell.get("table:formula", "").removeprefix("of:") if kind is None else ""
    return shown or cell.get("office:string-value", "").strip() or unworked


def _displayed_text(element: Element) -> str:
    inner = (
        _BREAKS.get(part.tag, "") + _displayed_text(part) + (part.tail or "") for part in element
    )
    return (element.text or "") + "".join(inner)
