"""The sheets of an Excel 97-2003 workbook, as text."""

import io
from typing import Any

from spmcm.case.cells import cell_text
from spmcm.errors import CaseError, Problem
from spmcm.files.archive import damaged_file_error
from spmcm.files.tables.sheet import (
    MergedRange,
    Sheet,
    build_sheet,
    clock_text,
    collect_filled_rows,
)
from spmcm.files.tables.workbook import SECONDS_A_DAY, date_text, is_clock, number_text
from spmcm.i18n import _

OLD_OFFICE = b"\xd0\xcf\x11\xe0"

# A locked .xlsx workbook is wrapped in the old format, in a stream of this name.
_LOCKED = "EncryptedPackage".encode("utf-16-le")


def read_xls(data: bytes, name: str) -> list[Sheet]:
    """Read every sheet of an .xls workbook. Formulas give their saved results."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
        )
        return [_read_sheet(book, sheet) for sheet in book.sheets()]
    except CaseError:
        raise
    except Exception as error:  # A damaged file can raise any error in xlrd.
        if _LOCKED in data or "encrypted" in str(error):
            cause = _("This workbook is locked with a password.")
        elif "Can't find workbook" in str(error):
            cause = _("This is an Office document, but not a workbook.")
        else:
            raise damaged_file_error(name) from None
        remedy = _("Save it as an .xlsx workbook with no password, or as CSV.")
        raise CaseError(Problem(cause, remedy, name)) from None


def _read_sheet(book: Any, sheet: Any) -> Sheet:
    rows = (
        (
            row + 1,
            {position: _read_cell(book, cell) for position, cell in enumerate(sheet.row(row))},
        )
        for row in range(sheet.nrows)
        if any(value != "" for value in sheet.row_values(row))
    )
    ranges = [MergedRange(left, top + 1, end) for top, end, left, _right in sheet.merged_cells]
    hidden = [row + 1 for row, look in sheet.rowinfo_map.items() if look.hidden]
    return build_sheet(sheet.name, collect_filled_rows(sheet.name, rows), ranges, hidden)


def _number_format(book: Any, cell: Any) -> str:
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return style.format_str or "" if style else ""


def _read_cell(book: Any, cell: Any) -> str:
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            return number_text(cell.value, _number_format(book, cell))
        case xlrd.XL_CELL_DATE if is_clock(cell.value, _number_format(book, cell)):
            return clock_text(cell.value * SECONDS_A_DAY)
        case xlrd.XL_CELL_DATE:
            return date_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        case xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    return str(cell.value).strip()
