"""Worked examples of each rule of the books."""

import json
import time
from dataclasses import replace
from datetime import UTC, datetime

import pytest

import spmcm
from spmcm import Demand, FieldReport, Supply
from spmcm.case.edits import Edit, edit_to_record, put
from spmcm.case.moments import moment_text, to_moment
from spmcm.case.scenario import Scenarios
from spmcm.cli import main
from spmcm.hazard.provenance import change_note
from spmcm.operation.state import People, Totals
from tests.logs import at, district, row, waybill
from tests.problems import refused

SENT = row("s", 1, "sent", "D", "tents", 30, to="A", due=3)


def state(hours, *log):
    return spmcm.status(district(*log), at(hours))


def statuses(found):
    return [(one.status, one.has_left, one.hit_by) for one in found.consignments]


def test_stock_opens_as_in_the_earthquake_and_is_not_scaled_twice():
    case = district()
    case = replace(case, earthquakes=(replace(case.earthquakes[0], supply_pct=80.0),))
    found = spmcm.status(case, at(0))
    assert found.totals["water"] == Totals(opening=80, in_stock=80)
    assert Scenarios(found.case, "E").supply()["D", "water"] == 80


def test_sent_cargo_leaves_then_is_presumed_to_arrive_and_is_handed_out():
    assert state(0.5, SENT).consignments == ()
    assert state(2, SENT).totals["tents"] == Totals(50, in_stock=20, on_the_way=30)
    later = state(3, SENT)
    assert later.totals["tents"] == Totals(50, in_stock=30, used=20)
    assert (later.stock["A", "tents"], later.owed["A", "tents"]) == (10, 0)
    assert statuses(later) == [("unconfirmed", True, "")]


def test_sending_more_than_the_books_held_is_recounted():
    found = state(2, replace(SENT, amount=70.0))
    assert found.totals["tents"] == Totals(50, recounted=20, on_the_way=70)


@pytest.mark.parametrize(("amount", "lost", "recounted"), [(18, 12, 0), (33, 0, 3)])
def test_a_receipt_takes_the_place_of_the_presumption(amount, lost, recounted):
    found = state(6, SENT, row("r", 5, "received", "A", "", amount, ref="s"))
    totals = found.totals["tents"]
    assert (totals.lost, totals.recounted, totals.in_stock + totals.used) == (
        *(lost, recounted, 20 + amount),
    )
    assert found.consignments[0].received == amount


def test_a_promise_is_stock_only_once_received():
    promise = row("p", 1, "promised", "D", "tents", 40, due=3)
    assert statuses(state(2, promise)) == [("promised", False, "")]
    assert statuses(state(4, promise)) == [("overdue", False, "")]
    assert state(4, promise).totals["tents"] == Totals(50, in_stock=50)
    came = state(6, promise, row("r", 5, "received", "D", "tents", 25, ref="p"))
    assert came.totals["tents"] == Totals(50, inbound=25, in_stock=75)


def test_water_is_drunk_and_what_was_missed_is_not_made_up():
    water = row("s", 1, "sent", "D", "water", 10, to="A", due=4)
    assert state(10, water).stock["A", "water"] == pytest.approx(4)
    totals = state(24, water).totals["water"]
    assert (totals.used, totals.missed) == pytest.approx((10, 14 + 48))
    assert state(24, water).daily_use == {("A", "water"): 24, ("B", "water"): 48}


def test_a_late_count_makes_nothing_from_nothing():
    """The count was made before the lorry left, and entered after."""
    found = state(2, SENT, row("c", 0.5, "stock", "D", "tents", 50))
    assert found.totals["tents"] == Totals(50, in_stock=20, on_the_way=30)
    after = state(2, SENT, row("c", 1.5, "stock", "D", "tents", 15))
    assert after.totals["tents"] == Totals(50, recounted=-5, in_stock=15, on_the_way=30)


def test_a_correction_holds_at_every_time_and_keeps_the_receipts():
    log = [
        SENT,
        replace(SENT, id="s2", amount=12.0, corrects="s"),
        row("r", 2, "received", "A", "tents", 12, ref="s"),
    ]
    assert state(9, *log).totals["tents"] == Totals(50, in_stock=38, used=12)
    withdrawn = row("w", 8, "withdrawn", corrects="s2")
    assert state(1.5, *log, withdrawn).totals["tents"] == Totals(50, in_stock=50)
    assert state(9, *log, withdrawn).totals["tents"].inbound == 12


def test_a_closure_stops_what_would_cross_it():
    """It is 06:30, the lorry has left A, and the road on to B closes."""
    log = [*waybill("W1", 0), row("x", 2.5, "closed", "A-B", due=2.75)]
    found = state(9, *log)
    assert statuses(found) == [("unconfirmed", True, ""), ("overdue", True, "x")]
    assert (found.totals["tents"].on_the_way, found.owed["B", "tents"]) == (5, 40)
    assert (found.closed, found.waybill_status("W1")) == (("A-B",), "overdue")
    assert Scenarios(found.case, "E").capacity()["A-B"] == 0
    assert state(9, *log, row("o", 2.75, "open", "A-B")).waybill_status("W1") == "unconfirmed"
    assert state(9, *log, row("o", 4, "open", "A-B")).waybill_status("W1") == "overdue"
    back = state(9, *log, row("r", 5, "received", "D", "tents", 5, ref="W1-2"))
    assert back.totals["tents"] == Totals(50, in_stock=40, used=10)


def test_a_closure_behind_the_lorry_stops_nothing_and_one_before_loading_keeps_it_home():
    behind = state(9, *waybill("W1", 0), row("x", 2.5, "closed", "D-A"))
    assert behind.waybill_status("W1") == "unconfirmed"
    early = state(9, *waybill("W1", 0), row("x", 0.5, "closed", "D-A"))
    assert statuses(early) == [("overdue", False, "x")] * 2
    assert early.stock["D", "tents"] == 50


def test_a_late_departure_moves_the_times_at_which_roads_are_passed():
    left = row("s", 3, "sent", "D", "", 8, ref="W1-1")
    found = state(3.5, *waybill("W1", 0), left)
    assert (found.consignments[0].amount, found.consignments[0].due) == (8, at(4))
    closed = state(9, *waybill("W1", 0), left, row("x", 3.5, "closed", "D-A"))
    assert closed.consignments[0].hit_by == "x"


def test_a_lost_lorry():
    log = [*waybill("W1", 0), row("x", 1.5, "out", "F-1")]
    found = state(9, *log)
    assert (found.vehicles_out, found.case.fleet[0].count) == ({"F-1"}, 2)
    assert found.totals["tents"] == Totals(50, in_stock=35, on_the_way=15)
    given_up = state(9, *log, row("c", 8, "cancelled", ref="W1"))
    assert given_up.totals["tents"] == Totals(50, in_stock=35, lost=15)
    assert given_up.waybill_status("W1") == "cancelled"
    counted = [*log, row("v", 2, "vehicles", "F", amount=1), row("b", 3, "back", "F-1")]
    assert [state(hours, *counted).case.fleet[0].count for hours in (2, 3)] == [1, 2]


def test_what_is_cancelled_or_withdrawn_before_loading_never_leaves():
    for stop in row("c", 0.5, "cancelled", ref="W1"), row("c", 5, "withdrawn", corrects="W1"):
        assert state(9, *waybill("W1", 0), stop).totals["tents"] == Totals(50, in_stock=50)


def test_a_presumed_departure_takes_only_what_is_there():
    found = state(9, *waybill("W1", 0), row("c", 0.5, "stock", "D", "tents", 12))
    assert found.totals["tents"] == Totals(50, recounted=-38, used=12)


def test_a_head_count_sets_every_need_and_the_case_has_what_is_left():
    found = state(5, replace(SENT, amount=15.0), row("h", 4, "people", "B", amount=1000))
    assert found.people == {"A": People(100, 50, 150, False), "B": People(1000, 1000, 1000, True)}
    needs = [Scenarios(found.case, "E").demand(impact) for impact in ("light", "heavy")]
    assert [(n["A", "tents"], n["B", "tents"], n["B", "water"]) for n in needs] == [
        *((0, 200, 480), (15, 200, 480))
    ]


def test_the_case_s_own_reports_hold_until_the_log_says_otherwise():
    reports = (
        FieldReport("2026-02-06 04:00", "x", "closed", "A-B"),
        FieldReport("2026-02-06 04:00", "x", "need", "A", "tents", 100.0),
        FieldReport("2026-02-06 04:00", "x", "lost", "F", amount=1.0),
    )
    case = replace(district(SENT, row("o", 5, "open", "A-B")), reports=reports)
    assert [spmcm.status(case, at(hours)).closed for hours in (4, 5)] == [("A-B",), ()]
    scenarios = Scenarios(spmcm.status(case, at(4)).case, "E")
    assert (scenarios.demand("light")["A", "tents"], scenarios.current_fleet()[0].count) == (70, 2)


def test_a_camp_and_a_change_hold_from_their_time_and_the_case_solves():
    camp = row("k", 1, "camp", "K", amount=50, lon=29.0, lat=41.001, note="Park")
    edit = Edit(tuple(put(district(), [Supply("K", "water", 7.0), Demand("A", "water", 96.0)])))
    log = [camp, row("c", 2, "changed", detail=json.dumps(edit_to_record(edit)))]
    assert "K" not in state(0.5, *log).case.node
    found = state(3, *log)
    assert found.case.arc["K-access"].target == "A"
    assert (found.daily_use["A", "water"], found.owed["K", "tents"]) == (48, 10)
    assert found.stock["K", "water"] == pytest.approx(6.5)
    assert not found.case.log
    assert spmcm.check(found.case) == []
    assert spmcm.solve(found.case).earthquakes.keys() == {"E"}


def test_a_closure_by_position():
    assert state(2, row("x", 1, "closed", lon=29.005, lat=41.005)).closed == ("A-B",)


def test_solve_ignores_the_log():
    case = district(SENT, row("x", 1, "closed", "D-A"))
    plans = [spmcm.solve(one).earthquakes["E"] for one in (case, replace(case, log=()))]
    assert plans[0].shipments == plans[1].shipments != ()


def test_marmara_uses_water_and_food_in_three_days_and_its_impacts_are_current():
    case = spmcm.load("avcilar-marmara")
    assert [row.days for row in case.commodities] == [3, 3, None]
    assert change_note(case, "Marmara") == ""


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone cannot be set")
def test_times_with_and_without_zones(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "XXX-3")
        time.tzset()
        moments = {to_moment(t) for t in ("2031-02-06T01:00Z", "06.02.2031 04:00")}
        aware = to_moment(datetime(2031, 2, 6, 1, tzinfo=UTC))
        text = moment_text(aware, like="2031-01-01 00:00+01:00")
    time.tzset()
    assert moments == {aware} == {datetime(2031, 2, 6, 4)}
    assert text == "2031-02-06 02:00+01:00"


def test_the_time_asked_for():
    with refused("before start"):
        state(-1)
    with refused("bad time", table="at"):
        spmcm.status(district(), "soon")
    with refused("no start"):
        spmcm.status(replace(district(), log=()))
    start = district().log[0]
    past, drill = (replace(start, time=f"{year}-01-01 10:00") for year in (2020, 2999))
    before = datetime.now().replace(microsecond=0)
    assert before <= spmcm.status(replace(district(), log=(past,))).at <= datetime.now()
    assert spmcm.status(replace(district(), log=(drill,))).at == datetime(2999, 1, 1, 10)


def test_the_command(tmp_path, capsys):
    spmcm.save(district(SENT, row("x", 1, "closed", "A-B")), tmp_path / "case")
    command = ["status", str(tmp_path / "case"), "--at", "2026-02-06 06:00"]
    assert main([*command, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert list(found) == ["format", "at", "earthquake", "stock", "closed", "people", "totals"]
    assert (found["at"], found["closed"]) == ("2026-02-06T06:00", ["A-B"])
    assert {"node": "D", "commodity": "tents", "amount": 20} in found["stock"]
    assert found["totals"]["tents"]["on_the_way"] == 30
    assert main(command) == 0
    assert "30 units of tents" in capsys.readouterr().out
    assert main([*command[:3], "noon"]) == 2
