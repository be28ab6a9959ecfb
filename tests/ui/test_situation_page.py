"""Starting an operation, its heading and how it stands, without a browser."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from spmcm.case.case import Case
from spmcm.files.save import save
from spmcm.operation.books import status
from spmcm.ui import news
from spmcm.ui.frame.navigation import page_file
from spmcm.ui.map.view import Click
from spmcm.ui.respond import situation_outlook as outlook
from spmcm.ui.respond import start
from spmcm.ui.respond.situation_map import situation_scene
from spmcm.work import operations
from spmcm.work.database import Database
from spmcm.work.operation_access import OperationAccess
from spmcm.work.whatif import WhatIf
from tests.hazard.grids import town
from tests.operations import NOON, START, district, entry, orders, start_operation, token_of
from tests.ui.test_pages import opened, with_no_probabilities
from tests.ui.test_shaking_page import labelled


def thirsty(*log) -> Case:
    """B uses 60 a day, and C 30."""
    case = district()
    return replace(case, commodities=(replace(case.commodities[0], days=1.0),), log=(START, *log))


def situation(access=None, role="coordinator", work=None, language="en"):
    app = opened(work or WhatIf(district()), language)
    app.session_state["kept-operation"] = access and token_of(access, role)
    return checked(app.switch_page(str(page_file("situation"))).run())


def checked(app):
    assert not app.exception, app.exception[0].stack_trace
    return app


def press(app, label, **typed):
    for name, text in typed.items():
        labelled(app.text_input, name).set_value(text)
    return checked(labelled(app.button, label).click().run())


def click(app, kind, id="", point=(0, 0), report=None):
    app.session_state["kept-situation-pick"] = Click(kind, id, point)
    app.session_state["kept-situation-report"] = report
    return checked(app.run())


def words(app):
    parts = (*app.markdown, *app.caption, *app.warning, *app.error)
    return " ".join(part.value for part in parts).replace("\\", "").replace(":small[]", "")


def stored():
    database = Database.at_home()
    return [OperationAccess(database, saved.token) for saved in operations.list_all(database)]


def test_an_operation_starts_in_one_step_and_a_bad_time_starts_none():
    app = situation()
    assert "needed only once" in words(app)
    for when in ("", "soon", "2999-01-01 04:00"):
        assert (
            "When it struck"
            in press(app, "Start the operation", **{"When it struck": when}).error[0].value
        )
    assert not stored()
    press(app, "Start the operation", **{"When it struck": "2026-02-06 04:17"})
    [access] = stored()
    assert (access.state().started, access.is_practice) == (datetime(2026, 2, 6, 4, 17), False)
    assert "after the earthquake" in words(app)
    assert not any("+1" in button.label for button in app.button)


def test_a_second_tap_opens_what_the_first_one_started(monkeypatch):
    app = situation()
    # As when the second tap cuts the first run short, after it has stored the operation.
    with monkeypatch.context() as patch:
        patch.setattr("spmcm.ui.respond.start_once.switch_operation", lambda _token: None)
        press(app, "Start the operation", **{"When it struck": "2026-02-06 04:17"})
    press(app, "Start the operation")
    assert len(stored()) == 1
    press(press(app, "Other operations"), "Start the operation")
    assert len(stored()) == 2


def test_a_practice_starts_from_an_epicentre_and_its_clock_moves():
    app = situation(work=WhatIf(town()))
    app.session_state["kept-start-kind"] = "epicentre"
    app.run().checkbox[0].check()
    press(app, "Start the operation", **{"When it struck": "2999-01-01 04:00"})
    assert "Give a magnitude" in words(app)
    press(app, "Start the operation", **{"Magnitude": "6,4", "Longitude and latitude": "29 41.02"})
    checked(app.button(key="clock-6").click().run())
    [access] = stored()
    assert access.state().case.shaking[0].magnitude == 6.4
    assert access.now() == datetime(2999, 1, 1, 10)


def test_an_operation_starts_from_a_map_of_shaking():
    app = situation(work=WhatIf(town()))
    app.session_state["kept-start-kind"] = "map"
    felt = [("felt.csv", b"lon,lat,Intensity\n29,41,9", "text/csv")]
    app.run().file_uploader[0].set_value(felt).run()
    press(app, "Start the operation", **{"When it struck": "2026-02-06 04:17"})
    assert [row.intensity for row in stored()[0].state().case.intensities] == [9]


def test_a_case_that_cannot_be_planned_starts_nothing():
    app = situation(work=with_no_probabilities())
    assert "no operation can start" in words(app)
    assert "Start the operation" not in [button.label for button in app.button]


def test_the_practice_operation_is_made_once_for_a_visitor(monkeypatch):
    mark = replace(START, source="spmcm", time="2026-03-10 04:30")
    small = replace(district(), log=(mark,)), datetime(2026, 3, 11)
    monkeypatch.setattr(start, "practice_operation", lambda: small)
    app = press(situation(), "Open the practice operation")
    assert "invented" in words(app)
    press(press(app, "Other operations"), "Open the practice operation")
    assert (len(stored()), "after the earthquake" in words(app)) == (1, True)


def test_an_exported_workbook_opens_again(tmp_path):
    case = thirsty(entry("a", "closed", "A-B"), *orders(to="C"))
    app = situation()
    for one, can_go_on in ((district(), False), (case, True)):
        save(one, file := tmp_path / f"{can_go_on}.xlsx")
        checked(app.file_uploader[0].set_value((file.name, file.read_bytes(), "text/xml")).run())
        assert bool(app.error) != can_go_on
    press(app, "Continue this operation")
    assert [row.id for row in stored()[0].case().log] == [row.id for row in case.log]


def test_clicks_record_counts_arrivals_roads_and_camps():
    promise = entry("p", "promised", "B", commodity="aid", amount=9.0, due="2026-02-06 13:00")
    access = start_operation(thirsty(promise))
    app = click(situation(access), "node", "B")
    press(app, "Record", **{"People there now": "many", "Source": "Site manager"})
    assert "People there now" in app.error[0].value
    press(app, "Record", **{"People there now": "1200", "When": "11:30"})
    press(click(app, "node", "B", report="stock"), "Record", **{"Amount there now": "5"})
    press(click(app, "node", "B", report="arrival"), "Record", **{"How much arrived": "7"})
    press(click(app, "node", "B", report="arrival"), "Record", **{"How much arrived": "2"})
    press(click(app, "arc", "A-C"), "Record", **{"When it should reopen": "18:00"})
    node = district().node["B"]
    point = node.lon + 0.001, node.lat + 0.002
    press(click(app, "ground", point=point), "Record", **{"The camp's name": "*Park*"})
    rows = access.case().log[2:]
    assert [(row.kind, row.amount, row.ref) for row in rows] == [
        *(("people", 1200, ""), ("stock", 5, ""), ("received", 7, "p"), ("received", 2, "")),
        *(("closed", None, ""), ("camp", None, "")),
    ]
    assert {row.source for row in rows} == {"Site manager"}
    assert (rows[0].time, rows[4].due) == ("2026-02-06 11:30", "2026-02-06 18:00")
    assert (rows[5].lon, rows[5].lat) == pytest.approx(point)
    assert "*Park*" in words(app)


def test_the_same_form_records_once():
    access = start_operation()
    app = click(situation(access), "node", "B")
    nonce = app.session_state["kept-situation-nonce"]
    for _tap in range(2):
        app.session_state["kept-situation-nonce"] = nonce
        press(app.run(), "Record", **{"People there now": "12", "Source": "Police"})
    assert len(access.case().log) == 2


@pytest.mark.parametrize("language", ["en", "tr"])
def test_a_reader_sees_it_all_and_has_no_forms(language):
    access = start_operation(thirsty(entry("a", "closed", "A-B", source="Police")))
    app = situation(access, "reader", language=language)
    for pick in (("ground",), ("node", "B"), ("arc", "A-B")):
        assert not click(app, *pick).get("form")
    assert ("Police" in words(app), len(app.dataframe)) == (True, 2)
    assert "clock-1" not in [button.key for button in app.button]


def test_the_worst_news_and_the_map_agree():
    case = thirsty(
        entry("s", "stock", "C", commodity="aid", amount=16.25),
        entry("p", "promised", "A", commodity="aid", amount=9.0, due="2026-02-06 11:30"),
        *orders(),
        entry("x", "closed", "A-B", time=str(NOON)),
    )
    state = status(case, NOON)
    empty, soonest = outlook.describe_shortages(state)
    assert (empty, soonest.endswith("at C, in 12 h.")) == ("No aid at B.", True)
    assert "W1" in outlook.describe_hit_waybills(state)
    assert "9 " in outlook.describe_overdue(state)
    scene = situation_scene(state, None)
    assert {m.node: m.share for m in scene.markers} == {"A": None, "B": 0, "C": 0.5}
    assert [line.arc for line in scene.lines if line.closed] == ["A-B"]


def test_the_last_day_counts_receipts_apart_from_presumptions():
    def receipt(id, target, amount, time="2026-02-06 14:00", **cells):
        return entry(id, "received", target, commodity="aid", amount=amount, time=time, **cells)

    case = thirsty(
        *orders(),
        *orders("W2", "C", 20.0, "lorry-2"),
        receipt("wrong", "C", 1.0, ref="W2-1"),
        receipt("short", "C", 15.0, ref="W2-1", corrects="wrong"),
        receipt("at the depot", "A", 500.0),
        receipt("old", "B", 3.0, "2026-02-06 05:00"),
    )
    assert outlook.delivered_in_last_day(case, status(case, "2026-02-07 06:00")) == (
        {"aid": 15},
        {"aid": 40},
    )
    assert outlook.delivered_in_last_day(case, status(case, "2026-02-07 15:00")) == ({}, {})


def test_only_a_real_operation_goes_out_of_date_with_the_minute(monkeypatch):
    tokens = [token_of(start_operation(practice=flag), "reader") for flag in (False, True)]
    tags = []
    for seconds in (0, 30, 60):
        now = NOON + timedelta(seconds=seconds)
        monkeypatch.setattr(operations, "present_moment", lambda now=now: now)
        tags.append([news._version_tag(token) for token in tokens])
    real, practice = zip(*tags, strict=True)
    assert (real[0] == real[1] != real[2], len(set(practice))) == (True, 1)


def test_a_closed_operation_is_marked_and_takes_no_reports():
    access = start_operation()
    access.close()
    app = click(situation(access), "node", "B")
    assert "Operation closed" in words(app)
    assert not app.get("form")
