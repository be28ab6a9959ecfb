"""The Orders page: issuing, confirming and cancelling, as each role sees it."""

from datetime import timedelta

import pytest
from streamlit.testing.v1 import AppTest

from spmcm.ui.frame.navigation import page_file
from spmcm.ui.server import SHELL
from tests.operations import entry, orders, start_operation, token_of


def orders_page(coordinator, role="coordinator", **kept):
    app = AppTest.from_file(str(SHELL), default_timeout=60).run()
    for name, value in {"operation": token_of(coordinator, role), **kept}.items():
        app.session_state[f"kept-{name}"] = value
    return app.switch_page(str(page_file("orders"))).run()


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


@pytest.fixture
def issued():
    """W1 takes 40 from A to B, and has been on the road for half an hour."""
    coordinator = start_operation()
    coordinator.issue(orders(), coordinator.version())
    coordinator.move_clock(timedelta(hours=1))
    return coordinator


def test_orders_are_issued_once_and_then_nothing_is_left_to_send():
    coordinator = start_operation()
    app = orders_page(coordinator)
    press(app, "Issue orders")
    assert sum(line.amount for line in coordinator.state().consignments) == pytest.approx(90)
    assert "Issue orders" not in [button.label for button in app.button]


def test_orders_that_news_has_overtaken_are_not_issued():
    coordinator = start_operation()
    app = orders_page(coordinator)
    coordinator.record([entry("x", "closed", "A-B")])
    press(app, "Issue orders")
    assert not coordinator.state().waybills
    assert "Nothing was issued" in app.error[0].value


def test_a_bad_amount_records_nothing_and_a_short_one_is_booked_as_lost(issued):
    app = orders_page(issued, **{"picked-waybill": "W1"})
    for typed, lost in (("3O", 0), ("30", 10)):
        next(box for box in app.text_input if box.label.startswith("Arrived")).set_value(typed)
        press(app, "It arrived")
        assert issued.state().totals["aid"].lost == lost
        assert bool(app.error) == (not lost)


@pytest.mark.parametrize(
    ("choice", "at_depot", "lost"),
    [("Cancel it: nothing was loaded", 100, 0), ("Cancel it: the cargo is lost", 60, 40)],
)
def test_a_cancelled_load_is_at_its_depot_or_lost(issued, choice, at_depot, lost):
    press(orders_page(issued, **{"picked-waybill": "W1"}), choice)
    state = issued.state()
    assert (state.stock["A", "aid"], state.totals["aid"].lost) == (at_depot, lost)


def test_stopped_cargo_can_be_unloaded_elsewhere(issued):
    issued.record([entry("x", "out", "lorry-1", time="2026-02-06 12:45")])
    app = orders_page(issued, **{"picked-waybill": "W1"})
    next(box for box in app.selectbox if box.label == "Unloaded at").set_value("A")
    press(app, "It arrived")
    state = issued.state()
    assert (state.stock["A", "aid"], state.owed["B", "aid"]) == (100, 60)


def test_a_reader_can_neither_issue_nor_confirm_nor_print(issued):
    app = orders_page(issued, "reader", **{"picked-waybill": "W1"})
    assert list(app.dataframe[0].value["Waybill"]) == ["W1"]
    assert not {"Issue orders", "It arrived"} & {button.label for button in app.button}
    assert not app.get("download_button")
