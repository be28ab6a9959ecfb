"""Solves in the background: shown as soon as they end, and stopped when nobody waits."""

import threading
from types import SimpleNamespace

import pytest

from spmcm.case import actions
from spmcm.solver.situation import Situation
from spmcm.ui import background, plans
from spmcm.work import jobs
from spmcm.work.whatif import WhatIf
from tests.cases import arc, tiny
from tests.ui.test_pages import opened


@pytest.mark.parametrize("small", [False, True])
def test_a_closed_tab_s_solve_stops_and_leaves_nothing_behind(monkeypatch, small):
    case = tiny([arc("A-B")], {"A": 31 + small}, {"B": 5})
    solve, stopped = Situation.solve, threading.Event()

    def endless(situation, earthquake, controls):
        assert controls.cancel.wait(60)
        stopped.set()
        return solve(situation, earthquake)

    server = SimpleNamespace(is_active_session=lambda tab: False)
    stand_in = SimpleNamespace(exists=lambda: True, get_instance=lambda: server)
    monkeypatch.setattr(background, "runtime", stand_in)
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 0.5)
    monkeypatch.setattr(Situation, "solve", endless)
    for module in (background, plans):
        monkeypatch.setattr(module, "is_small", lambda case: small)
    opened(WhatIf(case))
    assert stopped.wait(60)
    assert background.cached_result(plans.plan_key(Situation(case), "E")) is None


def test_a_solve_that_ends_while_the_page_is_drawn_shows_and_a_brisk_one_follows_edits(monkeypatch):
    case = tiny([arc("A-B")], {"A": 33}, {"B": 5})
    solve, may_end, running_job = Situation.solve, threading.Event(), plans.running_job

    def held(situation, earthquake, controls):
        assert may_end.wait(60)
        return solve(situation, earthquake)

    def once_it_has_ended(earthquake):
        may_end.set()
        assert background.JOBS.find((background.visitor(), "plan")).finished.wait(60)
        return running_job(earthquake)

    monkeypatch.setattr(Situation, "solve", held)
    monkeypatch.setattr(plans, "running_job", once_it_has_ended)
    for module in (background, plans):
        monkeypatch.setattr(module, "is_small", lambda case: False)
    monkeypatch.setattr(plans, "_QUICK_SOLVE_SECONDS", 600)
    app = opened(WhatIf(case))
    assert (app.metric[0].value, app.toggle[0].value) == ("100%", True)
    app.session_state["whatif"] = WhatIf(case).then(actions.close_arc(case, "A-B"))
    assert app.run().metric[0].value == "0%"
