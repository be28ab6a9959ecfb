"""Typing into a sheet: all that can be taken is, and the rest waits in its cell."""

from dataclasses import replace

import pytest

from spmcm import i18n
from spmcm.case.checks import check
from spmcm.case.grids.open_sheet import OpenSheet
from spmcm.case.grids.paste import Paste
from spmcm.case.grids.sheets import RoadSheet, sheet_for
from spmcm.case.rows import Commodity, Demand, Node
from spmcm.errors import errors_in
from spmcm.files.examples import avcilar
from tests.problems import codes


class Typist:
    def __init__(self, table, case=None):
        self.case, self.edits, self.can_save = case or avcilar(), [], True
        self.checks = 0
        self.sheet = OpenSheet(sheet_for(table) if isinstance(table, str) else table)
        self.sheet.follow(self.case)

    def type(self, *lines):
        """Each line is its place on screen, which may be past the end, and its cells."""
        names = [*self.sheet.lines, *(f"+{len(self.sheet.lines)}-{i}" for i in range(20))]
        cells = {names[place]: texts for place, texts in lines}
        self.sheet.type_in(self.case, cells, self.refusals, self.apply)

    def paste(self, text, row=None, column=0):
        """Rows are parted by ";" and cells by ",". With no `row`, it goes in the last line."""
        rows = [line.split(",") for line in text.split(";")]
        lines = [] if row is None else list(self.sheet.lines)[row : row + len(rows)]
        self.sheet.paste(self.case, Paste(rows, lines, column), self.refusals, self.apply)

    def refusals(self, edit):
        self.checks += 1
        return [p for p in errors_in(check(edit.apply(self.case))) if p.code != "sum"]

    def apply(self, edit):
        if self.can_save and edit.changes:
            self.case = edit.apply(self.case)
            self.edits.append(edit)
        return self.can_save

    def shown(self, place):
        return list(self.sheet.lines.values())[place].texts(self.sheet.fields)


def test_a_paste_takes_labels_and_names_and_only_its_bad_rows_wait():
    case = avcilar()
    typist = Typist("demand")
    typist.type(
        (6, {"node": "N1", "commodity": "first aid", "amount": "1,500"}),
        (7, {"node": "N99", "commodity": "First Aid", "amount": "2"}),
        (8, {"node": case.node["S1"].name, "commodity": "first_aid", "amount": "3 units"}),
    )
    added = [(row.node, row.commodity, row.amount) for row in typist.case.demand[6:]]
    assert added == [("N1", "first_aid", 1500), ("S1", "first_aid", 3)]
    [problem] = typist.sheet.problems()
    assert (problem.row, problem.column, problem.value) == (8, "Site", "N99")
    assert (len(typist.edits), typist.sheet.unfinished()) == (1, [])
    assert typist.shown(7)[:3] == ["N99", "First Aid", "2"]
    typist.type((7, {"node": "n2"}))
    assert (typist.case.demand[-1].node, typist.sheet.problems()) == ("N2", [])


def test_a_name_that_two_sites_share_is_asked_about():
    nodes = tuple(replace(node, name="School") for node in avcilar().nodes)
    typist = Typist("demand", replace(avcilar(), nodes=nodes))
    typist.type((0, {"node": "school"}))
    assert (typist.edits, typist.sheet.problems()[0].cause) == ([], "Several rows have this name.")
    typist.type((0, {"node": "School (N1)"}))
    assert typist.case.demand[0].node == "N1"


def test_turkish_labels_are_taken_on_the_turkish_page():
    with i18n.speaking("tr"):
        typist = Typist("overrides")
        cells = {"kind": "Stok", "target": "S1", "commodity": "İlk yardım", "value": "1.500"}
        typist.type((0, cells))
    [row] = typist.case.overrides
    assert (row.kind, row.commodity, row.value) == ("supply", "first_aid", 1500)


def test_a_refused_cell_waits_until_its_neighbour_makes_it_right():
    typist, arc = Typist("arcs"), avcilar().arcs[0]
    typist.type((0, {"source": arc.target}))
    assert (typist.edits, len(typist.sheet.problems())) == ([], 1)
    typist.type((0, {"target": arc.source}))
    assert (typist.case.arcs[0].source, typist.case.arcs[0].target) == (arc.target, arc.source)


def test_refused_text_can_be_given_up_and_unsaved_text_stays():
    typist = Typist("demand")
    typist.type((0, {"amount": "lots", "shortage_cost": "7"}))
    assert typist.shown(0)[2:] == ["lots", "7", "Cihangir evacuation site"]
    assert typist.case.demand[0].shortage_cost == 7
    typist.type((0, {"amount": None}))
    assert (typist.shown(0)[2], typist.sheet.problems()) == ("10370", [])
    typist.can_save = False
    typist.type((0, {"amount": "5"}))
    assert (typist.shown(0)[2], len(typist.sheet.problems())) == ("5", 1)


def test_a_line_keeps_its_name_when_its_id_is_typed_over():
    typist = Typist("nodes")
    names = list(typist.sheet.lines)
    typist.type((0, {"id": "first"}))
    assert list(typist.sheet.lines) == names


@pytest.mark.parametrize(
    ("text", "warned"), [("10.370", True), ("1,037,000", True), ("104", False), ("0", False)]
)
def test_a_hundredfold_change_is_taken_and_pointed_out_until_it_is_undone(text, warned):
    typist = Typist("demand")
    typist.type((0, {"amount": text}))
    assert len(typist.edits) == 1
    assert ["from 10,370 to" in leap.cause for leap in typist.sheet.warnings()] == [True] * warned
    typist.sheet.follow(avcilar())
    assert typist.sheet.warnings() == []


def test_a_draft_s_figure_keeps_its_meaning_in_another_language():
    typist = Typist("demand")
    typist.type((6, {"node": "N1", "amount": "1,500"}))
    assert typist.sheet.unfinished() == [7]
    with i18n.speaking("tr"):
        typist.sheet.follow(typist.case)
        typist.type((6, {"commodity": "first_aid"}))
    assert typist.case.demand[-1].amount == 1500


@pytest.mark.parametrize(
    ("table", "cells"),
    [
        ("fleet", {"id": "north", "mode": "Truck", "base": "S1", "count": "3"}),
        ("depots", {"node": "S1", "room": "1,500 units"}),
        ("exposure", {"node": "D1", "people": "12,000"}),
    ],
)
def test_an_empty_table_takes_its_first_row(table, cells):
    modes = tuple(replace(mode, speed_kmh=30.0) for mode in avcilar().modes)
    typist = Typist(table, replace(avcilar(), modes=modes, **{table: ()}))
    typist.type((0, cells))
    assert (len(typist.case.rows(table)), typist.sheet.problems()) == (1, [])


def amounts(case):
    return {row.node: row.amount for row in case.demand}


@pytest.mark.parametrize("has_rows", [False, True])
def test_five_typos_in_a_long_paste_cost_five_rows_until_the_list_is_corrected(has_rows):
    parks = tuple(Node(f"P{i}", 28.7, 41.0, f"Park {i}") for i in range(151))
    demand = tuple(Demand(park.id, "first_aid", 1.0) for park in parks[::-1] if has_rows)
    typist = Typist("demand", replace(avcilar(), nodes=avcilar().nodes + parks, demand=demand))
    typos = [3, 40, 77, 101, 150]

    def paste(misspelt):
        rows = (f"{'Prak' if i in misspelt else 'Park'} {i},first aid,{i + 2}" for i in range(151))
        typist.paste(";".join(rows), row=0)

    paste(typos)
    taken = {node: amount for node, amount in amounts(typist.case).items() if amount > 1}
    assert taken == {f"P{i}": i + 2 for i in range(151) if i not in typos}
    assert (len(typist.edits), typist.checks) == (1, 2)
    problems = typist.sheet.problems()
    assert [problem.value for problem in problems] == [f"Prak {i}" for i in typos]
    assert all(typist.shown(problem.row - 1)[0] == problem.value for problem in problems)
    paste([])
    assert amounts(typist.case) == {f"P{i}": i + 2 for i in range(151)}
    assert (typist.sheet.problems(), len(typist.sheet.lines)) == ([], 151)


def test_a_problem_that_shows_in_another_table_is_traced_to_its_line():
    modes = tuple(
        replace(mode, speed_kmh=30.0 * (mode.id == "truck") or None) for mode in avcilar().modes
    )
    impacts = tuple(replace(impact, hours=8.0) for impact in avcilar().impacts)
    typist = Typist("fleet", replace(avcilar(), modes=modes, impacts=impacts))
    typist.paste("a,truck,S1,2,9;b,helicopter,S1,1,9;c,truck,S2,3,9")
    assert [row.id for row in typist.case.fleet] == ["a", "c"]
    assert [bool(line.refused) for line in typist.sheet.lines.values()] == [False, True, False]


def test_a_refused_row_is_taken_once_its_cause_is_mended():
    typist = Typist("demand")
    typist.paste("D1,water,5;D2,soap,6")
    assert typist.sheet.retry(typist.case, typist.refusals, typist.apply) == 0
    typist.case = replace(typist.case, commodities=(*avcilar().commodities, Commodity("water", 9)))
    assert typist.sheet.retry(typist.case, typist.refusals, typist.apply) == 1
    assert typist.case.demand[-1] == Demand("D1", "water", 5)
    assert codes(typist.sheet.problems()) == ["unknown:commodities"]


def test_discarding_leaves_nothing_on_screen_that_is_not_in_the_case():
    typist = Typist("demand")
    typist.type((0, {"node": "nowhere"}))
    typist.type((0, {"amount": "999"}))
    typist.sheet.discard()
    assert (typist.shown(0)[:3], typist.edits) == (["D1", "first_aid", "10370"], [])


@pytest.mark.parametrize(
    ("text", "row", "column"),
    [
        (
            "Demand *,Remarks,Commodity,node;2,,first aid,D2;1,,first_aid,Cihangir evacuation site",
            0,
            0,
        ),
        ("D2,first aid,2;D1,first aid,1", 0, 0),
        ("D2,first aid,2;D1,first aid,1", None, 0),
        ("Site,Amount;D2,2;D1,1", 4, 3),
        ("amount;1;2", 0, 0),
        ("1;2", 0, 2),
    ],
)
def test_a_paste_is_matched_by_heading_and_by_key(text, row, column):
    typist = Typist("demand")
    typist.paste(text, row, column)
    assert amounts(typist.case) == amounts(avcilar()) | {"D1": 1, "D2": 2}
    assert typist.sheet.problems() == []
    assert ("Remarks" in str(typist.sheet.warnings())) == ("Remarks" in text)


def test_a_pasted_row_never_takes_the_place_of_another_site_or_of_its_own_twin():
    typist = Typist("demand")
    typist.paste("N1,first aid,7;D1,first aid,1;D1,first aid,2", row=0)
    assert amounts(typist.case) == amounts(avcilar()) | {"D1": 1, "N1": 7}
    assert [problem.row for problem in typist.sheet.problems()] == [8]


def test_a_table_that_cannot_grow_names_the_rows_that_it_lacks():
    typist, arc = Typist(RoadSheet("capacity")), avcilar().arcs[5]
    typist.paste(f"id,capacity;{arc.id},12;nowhere,13", row=0)
    assert [change.after for change in typist.edits[0].changes] == [replace(arc, capacity=12)]
    assert "nowhere" in str(typist.sheet.warnings())


def test_probabilities_go_by_name_and_keep_the_digits_that_are_not_shown():
    thirtieths = tuple(replace(cell, probability=1 / 30) for cell in avcilar().probabilities)
    typist = Typist("probabilities", replace(avcilar(), probabilities=thirtieths))
    assert typist.sheet.fields["p0"].title == "Catastrophic earthquake"
    assert typist.shown(0)[1] == "0.0333"
    last = avcilar().impacts[-1].id
    typist.paste(f",ES2,Catastrophic earthquake;{last},0.5,0.0333", row=0)
    assert (typist.case.chances("ES2")[last], typist.case.chances("ES1")[last]) == (0.5, 1 / 30)
