"""What Excel does to a case's workbook."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter

from spmcm.case import limits
from spmcm.case.headers import is_names_header
from spmcm.case.schema import TABLES
from spmcm.files.examples import avcilar
from spmcm.files.load import load_upload
from spmcm.files.tables.read import read_tables
from spmcm.files.tables.template import case_workbook
from tests.files.saved import FILES, places, refusal, zipped
from tests.problems import refused


@pytest.fixture
def book():
    return openpyxl.load_workbook(io.BytesIO(case_workbook(avcilar())))


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def reopened(book, decimal=None):
    return load_upload({"case.xlsx": saved(book)}, decimal)[0]


def test_the_template_explains_every_column(book):
    explained = {(row[0], row[1]) for row in book["help"].values if row[2]}
    for table in TABLES.values():
        for cell in book[table.name][1]:
            assert cell.comment.text
            is_fixed = cell.value not in avcilar().earthquake and not is_names_header(cell.value)
            assert (table.name, cell.value) in explained or not is_fixed


def test_percent_formats_hold_fractions_unless_the_sign_is_only_shown(book):
    for sheet, cell, value, style in (
        ("impacts", "B2", 0.7, "0%"),
        ("impacts", "C2", 130, '0"%"'),
        ("earthquakes", "B2", 0.125, "0.0%"),
        ("probabilities", "B2", 0.03, "%0"),
    ):
        book[sheet][cell], book[sheet][cell].number_format = value, style
    assert reopened(book) == avcilar()


def test_numeric_ids_read_as_they_are_shown(book):
    for value in (7, 8.0):
        book["nodes"].append([value, 28.7, 41])
    book["nodes"]["A16"].number_format = "000"
    assert list(reopened(book).node)[-2:] == ["007", "8"]


def test_a_stored_number_is_never_ambiguous_but_text_is(book):
    book["supply"]["C2"], book["supply"]["C3"] = 1.125, "1.125"
    assert places(refusal(reopened, book)) == [("supply", 3, "amount")]
    assert [row.amount for row in reopened(book, ",").supply[:2]] == [1.125, 1125]


def test_dates_errors_and_unworked_formulas_are_named_with_their_rows(book):
    arcs = book["arcs"]
    arcs.insert_rows(1, 2)
    arcs["A1"] = "Roads of the district"
    arcs["F4"], arcs["F5"], arcs["F6"] = datetime.date(2024, 5, 1), "#DIV/0!", "=1+2"
    problems = refusal(reopened, book)
    assert places(problems) == [("arcs", row, "length_km") for row in (4, 5, 6)]
    assert problems[0].code == "date"
    assert problems[2].code == "formula"


def test_a_totals_row_of_formulas_is_left_out(book):
    book["impacts"].append(["Total", "=SUM(B2:B10)", "=SUM(C2:C10)"])
    assert reopened(book) == avcilar()


def test_formulas_give_their_saved_results():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet("t")
        sheet.write_row(0, 0, ["worked", "unworked"])
        sheet.write_formula(1, 0, "=2*3", None, 6)
        # Saved with a result of 0, for Excel to put right when it opens the file.
        sheet.write_formula(1, 1, "=2*4")
    assert read_tables(out.getvalue(), "t.xlsx")["t"].rows == [(2, ["6", "=2*4"])]


def test_a_cell_merged_downwards_holds_for_each_row(book):
    sheet = book["overrides"]
    sheet.append(["capacity", None, "IS2", "S2-D1", None, 0])
    sheet.append(["capacity", None, None, "N1-D1", None, 0])
    sheet.merge_cells("C2:C3")
    assert [row.impact for row in reopened(book).overrides] == ["IS2", "IS2"]


def test_rows_beyond_a_wrongly_stated_size_are_read(book):
    with zipfile.ZipFile(io.BytesIO(saved(book))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    shrunk = {name: xml.replace(b'ref="A1:D6"', b'ref="A1:D2"') for name, xml in parts.items()}
    assert shrunk != parts
    assert load_upload({"case.xlsx": zipped(shrunk)})[0] == avcilar()


def test_a_folder_may_hold_a_table_as_a_workbook_with_other_sheets(book):
    for sheet in book.worksheets:
        if sheet.title not in ("help", "supply"):
            book.remove(sheet)
    book["supply"].title = "Sayfa1"
    files = {name: data for name, data in FILES.items() if name != "supply.csv"}
    assert load_upload(files | {"Supply.xlsx": saved(book)})[0] == avcilar()


def test_too_many_rows_are_refused(book, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 30)
    with refused("table too large", naming=["30 rows"]):
        reopened(book)


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(100), "damaged"),
        (zipped({"xl/workbook.xml": "<broken"}), "damaged"),
        (zipped({"content.xml": "<spreadsheet/>"}), "not xlsx"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "not text"),
    ],
    ids=["xls", "damaged", "ods", "picture"],
)
def test_other_files_get_a_message(data, code):
    assert refusal(read_tables, data, "upload")[0].code == code
