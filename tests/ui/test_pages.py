"""Every page without a browser, on awkward cases and in both languages."""

import threading
from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

import spmcm
from spmcm import i18n
from spmcm.case import actions
from spmcm.case.stage import SEND_NOW
from spmcm.files.examples import avcilar
from spmcm.model.settings import Progress
from spmcm.solver import situation
from spmcm.ui import background, plans
from spmcm.ui.frame.navigation import page_file
from spmcm.ui.server import SHELL
from spmcm.ui.widgets.charts import heatmap
from spmcm.ui.widgets.inputs import _sortable
from spmcm.work.whatif import Lock, WhatIf
from tests.cases import FIXTURES, arc, tiny

SECTIONS = {
    "plan": ("stage", [SEND_NOW, "heavy"]),
    "scenarios": (
        "scenario-section",
        ["shaking", "probabilities", "impacts", "earthquakes", "capacities"],
    ),
    "edit": ("edit-section", ["map", "tables"]),
    "analysis": ("question", ["why", "reinforce", "worth", "worst", "vary", "fairness"]),
    "whatifs": ("", [""]),
    "compare": ("stage", [SEND_NOW, "heavy"]),
    "data": ("data-section", ["roads", "people", "flights"]),
    "open": ("", [""]),
    "prepare": ("", [""]),
    "export": ("", [""]),
    "exercise": ("", [""]),
}


def opened(work, language="en"):
    app = AppTest.from_file(str(SHELL), default_timeout=120)
    app.session_state["whatif"], app.session_state["language"] = work, language
    return app.run()


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


def type_in(app, label, text):
    next(box for box in app.text_input if box.label.startswith(label)).set_value(text)


def edited_under_a_lock():
    work = WhatIf(spmcm.load(FIXTURES / "mixed-1"))
    sent = work.situation.solve("north").shipments
    work = work.then(Lock("north", sent))
    return work.then(actions.remove(work.case, [work.case.arc[sent[0].legs[0].arc]]))


def with_nothing_in_it():
    return WhatIf(replace(tiny([arc("A-B")], {}, {}), arcs=()))


def with_no_probabilities():
    work = WhatIf(tiny([arc("A-B")], {"A": 1}, {"B": 2}))
    return work.then(actions.remove(work.case, work.case.probabilities))


@pytest.mark.parametrize(
    ("make", "language"),
    [(edited_under_a_lock, "tr"), (with_nothing_in_it, "en"), (with_no_probabilities, "en")],
)
def test_every_section_of_every_page_draws(make, language):
    app = opened(make(), language)
    for page, (name, options) in SECTIONS.items():
        app.switch_page(str(page_file(page)))
        for option in options:
            app.session_state[f"kept-{name}"] = option
            app.run()
            assert [error.stack_trace for error in app.exception] == [], (page, option)
            assert app.session_state["page"] == page.removesuffix("plan")


def test_figures_in_a_table_sort_by_value():
    ordered = ["none", "-1,200", "-30.5%", "-4", "0", "9.5 t", "12%", "12.5%", "+900", "1,000"]
    assert [cell.strip() for cell in sorted(_sortable(ordered[::-1]))] == ordered
    assert sorted(_sortable(["1,000", "900"])) == ["  900", "1,000"]


def test_the_language_switch_changes_words_and_numbers_and_keeps_the_choices():
    app = opened(WhatIf(avcilar()))
    app.selectbox[0].set_value(7).run()
    app.button(key="language-tr").click().run()
    assert (app.metric[3].label, app.metric[3].value[:9]) == ("Beklenen maliyet", "1.427.859")
    assert i18n.language() == "en"


def test_a_long_solve_shows_progress_blocks_nobody_and_can_be_cancelled(monkeypatch):
    city = tiny([arc("A-B")], {"A": 3}, {"B": 5})
    solve, reported = situation.solve_earthquake, threading.Event()

    def slow_for_the_city(case, earthquake, preferences, controls, sent):
        plan = solve(case, earthquake)
        if case != city:
            return plan
        controls.on_progress(Progress(earthquake, 1.0, 300.0, 0.25, 0.001))
        reported.set()
        assert controls.cancel.wait(120)
        return replace(plan, status="stopped", gap=0.25)

    monkeypatch.setattr(situation, "solve_earthquake", slow_for_the_city)
    for module in (background, plans):
        monkeypatch.setattr(module, "is_small", lambda case: case != city)
    app = opened(WhatIf(city))
    assert reported.wait(120)
    app.run()
    assert "within 25% of the best possible" in " ".join(c.value for c in app.caption)
    assert (len(app.metric), app.toggle[0].value) == (0, False)
    assert opened(WhatIf(avcilar())).metric[3].value.startswith("2,193,977")

    job = background.JOBS.find((app.session_state["visitor"], "plan"))
    next(button for button in app.button if button.label == "Cancel").click().run()
    assert job.finished.wait(120)
    app.run()
    assert app.warning[0].value.startswith("Stopped early")
    assert app.metric[3].value.startswith("203")


def test_a_heatmap_of_many_impacts_keeps_their_names_for_its_tips():
    names = [f"Severe: {count} bridges down, 200,000 displaced" for count in range(30)]
    chart = heatmap(["Site"], names, [list(range(30))], [["1"] * 30], ("#fff", "#000"))
    assert not chart.layout.xaxis.ticktext
    assert names[7] in chart.data[0].hovertext[0][7]
    few = heatmap(["Site"], names[:3], [[1, 2, 3]], [["1", "2", "3"]], ("#fff", "#000"))
    assert [text.replace("<br>", "") for text in few.layout.xaxis.ticktext] == names[:3]
