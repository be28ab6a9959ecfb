"""Any CSV file or workbook, told apart by its content."""

from spmcm.case.build import TextTable
from spmcm.case.schema import Table
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.files.archive import is_zip, unzip
from spmcm.files.tables.delimited import read_csv
from spmcm.files.tables.layout import text_table
from spmcm.files.tables.sheet import Sheet
from spmcm.files.tables.workbook import is_workbook, read_workbook
from spmcm.i18n import _

TABLE_SUFFIXES = ("csv", "tsv", "txt", "xlsx", "xlsm")

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_sheets(data: bytes, name: str, table: Table | None = None) -> list[Sheet]:
    """The one sheet of a CSV file, or all those of a workbook."""
    remedy = _("Save it as an .xlsx workbook with no password, or as CSV.")
    if data.startswith(_OLD_OFFICE):
        cause = _("This is an old .xls workbook, or one locked with a password.")
        raise CaseError(Problem(cause, remedy, name))
    if not is_zip(data):
        return [read_csv(data, name, table)]
    files = unzip(data, name)
    if not is_workbook(files):
        raise CaseError(Problem(_("This is not an .xlsx workbook."), remedy, name))
    return read_workbook(data, files, name)


def read_tables(data: bytes, name: str, decimal: str | None = None) -> dict[str, TextTable]:
    """At least one table, whatever its columns, by the name of its sheet or file."""
    tables = {sheet.name: text_table(sheet, None, decimal) for sheet in read_sheets(data, name)}
    if errors := errors_in(problem for table in tables.values() for problem in table.problems):
        raise CaseError(errors)
    if filled := {sheet: table for sheet, table in tables.items() if table.rows}:
        return filled
    remedy = _("Give it a header and at least one row below.")
    raise CaseError(Problem(_("This file holds no table."), remedy, name))
