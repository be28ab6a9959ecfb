from dataclasses import replace

import pytest

import spmcm
from spmcm import i18n
from spmcm.case import starter
from spmcm.case.edits import Edit, put
from spmcm.case.grids.typed_input import id_finder
from spmcm.case.placeholders import find_placeholders
from spmcm.case.rows import Demand, Node, Supply
from spmcm.case.text import wording
from spmcm.case.text.names import without_names
from spmcm.files.examples import avcilar, built_in, caveat, is_built_in
from tests.cases import arc, tiny


def test_names_follow_the_readers_language_and_either_can_be_typed():
    case = avcilar()
    assert wording.node_label(case, "S4") == "Ambarlı port"
    with i18n.speaking("tr"):
        assert wording.node_label(case, "S4") == "Ambarlı Limanı"
        assert wording.arc_label(case, "N1-D2") == "Petrol Ofisi Caddesi"
        assert wording.impact_name(case, "IS9") == "Felaket"
    typed = ("Ambarlı port", "ambarlı limanı", "Ambarlı port (S4)")
    assert {id_finder(case)("nodes", text) for text in typed} == {"S4"}


def test_an_id_follows_only_where_words_cannot_tell_two_apart():
    street = [replace(arc(ends), name="Main Street") for ends in ("A-B", "B-C")]
    case = tiny([*street, arc("C-D"), replace(arc("C-D"), id="twin")], {"A": 1}, {"D": 1})
    assert [wording.arc_label(case, road) for road in case.arc] == [
        "Main Street, A → B",
        "Main Street, B → C",
        "Unnamed road from C to D (C-D)",
        "Unnamed road from C to D (twin)",
    ]
    case = replace(case, nodes=tuple(replace(node, name="School") for node in case.nodes))
    assert wording.node_label(case, "A") == "School (A)"


def test_capacity_is_in_the_cases_own_unit():
    cases = built_in("avcilar-marmara"), starter.starter_case("", (), ())
    assert list(map(wording.capacity_unit, cases)) == ["t", "cans or parcels"]


def test_a_copy_with_fewer_names_is_still_the_built_in_case():
    copy = without_names(avcilar())
    assert is_built_in(copy) and caveat(copy)
    assert not is_built_in(replace(copy, supply=copy.supply[1:]))


@pytest.mark.parametrize(("cell", "name"), [("Liman", "Liman"), ("34", "")])
def test_a_users_column_of_codes_is_not_taken_for_names(tmp_path, cell, name):
    spmcm.save(tiny([arc("A-B")], {"A": 1}, {"B": 1}), tmp_path / "case")
    nodes = tmp_path / "case" / "nodes.csv"
    nodes.write_text(f"id,lon,lat,name_tr\nA,29,41,{cell}\nB,29.01,41,\n", "utf-8")
    node = spmcm.load(tmp_path / "case").node["A"]
    assert (node.name_tr, node.extra) == (name, () if name else (("name_tr", cell),))


@pytest.mark.parametrize("language", i18n.LANGUAGES)
def test_a_new_cases_figures_are_placeholders_until_changed(language):
    with i18n.speaking(language):
        case = starter.starter_case("", [Node("A", 29, 41), Node("B", 29, 41.1)], [arc("A-B")])
    water = case.commodities[0].id
    stock_points = Edit(tuple(put(case, [Supply("A", water, 9000), Demand("B", water, 100)])))
    case = starter.with_starter_fleet(case, stock_points)[0].apply(case)
    every = ["earthquake chances", "impact chances", "damage", "penalties", "fleet"]
    assert find_placeholders(case) == every
    assert wording.earthquake_label(case, case.earthquakes[0].id).endswith("assumed 70% likely")
    added = replace(case.earthquakes[0], id="New", probability=0.0)
    with_another = replace(case, earthquakes=(*case.earthquakes, added))
    assert "assumed" in wording.earthquake_label(with_another, case.earthquakes[0].id)
    case = replace(
        case,
        earthquakes=tuple(replace(row, probability=0.5) for row in case.earthquakes),
        fleet=tuple(replace(row, count=7) for row in case.fleet),
    )
    assert find_placeholders(case) == every[1:4]
    assert wording.earthquake_label(case, case.earthquakes[0].id).endswith("· 50% likely")


def test_only_avcilars_equal_chances_are_placeholders_in_the_examples():
    assert find_placeholders(avcilar()) == ["earthquake chances"]
    assert find_placeholders(built_in("avcilar-marmara")) == []
