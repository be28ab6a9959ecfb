"""An operation with two people: the coordinator at a desk, and a driver with a phone."""

from dataclasses import replace
from datetime import timedelta

from playwright.sync_api import expect

from spmcm.work import operations
from spmcm.work.database import Database
from spmcm.work.operation_access import OperationAccess
from tests.browser.harness import offline_context, press
from tests.operations import NOON, START, district


def test_a_short_delivery_confirmed_on_a_phone_changes_the_coordinators_orders(
    browser, server, visit
):
    database = Database(server.home / "spmcm.sqlite3")
    token = operations.create(
        database, replace(district(), log=(START,)), "Quake", None, True, NOON
    )
    access, desk = OperationAccess(database, token), visit(f"/orders?operation={token}")
    press(desk, "Issue orders")
    expect(desk.get_by_text("There is nothing more to send")).to_be_visible()
    access.move_clock(timedelta(hours=12))
    waybill = next(iter(access.state().waybills.values()))
    arrived = waybill.deliveries[0].cargo["aid"] - 7

    with offline_context(browser, 360, 640, java_script_enabled=False) as context:
        phone = context.new_page()
        phone.goto(f"{server.url}/waybill/{access.waybill_link(waybill.number).token}")
        phone.get_by_text("It has arrived").first.click()
        form = phone.locator("form").nth(1)
        form.get_by_label("Arrived:").fill(f"{arrived:g}")
        form.get_by_label("Your name or unit").fill("Driver")
        form.get_by_role("button").click()
        expect(phone.get_by_role("status")).to_have_text("Recorded")

    expect(desk.get_by_text("1 new waybill, from")).to_contain_text(": 7 ")
