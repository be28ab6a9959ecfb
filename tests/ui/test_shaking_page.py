"""The Shaking section and what follows it, without a browser."""

from spmcm.ui.frame.navigation import page_file
from spmcm.ui.scenarios.shaking.form import _typed_points
from spmcm.work.jobs import JOBS
from spmcm.work.whatif import WhatIf
from tests.hazard.grids import town
from tests.ui.test_pages import opened


def labelled(elements, label):
    return next(element for element in elements if element.label == label)


def test_points_are_read_however_they_are_typed():
    problems = []
    text = "28.85 40.88\n28.85, 40.88\n\n28,85; 40,88\n28.85,40.88\n28,85 40,88\n28.85\n1 2 3\n9 99"
    assert _typed_points(text, problems) == ((28.85, 40.88),) * 5
    assert [problem.value for problem in problems] == ["28.85", "1 2 3", "9 99"]


def test_a_head_count_and_an_epicentre_give_a_new_earthquake_that_every_page_can_show():
    app = opened(WhatIf(town(exposure=())))
    app.session_state["kept-scenario-section"] = "shaking"
    app.switch_page(str(page_file("scenarios"))).run()
    for label, text in (
        ("How many people live in the district?", "13000"),
        ("Magnitude", "6,4"),
        ("Longitude and latitude", "29 41.02"),
        ("Number of impacts", "6"),
    ):
        labelled(app.text_input, label).set_value(text).run()
    labelled(app.button, "Use these impacts").click().run()
    work = app.session_state["whatif"]
    assert (len(work.steps), len(work.case.chances("E1"))) == (2, 6)
    assert work.undone().case.earthquakes == town().earthquakes

    app.session_state["kept-scenario-section"] = "impacts"
    app.switch_page(str(page_file("scenarios"))).run()
    labelled(app.button, "Check on fresh impacts").click().run()
    assert JOBS.find((app.session_state["visitor"], "retest")).finished.wait(120)
    app.run()
    assert "fresh impacts" in " ".join(box.value for box in (*app.success, *app.warning))

    # The unedited case, which changes are measured from, has no such earthquake.
    for page in ("plan", "compare", "whatifs"):
        app.switch_page(str(page_file(page))).run()
        assert ([e.stack_trace for e in app.exception], [e.value for e in app.error]) == ([], [])


def test_an_uploaded_map_outlasts_a_visit_to_another_section():
    app = opened(WhatIf(town()))
    app.session_state["kept-scenario-section"] = "shaking"
    app.switch_page(str(page_file("scenarios"))).run()
    [kind] = [
        key
        for key in app.session_state
        if key.startswith("kept-shaking-") and key.endswith("-kind")
    ]
    app.session_state[kind] = "map"
    table = b"lon,lat,Intensity 1999,Intensity 2023\n29,41,6,9"
    app.run().file_uploader[0].set_value([("felt.csv", table, "text/csv")]).run()
    labelled(app.selectbox, "Which column holds the intensity?").set_value(2).run()
    for section in ("impacts", "shaking"):
        app.session_state["kept-scenario-section"] = section
        app.run()
    labelled(app.button, "Use these impacts").click().run()
    assert [row.intensity for row in app.session_state["whatif"].case.intensities] == [9]
