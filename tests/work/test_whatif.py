from dataclasses import replace
from unittest.mock import Mock

from pytest import approx

from spmcm.case import actions
from spmcm.case.grids.sheets import TableSheet, TypedLine, edit_from_typing
from spmcm.files.examples import avcilar
from spmcm.model.plan import Leg
from spmcm.model.settings import Preferences
from spmcm.solver.situation import Situation
from spmcm.work import whatif
from spmcm.work.whatif import Lock, Reset, WhatIf, describe_difference


def closed(work, arc):
    return work.then(actions.close_arc(work.case, arc))


def locked():
    work = WhatIf(avcilar())
    return work.then(Lock("ES1", work.situation.solve("ES1").shipments))


def test_undo_redo_and_reset():
    work = closed(closed(WhatIf(avcilar()), "S2-D1"), "N1-D1")
    assert work.undone().undone().undone().case == avcilar()
    assert work.undone().redone().redone().case == work.case
    assert not closed(work.undone(), "S3-N1").can_redo
    reset = work.then(Preferences(fairness=1)).then(Reset())
    assert not reset.edited
    assert reset.undone().situation == Situation(work.case, Preferences(fairness=1))


def test_a_lock_keeps_what_was_sent_and_replans_what_follows():
    before = locked().situation.solve("ES1")
    after = closed(locked(), "S2-D1").situation.solve("ES1")
    assert before.expected_cost == approx(2_193_976.89, abs=0.01)
    assert (after.shipments, after.stock) == (before.shipments, before.stock)
    later = [leg.arc for p in after.impacts.values() for s in p.shipments for leg in s.legs]
    assert "S2-D1" not in later
    # The road carried its first-stage load before it fell, so less is lost than without the lock.
    assert 0 < after.expected_cost - before.expected_cost < 217_625


def test_stock_lost_after_a_lock_comes_out_of_what_was_left():
    work = locked()
    plan = work.then(actions.lose_depot(work.case, "S3")).situation.solve("ES1")
    assert "S3" not in [held.node for held in plan.stock]
    assert any(shipment.origin == "S3" for shipment in plan.shipments)


def test_a_site_that_was_sent_to_cannot_be_removed_under_the_lock():
    work = locked()
    [problem] = work.then(actions.remove(work.case, [work.case.node["D6"]])).situation.errors()
    assert "D6" in problem.cause


def test_the_difference_is_net_of_steps_that_cancel_out():
    work = closed(locked(), "S2-D1")
    work = closed(work.then(actions.reopen_arc(work.case, "S2-D1", work.base)), "N1-D1")
    assert describe_difference(Situation(work.base), work.situation) == [
        "Roads and flights, Cihangir west streets: Capacity (units) 4150 → 0",
        "Locked what is already sent after Catastrophic earthquake",
    ]


def test_a_lock_follows_what_is_renamed_also_in_a_pasted_block():
    work = locked()
    for table, ids in (
        ("nodes", ["S2", "D1"]),
        ("arcs", ["S2-D1"]),
        ("modes", ["truck"]),
        ("commodities", ["first_aid"]),
        ("earthquakes", ["ES1", "ES2"]),
    ):
        lines = [TypedLine(1, (name,), {"id": f"new {name}"}) for name in ids]
        work = work.then(edit_from_typing(TableSheet(table), work.case, lines)[0])
    assert work.situation.errors() == []
    assert list(work.case.earthquake)[:3] == ["new ES1", "new ES2", "ES3"]
    legs = {leg for shipment in work.situation.sent["new ES1"] for leg in shipment.legs}
    assert Leg("new S2-D1", "new S2", "new D1", "new truck") in legs
    assert work.situation.solve("new ES1").expected_cost == approx(2_193_976.89, abs=0.01)


def test_undo_replays_few_steps_and_never_those_of_another_branch(monkeypatch):
    def widened(work, capacities):
        for capacity in capacities:
            work = work.then(actions.set_capacity(work.case, "S2-D1", capacity))
        return work

    first = widened(WhatIf(avcilar()), range(1, 131))
    second = widened(replace(first, position=70), range(1071, 1131))
    for work, offset in ((first, 0), (second, 1000)):
        for position in (129, 120, 81, 80):
            assert replace(work, position=position).case.arc["S2-D1"].capacity == offset + position
    reopened = WhatIf(first.base, steps=first.steps, position=130)
    assert reopened.case == first.case
    counted = Mock(wraps=whatif.apply_step)
    monkeypatch.setattr(whatif, "apply_step", counted)
    assert reopened.undone().case.arc["S2-D1"].capacity == 129
    assert counted.call_count == 9
