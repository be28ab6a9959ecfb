import re
from dataclasses import replace

import pytest
from pytest import approx

from spmcm import i18n
from spmcm.analysis.actions import remedies as remedies
from spmcm.analysis.actions.remedies import best_remedies
from spmcm.analysis.actions.wording import describe_action, describe_gains
from spmcm.analysis.needs_met import going_without, needs_met
from spmcm.case import actions
from spmcm.case.rows import Demand, Exposure, FieldReport, Supply
from spmcm.case.stage import EVERY_STAGE
from spmcm.case.text.wording import goods
from spmcm.files.examples import avcilar
from spmcm.solver.situation import Situation
from tests.cases import arc, tiny
from tests.exports.test_exports import Page, made, report_on


@pytest.mark.parametrize(("language", "impact"), [("en", EVERY_STAGE), ("tr", "IS9")])
def test_avcilars_briefing_has_no_bare_id(language, impact):
    base = avcilar()
    case = actions.close_arc(base, "S4-D5-air").apply(base)
    case = actions.set_scenario_capacity(case, "N1-D2", 50, "ES1", "IS9").apply(case)
    with i18n.speaking(language):
        text = Page(made("briefing", report_on(case, stage=impact, base=base))).text
    ids = {*case.node, *case.arc, *case.earthquake, *case.impact, *case.commodity}
    assert [id for id in ids if re.search(rf"\b{id}\b", text)] == []
    assert {"en": "Denizköşkler evacuation site", "tr": "Denizköşkler toplanma"}[language] in text
    assert {"en": "assumed 12.5% likely", "tr": "varsayılan olasılık %12,5"}[language] in text


def two_needs():
    """Of 100 water, the damaged road lets 10 + 10 through. There is half of the food."""
    roads = [replace(arc("A-B", capacity=100), name="Main Street"), arc("C-D", capacity=1000)]
    case = tiny(roads, {"A": 100}, {"B": 100}, impacts={"I": (1.0, 10.0, 100.0)})
    [aid] = case.commodities
    return replace(
        case,
        earthquakes=(replace(case.earthquakes[0], capacity_pct=10.0),),
        commodities=(replace(aid, id="food"), replace(aid, id="water", per_person=0.1)),
        supply=(Supply("A", "water", 100), Supply("C", "food", 20)),
        demand=(Demand("B", "water", 100), Demand("D", "food", 40)),
        exposure=(Exposure("B", 5000),),
    )


def test_the_worst_commodity_comes_first_and_in_people_where_they_are_known():
    case = two_needs()
    needs = needs_met(case, report_on(case).plan)
    assert [need.share_met for need in needs] == approx([0.2, 0.5])
    assert [going_without(case, need) for need in needs] == [
        "800 people without water",
        "20 units of food short",
    ]


def test_page_one_asks_for_the_actions_that_help_most():
    page = made("briefing", report_on(two_needs()))
    first = Page(page[: page.index(b"</section>")])
    told = [
        "About 1,000 of the 5,000 residents need help.",
        "800 people without water",
        "20 units of food short",
        "1 Keep open at full capacity: Main Street 800 more people get water",
        "2 Bring another 4 units of food to C Delivers another 4 units of food",
    ]
    positions = [first.text.index(text) for text in told]
    assert positions == sorted(positions)


@pytest.mark.parametrize("small", [True, False])
def test_a_road_reported_closed_can_be_restored(monkeypatch, small):
    monkeypatch.setattr(remedies, "is_small", lambda case: small)
    closed = FieldReport("2026-02-06 14:20", "Police", "closed", "A-B")
    case = replace(two_needs(), reports=(closed,))
    found = best_remedies(Situation(case), report_on(case).plan)
    assert describe_action(case, found.best[0]) == "Restore to full capacity: Main Street"
    assert describe_gains(case, found.best[0]) == ["1,000 more people get water"]
    assert found.cautious is not small


def test_no_road_on_avcilar_beats_the_three_actions():
    case, plan = avcilar(), report_on(avcilar()).plan
    gains = {}
    for road in (row for row in case.arcs if row.mode == "truck"):
        arcs = tuple(replace(row, damage_proof=row is road) for row in case.arcs)
        changed = Situation(replace(case, arcs=arcs)).solve("ES1")
        gains[road.id] = plan.expected_unmet - changed.expected_unmet
    expected = sorted(gains, key=gains.get, reverse=True)[:3]
    best = best_remedies(Situation(case), plan).best
    assert [one.ids for one in best] == [(road,) for road in expected]
    assert [one.gains[0][1] for one in best] == approx([gains[road] for road in expected])


def test_a_commodity_that_waits_is_not_taken_for_a_plan_that_sends_nothing():
    case = two_needs()
    case = replace(case, supply=case.supply[:1])
    text = Page(made("briefing", report_on(case))).text
    assert "Shortage of food. None is sent in this stage" in text
    assert "sends nothing" not in text


def test_a_unit_that_is_the_commodity_in_the_singular_is_said_once():
    case = two_needs()
    case = replace(case, commodities=(replace(case.commodities[0], id="tents", unit="tent"),))
    assert [goods(case, "tents", count) for count in (1, 40)] == ["1 tent", "40 tents"]


def test_a_plan_that_meets_every_need_asks_for_nothing():
    case = tiny([arc("A-B", capacity=100)], {"A": 50}, {"B": 50})
    assert "The plan meets every need." in Page(made("briefing", report_on(case))).text
