"""Typing into a sheet: all that can be taken is, and the rest waits in its cell."""

from dataclasses import replace

import pytest

from spmcm import i18n
from spmcm.case.checks import check
from spmcm.case.grids.open_sheet import OpenSheet
from spmcm.case.grids.sheets import sheet_for
from spmcm.errors import errors_in
from spmcm.files.examples import avcilar


class Typist:
    def __init__(self, table, case=None):
        self.case, self.edits, self.can_save = case or avcilar(), [], True
        self.sheet = OpenSheet(sheet_for(table))
        self.sheet.follow(self.case)

    def type(self, *lines):
        """Each line is its place on screen, which may be past the end, and its cells."""
        names = [*self.sheet.lines, *(f"+{len(self.sheet.lines)}-{i}" for i in range(20))]
        cells = {names[place]: texts for place, texts in lines}
        self.sheet.type_in(self.case, cells, self.refusals, self.apply)

    def refusals(self, edit):
        return errors_in(check(edit.apply(self.case)))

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
