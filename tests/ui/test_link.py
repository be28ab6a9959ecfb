"""The view lives in the address, and the Plan page leads with the worst news."""

from dataclasses import replace

from streamlit.testing.v1 import AppTest

from spmcm.case import actions
from spmcm.case.rows import Demand, Supply
from spmcm.ui.frame.navigation import page_file
from spmcm.ui.server import SHELL
from spmcm.work.whatif import WhatIf
from tests.cases import arc, tiny
from tests.ui.test_pages import opened


def at(**parameters):
    app = AppTest.from_file(str(SHELL), default_timeout=120)
    app.query_params.update(parameters)
    return app.run()


def address(app):
    return {name: "".join(value) for name, value in app.query_params.items()}


def test_the_address_follows_the_choices_and_keeps_what_is_not_ours():
    app = at(lang="en")
    assert address(app) == {"lang": "en"}
    app.selectbox[0].set_value(2).run()
    app.selectbox[1].set_value(1).run()
    stage = app.session_state["kept-stage"]
    assert address(app) == {"lang": "en", "earthquake": "ES3", "stage": stage}
    assert [m.value for m in at(**address(app)).metric] == [m.value for m in app.metric]


def test_a_link_to_what_the_case_lacks_says_so():
    app = at(earthquake="ES99", site="nowhere", start="25:00", example="../data")
    assert "asks for ES99, which this case lacks" in app.warning[0].value
    assert address(app) == {}
    assert app.metric[3].value.startswith("2,193,977")


def test_every_commodity_shows_the_worst_first_and_in_people_where_known():
    case = tiny([arc("A-B")], {"A": 8}, {"B": 10})
    food = replace(case.commodities[0], id="food", per_person=0.5)
    case = replace(
        case,
        commodities=(*case.commodities, food),
        supply=(*case.supply, Supply("A", "food", 4)),
        demand=(*case.demand, Demand("B", "food", 10)),
    )
    app = opened(WhatIf(case))
    cards = [(m.label.replace("\\", ""), m.value) for m in app.metric]
    assert cards[:2] == [
        ("Food: 40% met", "12 :small[people go without]"),
        ("Aid: 80% met", "2 :small[units short]"),
    ]
    assert cards[-1][0] == "Expected cost"
    assert address(app) == {"commodity": "food"}


def test_the_open_section_is_in_the_link_of_its_own_page_only():
    app = AppTest.from_file(str(SHELL), default_timeout=120).run()
    app.switch_page(str(page_file("scenarios"))).run()
    assert address(app) == {}
    app.segmented_control[0].set_value(2).run()
    assert address(app) == {"section": "impacts"}
    app.switch_page(str(page_file("edit"))).run()
    assert address(app) == {}


def test_one_of_a_thing_is_singular():
    app = opened(WhatIf(tiny([arc("A-B")], {"A": 1}, {"B": 2})))
    assert app.metric[1].value == "1 :small[unit]"
    assert "1 unit of aid on 1 route." in [text.value for text in app.markdown]


def test_the_routes_are_headed_by_the_name_of_the_impact():
    assert at(stage="IS9").subheader[0].value == "Routes: after damage reports, Catastrophe"


def test_a_change_is_in_people_where_the_figure_above_it_is():
    case = tiny([arc("A-B")], {"A": 8}, {"B": 10})
    case = replace(case, commodities=(replace(case.commodities[0], per_person=0.5),))
    app = opened(WhatIf(case).then(actions.remove(case, case.arcs)))
    assert app.metric[1].value == "20 :small[people go without]"
    assert app.metric[1].delta == "+16"


def click(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def test_compare_keeps_its_sides_and_no_link_gives_away_another_what_if():
    app = opened(WhatIf(tiny([arc("A-B")], {"A": 8}, {"B": 10})))
    app.switch_page(str(page_file("whatifs"))).run()
    app.text_input(key="whatif-name").set_value("First").run()
    first = address(app)["work"]
    assert len(click(app, "Make a copy for a colleague").code) == 2
    app.text_input(key="whatif-name").set_value("Renamed").run()
    assert len(app.code) == 1
    assert any("lacks your latest changes" in note.value for note in app.caption)
    click(app, "Copy").switch_page(str(page_file("compare"))).run()
    assert list(address(app)) == ["work"]
    app.selectbox[0].set_value(2).run()
    app.selectbox[1].set_value(1).run()
    assert first not in address(app).values()
    again = AppTest.from_file(str(SHELL), default_timeout=120)
    again.session_state["visitor"] = app.session_state["visitor"]
    again.query_params.update(address(app))
    again.switch_page(str(page_file("compare"))).run()
    assert [box.value for box in again.selectbox[:2]] == [2, 1]
