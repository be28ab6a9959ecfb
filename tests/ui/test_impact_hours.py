"""One entry on the Scenarios page gives every impact its hours."""

from spmcm.files.examples import avcilar
from spmcm.ui.frame.navigation import page_file
from spmcm.work.whatif import WhatIf
from tests.ui.test_pages import opened


def test_one_entry_is_one_edit_and_a_slip_is_none():
    app = opened(WhatIf(avcilar()))
    app.session_state["kept-scenario-section"] = "impacts"
    app.switch_page(page_file("scenarios")).run()
    for text, hours, steps in (("7O", None, 0), ("7,5", 7.5, 1)):
        next(box for box in app.text_input if box.label == "Hours for every impact").set_value(text)
        next(button for button in app.button if button.label == "Set for all").click().run()
        work = app.session_state["whatif"]
        assert ({row.hours for row in work.case.impacts}, len(work.steps)) == ({hours}, steps)
        assert bool(app.error) == (hours is None)
