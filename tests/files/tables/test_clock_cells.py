"""A cell formatted as a time reaches every reader as clock text."""

import io
from types import SimpleNamespace

import pytest
import xlrd
import xlsxwriter

from spmcm.case.cells import parse_cell
from spmcm.case.schema import TABLES
from spmcm.files.tables.read import read_sheets
from spmcm.files.tables.xls import OLD_OFFICE
from tests.files.saved import zipped

cells = pytest.mark.parametrize(
    ("days", "style", "text"),
    [
        (1.5 / 24, "h:mm", "01:30:00"),
        (245 / 1440, "h:mm AM/PM", "04:05:00"),
        (26 / 24, "[h]:mm", "26:00:00"),
        (26 / 24, "h:mm", "26:00:00"),
        (46059.5, "h:mm", "2026-02-06 12:00:00"),
        (46059.5, "dd.mm.yyyy h:mm", "2026-02-06 12:00:00"),
    ],
)


def only_cell(data):
    [(_number, [text])] = read_sheets(data, "times")[0].rows
    return text


@cells
def test_xlsx(days, style, text):
    with xlsxwriter.Workbook(out := io.BytesIO(), {"in_memory": True}) as book:
        book.add_worksheet().write(0, 0, days, book.add_format({"num_format": style}))
    assert only_cell(out.getvalue()) == text


@cells
def test_xls(monkeypatch, days, style, text):
    """No library here writes this format, so the cell is handed over as xlrd gives it."""
    cell = xlrd.sheet.Cell(xlrd.XL_CELL_DATE, days, 0)
    sheet = SimpleNamespace(name="", nrows=1, merged_cells=[], rowinfo_map={})
    sheet.row, sheet.row_values = lambda _row: [cell], lambda _row: [days]
    book = SimpleNamespace(
        sheets=lambda: [sheet], datemode=0, xf_list=[SimpleNamespace(format_key=0)]
    )
    book.format_map = {0: SimpleNamespace(format_str=style)}
    monkeypatch.setattr(xlrd, "open_workbook", lambda **_options: book)
    assert only_cell(OLD_OFFICE) == text


@pytest.mark.parametrize(("value", "text"), [("PT01H30M00S", "01:30:00"), ("P1DT2H", "26:00:00")])
def test_ods(value, text):
    content = (
        '<d xmlns:table="t" xmlns:office="o" xmlns:text="x"><table:table><table:table-row>'
        f'<table:table-cell office:value-type="time" office:time-value="{value}">'
        "<text:p>2 AM</text:p></table:table-cell></table:table-row></table:table></d>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    assert only_cell(zipped({"mimetype": kind, "content.xml": content})) == text


def test_a_column_of_hours_or_minutes_takes_a_duration():
    assert parse_cell(TABLES["impacts"].column("hours"), "26:30:00", ".") == 26.5
    assert parse_cell(TABLES["modes"].column("load_minutes"), "00:20:00", ".") == 20
