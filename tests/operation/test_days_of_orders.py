"""A seeded walk through days of issuing, late reports and corrections, with real orders."""

import random
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import pytest
from pytest import approx

from spmcm.operation.books import fold
from spmcm.operation.entries import receipt_entries
from tests.operation.test_orders import DAWN, Response
from tests.timetable.fleets import road, with_fleet

ROADS = {"S-J": 20.0, "J-D": 10.0, "J-K": 15.0, "K-D": 15.0, "K-E": 10.0, "S-E": 50.0}


def happen(response, minute, chance):
    """Enter one report, which may be up to two hours late."""
    when, state = minute - chance.choice([0, 0, 20, 120]), response.state(minute)
    kind = chance.choice(["road", "road", "lorry", "stock", "need", "receipt", "mistake"])
    reports = [r for r in response.case.log[1:] if r.id[0] == "r" and r.id not in state.corrected]
    if kind == "road":
        response.record(when, chance.choice(["closed", "open"]), chance.choice(list(ROADS)))
    elif kind == "lorry":
        response.record(when, chance.choice(["out", "back"]), f"f0-{chance.randint(1, 3)}")
    elif kind in ("stock", "need"):
        node = "S" if kind == "stock" else chance.choice("DE")
        response.record(when, kind, node, commodity="aid", amount=float(chance.randint(0, 400)))
    elif kind == "receipt" and (
        gone := [n for n in state.consignments if n.status == "unconfirmed"]
    ):
        line = chance.choice(gone)
        amounts = {line.id: line.amount * chance.choice([1, 0.5])}
        rows = receipt_entries(state, line.waybill, amounts, state.at, "")
        response.case = replace(response.case, log=(*response.case.log, *rows))
    elif kind == "mistake" and reports:
        response.record(minute, "withdrawn", corrects=chance.choice(reports).id)


@pytest.mark.parametrize("seed", range(6))
def test_the_books_balance_and_papers_stay_as_issued_through_any_days(seed):
    chance = random.Random(seed)
    arcs = [road(name, minutes) for name, minutes in ROADS.items()]
    case = with_fleet(arcs, {"S": 400}, {"D": 200, "E": 150}, [("truck", "S", 3)], 6, 10)
    response, papers, minute = Response(case), {}, 60
    for _step in range(14):
        minute += chance.choice([3, 25, 70, 200])
        happen(response, minute, chance)
        before = response.state(minute)
        proposal = response.issue(minute)
        papers |= {w.number: w for w in (*proposal.new, *(new for _o, new in proposal.redirected))}
        state = response.state(minute)

        assert state.waybills == papers
        for waybill in proposal.new:
            calls = waybill.loading, *waybill.deliveries
            assert not {leg.arc for call in calls for leg in call.legs} & set(state.closed)
            assert waybill.vehicle not in state.vehicles_out
        for waybill, _reason in proposal.cancelled:
            assert not any(line.has_left for line in before.lines_of(waybill.number))
        trips = defaultdict(list)
        for waybill in sorted((*proposal.kept, *proposal.new), key=lambda w: w.loading.arrive):
            trips[waybill.vehicle].append(waybill)
        for first, second in (pair for own in trips.values() for pair in pairwise(own)):
            if second in proposal.new:
                assert second.start == first.deliveries[-1].node
                assert second.loading.set_out >= first.deliveries[-1].depart
        # Issuing moves no cargo, and makes or loses none.
        was, now = before.totals["aid"], state.totals["aid"]
        assert (now.recounted, now.lost) == approx((was.recounted, was.lost))
        books = response.state(minute + 500).totals["aid"]
        held = books.in_stock + books.on_the_way + books.used + books.lost
        assert books.opening + books.inbound + books.recounted == approx(held)

    assert len(papers) > 10
    shuffled = replace(
        response.case, log=tuple(chance.sample(response.case.log, len(response.case.log)))
    )
    end = DAWN + timedelta(minutes=minute)
    assert stock_of(fold(shuffled, end)) == approx(stock_of(fold(response.case, end)))


def stock_of(state):
    return {point: amount for point, amount in state.stock.items() if amount}
