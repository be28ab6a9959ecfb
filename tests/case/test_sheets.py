import random
from dataclasses import replace

import pytest

from spmcm import i18n
from spmcm.case import actions
from spmcm.case.grids.open_sheet import OpenSheet
from spmcm.case.grids.sheets import (
    ProbabilitySheet,
    RoadSheet,
    TableSheet,
    TypedLine,
    edit_from_typing,
    sheet_for,
)
from spmcm.case.rows import Depot, Exposure, FieldReport, Fleet
from spmcm.case.rows.shaking import Assumption, Intensity, Shaking
from spmcm.case.schema import TABLES
from spmcm.case.text.wording import quantity
from spmcm.files.examples import avcilar
from tests.cases import random_case


def typed(sheet, key, case=None, **cells):
    case = case or avcilar()
    edit, _keys, problems = edit_from_typing(sheet, case, [TypedLine(1, key, cells)])
    return edit.apply(case), problems


@pytest.mark.parametrize("language", i18n.LANGUAGES)
@pytest.mark.parametrize("text", ["0,25", "0.25", " .25", "25%", "%25", "0,250"])
def test_a_probability_is_read_however_it_is_typed(text, language):
    with i18n.speaking(language):
        case, problems = typed(ProbabilitySheet(), ("IS1",), p0=text)
    assert (case.chances("ES1")["IS1"], problems) == (0.25, [])


@pytest.mark.parametrize("text", ["1.7", "-0.1", "25", "a quarter", "0,2,5", "nan"])
def test_a_bad_probability_is_refused_and_never_clamped(text):
    case, [problem] = typed(ProbabilitySheet(), ("IS1",), p0=text)
    assert case == avcilar()
    assert (problem.row, problem.column, problem.value) == (1, "Catastrophic earthquake", text)
    assert problem.remedy


@pytest.mark.parametrize(
    ("language", "text", "value"),
    [
        ("en", "23,4", 23.4),
        ("en", "13,500", 13500),
        ("en", "412.125", 412.125),
        ("en", "5,925", 5925),
        ("en", "11.470", 11.47),
        ("en", "1.234,5", 1234.5),
        ("en", "1.234.567", 1234567),
        ("en", "+3,880 units", 3880),
        ("en", "3 km", None),
        ("en", "1,23,4", None),
        ("tr", "5.925", 5925),
        ("tr", "11,470", 11.47),
        ("tr", "0.250", 0.25),
        ("tr", "1,234.5", 1234.5),
        ("tr", "13.500,25", 13500.25),
    ],
)
def test_the_language_decides_unless_a_figure_has_only_one_reading(language, text, value):
    with i18n.speaking(language):
        case, problems = typed(TableSheet("arcs"), ("S2-D1",), capacity=text)
    assert case.arc["S2-D1"].capacity == (value or 4850)
    assert bool(problems) == (value is None)


@pytest.mark.parametrize("language", i18n.LANGUAGES)
def test_whatever_is_printed_can_be_typed_back(language):
    chance, sheet = random.Random(1), TableSheet("demand")
    with i18n.speaking(language):
        for _turn in range(100):
            whole = chance.randrange(10, 10 ** chance.randint(2, 9))
            printed = {
                i18n.number(whole): whole,
                i18n.number(whole / 1000, 3, signed=True): whole / 1000,
                i18n.exact(whole / 1000): whole / 1000,
                quantity(avcilar(), "first_aid", whole): whole,
            }
            for text, value in printed.items():
                case, problems = typed(sheet, ("D1", "first_aid"), amount=text)
                assert (case.demand[0].amount, problems) == (value, []), text


def test_a_blank_probability_takes_the_impact_out_and_zero_keeps_it():
    case, _problems = typed(ProbabilitySheet(), ("IS1",), p0="", p1="0")
    assert ("IS1" in case.chances("ES1"), case.chances("ES2")["IS1"]) == (False, 0)


def test_a_new_line_waits_for_its_required_cells():
    assert typed(TableSheet("nodes"), None, id="007", lon="28,7", lat="") == (avcilar(), [])
    case, _problems = typed(TableSheet("nodes"), None, id="007", lon="28,7", lat="41")
    assert case.node["007"].lon == 28.7


def test_a_line_cannot_take_another_s_id():
    case, [problem] = typed(TableSheet("nodes"), ("D1",), id="D2")
    assert (case, problem.value) == (avcilar(), "D2")


def test_zero_capacity_in_the_grid_closes_everywhere():
    case = actions.set_scenario_capacity(avcilar(), "S2-D1", 500, "ES1", "IS3").apply(avcilar())
    assert typed(TableSheet("arcs"), ("S2-D1",), case, capacity="0")[0].overrides == ()


def test_a_paste_takes_the_good_cells_and_names_every_bad_one():
    lines = [
        TypedLine(1, ("IS1",), {"capacity_pct": "%65", "demand_pct": "lots"}),
        TypedLine(2, ("IS2",), {"capacity_pct": "-1", "demand_pct": "99,5"}),
    ]
    edit, _keys, problems = edit_from_typing(TableSheet("impacts"), avcilar(), lines)
    first, second = edit.apply(avcilar()).impacts[:2]
    assert (first.capacity_pct, first.demand_pct, second.demand_pct) == (65, 130, 99.5)
    assert [problem.value for problem in problems] == ["lots", "-1"]


@pytest.mark.parametrize("language", i18n.LANGUAGES)
@pytest.mark.parametrize("table", [name for name in TABLES if name not in ("probabilities", "log")])
def test_what_a_sheet_shows_reads_back_unchanged(table, language):
    case, sheet = avcilar() if avcilar().rows(table) else random_case(1), sheet_for(table)
    case = replace(
        case,
        fleet=(Fleet("north", "truck", case.nodes[0].id, 3.0, 1250.5),),
        depots=(Depot(case.nodes[0].id, 1500.25, 7500.0),),
        exposure=(Exposure(case.nodes[0].id, 1200.0, 40.0, "B"),),
        shaking=(Shaking(case.earthquakes[0].id, 50.0, 1.0, 7.5),),
        intensities=(Intensity(case.earthquakes[0].id, "1", 28.725, 41.125, 7.25),),
        assumptions=(Assumption("closing_chance", 0.125),),
        reports=(FieldReport("2026-02-06 14:20", "radio", "restricted", "a", "", None, 12.5),),
    )
    with i18n.speaking(language):
        lines = [TypedLine(1, key, cells) for key, cells in sheet.lines(case).items()]
        edit, keys, problems = edit_from_typing(sheet, case, lines)
    assert (edit.changes, problems, len(keys)) == ((), [], 1)


def test_a_road_s_figure_is_typed_beside_names():
    case, sheet = avcilar(), RoadSheet("capacity")
    for line in sheet.lines(case).values():
        words = " ".join(line[name] for name in ("name", "source", "target")).split()
        assert not {*words} & {*case.node, *case.arc}
    assert [name for name, field in sheet.fields(case).items() if field.editable] == ["capacity"]
    assert typed(sheet, ("S2-D1",), capacity="7")[0].arc["S2-D1"].capacity == 7


def test_a_place_s_name_follows_its_id_and_a_new_line_needs_none():
    case, opened = avcilar(), OpenSheet(TableSheet("demand"))
    opened.follow(case)
    assert {line.saved["name"] for line in opened.lines.values()} == {
        case.node[row.node].name for row in case.demand
    }
    renamed = tuple(replace(row, name="Harbour", name_en="") for row in case.nodes)
    opened.follow(replace(case, nodes=renamed))
    assert {line.saved["name"] for line in opened.lines.values()} == {"Harbour"}
    grown, problems = typed(opened.sheet, None, node="N1", commodity="relief", amount="5")
    assert (len(grown.demand), problems) == (len(case.demand) + 1, [])
