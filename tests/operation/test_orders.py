"""Issuing orders, and planning again while they are under way."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import pytest
from pytest import approx

import spmcm
from spmcm.case.rows import LogEntry
from spmcm.exports.waybills import waybills_html
from spmcm.operation.books import fold
from spmcm.operation.order_wording import describe_proposal
from spmcm.operation.orders import propose_orders
from tests.exports.test_exports import Page
from tests.timetable.fleets import road, with_fleet

DAWN = datetime(2026, 2, 6, 6, 0)


class Response:
    """A case whose log grows. Times are minutes after six o'clock."""

    def __init__(self, case):
        self.case = replace(
            case, impacts=tuple(replace(i, capacity_pct=100.0) for i in case.impacts)
        )
        self.record(-60, "start", case.earthquakes[0].id)

    def state(self, minute):
        return fold(self.case, DAWN + timedelta(minutes=minute))

    def record(self, minute, kind, target="", **columns):
        time = f"{DAWN + timedelta(minutes=minute):%Y-%m-%d %H:%M}"
        row = LogEntry(id=f"r{len(self.case.log)}", time=time, kind=kind, target=target, **columns)
        self.case = replace(self.case, log=(*self.case.log, row))

    def issue(self, minute):
        state = self.state(minute)
        proposal = propose_orders(self.case, state)
        self.case = replace(self.case, log=(*self.case.log, *proposal.entries(state)))
        assert [p for p in spmcm.check(self.case) if p.severity == "error"] == []
        return proposal

    def delivered(self, minute, site="D"):
        lines = self.state(minute).consignments
        return sum(
            n.amount for n in lines if n.to == site and n.status in ("arrived", "unconfirmed")
        )


def bridge_and_detour(detour=True, trucks=1, need=100):
    """The bridge J-D is 20 minutes from the depot. A round trip takes 80 minutes in all."""
    arcs = [road("S-J", 20.0), road("J-D", 10.0)]
    arcs += [road("J-K", 15.0), road("K-D", 15.0)] * detour
    return Response(with_fleet(arcs, {"S": 100}, {"D": need}, [("truck", "S", trucks)], 6, 10))


def test_orders_are_numbered_and_start_after_they_are_issued():
    response = bridge_and_detour()
    new = response.issue(0).new
    assert [waybill.number for waybill in new] == ["W0001", "W0002", "W0003", "W0004", "W0005"]
    assert new[0].loading.arrive == DAWN + timedelta(minutes=10)
    assert [response.delivered(minute) for minute in (59, 60, 600)] == [0, 10, 45]


def test_issuing_twice_orders_nothing_twice():
    response = bridge_and_detour(need=30)
    first = response.issue(0)
    again = response.issue(1)
    assert again.is_empty
    assert [w.number for w in again.kept] == [w.number for w in first.new]


def test_what_rounding_left_of_the_papers_case_gets_no_vehicle_of_its_own():
    response = Response(spmcm.load("avcilar"))
    assert response.issue(0).new
    assert response.issue(1).is_empty


def test_a_vehicle_starts_where_and_when_it_will_be_free_and_papers_stay_as_issued():
    response = bridge_and_detour()
    first = response.issue(0).new
    later = response.issue(240)
    assert later.new[0].start == "D"
    assert later.new[0].loading.set_out >= first[-1].deliveries[-1].depart
    assert not later.cancelled
    assert [response.state(900).waybills[w.number] for w in first] == list(first)
    trips = sorted(response.state(900).waybills.values(), key=lambda w: w.loading.arrive)
    assert all(a.deliveries[-1].depart <= b.loading.set_out for a, b in pairwise(trips))


def test_a_closure_leads_the_loaded_truck_round_and_takes_back_the_rest():
    response = bridge_and_detour()
    first = response.issue(0).new
    response.record(30, "closed", "J-D")
    assert response.delivered(600) == 0
    proposal = response.issue(31)
    [(old, new)] = proposal.redirected
    assert (old, new.start, new.replaces) == (first[0], "J", "W0001")
    assert [leg.arc for leg in new.deliveries[0].legs] == ["J-K", "K-D"]
    assert [(w.number, why) for w, why in proposal.cancelled] == [
        (w.number, "road closed") for w in first[1:]
    ]
    assert all(
        leg.arc != "J-D" for w in proposal.new for c in (w.loading, *w.deliveries) for leg in c.legs
    )
    totals = response.state(600).totals["aid"]
    assert (totals.lost, totals.recounted, totals.on_the_way) == (0, 0, 0)
    assert response.delivered(600) == 10 + sum(w.loading.cargo["aid"] for w in proposal.new)
    assert "As W0006, f0-1 takes its cargo" in describe_proposal(response.case, proposal)[1]
    assert response.issue(32).is_empty


def test_with_no_way_round_the_cargo_goes_back_to_its_depot():
    response = bridge_and_detour(detour=False)
    response.issue(0)
    response.record(30, "closed", "J-D")
    proposal = response.issue(31)
    assert [call.node for call in proposal.redirected[0][1].deliveries] == ["S"]
    assert not proposal.new
    assert response.state(600).stock["S", "aid"] == approx(100)


def test_a_lost_lorry_gets_no_orders_and_its_load_is_sent_again():
    response = bridge_and_detour(trucks=2, need=20)
    [lost] = [w for w in response.issue(0).new if w.vehicle == "f0-1"]
    response.record(30, "out", "f0-1")
    proposal = response.issue(31)
    assert proposal.stuck == (lost,)
    assert [(w.vehicle, w.loading.cargo) for w in proposal.new] == [("f0-2", {"aid": 10})]


def test_a_short_delivery_is_made_up_for():
    response = bridge_and_detour(need=20)
    response.issue(0)
    response.record(200, "received", "D", commodity="aid", amount=4.0, ref="W0001-1")
    assert [w.loading.cargo for w in response.issue(210).new] == [{"aid": approx(6)}]


def test_orders_that_a_count_leaves_without_stock_are_taken_back():
    response = bridge_and_detour()
    response.issue(0)
    response.record(25, "stock", "S", commodity="aid", amount=10.0)
    cancelled = response.issue(26).cancelled
    assert [(w.number, why) for w, why in cancelled] == [
        ("W0003", "no stock"),
        ("W0004", "vehicle elsewhere"),
        ("W0005", "vehicle elsewhere"),
    ]


def test_cancelling_a_first_trip_takes_back_those_that_would_start_where_it_ends():
    response = bridge_and_detour()
    first = response.issue(0).new
    response.record(1, "cancelled", ref="W0001")
    proposal = response.issue(2)
    assert proposal.cancelled == tuple((w, "vehicle elsewhere") for w in first[1:])
    assert proposal.new[0].start == "S"


@pytest.mark.parametrize(("needs", "changes"), [({"E": 1}, False), ({"D": 20, "E": 80}, True)])
def test_waiting_orders_change_only_for_a_real_gain(needs, changes):
    arcs = [road("S-D", 30.0), road("S-E", 30.0)]
    case = with_fleet(arcs, {"S": 300}, {"D": 100, "E": 0}, [("truck", "S", 1)], 6, 10)
    response = Response(case)
    first = response.issue(0).new
    for site, need in needs.items():
        response.record(25, "need", site, commodity="aid", amount=float(need))
    proposal = response.issue(26)
    assert first[0] in proposal.kept
    assert {why for _waybill, why in proposal.cancelled} == ({"better plan"} if changes else set())


def test_on_marmara_every_site_gets_something_in_the_first_shift_and_its_papers_print():
    response = Response(spmcm.load("avcilar-marmara"))
    new = response.issue(0).new
    assert {call.node for w in new for call in w.deliveries} >= {
        d.node for d in response.case.demand
    }
    state = response.state(1)
    page = waybills_html(
        state, new[:5], "<b>Avcılar</b>", lambda number: f"http://127.0.0.1/{number}"
    )
    assert all(waybill.number in Page(page.encode()).text for waybill in new[:5])
    assert "<b>Avcılar</b>" not in page
    assert all(
        totals.recounted == approx(0, abs=1e-6) for totals in response.state(900).totals.values()
    )


def test_with_few_vehicles_the_next_days_food_goes_before_the_third_days_water():
    response = Response(spmcm.load("avcilar-marmara"))
    response.record(-30, "closed", "Küçükçekmece bridge")
    for hour in range(0, 48, 6):
        response.issue(hour * 60)
    early, late = (response.state(hour * 60).totals["food"] for hour in (12, 48))
    assert late.missed - early.missed < 0.02 * (late.used - early.used)
