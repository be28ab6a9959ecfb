"""The Export page follows what was picked elsewhere, and shows a slow briefing's progress."""

import pytest

from spmcm.exports import briefing
from spmcm.ui.frame.navigation import page_file
from spmcm.ui.map.view import Click
from spmcm.work.jobs import JOBS
from spmcm.work.whatif import WhatIf
from tests.exports.test_orders import district
from tests.ui.test_pages import opened


def downloads(app):
    assert not app.exception
    return {button.proto.label for button in app.get("download_button")}


@pytest.fixture(scope="module")
def app():
    return opened(WhatIf(district())).switch_page(str(page_file("export")))


def test_a_picked_vehicle_or_depot_gets_its_own_papers_beside_the_whole(app):
    own = {"This vehicle's sheet", "This depot's papers"}
    for name, picked, offered in (
        ("vehicle", "f2-1", set()),  # It is stranded, and has no sheet.
        ("pick", Click("node", "S", (0, 0)), {"This depot's papers"}),
        ("vehicle", "f0-1", {"This vehicle's sheet"}),
    ):
        app.session_state[f"kept-{name}"] = picked
        assert downloads(app.run()) & {"Dispatch orders", *own} == {"Dispatch orders", *offered}


def test_a_slow_briefing_shows_its_progress_and_is_then_offered(app, monkeypatch):
    monkeypatch.setattr(briefing, "_MOST_RANKED", 0)
    jobs, submit = [], JOBS.submit
    monkeypatch.setattr(JOBS, "submit", lambda *task: jobs.append(submit(*task)) or jobs[-1])
    assert "Briefing" not in downloads(app.run())
    app.button(key="start-briefing").click().run()
    assert jobs[0].finished.wait(60) and jobs[0].share >= 0.75
    assert "Briefing" in downloads(app.run())
