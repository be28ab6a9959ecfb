from spmcm.ui.frame.navigation import page_file
from spmcm.ui.map.view import Click
from spmcm.work.whatif import Lock, WhatIf
from tests.importing.test_closures import layer, shape, streets
from tests.ui.test_pages import opened
from tests.work.test_field_reports import SENT, district


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


def type_in(app, label, text):
    next(box for box in app.text_input if box.label.startswith(label)).set_value(text)


def captions(app):
    return " ".join(caption.value for caption in app.caption)


def test_a_count_is_recorded_told_and_carried_into_the_next_round():
    app = opened(WhatIf(district()).then(Lock("E", SENT)))
    app.switch_page(str(page_file("reports")))
    app.session_state["kept-pick"] = Click("node", "A", (0, 0))
    app.run()
    type_in(app, "Stock of aid", "some")
    press(app, "Record")
    assert "Say who reported it" in app.error[0].value and "not a number" in app.error[0].value
    type_in(app, "Stock of aid", "0")
    type_in(app, "Reported by", "Depot")
    press(app, "Record")
    # The 30 that were sent are all there is, for an expected need of 70.
    assert "Expected shortage of aid: 40 units (was 0)" in captions(app)
    assert app.session_state["whatif"].undone().case.reports == ()
    press(app, "Back")
    press(app, "Plan the next round")
    situation = app.session_state["whatif"].situation
    assert not situation.sent
    assert [(held.node, held.amount) for held in situation.solve("E").stock] == [("B", 30)]


def choose(app, label, index):
    boxes = (*app.selectbox, *app.radio)
    next(box for box in boxes if label in box.label).set_value(index).run()
    assert not app.exception


def uploading(case, name, data):
    app = opened(WhatIf(case))
    app.switch_page(str(page_file("reports"))).run()
    return app.file_uploader[0].set_value((name, data, "text/plain")).run()


def test_an_unclear_date_is_asked_about_before_it_is_recorded():
    app = uploading(district(), "log.csv", b"time,source,kind,target\n03/02/2026,a,closed,A-B")
    choose(app, "Which comes first", 1)
    press(app, "Record these reports (1)")
    assert [report.time for report in app.session_state["whatif"].case.reports] == [
        "2026-02-03 00:00"
    ]


def test_a_graded_layer_shows_its_match_and_takes_the_planners_meaning():
    data = layer((shape((100, 3), (300, 3)), {"damage_gra": "Damaged"}))
    app = uploading(streets(), "roads.geojson", data)
    type_in(app, "When was this seen?", "2026-02-06 14:20")
    app.run()
    assert "road closed: High Street" in captions(app)
    assert app.session_state["whatif"].case.reports == ()
    choose(app, "Damaged", 1)
    press(app, "Record these reports (1)")
    [report] = app.session_state["whatif"].case.reports
    assert (report.kind, report.target) == ("restricted", "X-E")
