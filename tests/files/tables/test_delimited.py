"""CSV files as people save them give the same case as the clean ones, or a message."""

import re
import unicodedata

import pytest

from spmcm.case.schema import TABLES
from spmcm.files.examples import avcilar
from spmcm.files.tables.read import read_tables
from tests.files.saved import FILES, csv_text, opened, places, refusal, rows_of

PRESENT = [name for name in TABLES if f"{name}.csv" in FILES]


def with_commas(rows):
    return [[re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]


def stock(text, **options):
    return [row.amount for row in opened(supply=text, **options)[0].supply]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1254"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_any_encoding_and_separator(encoding, delimiter):
    style = with_commas if delimiter == ";" else list
    tables = {t: csv_text(style(rows_of(t)), delimiter).encode(encoding) for t in PRESENT}
    assert opened(**tables) == (avcilar(), [])


@pytest.mark.parametrize(
    ("name", "encoding", "doubted"),
    [
        ("Şişli", "cp1254", False),
        ("Küçükçekmece Yeşilyuva", "cp1254", False),
        ("São João – Müller’s dépôt", "cp1252", False),
        ("Žižkov", "cp1252", False),
        ("Þórshöfn fjörður", "cp1252", True),
    ],
)
def test_turkish_and_western_code_pages_are_told_apart(name, encoding, doubted):
    table = read_tables(f"id;name\n1;{name}\n".encode(encoding), "t")["t"]
    assert (table.rows[0][1][1], bool(table.problems)) == (name, doubted)


def test_another_script_is_never_taken_without_a_warning():
    table = read_tables("id;name\n1;Склад у реки\n".encode("cp1251"), "t")["t"]
    assert table.problems[0].code == "encoding"


def test_a_file_of_two_encodings_names_the_row():
    data = "id,name\n1,Gümüş\n".encode() + "2,Şişli\n".encode("cp1254")
    assert places(refusal(read_tables, data, "t")) == [("t", 3, "")]


def test_headers_in_any_case_with_turkish_letters_and_units():
    rows = rows_of("impacts")
    rows[0] = [" İD ", "CAPACİTY PCT", "Demand (%)", *rows[0][3:]]
    nodes = rows_of("nodes")
    nodes[0] = ["ıd", "NAME", "Name TR", "Boylam", "Latitude", "Mode-Shıft "]
    assert opened(impacts=csv_text(rows), nodes=csv_text(nodes)) == (avcilar(), [])


@pytest.mark.parametrize(("yes", "no"), [("Evet", "HAYIR"), ("TRUE", "false"), ("1", "0")])
def test_yes_and_no(yes, no):
    rows = [[{"yes": yes, "no": no}.get(cell, cell) for cell in row] for row in rows_of("nodes")]
    assert opened(nodes=csv_text(rows))[0] == avcilar()


def test_percent_signs_on_either_side():
    header, *rows = rows_of("earthquakes")
    rows = [[row[0], "%12,5", f"{row[2]}%", f"%{row[3]}", *row[4:]] for row in rows]
    assert opened(earthquakes=csv_text([header, *rows], ";"))[0] == avcilar()


@pytest.mark.parametrize(
    ("separator", "figures", "expected"),
    [
        (";", ["13.500,00", "9.000"], [13500, 9000]),
        (";", ["13.500", "0,5"], [13500, 0.5]),
        (";", ["13.500", "0.125"], [13.5, 0.125]),
        (";", ["13.500", "1.250.000"], [13500, 1250000]),
        ("\t", ["13,500", "9,000.5"], [13500, 9000.5]),
        (";", ["13 500", "9\u00a0000,5"], [13500, 9000.5]),
        (",", ["13.500", '"9,000"'], [13.5, 9000]),
        (",", ['"13.500,00"', '"0,25"'], [13500, 0.25]),
    ],
)
def test_number_style_is_settled_by_the_files_own_evidence(separator, figures, expected):
    rows = [["node", "commodity", "amount"]]
    rows += [[f"S{i}", "first_aid", text] for i, text in enumerate(figures, start=1)]
    assert stock("\n".join(map(separator.join, rows))) == expected


def test_a_coordinate_holds_no_thousands_mark():
    nodes = csv_text(rows_of("nodes"), ";") + "X;;;28.708;40.986;no\n"
    assert opened(nodes=nodes)[0].node["X"].lon == 28.708
    only_three_decimals = b"site;lon;people\nA;28,708;1.200\n"
    assert read_tables(only_three_decimals, "t")["t"].decimal == ","


def test_an_ambiguous_number_is_refused_until_the_mark_is_given():
    # Neither the other files nor a note such as 1.2 may settle it.
    text = "node;commodity;amount;section\nS1;first_aid;13.500;1.2\n"
    [problem] = refusal(stock, text)
    assert (problem.row, problem.value, problem.code) == (2, "13.500", "ambiguous")
    assert (stock(text, decimal=","), stock(text, decimal=".")) == ([13500], [13.5])


def test_the_given_mark_does_not_overrule_evidence():
    assert stock("node,commodity,amount\nS1,first_aid,13.500\n", decimal=",") == [13.5]


def test_conflicting_evidence_settles_nothing():
    text = "node;commodity;amount\nS1;first_aid;0,5\nS2;first_aid;0.5\nS3;first_aid;1.500\n"
    assert [problem.row for problem in refusal(stock, text)] == [4]


def test_titles_empty_rows_totals_and_notes():
    header, *rows = rows_of("supply")
    total = ["GENEL TOPLAM", "", sum(int(row[2]) for row in rows)]
    sheet = [["Stock, by depot; 2024"], [], header, *rows[:2], ["", "", ""], header, *rows[2:]]
    text = "sep=;\n" + csv_text([*sheet, total, ["Source: the municipality"]], ";")
    case, warnings = opened(supply=text)
    assert case == avcilar()
    assert [(w.row, w.value[:6]) for w in warnings] == [(11, "GENEL "), (12, "Source")]


def test_totals_rows_that_could_be_data_are_known_by_their_sums():
    impacts, chances = rows_of("impacts"), rows_of("probabilities")
    sums = [sum(int(row[i]) for row in impacts[1:]) for i in (1, 2)]
    case, warnings = opened(
        supply=csv_text([*rows_of("supply"), ["Total stock", "first_aid", "59300"]]),
        impacts=csv_text([*impacts, ["Total", *sums]]),
        probabilities=csv_text([*chances, ["", *["100%"] * 8]]),
    )
    assert case == avcilar()
    assert places(warnings) == [("supply", 7, ""), ("impacts", 11, ""), ("probabilities", 11, "")]


def test_an_impact_that_is_called_total_is_data():
    case, warnings = opened(
        earthquakes="id,probability\nE,1\n",
        impacts="id,capacity_pct\nPartial,50\nTotal,5\n",
        probabilities="impact,E\nPartial,0.5\nTotal,0.5\n",
    )
    assert (case.chances("E"), warnings) == ({"Partial": 0.5, "Total": 0.5}, [])


def test_ids_stay_as_typed():
    rows = "".join(f"{name},,,28.7,41,no\n" for name in ("007", "NA", "1.50", "null"))
    case, _warnings = opened(nodes=FILES["nodes.csv"].decode() + rows)
    assert list(case.node)[-4:] == ["007", "NA", "1.50", "null"]


def test_ids_match_however_their_accents_are_stored():
    modes = FILES["modes.csv"].decode().replace("truck", "tır ğ")
    arcs = FILES["arcs.csv"].decode().replace("truck", unicodedata.normalize("NFD", "tır ğ"))
    assert opened(modes=modes, arcs=arcs)[0].arcs[0].mode == "tır ğ"


def test_an_unquoted_decimal_comma_is_not_cut_off():
    problems = refusal(stock, "node,commodity,amount\nS1,first_aid,13,5\n")
    assert places(problems) == [("supply", 2, "")]


def test_quotation_marks_never_swallow_rows_silently():
    start = 'node,commodity,amount,note\nS1,first_aid,1,"open\nS2,first_aid,2,'
    assert places(refusal(stock, start + "x\n")) == [("supply", 2, "")]
    assert places(opened(supply=start + '"x"\n')[1]) == [("supply", 2, "")]


def test_what_may_have_been_meant_as_data_gets_a_warning():
    arcs = FILES["arcs.csv"].decode().replace("two_way", "two_wya")
    supply = "S5,first_aid,9\nnode,commodity,amount,\nS1,first_aid,13,5\n"
    chances = [[*row, "0.5" if i else "ES9"] for i, row in enumerate(rows_of("probabilities"))]
    _case, warnings = opened(arcs=arcs, supply=supply, probabilities=csv_text(chances))
    assert places(warnings) == [
        ("arcs", None, "two_wya"),
        ("supply", 1, ""),
        ("supply", 3, "D"),
        ("probabilities", None, "ES9"),
    ]


def test_any_table_finds_its_header_and_fills_short_rows():
    text = "Barınma ihtiyacı\nHazırlayan;AFAD\n\nilçe;mahalle;kişi\nA;B;10\nA;C\nA;D;5\nToplam;;15"
    table = read_tables(text.encode(), "t")["t"]
    assert table.header == ["ilçe", "mahalle", "kişi"]
    assert table.rows == [(5, ["A", "B", "10"]), (6, ["A", "C", ""]), (7, ["A", "D", "5"])]
