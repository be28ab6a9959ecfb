"""The Log page: recording by form and by file, reading, correcting, and handing over."""

from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from spmcm.errors import CaseError
from spmcm.importing.reports.log_entries import read_log
from spmcm.ui.frame.navigation import page_file
from spmcm.ui.server import SHELL
from spmcm.work.whatif import WhatIf
from tests.cases import arc
from tests.importing.test_closures import degrees, layer, shape, streets
from tests.operations import START, district, entry, orders, start_operation, token_of
from tests.problems import codes

POSITION = f"{district().nodes[0].lat + 0.001}, {district().nodes[0].lon}"
PROMISE = entry("p", "promised", "A", commodity="aid", amount=9.0, due="2026-02-06 18:00")


def open_log(access, section="log", role="coordinator", **kept):
    app = AppTest.from_file(str(SHELL), default_timeout=60)
    app.session_state["whatif"], app.session_state["link-followed"] = WhatIf(district()), True
    kept |= {"operation": token_of(access, role), "log-section": section}
    for name, value in kept.items():
        app.session_state[f"kept-{name.replace('_', '-')}"] = value
    app.run().switch_page(str(page_file("log"))).run()
    assert not app.exception
    return app


def press(app, label, index=0):
    [button for button in app.button if button.label == label][index].click().run()
    assert not app.exception


def box(app, label):
    return next(
        one for one in (*app.selectbox, *app.radio, *app.text_input) if one.label.startswith(label)
    )


def fill(app, answers):
    for label, text in answers.items():
        found = box(app, label)
        if found.type != "text_input":
            text = next(i for i, option in enumerate(found.options) if option.startswith(text))
        found.set_value(text).run()
        assert not app.exception


def text(app):
    return "\n".join(one.value for one in (*app.markdown, *app.caption, *app.code))


@pytest.mark.parametrize(
    ("form", "answers", "expected"),
    [
        (
            "road",
            {"Road": "", "How is": "It is partly", "If partly": "30"},
            {"kind": "restricted", "capacity_pct": 30},
        ),
        (
            "need",
            {"Site": "C", "Whole need": "12,5"},
            {"kind": "need", "target": "C", "amount": 12.5},
        ),
        (
            "fleet",
            {"Fleet": "truck", "Vehicles": "1"},
            {"kind": "vehicles", "target": "lorry", "amount": 1},
        ),
        (
            "expected",
            {"Which": "9", "How much": "7"},
            {"kind": "received", "ref": "p", "amount": 7},
        ),
        ("stock", {"Place": "A", "Amount": "0"}, {"kind": "stock", "amount": 0}),
        ("vehicle", {"Vehicle": "lorry-2", "How is": "It is out"}, {"kind": "out"}),
        ("promised", {"Place": "A", "Amount": "3", "When it": "9:00"}, {"due": "2026-02-07 09:00"}),
        ("camp", {"The camp": "Park", "Position": POSITION}, {"kind": "camp", "note": "Park"}),
        ("cancelled", {"Which": "9"}, {"kind": "cancelled", "ref": "p"}),
        (
            "sent",
            {"Sent from": "A", "Sent to": "B", "Amount": "5", "When it should": "14:00"},
            {"kind": "sent", "to": "B", "due": "2026-02-06 14:00"},
        ),
    ],
)
def test_a_form_records_its_kind(form, answers, expected):
    access = start_operation()
    access.record([PROMISE])
    app = open_log(access, "record", log_kind=form)
    if form == "road":
        answers = answers | {"Road": box(app, "Road").options[1]}
    fill(app, answers | {"Your name": "Ayşe"})
    press(app, "Record")
    [new] = access.case().log[2:]
    assert {name: getattr(new, name) for name in expected} == expected
    assert (new.source, new.time[:16]) == ("Ayşe", "2026-02-06 12:00")


def test_a_refused_line_keeps_its_typing_and_a_second_press_adds_nothing():
    access = start_operation()
    app = open_log(access, "record", log_kind="people")
    fill(app, {"Site": "B", "People": "many", "Your name": "Ayşe"})
    press(app, "Record")
    assert (len(app.error), box(app, "People").value) == (1, "many")
    fill(app, {"People": "1200"})
    press(app, "Record")
    press(app, "Record")
    assert [(row.target, row.amount) for row in access.case().log[1:]] == [("B", 1200)]
    assert box(app, "Your name").value == "Ayşe"


def test_one_road_of_many_is_found_by_name():
    case = district()
    roads = [replace(arc("A-B"), id=f"r{n}", name=f"Street {n}") for n in range(60)]
    access = start_operation(replace(case, arcs=(*case.arcs, *roads)))
    app = open_log(access, "record")
    fill(app, {"Search: Road": "street 47", "Road": "Street 47", "How is": "It is closed"})
    assert not any(one.label.startswith("If partly") for one in app.text_input)
    fill(app, {"Your name": "Police"})
    press(app, "Record")
    assert access.state().closed == ("r47",)


def test_a_corrected_and_then_withdrawn_entry_stays_in_view():
    access = start_operation()
    access.record([entry("c", "people", "B", amount=500.0, source="Ali")])
    app = open_log(access)
    press(app, "Correct")
    fill(app, {"People": "50"})
    press(app, "Record the correction")
    assert access.state().people["B"].mean == 50
    assert "500.~~ :orange-badge[Corrected]" in text(app)
    press(app, "Withdraw")
    fill(app, {"Your name": "Ayşe"})
    press(app, "Withdraw this entry")
    assert not access.state().people["B"].reported
    assert " 50.~~ :orange-badge[Withdrawn]" in text(app)


def test_a_long_log_is_paged_and_searched_with_a_waybill_as_one_row():
    counts = [entry(f"c{n}", "people", "B", amount=100.0, source=f"unit{n}x") for n in range(30)]
    late = entry("late", "closed", "A-C", time="2026-02-07 11:00")
    access = start_operation(replace(district(), log=(START, *counts, *orders(), late)))
    app = open_log(access)
    assert "still to come" in text(app) and "Ordered from" not in text(app)
    assert "W1 was issued to lorry-1. A → B: 40" in text(app)
    assert "unit3x" not in text(app)
    press(app, "Older entries")
    assert "unit3x" in text(app)
    fill(app, {"Search": "UNIT29X head"})
    assert text(app).count("Head count") == 1


def upload(access, name, data):
    return open_log(access, "file").file_uploader[0].set_value((name, data, "text/plain")).run()


def test_a_growing_file_adds_only_its_new_rows_and_a_bad_one_nothing():
    access = start_operation()
    data = b"time,source,kind,target\n06/02/2026 09:00,a,closed,A-B\n"
    app = upload(access, "log.csv", data)
    fill(app, {"Which comes first": "The day"})
    press(app, "Record the new entries (1)")
    data = data.replace(b"06/02/2026", b"2026-02-06") + b"2026-02-06 10:00,a,closed,A-C\n"
    app = upload(access, "log.csv", data + b"2026-02-06 10:00,a,closed,nowhere\n")
    assert "nowhere" in app.error[0].value
    assert not any(button.label.startswith("Record") for button in app.button)
    press(upload(access, "log.csv", data), "Record the new entries (1)")
    assert set(access.state().closed) == {"A-B", "A-C"}


@pytest.mark.parametrize("role", ["reader", "field"])
def test_only_the_coordinator_sees_links_or_corrects_the_coordinators_entries(role):
    access = start_operation()
    access.record([PROMISE])
    app = open_log(access, "people", role)
    assert "Promised to" in text(app) and not app.code
    assert not {"Correct", "Withdraw"} & {button.label for button in app.button}
    assert any(one.label == "Record" for one in open_log(access, "record", role).button) == (
        role == "field"
    )


def test_the_coordinator_closes_reopens_and_stays_in_after_replacing_their_own_link():
    access = start_operation()
    app, old = open_log(access, "people"), token_of(access, "coordinator")
    assert all(link.token in text(app) for link in access.links())
    press(app, "Close it now")
    assert access.is_closed
    press(app, "Reopen the operation")
    assert not access.is_closed
    press(app, "Replace it now")
    assert len(app.code) == 3 and old not in text(app)


def test_a_graded_layer_shows_its_match_and_takes_the_planners_meaning():
    access = start_operation(streets())
    app = upload(access, "a.geojson", layer((shape((100, 3), (300, 3)), {"damage_gra": "Damaged"})))
    fill(app, {"When was this seen?": "2026-02-06 10:20"})
    assert "road closed: High Street" in text(app) and not access.case().log[1:]
    fill(app, {'"Damaged"': "Road restricted"})
    press(app, "Record the new entries (1)")
    assert [(row.kind, row.target) for row in access.case().log[1:]] == [("restricted", "X-E")]


def test_neither_a_milder_stretch_nor_a_grading_reopens_a_closed_road():
    seen = {"time": "2026-02-06 11:30"}
    data = layer(
        (shape((100, 3), (200, 3)), seen | {"damage_gra": "Destroyed"}),
        (shape((300, 3), (400, 3)), seen | {"damage_gra": "Possibly damaged"}),
        (shape((-100, 3), (-200, 3)), seen | {"damage_gra": "Possibly damaged"}),
    )
    [(lon, lat)] = degrees((-150, 2))
    case = replace(streets(), log=(START, entry("c", "closed", lon=lon, lat=lat)))
    new = read_log(case, data, "roads.geojson", warn=lambda _problem: None)
    assert [(row.kind, row.target) for row in new] == [("closed", "X-E")]


def test_a_file_with_nothing_in_it_is_refused():
    with pytest.raises(CaseError) as refusal:
        read_log(replace(district(), log=(START,)), b"", "log.csv")
    assert codes(refusal.value.problems) == ["empty"]


def test_a_departure_is_corrected_and_still_belongs_to_its_waybill():
    left = entry("s", "sent", "A", time="2026-02-06 12:00", amount=40.0, ref="W1-1", source="Ali")
    access = start_operation(replace(district(), log=(START, *orders(), left)))
    app = open_log(access)
    press(app, "Correct")
    fill(app, {"Amount": "25"})
    press(app, "Record the correction")
    assert [(line.amount, line.has_left) for line in access.state().lines_of("W1")] == [(25, True)]


def test_an_old_report_is_followed_by_a_new_one_and_not_replaced():
    access = start_operation()
    access.record([entry("c", "closed", "A-B", time="2026-02-06 05:00", due="2026-02-06 09:00")])
    app = open_log(access)
    press(app, "Report how it is now")
    fill(app, {"How is": "It is open", "Your name": "Police"})
    press(app, "Record")
    assert not access.state().closed and not access.state().corrected
