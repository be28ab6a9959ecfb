"""Formats to the bottom of a sheet, stray cells, and what .ods files repeat, hide and merge."""

import io
import zipfile

import openpyxl
import pytest

from spmcm.files.examples import avcilar
from spmcm.files.load import load_upload
from spmcm.files.tables import workbook
from spmcm.files.tables.read import read_sheets
from spmcm.files.tables.template import case_workbook
from tests.files.saved import places, refusal, zipped
from tests.problems import codes


def changed(change):
    book = openpyxl.load_workbook(io.BytesIO(case_workbook(avcilar())))
    change(book["supply"])
    book.save(out := io.BytesIO())
    return out.getvalue()


def ods(rows):
    content = f'<a><table:table table:name="t">{rows}</table:table></a>'
    return zipped(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    )


def test_rows_that_only_have_a_format_never_reach_the_parser(monkeypatch):
    empty = b"".join(b'<row r="%d"><c r="A%d" s="1"/></row>' % (n, n) for n in range(900, 20_000))
    stray = b'<row r="1048576"><c r="B1048576" t="inlineStr"><is><t>x</t></is></c></row>'
    with zipfile.ZipFile(io.BytesIO(case_workbook(avcilar()))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    [name] = [name for name, xml in parts.items() if b'ref="A1:D6"' in xml]
    parts[name] = parts[name].replace(b"</sheetData>", empty + stray + b"</sheetData>")
    parsed, parser = [], workbook._parser
    monkeypatch.setattr(
        workbook, "_parser", lambda s, xml, **how: parsed.append(xml) or parser(s, xml, **how)
    )
    case, warnings = load_upload({"case.xlsx": zipped(parts)})
    assert (case, places(warnings)) == (avcilar(), [("supply", 1048576, "B")])
    assert parsed
    assert not any(b'r="A19999"' in xml for xml in parsed)


@pytest.mark.parametrize(
    ("column", "row"), [("XFD", 1048576), ("XFD", 3), ("ZZ", 1), ("A", 90_000)]
)
def test_a_stray_far_cell_is_left_out_with_a_warning(column, row):
    data = changed(lambda sheet: sheet.__setitem__(f"{column}{row}", "x"))
    case, warnings = load_upload({"case.xlsx": data})
    assert (case, places(warnings)) == (avcilar(), [("supply", row, column)])


def test_a_whole_row_far_below_is_data():
    data = changed(lambda sheet: sheet.move_range("A6:C6", rows=50_000))
    assert load_upload({"case.xlsx": data}) == (avcilar(), [])


def test_a_case_tells_of_hidden_rows_and_merged_amounts():
    def change(sheet):
        sheet.row_dimensions[5].hidden = True
        sheet.merge_cells("C2:C3")

    hidden, merged = load_upload({"case.xlsx": changed(change)})[1]
    assert codes([hidden, merged]) == ["hidden", "merged amount"]
    assert ": 5." in hidden.cause
    assert "2, 3" in merged.cause


def test_ods_cells_repeat_span_and_hide():
    [sheet] = read_sheets(
        ods("""
        <table:table-row>
          <table:table-cell table:number-rows-spanned="2" office:value-type="string">
            <office:annotation><text:p>note</text:p></office:annotation>
            <text:p>Old<text:s/><text:span>Town</text:span> Hall</text:p></table:table-cell>
          <table:table-cell table:number-columns-repeated="2" office:value-type="float"
            office:value="1200.5"><text:p>1.200,50</text:p></table:table-cell>
          <table:table-cell table:number-columns-repeated="16000"/></table:table-row>
        <table:table-row table:visibility="filter"><table:covered-table-cell/>
          <table:table-cell office:value-type="percentage" office:value="0.07"/></table:table-row>
        <table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>
        """),
        "f",
    )
    assert sheet.rows == [(1, ["Old Town Hall", "1200.5", "1200.5"]), (2, ["Old Town Hall", "7%"])]
    assert (sheet.hidden, [merge.rows for merge in sheet.merges]) == ({2}, [(1, 2)])


def test_an_ods_row_repeated_beyond_the_limit_is_refused():
    cell = "<table:table-cell><text:p>x</text:p></table:table-cell>"
    data = ods(f'<table:table-row table:number-rows-repeated="{10**12}">{cell}</table:table-row>')
    assert refusal(read_sheets, data, "f")[0].code == "table too large"


def test_a_whole_case_in_ods_is_refused_for_what_it_is():
    assert refusal(load_upload, {"case.ods": ods("")})[0].code == "not xlsx"
