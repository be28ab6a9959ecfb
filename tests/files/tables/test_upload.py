from dataclasses import replace

import pytest

from spmcm.case.rows import Demand
from spmcm.case.schema import TABLES
from spmcm.files.examples import avcilar
from spmcm.files.tables import upload as uploading
from spmcm.files.tables.delimited import read_csv
from spmcm.files.tables.upload import add_table
from tests.files.saved import FILES, csv_text, places, refusal, rows_of
from tests.problems import refused


@pytest.fixture
def add(tmp_path):
    def add_text(name, text, case=None, **options):
        (tmp_path / name).write_text(text, "utf-8")
        case, upload = uploading.add_table(case or avcilar(), tmp_path / name, **options)
        return case, upload.problems

    return add_text


def test_replacing_keeps_only_the_files_rows(add):
    case, _warnings = add("demand.csv", "node,commodity,amount\nD1,first_aid,5\n")
    assert case == replace(avcilar(), demand=(Demand("D1", "first_aid", 5),))


def test_named_columns_are_read_even_if_one_is_called_after_a_commodity(add):
    columns = {"commodity": "what", "amount": "First aid"}
    case, _warnings = add("demand.csv", "node,what,First aid\nD1,first_aid,5\n", columns=columns)
    assert case.demand == (Demand("D1", "first_aid", 5),)


def test_a_wide_table_tells_of_the_files_own_columns(tmp_path):
    (tmp_path / "demand.csv").write_text("node,First aid\nD1,5\n")
    case, upload = uploading.add_table(avcilar(), tmp_path / "demand.csv")
    assert case.demand == (Demand("D1", "first_aid", 5),)
    used = {ours: theirs for ours, theirs in upload.columns.items() if theirs}
    assert used == {"node": "node", "first_aid": "First aid"}


def test_merging_changes_only_the_cells_that_the_file_has(add):
    noted, _warnings = add("arcs.csv", "id,owner\nS2-D1,city\n", merge=True)
    case, _warnings = add("arcs.csv", "id;capacity;state\nS2-D1;1.250,5;bad\n", noted, merge=True)
    notes = (("owner", "city"), ("state", "bad"))
    changed = replace(avcilar().arc["S2-D1"], capacity=1250.5, extra=notes)
    assert case.arcs == tuple(changed if arc.id == "S2-D1" else arc for arc in avcilar().arcs)


def test_a_new_row_needs_all_its_cells(add):
    problems = refusal(add, "arcs.csv", "id,capacity\nS2-D1,1\nnew,2\n", merge=True)
    assert places(problems) == [("arcs", 3, column) for column in ("from", "to", "mode")]


def test_problems_have_the_files_row_numbers(add):
    text = "Needs\n\nnode,commodity,amount\nD1,first_aid,1\nD1,first_aid,2\nD9,first_aid,-3\n"
    assert [p.row for p in refusal(add, "demand.csv", text, merge=True)] == [5, 6, 6]


def test_rows_that_depend_on_removed_ones_go_too_with_a_warning(add):
    nodes = [row for row in rows_of("nodes") if row[0] != "D6"]
    case, [warning] = add("nodes.csv", csv_text(nodes))
    assert "D6" not in {row.node for row in case.demand} | {arc.target for arc in case.arcs}
    assert "Demand: 1" in warning.cause


def test_probabilities_replace_the_grid_and_must_sum_to_one(add):
    header, first, second, *rest = rows_of("probabilities")
    swapped = [header, ["IS1", *second[1:]], ["IS2", *first[1:]], *rest]
    assert add("probabilities.csv", csv_text(swapped))[0].chances("ES1")["IS1"] == 0.045
    problems = refusal(add, "probabilities.csv", csv_text([header, *rest]))
    assert {problem.code for problem in problems} == {"sum"}


def test_columns_are_matched_by_hand_before_numbers_and_totals_are_read():
    text = "Alan;Miktar;amount\nD1;1.200;old\nD2;0,5;old\nToplam;1.200,5;\n"
    sheet, matches = (
        read_csv(text.encode(), "t"),
        {"node": 0, "commodity": "first_aid", "amount": 1},
    )
    upload = uploading.read_upload(avcilar(), TABLES["demand"], sheet, matches)
    assert [row.amount for row in upload.edit.apply(avcilar()).demand] == [1200, 0.5]
    assert 4 in [problem.row for problem in upload.problems]


def test_columns_can_be_named_from_python(add):
    text = "Site,commodity,People\nD1,first_aid,7\n"
    columns = {"node": "site", "amount": "People"}
    assert add("x.csv", text, table="demand", columns=columns)[0].demand[0].amount == 7
    assert "Site, commodity" in refusal(add, "demand.csv", text, columns={"node": "?"})[0].remedy
    assert refusal(add, "x.csv", text)[0].code == "unknown table"


def test_the_table_and_columns_are_suggested():
    assert uploading.likely_table(read_csv(FILES["arcs.csv"], "t"), "yollar.csv").name == "arcs"
    header = ["Notes", "Sites", "Comodity", "Demand"]
    matches = uploading.suggested_matches(avcilar(), TABLES["demand"], header)
    assert matches == {"node": 1, "commodity": 2, "amount": 3}


def test_a_header_alone_deletes_nothing(tmp_path):
    (path := tmp_path / "demand.csv").write_text("node,commodity,amount\n")
    with refused("empty table", table="demand"):
        add_table(avcilar(), path)


@pytest.mark.parametrize("merge", [False, True])
def test_a_table_may_use_names_and_capitals_as_a_grid_may(tmp_path, merge):
    (path := tmp_path / "demand.csv").write_text(
        "node,commodity,amount\nCihangir evacuation site,FIRST AID,5\n"
    )
    case = add_table(avcilar(), path, merge=merge)[0]
    assert [(r.commodity, r.amount) for r in case.demand if r.node == "D1"] == [("first_aid", 5)]
    twins = replace(
        avcilar(), nodes=tuple(replace(n, name=case.node["D1"].name) for n in case.nodes)
    )
    with refused("shared name", row=2, column="node"):
        add_table(twins, path, merge=merge)
