"""Keeping work, and keeping it apart."""

from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from spmcm.work import whatifs
from spmcm.work.database import Database
from tests.browser.harness import (
    await_reconnection,
    click_arc,
    click_cell,
    fill,
    go_to,
    metric,
    pick,
    press,
    settle,
)


def close_arc(page, arc):
    click_arc(page, arc)
    press(page, "Close it")


def test_an_edit_and_its_undo_history_survive_a_reload_and_a_killed_server(visit, server):
    page = visit()
    cost = metric(page, "Expected cost")
    close_arc(page, "S2-D1")
    close_arc(page, "N1-D1")
    press(page, "Undo")
    page.reload()
    expect(cost).to_contain_text("2,411,602")

    # Another visitor goes on typing in a grid while the server is away.
    typist = visit("/edit?section=tables")
    pick(typist, "Table", "Demand")
    click_cell(typist, 2, 0)
    typist.keyboard.type("1111\n")
    saved = typist.locator(".st-key-work-name").get_by_text("saved", exact=True)
    settle(typist)
    expect(saved).to_be_visible()
    server.kill()
    typist.keyboard.type("2222\n")
    expect(saved).to_be_hidden()
    server.start()
    expect(saved).to_be_visible()
    token = parse_qs(urlsplit(typist.url).query)["work"][0]
    stored = whatifs.read(Database(server.home / "spmcm.sqlite3"), token)
    assert [row.amount for row in stored.case.demand[:2]] == [1111, 2222]

    await_reconnection(page)
    expect(cost).to_contain_text("2,411,602")
    press(page, "Redo")
    expect(cost).not_to_contain_text("2,411,602")
    # Unlike any other button's, both of its quick presses are meant.
    page.locator(".st-key-undo button:visible").dblclick()
    expect(cost).to_contain_text("2,193,977")


def test_work_belongs_to_its_link_and_tabs_do_not_overwrite_each_other(visit, server):
    page = visit()
    close_arc(page, "S2-D1")
    tab = page.context.new_page()
    tab.goto(server.url)
    press(tab, "Avcılar what-if 1")
    expect(tab).to_have_url(page.url.replace("road=S2-D1&", ""))
    click_arc(tab, "N1-D1")
    press(page, "Reopen")
    press(tab, "Close it")
    expect(tab.get_by_text("Another tab changed this what-if first")).to_be_visible()
    expect(metric(tab, "Expected cost")).to_contain_text("2,193,977")
    press(tab, "Keep my version as a copy")
    go_to(tab, "Saved work")
    expect(tab.get_by_test_id("stDataFrame").first).to_contain_text("Cihangir west streets")
    fill(tab, "Name", "Both closed")
    press(tab, "Make a copy for a colleague")
    handed = tab.locator("code").last.inner_text()

    # A proxy gives every visitor the same address and headers.
    stranger = visit(
        "/whatifs?work=" + "0" * 32, extra_http_headers={"X-Forwarded-For": "127.0.0.1"}
    )
    expect(stranger.get_by_text("No saved work has that link")).to_be_visible()
    expect(stranger.get_by_text("Your first edit starts one")).to_be_visible()
    stranger.goto(handed.replace("/?", "/whatifs?"))
    expect(stranger.get_by_role("textbox", name="Name")).to_have_value("Both closed (copy)")
    expect(stranger.get_by_role("button", name="Copy", exact=True)).to_have_count(1)
    press(stranger, "Delete")
    press(stranger, "Delete for good")
    expect(stranger.get_by_text("Your first edit starts one")).to_be_visible()
    tab.reload()
    settle(tab)
    expect(tab.get_by_role("textbox", name="Name")).to_have_value("Both closed")
