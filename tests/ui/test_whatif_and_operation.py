"""From a what-if with locks or reports to an operation, and from an operation to a what-if."""

from dataclasses import replace
from datetime import datetime

import pytest
from streamlit.testing.v1 import AppTest

import spmcm
from spmcm.case import actions
from spmcm.case.rows import LogEntry
from spmcm.case.scenario import Scenarios
from spmcm.files.examples import avcilar
from spmcm.operation.books import status
from spmcm.operation.entries import start_entry
from spmcm.operation.from_whatif import as_operation
from spmcm.ui.frame.navigation import page_file
from spmcm.ui.map.view import Click
from spmcm.ui.whatifs import from_operation
from spmcm.work import whatifs
from spmcm.work.database import Database
from spmcm.work.locks import responding_to
from spmcm.work.operation_access import OperationAccess
from spmcm.work.whatif import Lock, NextRound, Reset, WhatIf
from tests.ui.test_pages import opened, press, type_in
from tests.work.test_field_reports import SENT, district, report, told

STRUCK, NOW = "2026-02-06 04:17", datetime(2026, 2, 6, 18)


def locked(*before):
    return told(WhatIf(district()), *before).then(Lock("E", SENT))


def next_round(work):
    return work.then(NextRound("E", work.situation.arrival("E")))


def continued(work, earthquake="E", struck=STRUCK):
    return status(as_operation(work.situation, earthquake, struck, NOW), NOW)


@pytest.mark.parametrize("struck", [STRUCK, "2026-02-06 17:00", "2026-02-05 04:17+03:00"])
@pytest.mark.parametrize(
    ("make", "depot", "handed_out"),
    [
        (locked, 70, 30),
        (lambda: locked(report("stock", "A", 60.0)), 30, 30),
        (lambda: locked(report("stock", "A", 60.0, at="23:00")), 30, 30),
        (lambda: locked(report("stock", "B", 5.0)), 70, 35),
        (
            lambda: told(locked(report("stock", "A", 60.0)), report("stock", "A", 12.0, "12:00")),
            12,
            30,
        ),
        (lambda: told(locked(), report("stock", "A", 12.0, at="01:00")), 12, 30),
        (lambda: next_round(locked(report("stock", "A", 90.0))), 60, 30),
        (lambda: next_round(locked()).then(Lock("E", (replace(SENT[0], amount=9.0),))), 61, 39),
    ],
)
def test_the_operation_has_the_whatifs_stock(make, depot, handed_out, struck):
    work = make()
    state = continued(work, struck=struck)
    assert (state.stock["A", "aid"], state.totals["aid"].used) == (depot, handed_out)
    supply = Scenarios(work.situation.as_it_stands("E"), "E").supply()
    assert supply == {("A", "aid"): depot, ("B", "aid"): handed_out}


def test_the_depots_of_a_whole_locked_plan_agree():
    work = WhatIf(avcilar())
    work = work.then(Lock("ES3", work.situation.solve("ES3").shipments))
    state = continued(work, "ES3")
    supply = Scenarios(work.situation.as_it_stands("ES3"), "ES3").supply()
    depots = {point: held for point, held in supply.items() if point not in state.owed}
    assert depots and {point: state.stock[point] for point in depots} == pytest.approx(depots)
    [totals] = state.totals.values()
    assert totals.in_stock + totals.used == pytest.approx(sum(supply.values()))


def test_roads_needs_and_lost_vehicles_come_along():
    work = locked(report("closed", "A-B", at="09:00"), report("closed", "A-C"))
    restricted = report("restricted", "A-B", at="11:00", capacity_pct=25.0)
    work = told(work, restricted, report("need", "B", 55.0), report("lost", "lorries", 1.0))
    state = continued(work)
    assert (state.closed, state.owed["B", "aid"], state.case.fleet[0].count) == (("A-C",), 25, 2)
    assert Scenarios(state.case, "E").capacity()["A-B"] == 250
    assert state.road_reports["A-B"].time == "2026-02-06 11:00"


def test_only_a_whatif_that_holds_a_response_is_offered_an_operation():
    work = WhatIf(avcilar())
    assert responding_to(work.then(actions.close_arc(work.case, "S2-D1")), "ES1") is None
    assert responding_to(work.then(Lock("ES3", ())), "ES1") == "ES3"
    assert responding_to(next_round(locked()), "E") == "E"
    assert responding_to(next_round(locked()).then(Reset()), "E") is None


def test_the_old_address_leads_to_the_log():
    app = opened(WhatIf(district())).switch_page(str(page_file("reports"))).run()
    assert (list(app.exception), app.session_state["page"]) == ([], "log")


def test_a_lock_is_told_and_can_be_undone():
    app = opened(locked())
    assert any("is locked" in caption.value for caption in app.caption)
    press(app, "Undo")
    assert not app.session_state["whatif"].situation.sent
    assert "Continue as an operation" not in [button.label for button in app.button]


def test_the_old_address_offers_a_locked_whatif_an_operation():
    app = opened(locked(report("closed", "A-C")))
    app.session_state["kept-pick"] = Click("node", "A", (0, 0))
    app.switch_page(str(page_file("reports"))).run()
    app.switch_page(str(page_file("plan")))
    for text, cause in (("", "not a date"), ("2999-01-01 10:00", "not come yet")):
        type_in(app, "When did", text)
        press(app, "Continue as an operation")
        assert cause in app.error[0].value
    type_in(app, "When did", "06.02.2020 04:17")
    press(app, "Continue as an operation")
    assert app.session_state["page"] == "situation"
    state = OperationAccess(Database.at_home(), app.session_state["kept-operation"]).state()
    assert (state.stock["A", "aid"], state.closed) == (70, ("A-C",))


def test_a_whatif_from_an_operation_counts_cargo_at_its_destination(monkeypatch):
    sent = LogEntry(
        **{"id": "s", "time": "2026-02-06 17:00", "kind": "sent", "target": "A", "to": "B"},
        **{"commodity": "aid", "amount": 30.0, "due": "2026-02-06 19:00"},
    )
    arrived = replace(sent, id="t", to="C", amount=4.0, due="2026-02-06 17:30")
    closed = LogEntry(id="c", time="2026-02-06 17:45", kind="closed", target="A-C")
    state = status(replace(district(), log=(start_entry("E", STRUCK), sent, arrived, closed)), NOW)
    went = []
    monkeypatch.setattr(from_operation, "go_to", went.append)
    app = AppTest.from_string(
        "import streamlit as st\n"
        "from spmcm.ui.whatifs.from_operation import offer_whatif\n"
        "offer_whatif('Drill', st.session_state['state'])",
        default_timeout=120,
    )
    app.session_state["state"] = state
    press(app.run(), "Try a what-if from here")
    work = whatifs.read(Database.at_home(), app.session_state["whatif"].token)
    assert (work.name, went) == ("Drill, 2026-02-06 18:00", ["plan"])
    assert {r.node: r.amount for r in work.case.supply if r.amount} == {"A": 66, "B": 30}
    assert "at its destination: 30 units of aid" in app.session_state["notices"][0].text
    assert Scenarios(work.case, "E").capacity()["A-C"] == 0
    assert responding_to(work, "E") is None
    assert spmcm.solve(work.case).earthquakes["E"].status == "optimal"
