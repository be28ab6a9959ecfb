"""The timetable's view without a browser, on awkward cases."""

import pytest

from spmcm.ui.frame.navigation import page_file
from spmcm.work.whatif import WhatIf
from tests.exports.test_exports import renamed
from tests.timetable.fleets import road, with_fleet
from tests.ui.test_pages import edited_under_a_lock, opened, with_nothing_in_it


def with_every_vehicle_stranded():
    arcs = [road("S-D"), road("B-S", capacity=0.0)]
    return WhatIf(with_fleet(arcs, {"S": 10}, {"D": 10}, [("truck", "B", 50)]))


@pytest.mark.parametrize(
    ("make", "language", "vehicle", "carried"),
    [
        (edited_under_a_lock, "tr", "truck-1", "%100"),
        (with_nothing_in_it, "en", "", "100%"),
        (lambda: WhatIf(renamed("**{0}<b>")), "en", "**{0}<b>truck-1", "100%"),
    ],
)
def test_the_view_opens(make, language, vehicle, carried):
    app = opened(make(), language)
    app.session_state["kept-vehicle"] = vehicle
    app.switch_page(str(page_file("timetable"))).run()
    assert not app.exception
    assert app.metric[1].value.split()[0] == carried
    assert app.session_state["kept-vehicle"] == vehicle


def test_nothing_is_planned_for_stranded_vehicles_and_the_page_says_why():
    app = opened(with_every_vehicle_stranded())
    app.session_state["kept-vehicle"] = "f0-45"
    app.switch_page(str(page_file("timetable"))).run()
    assert not app.exception
    assert "of 0 units planned" in app.metric[0].value
    assert "50 vehicles are stranded at B" in app.warning[0].value
    assert app.session_state["kept-vehicle"] == "f0-45"
