"""Checking, making, describing, reading and saving the rows of a log."""

import json
from dataclasses import replace

import pytest

import spmcm
from spmcm.case.case import case_from_record, case_to_record
from spmcm.case.edits import Change, Edit, edit_to_record
from spmcm.case.rows import LOG_KINDS
from spmcm.errors import errors_in
from spmcm.importing.reports.log_entries import read_log
from spmcm.operation import entries
from tests.logs import at, district, row, waybill
from tests.problems import codes, refused

SENT = row("s", 1, "sent", "D", "tents", 30, to="A", due=3)
CAMP = row("k", 2, "camp", "K", lon=29.0, lat=41.001, note="Park")


def changed(*changes):
    return row("n", 1, "changed", detail=json.dumps(edit_to_record(Edit(changes))))


def grown(case, rows):
    entries.require_sound(case, rows)
    return replace(case, log=(*case.log, *rows))


@pytest.mark.parametrize(
    ("entry", "column", "code"),
    [
        (row("n", 1, "start", "E"), "kind", "two starts"),
        (row("n", 1, "closed", "nowhere"), "target", "unknown:arcs"),
        (row("n", 1, "closed"), "target", "empty"),
        (row("n", 1, "closed", "A-B", amount=3), "amount", "unused"),
        (row("n", 1, "stock", "D", "rice", 1), "commodity", "unknown:commodities"),
        (row("n", 1, "stock", "D", "tents"), "amount", "empty"),
        (row("n", 1, "people", "K", amount=5), "target", "too early"),
        (replace(SENT, id="n", to="Z"), "to", "unknown:nodes"),
        (row("n", 4, "sent", "D", "tents", 1, to="A", due=3), "due", "due early"),
        (row("n", 4, "received", "A", "tents", 1, ref="t"), "ref", "unknown:log"),
        (row("n", 4, "received", "A", "tents", 1, ref="k"), "ref", "wrong ref"),
        (row("n", 4, "received", "A", "water", 1, ref="s"), "commodity", "other commodity"),
        (row("n", 4, "withdrawn"), "corrects", "empty"),
        (row("n", 4, "withdrawn", corrects="t"), "corrects", "unknown:log"),
        (row("n", 4, "withdrawn", corrects="n"), "corrects", "circular"),
        (row("n", 4, "vehicles", "F", amount=1.5), "amount", "not whole"),
        (row("n", 4, "out", "F-4"), "target", "unknown:vehicle"),
        (replace(CAMP, id="n", target="A"), "target", "id taken"),
        (row("n", 1, "changed", detail="[]"), "detail", "bad detail"),
        (changed(Change(district().nodes[0], None)), "detail", "bad change"),
        (changed(Change(None, spmcm.Supply("Z", "tents", 1.0))), "detail", "bad change"),
    ],
)
def test_a_bad_row_is_named_by_the_checks_and_refused_on_entry(entry, column, code):
    errors = errors_in(spmcm.check(district(SENT, CAMP, entry)))
    assert [(p.table, p.row, p.column, p.code) for p in errors] == [("log", 5, column, code)]
    with refused(code, row=5, column=column):
        entries.require_sound(district(SENT, CAMP), [entry])


def test_faults_of_the_log_as_a_whole():
    assert codes(spmcm.check(replace(district(), log=(SENT,)))) == ["no start"]
    circle = replace(SENT, corrects="t"), replace(SENT, id="t", corrects="s")
    assert codes(spmcm.check(district(*circle))) == ["circular"] * 2
    mended = replace(SENT, to="Z"), replace(SENT, id="t", corrects="s")
    assert spmcm.check(district(*mended)) == []


@pytest.mark.parametrize(
    ("entry", "code"),
    [
        (SENT, "id taken"),
        (replace(SENT, id="n", corrects="s"), "rival"),
        (row("n", 5, "withdrawn", corrects="start"), "no start"),
        (row("n", 5, "withdrawn", corrects="k"), "unknown:nodes"),
        (row("n", 5, "closed", lon=20.0, lat=40.0), "no road"),
        (row("n", 5, "waybill", "F-1", detail="{}"), "bad detail"),
    ],
)
def test_what_only_entry_refuses(entry, code):
    log = SENT, replace(SENT, id="t", corrects="s"), CAMP, row("h", 3, "people", "K", amount=1)
    with refused(code):
        entries.require_sound(district(*log), [entry])


def test_a_departure_or_a_receipt_sent_twice_is_recorded_once():
    case = district(*waybill("W1", 0))

    def send(make, *arguments, hours):
        return make(spmcm.status(case, at(hours)), "W1", *arguments, at(hours), "driver")

    assert send(entries.departure_entries, hours=1) == send(entries.departure_entries, hours=1)
    case = grown(case, send(entries.departure_entries, hours=1))
    assert send(entries.departure_entries, hours=1.5) == []
    case = grown(case, send(entries.receipt_entries, {"W1-1": 8}, hours=2))
    assert send(entries.receipt_entries, {"W1-1": 8}, hours=2.5) == []
    case = grown(case, send(entries.receipt_entries, {"W1-1": 9}, hours=3))
    case = grown(case, send(entries.receipt_entries, None, hours=4))
    state = spmcm.status(case, at(5))
    assert [line.received for line in state.lines_of("W1")] == [9, 5]
    assert (state.waybill_status("W1"), state.totals["tents"].lost) == ("arrived", 1)
    with refused("unknown:log"):
        send(entries.receipt_entries, {"W1-3": 1}, hours=5)


def test_doubts():
    case = district(
        row("old", 1, "closed", "D-A"),
        row("a", 29, "people", "A", amount=100, source="police"),
        row("b", 29.5, "people", "A", amount=300, source="school"),
        row("c", 29, "people", "B", amount=100, source="police"),
        row("d", 29.5, "people", "B", amount=104, source="school"),
        row("sea", 29, "closed", lon=20.0, lat=40.0),
        row("soon", 40, "open", "D-A"),
    )
    assert {problem.value: problem.code for problem in entries.doubts(case, at(30))} == {
        "old": "old report",
        "b": "disagreement",
        "sea": "no road",
        "soon": "future time",
    }


def test_every_kind_has_its_own_sentence():
    said = {entries.describe_entry(district(), replace(SENT, kind=kind)) for kind in LOG_KINDS}
    assert len(said) == len(LOG_KINDS)
    assert "Park" in entries.describe_entry(district(CAMP), replace(SENT, to="K"))


@pytest.mark.parametrize("name", ["case", "case.zip", "case.xlsx"])
def test_a_case_with_a_log_is_saved_whole(tmp_path, name):
    long = Change(None, spmcm.Node("N", 29.0, 41.0, "n" * 40_000))
    odd = row("007", 1 + 1 / 60, "closed", lon=29.005, lat=41.005, note="=1+1, ğ\nx", link="field")
    zoned = replace(SENT, due="2026-02-07 10:00:30+03:00", recorded="2026-02-06 05:01")
    case = district(zoned, CAMP, *waybill("W1", 0), changed(long), odd)
    spmcm.save(case, tmp_path / name)
    assert spmcm.load(tmp_path / name) == case
    case = grown(spmcm.load(tmp_path / name), [row("more", 3, "out", "F-1")])
    spmcm.save(case, tmp_path / name)
    assert spmcm.load(tmp_path / name) == case
    assert case_from_record(json.loads(json.dumps(case_to_record(case)))) == case


@pytest.mark.parametrize(
    "text",
    [
        "id,time,note\n1,2026-01-01,Drew the roads\n",
        "date,who,what\n2026-01-01,me,Drew the roads\n",
        "id,time,kind,target\n1,2026-01-01,edit,D\n2,2026-01-02,edit,A\n",
        "id,time,kind,target\n1,2026-01-01,open,ticket 4\n",
    ],
)
def test_a_user_s_own_log_stays_theirs(tmp_path, text):
    spmcm.save(replace(district(), log=()), tmp_path / "case")
    (tmp_path / "case/log.csv").write_text(text)
    case = spmcm.load(tmp_path / "case")
    assert (case.log, case.own_sheets[0].name) == ((), "log")
    spmcm.save(replace(case, log=district().log), tmp_path / "case")
    again = spmcm.load(tmp_path / "case")
    assert (again.log, again.own_sheets) == (district().log, case.own_sheets)


def test_our_log_with_a_bad_row_is_refused_and_not_set_aside(tmp_path):
    spmcm.save(district(SENT), tmp_path / "case")
    file = tmp_path / "case/log.csv"
    file.write_text(file.read_text("utf-8").replace("tents", "tens"), "utf-8")
    with refused("unknown:commodities", table="log", row=3):
        spmcm.load(tmp_path / "case")


def read(case, text, name="desk.csv"):
    warned = []
    return read_log(case, text.encode(), name, warn=warned.append), codes(warned)


TABLE = """id;Date;Time;Reported by;Status;Place;Item;Quantity;to;due;ref
1;06.02.2026;23:00;desk;Dispatched;d;Tents;2,5;park;01:30;
2;07.02.2026;02:00;desk;delivered;Park;;2;;;1
"""


def test_a_growing_table_gives_only_its_new_rows():
    case = district(CAMP)
    rows, warned = read(case, TABLE)
    assert ([replace(entry, extra=()) for entry in rows], warned) == (
        [
            row("1", 19, "sent", "D", "tents", 2.5, to="K", due=21.5, source="desk"),
            row("2", 22, "received", "K", "", 2, ref="1", source="desk"),
        ],
        [],
    )
    case, more = grown(case, rows), "3;;03:00;desk;kapalı;A-B;;;;;\n"
    assert read(case, TABLE) == ([], [])
    rows, warned = read(case, TABLE.replace("2,5", "4") + more)
    assert ([entry.id for entry in rows], warned) == (["3"], ["changed row"])
    with refused("unknown:arcs", row=5):
        read(case, TABLE + more + "4;;03:00;desk;closed;Z;;;;;\n")


def test_rows_with_no_id_are_known_by_what_they_say():
    header, line = "time,kind,target,commodity,amount\n", "2026-02-06 09:00,received,D,tents,5\n"
    case = grown(district(), read(district(), header + line)[0])
    assert len(read(case, header + line * 2, "renamed.csv")[0]) == 1
    assert read(case, header + "2026-02-06 09:00,lost,F,,1\n")[0][0].amount == 2
    with refused("no date"):
        read(case, header + "09:00,received,D,tents,5\n")


def test_a_layer_of_points_and_lines_and_its_correction():
    def feature(id, kind, shape, coordinates, **more):
        cells = {"id": id, "time": "2026-02-06 09:00", "kind": kind, **more}
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "properties": cells, "geometry": geometry}

    features = [
        feature("a", "closed", "LineString", [[29.02, 41], [29, 41], [29.01, 41.01]]),
        feature("b", "camp", "Point", [29.0, 41.001], target="K"),
        feature("c", "closed", "Point", [29.5, 41.5]),
    ]
    layer = json.dumps({"type": "FeatureCollection", "features": features})
    rows, warned = read(district(), layer, "map.geojson")
    case = grown(district(), rows)
    state = spmcm.status(case, at(6))
    assert (state.closed, state.case.node["K"].lat, warned) == (("D-A", "A-B"), 41.001, ["no road"])
    assert read(case, layer, "later.geojson") == ([], ["no road"])
    undo = read(case, "id,time,kind,corrects\nd,2026-02-06 10:00,withdrawn,a\n")[0]
    assert spmcm.status(grown(case, undo), at(6)).closed == ()


def test_a_saved_log_reads_back_as_it_is(tmp_path):
    point = row("x", 1, "closed", lon=29.005, lat=41.005, source="desk")
    case = district(SENT, CAMP, point, *waybill("W1", 0))
    spmcm.save(case, tmp_path / "case")
    warned = []
    assert read_log(case, tmp_path / "case/log.csv", warn=warned.append) == []
    assert read_log(district(), tmp_path / "case/log.csv", warn=warned.append) == [*case.log[1:]]
    assert warned == []
