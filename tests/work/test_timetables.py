"""A stored lock, and `replan`, take as sent what the timetable carries."""

import json
from dataclasses import replace

import pytest

import spmcm
from spmcm.case import actions
from spmcm.case.stage import SEND_NOW
from spmcm.work.locks import locked_inputs
from spmcm.work.timetables import timetable_inputs
from spmcm.work.whatif import Lock, WhatIf, step_from_record, step_to_record
from tests.timetable.fleets import road, with_fleet


def locked():
    """The plan sends 30, but the one truck cannot come back up the one-way road for the last 10."""
    arcs = [road("S-A", 5), road("S-D", two_way=False)]
    case = with_fleet(arcs, {"S": 30}, {"A": 10, "D": 20}, [("truck", "S", 1)], 8)
    work = WhatIf(case)
    timetable = timetable_inputs(case, work.situation.solve("E"), SEND_NOW).timetable()
    return work.then(Lock("E", timetable.carried, timetable.shipments)), timetable


def test_what_is_not_carried_stays_in_the_depot():
    plan = locked()[0].situation.solve("E")
    assert {held.node: held.amount for held in plan.stock} == pytest.approx(
        dict.fromkeys("SAD", 10)
    )
    assert plan.expected_unmet == pytest.approx(10)


def test_replanning_takes_only_what_was_carried_as_sent():
    case = locked()[0].case
    new = spmcm.replan(case, spmcm.solve(case).earthquakes["E"], [], sent=True)
    assert [shipment.amount for shipment in new.plan.shipments] == pytest.approx([10, 10])


def test_the_locked_timetable_outlasts_edits_until_it_is_unlocked():
    work, timetable = locked()
    work = work.then(actions.close_arc(work.case, "S-D"))
    plan = work.situation.solve("E")
    assert (
        timetable_inputs(work.case, plan, SEND_NOW, locked_inputs(work, "E")).timetable()
        == timetable
    )
    assert timetable_inputs(work.case, plan, "I", locked_inputs(work, "E")).case == work.case
    assert locked_inputs(work.then(Lock("E", None)), "E") is None
    assert locked_inputs(replace(work, position=0), "E") is None


def test_a_lock_is_stored_with_what_was_planned():
    lock = locked()[0].steps[0]
    assert sum(shipment.amount for shipment in lock.planned) == pytest.approx(30)
    assert step_from_record(json.loads(json.dumps(step_to_record(lock)))) == lock
