"""Reports from the field: what they override, how they meet a lock, and how they are read."""

import json
from dataclasses import replace
from datetime import datetime

import pytest
from pytest import approx

import spmcm
from spmcm import FieldReport, Fleet, Mode
from spmcm.analysis.sweep import Input, sweep
from spmcm.case.edits import Change, Edit, cascade_changes
from spmcm.case.field_reports import record_reports
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW
from spmcm.case.values import parse_time
from spmcm.cli import main
from spmcm.importing.reports.read import read_reports
from spmcm.model.plan import Leg, Shipment
from spmcm.work.whatif import Lock, NextRound, WhatIf, step_from_record, step_to_record
from tests.cases import arc, tiny

HEADER = "time,source,kind,target,commodity,amount,capacity_pct\n"
SENT = (Shipment("aid", "A", "B", 30.0, 30.0, (Leg("A-B", "A", "B", "truck"),)),)


def district():
    """A holds 100. B needs 40 or 80, by a road at 1 a unit or one at 3; C needs 10 or 20."""
    case = tiny(
        [replace(arc("A-B"), name="Sahil Yolu"), arc("A-B-far", 3), arc("A-C")],
        {"A": 100},
        {"B": 40, "C": 10},
        impacts={"mild": (0.6, 80.0, 100.0), "bad": (0.4, 10.0, 200.0)},
        modes=[Mode("truck", 1.0, 10.0, speed_kmh=30.0)],
        fleet=[Fleet("lorries", "truck", "A", 3.0)],
    )
    return replace(case, nodes=(replace(case.nodes[0], name="Işık Depo"), *case.nodes[1:]))


def report(kind, target, amount=None, at="10:00", **cells):
    commodity = "aid" if kind in ("need", "stock") else ""
    return FieldReport(f"2026-02-06 {at}", "radio", kind, target, commodity, amount, **cells)


def told(work, *reports):
    return work.then(record_reports(work.case, reports))


def stock(work):
    return {held.node: held.amount for held in work.situation.solve("E").stock}


def test_the_latest_report_overrides_every_impact_and_the_rest_stays_uncertain():
    reports = [
        report("open", "A-B", at="11:00"),
        report("closed", "A-B", at="9:30"),
        report("restricted", "A-C", capacity_pct=25.0),
        report("need", "B", 55.0),
        report("need", "A", 5.0),
        report("stock", "A", 70.0),
        report("lost", "lorries", 3.0),
    ]
    figures = Scenarios(spmcm.add_reports(district(), reports), "E")
    assert figures.capacities([SEND_NOW, "mild", "bad"]).tolist() == [
        [1000, 1000, 250],
        [1000, 800, 250],
        [1000, 100, 250],
    ]
    assert [list(figures.demand(i).values()) for i in ("mild", "bad")] == [[55, 10, 5], [55, 20, 5]]
    assert figures.supply() == {("A", "aid"): 70}
    assert [row.count for row in figures.current_fleet()] == [0]


def test_a_count_before_the_lock_loses_what_was_sent_and_one_after_it_is_what_is_there():
    work = told(WhatIf(district()), report("stock", "A", 60.0)).then(Lock("E", SENT))
    assert stock(work) == {"A": 30, "B": 30}
    work = told(work, report("stock", "A", 12.0, at="12:00"), report("stock", "B", 5.0))
    assert stock(work) == {"A": 12, "B": 5}
    plan = work.situation.solve("E")
    # 17 units meet a need of 50 or 100, and 12 of them travel, after the 30 that were sent.
    assert (plan.shipments, plan.expected_cost) == (SENT, approx(30 + 12 + 100 * (70 - 17)))
    [point] = sweep(work.situation, "E", Input("demand", "aid"), [100])
    assert point.figures.cost == approx(plan.expected_cost)
    assert stock(work.undone()) == {"A": 30, "B": 30}
    assert Scenarios(work.then(Lock("E", None)).case, "E").supply()["A", "aid"] == 12


def test_a_late_report_does_not_rewrite_what_has_gone_even_after_a_rename():
    work = WhatIf(district()).then(Lock("E", SENT))
    work = told(work, report("closed", "A-B"), report("lost", "lorries", 1.0))
    rows = work.case.arc["A-B"], work.case.earthquake["E"], work.case.fleet[0]
    renames = [Change(row, replace(row, id="new")) for row in rows]
    work = work.then(Edit(tuple(cascade_changes(work.case, renames))))
    figures = Scenarios(work.case, "new")
    assert [figures.capacity(stage)["new"] for stage in (SEND_NOW, "mild")] == [1000, 0]
    assert [figures.fleet(stage)[0].count for stage in (SEND_NOW, "mild")] == [3, 2]
    later = work.situation.solve("new").impacts["mild"].shipments
    assert {leg.arc for shipment in later for leg in shipment.legs} == {"A-B-far", "A-C"}


def test_the_next_round_opens_with_the_stock_as_it_stands():
    work = told(WhatIf(district()), report("stock", "A", 60.0)).then(Lock("E", SENT))
    for left in (30, 0):
        step = NextRound("E", work.situation.arrival("E"))
        assert step_from_record(json.loads(json.dumps(step_to_record(step)))) == step
        work = work.then(step)
        assert (work.situation.sent, work.situation.errors()) == ({}, [])
        assert Scenarios(work.case, "E").supply() == {("A", "aid"): left, ("B", "aid"): 60 - left}
        work = work.then(Lock("E", SENT))


def test_replanning_says_what_changed():
    # On one-way roads the three lorries could not come back for a second load.
    case = replace(district(), arcs=tuple(replace(road, two_way=True) for road in district().arcs))
    plan = WhatIf(case).then(Lock("E", SENT)).situation.solve("E")
    reports = [report("closed", "A-B"), report("closed", "A-C")]
    new = spmcm.replan(case, plan, reports, sent=True)
    assert new.changes == (
        "Expected shortage of aid: 14 units (was 0), with 80% of demand met.",
        "The shortage of aid grows at C by 14.",
        "What was sent stands. Below is what follows it: mild (60% likely).",
        "By other routes: 10 units of aid from Işık Depo to B.",
        "Dropped: 10 units of aid from Işık Depo to C.",
    )
    assert Scenarios(new.case, "E").supply() == {("A", "aid"): 70, ("B", "aid"): 30}


def test_a_lost_vehicle_leaves_the_new_timetable():
    case = replace(district(), impacts=tuple(replace(i, hours=8.0) for i in district().impacts))
    case = replace(case, arcs=tuple(replace(road, two_way=True) for road in case.arcs))
    plan = WhatIf(case).then(Lock("E", SENT)).situation.solve("E")
    lost = [report("lost", "lorries", 2.0)]
    new = spmcm.replan(case, plan, lost, sent=True, impact="bad", timetable=True)
    assert [vehicle.id for vehicle in new.timetable.vehicles] == ["lorries-1"]
    assert new.changes[-2:] == (
        "New orders for: lorries-1.",
        "No longer at work: lorries-2, lorries-3.",
    )


def test_the_command_replans_from_what_was_sent(tmp_path, capsys):
    spmcm.save(district(), tmp_path / "case")
    (tmp_path / "r.csv").write_text(HEADER + "2026-02-06 10:00,radio,stock,A,aid,0,\n")
    sent = {"earthquakes": {"E": {"shipments": [SENT[0].to_json()]}}}
    (tmp_path / "sent.json").write_text(json.dumps(sent))
    case, reports, plan, out = (str(tmp_path / n) for n in ("case", "r.csv", "sent.json", "out"))
    assert main(["replan", case, reports, "--sent-from", plan, "--json", "-o", out]) == 0
    assert json.loads(capsys.readouterr().out)["plan"]["expected_unmet"] == approx(70 - 30)
    assert spmcm.solve(spmcm.load(out)).earthquakes["E"].expected_unmet == approx(70 - 30)
    assert main(["replan", case, reports, "--sent-from", reports]) == 2


def test_a_duty_officers_log_is_read_by_its_own_words_and_only_once():
    log = (
        "Saha kayıtları\n"
        "Tarih;Saat;Bildiren;Durum;Yer;Malzeme;Miktar\n"
        "06.02.2026;14:20;Zabıta;KAPALI;sahil yolu;;\n"
        ";14:25;Depo;Sayım;IŞIK DEPO;Aid;1.250,5\n"
    ).encode("cp1254")
    upload = read_reports(district(), log, "log.csv")
    case = upload.edit.apply(district())
    assert [replace(row, extra=()) for row in case.reports] == [
        FieldReport("2026-02-06 14:20", "Zabıta", "closed", "A-B"),
        FieldReport("2026-02-06 14:25", "Depo", "stock", "A", "aid", 1250.5),
    ]
    assert upload.problems == []
    assert read_reports(case, log, "log.csv").edit.changes == ()


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("02/06/2026 10:00,radio,closed,A-B,,,", "time"),
        ("2026-02-06 10:00,,closed,A-B,,,", "source"),
        ("2026-02-06 10:00,radio,flooded,A-B,,,", "kind"),
        ("2026-02-06 10:00,radio,closed,Z,,,", "target"),
        ("2026-02-06 10:00,radio,need,B,aid,,", "amount"),
        ("2026-02-06 10:00,radio,need,B,,5,", "commodity"),
        ("2026-02-06 10:00,radio,restricted,A-B,,30,", "amount"),
        ("2026-02-06 10:00,radio,restricted,A-B,,,130", "capacity_pct"),
        ("2026-02-06 10:00,radio,lost,lorries,,0.5,", "amount"),
    ],
)
def test_a_bad_report_is_refused_by_its_cell(row, column):
    with pytest.raises(spmcm.CaseError) as refusal:
        read_reports(district(), (HEADER + row).encode(), "r.csv")
    assert [(p.row, p.column) for p in refusal.value.problems] == [(2, column)]


def test_times_are_read_in_one_way_or_not_at_all():
    same = ["2026-02-16T14:20", "16.02.2026 14.20", "16/2/2026 14:20:00", "2/16/2026, 2:20 PM"]
    same += ["16 Feb 2026 14:20", "16 Şubat 2026 14.20"]
    assert set(map(parse_time, same)) == {datetime(2026, 2, 16, 14, 20)}
    assert parse_time("2026-02-16 14:20+03:00") == parse_time("2026-02-16T11:20Z")
    assert set(map(parse_time, ["02/06/2026", "14:20", "2026-02-30", "2026-02-16 25:00"])) == {None}
