"""Any CSV file or workbook, told apart by its content."""

from collections.abc import Mapping
from pathlib import PurePosixPath

from spmcm.case import limits
from spmcm.case.schema import Table
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.files.archive import is_zip, unzip
from spmcm.files.signatures import refuse_unread_kind
from spmcm.files.tables.delimited import read_csv
from spmcm.files.tables.find_table import SheetTable, text_table
from spmcm.files.tables.ods import is_ods, read_ods
from spmcm.files.tables.sheet import Sheet
from spmcm.files.tables.workbook import is_workbook, read_workbook
from spmcm.files.tables.xls import OLD_OFFICE, read_xls
from spmcm.i18n import _

# The forms that a case's own tables may have, and so that are written as well as read.
TABLE_SUFFIXES = ("csv", "tsv", "txt", "xlsx", "xlsm")
SHEET_SUFFIXES = (*TABLE_SUFFIXES, "xls", "ods")


def is_spreadsheet(files: Mapping[PurePosixPath, bytes]) -> bool:
    """Whether the files of a zip are the parts of one workbook."""
    return is_workbook(files) or is_ods(files)


def read_sheets(
    data: bytes, name: str, table: Table | None = None, encoding: str = ""
) -> list[Sheet]:
    """The one sheet of a CSV file, or all those of a workbook. Only CSV needs an `encoding`."""
    limits.require_file_size(len(data), name)
    if data.startswith(OLD_OFFICE):
        return read_xls(data, name)
    if not is_zip(data):
        refuse_unread_kind(data, name)
        return [read_csv(data, name, table, encoding)]
    files = unzip(data, name)
    if is_workbook(files):
        return read_workbook(data, files, name)
    if is_ods(files):
        return read_ods(files, name)
    inside = [path for path in files if path.suffix.lower() in (".csv", ".tsv")]
    if not inside:
        remedy = _("Save it as an .xlsx workbook with no password, or as CSV.")
        raise CaseError(Problem(_("This is not an .xlsx workbook."), remedy, name, code="not xlsx"))
    sheets = []
    for path in inside:
        sheets.append(read_csv(files[path], str(path), table, encoding))
        limits.require_table_size(name, sum(len(sheet.rows) - 1 for sheet in sheets))
    return sheets


def read_tables(
    data: bytes, name: str, decimal: str | None = None, encoding: str = ""
) -> dict[str, SheetTable]:
    """Read every table in a file, whatever its columns, by sheet name. Raises CaseError if it has
    none.
    """
    sheets = read_sheets(data, name, None, encoding)
    tables = {sheet.name: text_table(sheet, None, decimal) for sheet in sheets}
    if errors := errors_in(problem for table in tables.values() for problem in table.problems):
        raise CaseError(errors)
    if filled := {sheet: table for sheet, table in tables.items() if table.rows}:
        return filled
    remedy = _("Give it a header and at least one row below.")
    raise CaseError(Problem(_("This file holds no table."), remedy, name))
