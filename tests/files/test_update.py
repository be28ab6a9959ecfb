"""Saving over a user's own files changes what it must, in their own form."""

import io
import re
import zipfile
from dataclasses import replace

import pytest

import spmcm
from spmcm.case.legacy_columns import FIRST_RELEASE_TABLES
from spmcm.case.rows import Demand, Depot
from spmcm.case.schema import TABLES
from tests.cases import arc, tiny
from tests.files.owned import opened_workbook, own_workbook, parts_of, used_cells
from tests.files.saved import zipped
from tests.files.test_save import awkward_case

CASE = tiny([arc("A-B"), arc("A-C"), arc("A-D"), arc("A-E")], {"A": 9.0}, {"B": 10.0, "C": 20.0})
CARGO = CASE.commodities[0].id
TABLES_BUT_DEMAND = {t: used_cells(CASE, t) for t in TABLES if CASE.rows(t) and t != "demand"}


def with_demand(case, **amounts):
    old = {row.node: row for row in case.demand}
    rows = (replace(old.get(n, Demand(n, CARGO, 0)), amount=float(a)) for n, a in amounts.items())
    return replace(case, demand=tuple(rows))


def with_notes_sorted(case):
    """A user's own columns stay in the order that their file has."""
    tables = {
        t: tuple(replace(r, extra=tuple(sorted(r.extra))) for r in case.rows(t)) for t in TABLES
    }
    return replace(case, **tables)


def saved_again(path, change, **options):
    case = change(spmcm.load(path, **options))
    written = spmcm.save(case, path, **options)
    assert spmcm.load(path, **options) == case
    return " ".join(written.notes)


@pytest.mark.parametrize(
    ("old", "amounts", "new", "note"),
    [
        (
            'sep=;\nNode;Amount;Commodity;Not\n"B"; 1.250,5;@;"a\r\nb"\n\n"C";20;@; ok',
            {"B": 1250.5, "C": 1.125, "D": 3},
            'sep=;\nNode;Amount;Commodity;Not\n"B"; 1.250,5;@;"a\r\nb"\n\n"C";1,1250;@; ok\nD;3;@;',
            "",
        ),
        (
            "node,commodity,amount\rB,@,010\rC,@,2e1\rTotal,,30\r",
            {"C": 20, "D": 1.125},
            "node,commodity,amount\rC,@,2e1\rD,@,1.125\rTotal,,30\r",
            "Row 4 of demand looks like a total",
        ),
        (
            "node,commodity,amount\nB,@,10\nC,@,20\n,,30\n",
            {"B": 10, "C": 25},
            "node,commodity,amount\nB,@,10\nC,@,25\n",
            "Row 4 of demand would have been read as data",
        ),
        (
            "node,commodity,amount\n#loc+code,#item,#value\nC,@,20\n",
            {"B": 10, "C": 20},
            "node,commodity,amount\n#loc+code,#item,#value\nB,@,10\nC,@,20\n",
            "",
        ),
        # The only figure that showed the decimal mark goes.
        (
            "node;commodity;amount\nB;@;13.500\nC;@;2,5\n",
            {"B": 13500, "C": 3},
            "node;commodity;amount\nB;@;13500\nC;@;3\n",
            "",
        ),
    ],
)
def test_a_csv_file_changes_only_where_it_must(tmp_path, old, amounts, new, note):
    spmcm.save(CASE, tmp_path)
    (tmp_path / "demand.csv").write_bytes(old.replace("@", CARGO).encode())
    said = saved_again(tmp_path, lambda case: with_demand(case, **amounts))
    assert (tmp_path / "demand.csv").read_bytes() == new.replace("@", CARGO).encode()
    assert note in said and bool(note) == bool(said)


def test_figures_that_needed_a_decimal_mark_stay_if_it_is_given_again(tmp_path):
    spmcm.save(CASE, tmp_path)
    text = f"node;commodity;amount\nB;{CARGO};13.500\n"
    (tmp_path / "demand.csv").write_text(text)
    case = spmcm.load(tmp_path, decimal=",")
    assert spmcm.save(case, tmp_path, decimal=",").backup is None
    spmcm.save(case, tmp_path)
    assert (tmp_path / "demand.csv").read_text() == text.replace("13.500", "13500")


@pytest.mark.parametrize(("name", "encoding"), [("Çarşı", "cp1254"), ("Αθήνα", "utf-8-sig")])
def test_an_encoding_gives_way_only_to_letters_that_it_lacks(tmp_path, name, encoding):
    spmcm.save(CASE, tmp_path)
    text = f"node;commodity;amount;not\nB;{CARGO};10;Işıklı\n"
    (tmp_path / "demand.csv").write_bytes(text.encode("cp1254"))
    noted = Demand("C", CARGO, 5.0, extra=(("not", name),))
    said = saved_again(tmp_path, lambda case: replace(case, demand=(*case.demand, noted)))
    assert (tmp_path / "demand.csv").read_bytes() == f"{text}C;{CARGO};5;{name}\n".encode(encoding)
    assert ("UTF-8" in said) == (encoding != "cp1254")


def workbook_with(path, demand):
    def more(book):
        demand(book, sheet := book.add_worksheet("demand"))
        sheet.write_row("A1", ["node", "commodity", "amount"])

    path.write_bytes(own_workbook(TABLES_BUT_DEMAND, more))
    return path


def test_new_rows_push_a_total_down_and_all_that_points_at_it(tmp_path):
    def demand(book, sheet):
        sheet.add_table(
            "A1:C3", {"columns": [{"header": h} for h in used_cells(CASE, "demand")[0]]}
        )
        sheet.write_row("A2", ["B", CARGO, 10])
        sheet.write_row("A3", ["C", CARGO])
        sheet.write_formula("C3", "=C2*2", None, 20)
        sheet.write("A4", "Total")
        sheet.write_formula("C4", "=SUM(C2:C3)", None, 30)
        sheet.write_comment("C4", "Agreed")
        sheet.merge_range("A5:C5", "Source: the district office")
        sheet.print_area("A1:C3")
        book.define_name("Need", "=demand!$C$4")
        formula = "=demand!C4+'demand'!C2+C4+LOG10(10)&\"demand!C4\""
        book.add_worksheet("Report").write_formula("A1", formula, None, "kept")

    path = workbook_with(tmp_path / "case.xlsx", demand)
    said = saved_again(path, lambda case: with_demand(case, B=10, C=20, D=1, E=2))
    book, results = (opened_workbook(path.read_bytes(), results=r) for r in (False, True))
    sheet = book["demand"]
    assert [cell.value for cell in sheet["C"]][:6] == ["amount", 10, "=C2*2", 1, 2, "=SUM(C2:C5)"]
    assert (sheet["C6"].comment.text, str(sheet.merged_cells)) == ("Agreed", "A7:C7")
    assert [table.ref for table in sheet.tables.values()] == ["A1:C5"]
    assert sheet.print_area.endswith("$A$1:$C$5")
    assert book.defined_names["Need"].value == "demand!$C$6"
    assert book["Report"]["A1"].value == "=demand!C6+'demand'!C2+C4+LOG10(10)&\"demand!C4\""
    assert (results["Report"]["A1"].value, results["demand"]["C3"].value) == ("kept", 20)
    assert "recalculated" in said and "gave way" not in said


def test_overwriting_the_first_of_a_run_of_formulas_spares_the_others(tmp_path):
    def demand(book, sheet):
        for number, node in enumerate("BC", start=2):
            sheet.write_row(f"A{number}", [node, CARGO, 0, number])
            sheet.write_formula(f"C{number}", f"=D{number}*5", None, number * 5)
        sheet.write("D1", "people")

    # As Excel stores a formula that was filled down, and its list of the cells to work out.
    path = workbook_with(tmp_path / "case.xlsx", demand)
    parts = {
        name: part.replace(b"<f>D2*5", b'<f t="shared" ref="C2:C3" si="0">D2*5').replace(
            b"<f>D3*5</f>", b'<f t="shared" si="0"/>'
        )
        for name, part in parts_of(path.read_bytes()).items()
    }
    link = b'<Relationship Id="x" Type="a/calcChain" Target="calcChain.xml"/></Relationships>'
    links = "xl/_rels/workbook.xml.rels"
    parts |= {"xl/calcChain.xml": b"<calcChain/>"}
    path.write_bytes(zipped(parts | {links: parts[links].replace(b"</Relationships>", link)}))
    said = saved_again(path, lambda case: with_demand(case, B=7, C=15))
    assert [c.value for c in opened_workbook(path.read_bytes())["demand"]["C"]][1:] == [7, "=D3*5"]
    assert "gave way to the new rows or figures: C2." in said
    after = parts_of(path.read_bytes())
    assert "xl/calcChain.xml" not in after and b"calcChain" not in after[links]


def test_merged_cells_are_parted_only_where_a_change_cuts_into_them(tmp_path):
    def demand(book, sheet):
        sheet.write_column("A2", "BCDE")
        sheet.merge_range("B2:B5", CARGO)
        for top, amount in ((2, 10), (4, 30)):
            sheet.merge_range(f"C{top}:C{top + 1}", amount)

    path = workbook_with(tmp_path / "case.xlsx", demand)
    saved_again(path, lambda case: with_demand(case, B=11, C=10, D=30, E=30))
    merged = opened_workbook(path.read_bytes())["demand"].merged_cells
    assert sorted(str(merged).split()) == ["B2:B5", "C4:C5"]


def test_a_percentage_keeps_its_format_and_a_new_table_gets_a_sheet(tmp_path):
    def more(book):
        sheet = book.add_worksheet("impacts")
        sheet.write_row("A1", ["id", "Demand %"])
        for number, impact in enumerate(CASE.impacts, start=1):
            sheet.write(number, 0, impact.id)
            sheet.write(number, 1, 1.5, book.add_format({"num_format": "0%"}))

    def change(case):
        impacts = tuple(replace(impact, demand_pct=70.0) for impact in case.impacts)
        return replace(case, impacts=impacts, depots=(Depot("A", 2.0),))

    tables = TABLES_BUT_DEMAND | {"demand": used_cells(CASE, "demand")}
    del tables["impacts"]
    (path := tmp_path / "case.xlsx").write_bytes(own_workbook(tables, more))
    saved_again(path, change)
    book = opened_workbook(path.read_bytes())
    assert (book["impacts"]["B2"].value, book["impacts"]["B2"].number_format) == (0.7, "0%")
    assert book.sheetnames == [*tables, "Budget", "impacts", "depots"]


def test_a_users_sheet_whose_name_a_table_needs_is_renamed_whole(tmp_path):
    def more(book):
        sheet = book.add_worksheet("Depots")
        sheet.write_row("A1", ["Keyholder", "Shelves"])
        sheet.write("A2", "Warden")
        sheet.write_formula("B2", "=2*3", None, 6)
        book.add_worksheet("Report").write_formula("A1", '=SUM(Depots!B:B)&"Depots!"', None, "6")

    tables = TABLES_BUT_DEMAND | {"demand": used_cells(CASE, "demand")}
    (path := tmp_path / "case.xlsx").write_bytes(own_workbook(tables, more))
    said = saved_again(path, lambda case: replace(case, depots=(Depot("A", 2.0),)))
    book = opened_workbook(path.read_bytes())
    assert "kept as Depots (own)" in said and book["Depots (own)"]["B2"].value == "=2*3"
    assert book["Report"]["A1"].value == "=SUM('Depots (own)'!B:B)&\"Depots!\""


def test_no_idle_column_or_table_is_written_and_rows_that_are_alike_stay(tmp_path):
    spmcm.save(CASE, tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == FIRST_RELEASE_TABLES.keys()
    header = (tmp_path / "nodes.csv").read_text("utf-8-sig").splitlines()[0]
    assert header == "id,lon,lat,name,mode_shift"
    (tmp_path / "exposure.csv").write_text("node,people\nB,10\nB,20\n")
    assert spmcm.save(spmcm.load(tmp_path), tmp_path).backup is None


def test_a_sheet_with_prefixes_and_no_addresses_is_edited_too(tmp_path):
    tables = {"demand": used_cells(CASE, "demand"), **TABLES_BUT_DEMAND}
    parts, name = parts_of(own_workbook(tables)), "xl/worksheets/sheet1.xml"
    bare = re.sub(rb'(<c) r="\w+"|(<row) r="[45]"', rb"\1\2", parts[name])
    parts[name] = re.sub(rb"<(/?)(\w)", rb"<\1x:\2", bare).replace(b"xmlns=", b"xmlns:x=")
    (path := tmp_path / "case.xlsx").write_bytes(zipped(parts))
    said = saved_again(path, lambda case: with_demand(case, D=1, B=10, C=21))
    assert "whole" not in said and "afresh" not in said


@pytest.mark.parametrize("form", ["case", "case.xlsx"])
@pytest.mark.parametrize("seed", range(3))
def test_any_case_saved_over_another_comes_back_equal(tmp_path, form, seed):
    spmcm.save(awkward_case(seed), tmp_path / form)
    case = awkward_case(seed + 100)
    assert spmcm.save(case, tmp_path / form).notes == ()
    assert with_notes_sorted(spmcm.load(tmp_path / form)) == with_notes_sorted(case)


def test_a_zip_keeps_its_comment_and_names_in_a_windows_code_page(tmp_path):
    spmcm.save(CASE, path := tmp_path / "case.zip")
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(zipfile.ZipInfo("yaz_.txt", (2001, 2, 3, 4, 5, 6)), "mine")
        archive.comment = b"for the mayor"
    path.write_bytes(path.read_bytes().replace(b"yaz_", "yazı".encode("cp857")))
    saved_again(path, lambda case: with_demand(case, B=1))
    with zipfile.ZipFile(io.BytesIO(path.read_bytes()), metadata_encoding="cp857") as archive:
        assert (archive.read("yazı.txt"), archive.comment) == (b"mine", b"for the mayor")
        assert archive.getinfo("yazı.txt").date_time == (2001, 2, 3, 4, 5, 6)


@pytest.mark.parametrize("name", ["case.xlsx", "case.zip", "case/nodes.csv", "case/Nodes.xlsx"])
def test_what_cannot_be_edited_is_replaced_and_kept(tmp_path, name):
    (tmp_path / "case").mkdir()
    (tmp_path / name).write_bytes(b"PK\x03\x04 cut short")
    written = spmcm.save(CASE, path := tmp_path / name.split("/")[0])
    kept = next(written.backup.iterdir()) if path.is_dir() else written.backup
    assert (spmcm.load(path), kept.read_bytes()) == (CASE, b"PK\x03\x04 cut short")
    assert "replaced whole" in written.notes[0]


def test_a_workbook_that_is_no_case_is_left_alone_in_a_folder_and_added_to_by_name(tmp_path):
    budget = own_workbook({})
    (path := tmp_path / "budget.xlsx").write_bytes(budget)
    assert spmcm.save(CASE, tmp_path).backup is None and path.read_bytes() == budget
    spmcm.save(CASE, path)
    assert spmcm.load(path) == spmcm.load(tmp_path) == CASE
    assert opened_workbook(path.read_bytes(), results=True)["Budget"]["A3"].value == 200


@pytest.mark.parametrize(
    ("formula", "stays"),
    [
        ("=C2+10", False),
        ("=Report!A1+10", False),
        ("=First+10", False),
        ('=INDIRECT("C2")+10', False),
        ("=SUM($C$1:C2)+10", False),
        ("=Budget!A3/10", True),
    ],
)
def test_a_formula_that_would_follow_a_changed_cell_gives_way_to_its_figure(
    tmp_path, formula, stays
):
    def demand(book, sheet):
        sheet.write_column("A2", "BCD")
        sheet.write_column("B2", [CARGO] * 3)
        sheet.write("C2", 10)
        sheet.write_formula("C3", formula, None, 20)
        sheet.write_formula("C4", "=C3+1", None, 21)
        book.define_name("First", "=demand!$C$2")
        book.add_worksheet("Report").write_formula("A1", "=demand!C2", None, 10)

    path = workbook_with(tmp_path / "case.xlsx", demand)
    said = saved_again(path, lambda case: with_demand(case, B=1, C=20, D=21))
    book = opened_workbook(path.read_bytes())
    assert [c.value for c in book["demand"]["C"]][1:] == [1, formula if stays else 20, "=C3+1"]
    assert (book["Report"]["A1"].value, "C3" in said) == ("=demand!C2", not stays)


def test_a_formula_in_a_table_that_did_not_change_keeps_its_figure_too(tmp_path):
    def more(book):
        sheet = book.add_worksheet("supply")
        sheet.write_row("A1", ["node", "commodity", "amount"])
        sheet.write_row("A2", ["A", CARGO])
        sheet.write_formula("C2", "=SUM(demand!C:C)-21", None, 9)

    tables = TABLES_BUT_DEMAND | {"demand": used_cells(CASE, "demand")}
    del tables["supply"]
    (path := tmp_path / "case.xlsx").write_bytes(own_workbook(tables, more))
    saved_again(path, lambda case: with_demand(case, B=10, C=20, D=5))
    assert opened_workbook(path.read_bytes())["supply"]["C2"].value == 9


def test_a_column_of_formulas_is_filled_down_and_a_range_that_stops_short_is_named(tmp_path):
    def demand(book, sheet):
        sheet.write("D1", "kg")
        for number, (node, amount) in enumerate((("B", 10), ("C", 20)), start=2):
            sheet.write_row(f"A{number}", [node, CARGO, amount])
            sheet.write_formula(f"D{number}", f"=C{number}*2", None, amount * 2)
        sheet.write("A4", "Total")
        sheet.write_formula("D4", "=SUM(D2:D3)", None, 60)
        book.add_worksheet("Report").write_formula("A1", "=SUM(demand!D2:D3)", None, 60)

    path = workbook_with(tmp_path / "case.xlsx", demand)
    said = saved_again(path, lambda case: with_demand(case, B=10, C=20, D=1, E=2))
    column = [cell.value for cell in opened_workbook(path.read_bytes())["demand"]["D"]]
    assert column[3:] == ["=C4*2", "=C5*2", "=SUM(D2:D5)"]
    assert "Report!A1" in said


@pytest.mark.parametrize(("name", "delimiter"), [("impacts.csv", ","), ("impacts.tsv", "\t")])
def test_a_file_of_one_column_gains_the_separator_of_its_name(tmp_path, name, delimiter):
    spmcm.save(CASE, tmp_path)
    (tmp_path / "impacts.csv").unlink()
    (tmp_path / name).write_text("\n".join(["id", *CASE.impact]))
    saved_again(
        tmp_path, lambda c: replace(c, impacts=tuple(replace(i, hours=8) for i in c.impacts))
    )
    assert (tmp_path / name).read_text().splitlines()[0] == f"id{delimiter}hours"


def test_an_id_in_capitals_is_read_and_left_as_it_was_typed(tmp_path):
    spmcm.save(CASE, tmp_path)
    arcs = tmp_path / "arcs.csv"
    arcs.write_bytes(arcs.read_bytes().replace(b"truck", b"TRUCK"))
    assert spmcm.load(tmp_path) == CASE
    assert spmcm.save(CASE, tmp_path).backup is None


def test_names_stand_beside_ids_and_follow_them(tmp_path):
    named = replace(CASE, nodes=tuple(replace(n, name=f"Park {n.id}") for n in CASE.nodes))
    spmcm.save(named, path := tmp_path / "case.xlsx")
    assert spmcm.load(path) == named and spmcm.save(named, path).backup is None
    saved_again(path, lambda case: with_demand(case, D=1, C=20, E=2))
    rows = list(opened_workbook(path.read_bytes())["demand"].values)[1:]
    assert [(row[0], row[-1]) for row in rows] == [(node, f"Park {node}") for node in "DCE"]
