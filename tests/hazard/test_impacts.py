"""What shaking does to a case, and what it must leave alone."""

import re
import runpy
from dataclasses import replace

import numpy as np
import pytest

import spmcm
from spmcm import i18n
from spmcm.case import limits
from spmcm.case.edits import Edit, edit_from_record, edit_to_record
from spmcm.case.rows import Commodity, Demand, Override
from spmcm.case.rows.shaking import Assumption
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW
from spmcm.case.text.change_wording import describe_changes
from spmcm.case.text.names import localised_name
from spmcm.cli import main
from spmcm.files.examples import built_in, caveat
from spmcm.hazard.impacts import ShakingRequest, estimate_damage, is_current, shaking_edit
from spmcm.hazard.naming import representative_names
from spmcm.hazard.out_of_sample import batch_means_interval, with_fresh_impacts
from spmcm.hazard.provenance import change_note
from spmcm.hazard.severity import sort_representative_first
from spmcm.hazard.sheet import AssumptionSheet
from spmcm.hazard.sources import Rupture
from spmcm.paths import ROOT
from tests.hazard.grids import grid_xml, town
from tests.problems import refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FAULT = {"magnitude": 7.5, "at": (28.5, 40.9), "to": [(29.5, 40.9)]}
RUPTURE = Rupture(7.5, ((28.5, 40.9), (29.5, 40.9)))


def shaken(case, earthquake="E", **changes):
    return spmcm.add_shaking(case, earthquake=earthquake, **(FAULT | {"count": 20} | changes))


def figures(case, earthquake):
    scenarios, impacts = Scenarios(case, earthquake), case.chances(earthquake)
    needs = [
        {stock_point: x for stock_point, x in scenarios.demand(i).items() if x} for i in impacts
    ]
    return (
        case.earthquake[earthquake],
        impacts,
        scenarios.capacities([SEND_NOW, *impacts]).tolist(),
        needs,
    )


@pytest.mark.parametrize(
    "demand",
    [
        [(node, kind, 5 * each) for node in "AB" for kind, each in (("aid", 0.1), ("tents", 0.2))],
        [("A", "aid", 50), ("A", "tents", 7), ("A", "fuel", 3), ("B", "aid", 0)],
    ],
    ids=["in proportion", "uneven, missing and left alone"],
)
def test_demand_is_the_displaced_times_what_a_person_needs(demand):
    kinds = [Commodity("aid", 9, per_person=0.1), Commodity("tents", 9, per_person=0.2)]
    case = town(commodities=[*kinds, Commodity("fuel", 9)], demand=[Demand(*row) for row in demand])
    found = estimate_damage(case, ShakingRequest("New", RUPTURE, 20))
    after = shaking_edit(case, found).apply(case)
    fuel = {("A", "fuel"): 3} if ("A", "fuel", 3) in demand else {}
    for impact, people in zip(after.chances("New"), found.draws.displaced, strict=True):
        needs = {
            (site, kind.id): count * kind.per_person
            for site, count in zip("AB", people, strict=True)
            for kind in kinds
        }
        assert Scenarios(after, "New").demand(impact) == pytest.approx(needs | fuel, rel=1e-4)
    assert sum(row.kind == "demand" for row in after.overrides) == (80 if fuel else 40)
    assert figures(after, "E") == figures(case, "E")
    assert spmcm.check(after) == []


def test_replacing_one_earthquakes_impacts_leaves_the_others_and_their_optimum():
    case = built_in("avcilar")
    after = shaken(case, "ES2", count=3)
    assert list(after.chances("ES2")) == ["ES2-1", "ES2-2", "ES2-3"]
    assert figures(after, "ES1") == figures(case, "ES1")
    assert round(spmcm.solve(after, "ES1").earthquakes["ES1"].expected_cost) == 2_193_977
    alone = shaken(case, "New", count=3, only=True)
    assert [(row.id, row.probability) for row in alone.earthquakes] == [("New", 1)]
    assert len(alone.impacts) == 3


@pytest.mark.parametrize(("threshold", "shunned"), [(25, True), (90, False)])
def test_what_is_sent_now_has_each_arcs_mean_share_unless_it_is_likely_shut(threshold, shunned):
    case = shaken(town(assumptions=[Assumption("closing_chance", threshold)]), count=60)
    now, *later = Scenarios(case, "E").capacities([SEND_NOW, *case.chances("E")])
    bridge_down = np.mean([row[0] == 0 for row in later])
    assert 0.25 < bridge_down < 0.9
    means = np.mean(later, axis=0)
    assert now[0] == pytest.approx(0 if shunned else means[0], abs=0.1)
    assert now[2:] == pytest.approx([means[2], 1000], abs=0.1)


def test_the_planners_own_capacities_and_hours_outlast_a_new_draw():
    own = Override(kind="capacity", target="J-B", value=7.0)
    case = town(overrides=[own])
    case = shaken(replace(case, impacts=(replace(case.impacts[0], hours=12),)))
    known = [Override(kind="capacity", impact=i, target="S-B", value=0) for i in case.chances("E")]
    again = shaken(replace(case, overrides=(*case.overrides, *known)), seed=2, count=30)
    scenarios = Scenarios(again, "E")
    assert scenarios.capacity()["J-B"] == 7
    assert {scenarios.capacity(impact)["S-B"] for impact in again.chances("E")} == {0}
    assert {impact.hours for impact in again.impacts} == {12}


@pytest.mark.parametrize("counts", [(200,), (12, 40, 10)])
def test_impacts_are_named_and_ordered_by_severity_with_three_first(counts):
    case = town()
    for count in counts:
        found = estimate_damage(case, ShakingRequest("E", RUPTURE, count))
        case = edit_from_record(edit_to_record(shaking_edit(case, found))).apply(case)
    totals = [sum(Scenarios(case, "E").demand(impact).values()) for impact in case.chances("E")]
    assert totals == sorted(totals)
    assert list(case.impact) == sorted(case.impact)
    first = [
        case.impact[name].name for name in sort_representative_first(case, "E", case.impact)[:3]
    ]
    assert first == representative_names(found.draws)
    assert [name.partition(":")[0] for name in first] == ["Mild", "Typical", "Severe"]
    assert re.fullmatch(r"Severe: \d bridges? down, [\d,]+00 displaced", first[2])


@pytest.mark.parametrize("drawn_in", i18n.LANGUAGES)
def test_names_follow_the_latest_magnitude_in_both_languages(drawn_in):
    with i18n.speaking(drawn_in):
        case = shaken(shaken(town(), count=3), magnitude=7.2, count=3)
    for code, earthquake, word in (
        ("en", "M7.2 on a fault", "Mild"),
        ("tr", "Fay üzerinde M7,2", "Hafif"),
    ):
        with i18n.speaking(code):
            assert localised_name(case.earthquake["E"]) == earthquake
            assert localised_name(case.impact["E-1"]).startswith(word)
    renamed = replace(case, earthquakes=(replace(case.earthquake["E"], name="Ours"),))
    [row] = shaken(renamed, count=3).earthquakes
    assert (row.name, row.name_en, row.name_tr) == ("Ours", "", "")


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
def test_a_saved_case_draws_the_same_impacts_again_without_its_file(suffix, tmp_path):
    (tmp_path / "grid.xml").write_text(grid_xml("3.5"), "utf-8")
    case = spmcm.add_shaking(town(), tmp_path / "grid.xml", earthquake="E", count=9, seed=4)
    assert (case.earthquakes[0].name, len(case.intensities) < 60) == ("M7.1 Off Şile", True)
    spmcm.save(case, tmp_path / f"case{suffix}")
    opened = spmcm.load(tmp_path / f"case{suffix}")
    assert change_note(opened, "E") == ""
    assert spmcm.add_shaking(opened, earthquake="E", count=9, seed=4) == opened
    assert shaken(opened).intensities == ()
    assert shaken(opened).earthquakes[0].name == "M7.5 on a fault"


def test_the_order_of_rows_changes_no_draw():
    case = town()
    turned = replace(
        case, arcs=case.arcs[::-1], nodes=case.nodes[::-1], exposure=case.exposure[::-1]
    )
    assert set(shaken(turned).overrides) == set(shaken(case).overrides) != set()
    assert set(shaken(case, seed=2).overrides) != set(shaken(case).overrides)


def test_an_edited_assumption_loses_its_source_and_shows_that_the_impacts_are_behind():
    case, sheet, key = shaken(town()), AssumptionSheet(["HWB17_extensive"]), ("HWB17_extensive",)
    request = ShakingRequest("E", RUPTURE, 20)
    assert sheet.lines(case)[key]["source"] == "Hazus 5.1"
    assert is_current(case, estimate_damage(case, request))
    edited = Edit(tuple(sheet.changes(case, key, {"value": 20.0})[0])).apply(case)
    assert sheet.lines(edited)[key]["source"] == "assumed"
    assert "Draw them again" in change_note(edited, "E")
    before, after = (estimate_damage(one, request) for one in (case, edited))
    assert not is_current(edited, after)
    assert after.draws.bridges_down.sum() < before.draws.bridges_down.sum()
    assert Edit(tuple(sheet.changes(edited, key, {"value": None})[0])).apply(edited) == case
    with refused("out of range"):
        sheet.changes(case, key, {"value": 99.0})


@pytest.mark.parametrize(
    ("changes", "code", "naming"),
    [
        ({"magnitude": 8.4}, "magnitude range", ["4 to 8"]),
        ({"magnitude": float("nan")}, "magnitude range", ["4 to 8"]),
        ({"at": (40.9, 28.5), "to": ()}, "too far", []),
        ({"at": (200, 41)}, "not on earth", []),
        ({"to": (29, 41, 30)}, None, ["no place on Earth"]),
        ({"at": None}, None, ["a magnitude and a place"]),
        ({"file": "grid.xml"}, None, ["either a file"]),
        ({"depth": -1}, "depth range", ["Depth"]),
        ({"count": 0}, "impact count", []),
        ({"count": 2.5}, "impact count", ["whole number"]),
        ({"seed": -1}, "seed range", ["Draw number"]),
        ({"earthquake": " "}, "no id", []),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(changes, code, naming):
    with refused(code, naming=naming) if code else pytest.raises(spmcm.CaseError, match=naming[0]):
        shaken(town(), **changes)


def test_a_misspelt_assumption_and_too_many_rows_are_refused(monkeypatch):
    with refused("unknown assumption", table="assumptions", row=2):
        shaken(town(assumptions=[Assumption("closing", 5)]))
    monkeypatch.setattr(limits, "MOST_ROWS", 60)
    with refused("too many overrides"):
        shaken(town(), count=40)


def test_with_no_people_only_the_roads_change_and_it_says_so():
    with pytest.warns(UserWarning, match="no people"):
        case = shaken(town(exposure=()))
    assert {row.kind for row in case.overrides} == {"capacity"}


def test_fresh_impacts_are_new_and_leave_the_first_stage_as_it_was():
    case = shaken(town(), count=10)
    fresh = with_fresh_impacts(case, "E", 7)
    (_, _, capacity, needs), (_, chances, new_capacity, new_needs) = (
        figures(one, "E") for one in (case, fresh)
    )
    assert (list(chances.values()), new_capacity[0]) == ([0.1] * 10, capacity[0])
    assert not any(need in needs for need in new_needs)
    restocked = replace(case, supply=(replace(case.supply[0], amount=1),))
    assert with_fresh_impacts(restocked, "E", 7).overrides == fresh.overrides
    with refused("no shaking"):
        with_fresh_impacts(town(), "E")


def test_the_interval_holds_the_true_mean_about_19_times_in_20():
    case = shaken(town(), count=2)

    def need(count, seed):
        fresh = with_fresh_impacts(case, "E", count, seed)
        return batch_means_interval([sum(row.values()) for row in figures(fresh, "E")[3]])

    truth = need(2000, 0).mean
    held = [one.low <= truth <= one.high for one in (need(20, seed) for seed in range(1, 101))]
    assert 88 <= sum(held) < 100


def test_the_command_draws_a_fault_and_changes_nothing_when_refused(tmp_path, capsys):
    spmcm.save(town(), tmp_path / "case")
    command = ["import", "shaking", str(tmp_path / "case"), "--earthquake", "E", "--count", "20"]
    command += ["--at", "28.5", "40.9", "--to", "29,5", "40,9", "--magnitude"]
    assert main([*command, "9"]) == 2
    assert spmcm.load(tmp_path / "case") == town()
    assert main([*command, "7.5"]) == 0
    assert spmcm.load(tmp_path / "case") == shaken(town())
    assert re.search(
        r"Mild: .*Typical: .*Severe: .*planning estimate", capsys.readouterr().out, re.S
    )


def test_the_briefing_lists_the_assumptions_and_cautions_once(tmp_path):
    case = shaken(town(assumptions=[Assumption("debris_other", 3, "<b>Our survey</b>")]), count=12)
    spmcm.export(case, "briefing", tmp_path / "briefing.html", earthquake="E")
    page = (tmp_path / "briefing.html").read_text("utf-8")
    assert page.count("planning estimate") == 1
    for text in (
        "M7.5 on a fault",
        "count as HWB17",
        "Hazus 5.1",
        "&lt;b&gt;Our survey",
        "Severe:",
    ):
        assert text in page
    assert re.search(r"likely than this to be shut \(%\)</td><td[^>]*>25</td><td>assumed", page)
    assert "where a map gives none" not in page


def test_the_example_in_the_docs_runs():
    [example] = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/shaking.md").read_text("utf-8"), re.S
    )
    names = {}
    exec(example, names)
    assert len(names["plan"].impacts) == 20


def test_the_built_in_case_is_what_its_script_makes():
    case = built_in("avcilar-marmara")
    assert runpy.run_path(str(ROOT / "scripts" / "avcilar_marmara.py"))["marmara_case"]() == case
    assert (spmcm.check(case), change_note(case, "Marmara")) == ([], "")
    assert round(sum(row.people for row in case.exposure)) == 435_682
    assert "invented" in caveat(case)
    assert "reconstruction" in caveat(built_in("avcilar"))


def test_random_impacts_do_not_pass_for_those_of_the_shaking_that_they_replace():
    case = shaken(shaken(town()), "Other")
    after = spmcm.generate_impacts(case, 3, closure=0, earthquake="E")
    assert [row.earthquake for row in after.shaking] == ["Other"]
    assert figures(after, "Other") == figures(case, "Other")
    with refused("no shaking"):
        spmcm.retest(after, "E")
    # Nothing of the old shaking is left to pass for the planner's own figures.
    again, direct = (shaken(one, magnitude=6.0) for one in (after, case))
    assert figures(again, "E") == figures(direct, "E")


def test_impacts_that_are_drawn_again_take_one_line_in_a_list_of_changes():
    before = shaken(town())
    *others, last = describe_changes(before, shaken(before, magnitude=6.8))
    assert any("Magnitude 7.5 → 6.8" in line for line in others)
    assert not any(line.startswith("Impacts") for line in others)
    assert last.startswith("New impacts for") and "Impacts: 20" in last
    edited = replace(before, impacts=(replace(before.impacts[-1], hours=3.0), *before.impacts[:-1]))
    [line] = describe_changes(before, edited)
    assert line.endswith("→ 3")
