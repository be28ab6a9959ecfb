"""The sheets of an Excel workbook, as text."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any

from spmcm.case import limits
from spmcm.case.cells import StoredNumber, cell_text
from spmcm.errors import CaseError
from spmcm.files.archive import damaged_file_error
from spmcm.files.tables.sheet import (
    MergedRange,
    Sheet,
    SparseRow,
    build_sheet,
    clock_text,
    collect_filled_rows,
    percent_text,
)

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|FFF[EF])_")
# In a number format, what is quoted or escaped is only shown: 70 as 0"%" is still 70.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')
_SHEET_DATA = re.compile(rb"<(\w+:|)sheetData>")
# Below this size, the empty rows of a sheet cost too little to be worth cutting out.
_LARGE_XML = 200_000
SECONDS_A_DAY = 86_400
# A larger figure under a format such as h:mm is a date whose day is not shown.
_LONGEST_DURATION_DAYS = 1_000


def is_workbook(files: Mapping[PurePosixPath, bytes]) -> bool:
    """Whether the files of a zip are those of an Excel workbook."""
    return PurePosixPath("xl/workbook.xml") in files


def read_workbook(data: bytes, files: Mapping[PurePosixPath, bytes], name: str) -> list[Sheet]:
    """Read every sheet. `files` is `data` after `unzip`, which has checked its size."""
    import openpyxl

    # Programs that write formulas without working them out leave nothing, or 0 and this request.
    unworked = b'fullCalcOnLoad="1"' in files[PurePosixPath("xl/workbook.xml")]
    lean = {path: _without_empty_rows(xml) for path, xml in files.items()}
    try:
        source = io.BytesIO(data) if lean == files else _zip_parts(lean)
        book = openpyxl.load_workbook(source, read_only=True, data_only=True, keep_links=False)
        return [
            _read_sheet(sheet, lean.get(PurePosixPath(sheet._worksheet_path), b""), unworked)
            for sheet in book.worksheets
        ]
    except CaseError:
        raise
    except Exception:  # openpyxl has no error of its own for a damaged file.
        raise damaged_file_error(name) from None


def number_text(value: float, style: str) -> str:
    """A numeric cell with the Excel number format `style`."""
    if "%" in style and "%" in _LITERAL.sub("", style):
        return percent_text(value)
    # An id such as 007 is often the number 7, shown with zeros.
    width = len(style) if value == int(value) and not style.strip("0") else 0
    return StoredNumber(cell_text(value).zfill(width))


def is_clock(days: float, style: str) -> bool:
    """Whether a cell with a date's or a time's number format holds a time with no date."""
    shows_date = re.search("[dy]", _LITERAL.sub("", style), re.IGNORECASE)
    return 0 <= days < 1 or (not shows_date and ":" in style and days < _LONGEST_DURATION_DAYS)


def date_text(value: datetime.datetime) -> str:
    """A date in ISO form, with no time if it is midnight."""
    return value.isoformat(" ").removesuffix(" 00:00:00")


def _without_empty_rows(xml: bytes) -> bytes:
    """A sheet's XML without the rows and cells that only have a format. Other parts pass as is.

    A sheet formatted to the bottom has a million such rows, and parsing them takes a minute.
    """
    if len(xml) < _LARGE_XML or not (start := _SHEET_DATA.search(xml)):
        return xml
    prefix = start[1]
    content = re.compile(rb"<%b(?:v>[^<]|v [^/>]|is>|f[ >/])" % prefix)
    blank = re.compile(rb'<%bc r="\w+"[^<>]*/>' % prefix)
    numbered = re.compile(rb'<%brow\b[^<>]* r="' % prefix)
    opening, closing = b"<%brow" % prefix, b"</%brow>" % prefix
    offset, end = start.end(), xml.rfind(b"</%bsheetData>" % prefix)
    kept = []
    while found := content.search(xml, offset, end):
        first, last = xml.rfind(opening, offset, found.start()), xml.find(closing, found.end())
        # A row that does not state its number gets it by counting, so none may go.
        if min(first, last) < 0 or not numbered.match(xml, first):
            return xml
        offset = last + len(closing)
        kept.append(xml[first:offset])
    rows = b"".join(kept)
    if rows.count(b"<%bc " % prefix) + rows.count(b"<%bc>" % prefix) == rows.count(b'c r="'):
        rows = blank.sub(b"", rows)
    return xml[: start.end()] + rows + xml[end:]


def _zip_parts(files: Mapping[PurePosixPath, bytes]) -> io.BytesIO:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for path, contents in files.items():
            archive.writestr(str(path), contents)
    return out


def _read_sheet(sheet: Any, xml: bytes, unworked: bool) -> Sheet:
    from openpyxl.utils import column_index_from_string

    count = xml.count(b"</row>") if xml.count(b"</c>") > limits.MOST_ROWS else 0
    limits.require_table_size(sheet.title, count - 1)
    values = _parser(sheet, xml, values=True)
    formulas = _parser(sheet, xml, values=False) if _FORMULA.search(xml) else None
    rows = collect_filled_rows(sheet.title, _read_rows(sheet, values, formulas, unworked))
    ranges = [
        MergedRange(column_index_from_string(letters.decode()) - 1, int(top), int(bottom))
        for letters, top, bottom in _MERGED.findall(xml)
    ]
    looks = values.row_dimensions.items()
    hidden = [int(number) for number, look in looks if look.get("hidden") in ("1", "true")]
    return build_sheet(sheet.title, rows, ranges, hidden)


def _parser(sheet: Any, xml: bytes, *, values: bool) -> Any:
    """openpyxl's own parser. Its public rows hide which are hidden, and pad out every gap.

    The parser and what it is given are private to openpyxl, so pyproject.toml caps its version.
    """
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    dates = book.epoch, book._date_formats, book._timedelta_formats
    return WorkSheetParser(io.BytesIO(xml), sheet._shared_strings, values, *dates)


def _read_rows(sheet: Any, values: Any, formulas: Any, unworked: bool) -> Iterator[SparseRow]:
    """Yield each row's text. A formula gives its saved value, or else its own text."""
    from openpyxl.cell.read_only import ReadOnlyCell

    formula_rows, count = formulas and formulas.parse(), 0
    for number, cells in values.parse():
        limits.require_table_size(sheet.title, 0, cells=(count := count + (len(cells) or 1)))
        texts = {cell["column"] - 1: _read_cell(ReadOnlyCell(sheet, **cell)) for cell in cells}
        for cell, formula in zip(cells, next(formula_rows)[1] if formulas else (), strict=False):
            missing = cell["value"] is None and cell["data_type"] not in ("s", "str")
            if formula["data_type"] == "f" and (missing or (unworked and cell["value"] == 0)):
                written = formula["value"]
                texts[cell["column"] - 1] = written if isinstance(written, str) else "="
        yield number, texts


def _read_cell(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value).strip()
    if isinstance(value, datetime.datetime | datetime.time | datetime.timedelta):
        from openpyxl.utils.datetime import to_excel

        days = to_excel(value, cell.parent.parent.epoch)
        if not isinstance(value, datetime.datetime) or is_clock(days, cell.number_format or ""):
            return clock_text(days * SECONDS_A_DAY)
        return date_text(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return cell_text(value)
    return number_text(value, cell.number_format or "")
