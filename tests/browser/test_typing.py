"""Typing is never lost: however fast, whatever is refused, and whatever is clicked next."""

from dataclasses import replace
from pathlib import Path

from playwright.sync_api import expect

import spmcm
from spmcm.exercise.state import Phase
from spmcm.files.examples import avcilar
from spmcm.files.tables.template import case_workbook
from spmcm.work import exercises, whatifs
from spmcm.work.database import Database
from tests.browser.harness import click_cell, go_to, grid_cell, pick, press, settle
from tests.browser.test_tables import WHOLE_CASE, upload
from tests.exercise.games import alerted, line_case, reach

PASTE = """(text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
}"""


def saved_case(page, server):
    settle(page)
    return whatifs.read(Database(server.home / "spmcm.sqlite3"), page.url.split("work=")[1]).case


def column(page, index):
    return page.locator(f'[data-cell^="{index}-"]')


def test_fast_typing_pasting_and_sorting_in_a_grid(visit, server, tmp_path):
    page = visit("/edit")
    press(page, "Tables")
    pick(page, "Table", "Demand")

    def saved():
        return saved_case(page, server).demand

    place = page.locator(".cell-grid").bounding_box()
    grid_cell(page, 2, 0).click()
    page.keyboard.type("1111\n2,222\n3333\n4444\n5555\n")
    assert [row.amount for row in saved()[:5]] == [1111, 2222, 3333, 4444, 5555]
    assert page.locator(".cell-grid").bounding_box() == place

    # The answers to earlier cells, one of them a refusal, arrive in the middle of later ones.
    click_cell(page, 2, 0)
    page.keyboard.type("5,925\nlots\n11.470\n900\n10,4", delay=60)
    expect(page.get_by_text('row 2, column Demand, value "lots"')).to_be_visible()
    page.keyboard.type("00\n")
    assert [row.amount for row in saved()[:5]] == [5925, 2222, 11.47, 900, 10400]
    expect(page.get_by_text("hundredfold or more, from 3,333 to 11.47")).to_be_visible()
    expect(grid_cell(page, 2, 1)).to_have_text("lots")
    click_cell(page, 2, 1)
    page.keyboard.press("Escape")
    expect(grid_cell(page, 2, 1)).to_have_text("2222")

    click_cell(page, 0, 6)
    rows = [
        "node\tcommodity\tamount",
        "N1\tfirst aid\t70",
        "N99\tfirst aid\t80",
        "N3\tFirst aid\t9",
    ]
    page.evaluate(PASTE, "\r\n".join([*rows, ""]))
    assert [(row.node, row.amount) for row in saved()[6:]] == [("N1", 70), ("N3", 9)]
    expect(page.get_by_text('row 8, column Site, value "N99"')).to_be_visible()
    expect(page.get_by_text("Fill in the columns")).to_have_count(0)
    page.keyboard.press("ArrowDown")
    page.keyboard.type("N2\n")
    assert saved()[-1].node == "N2"

    page.get_by_role("columnheader", name="Demand").click()
    expect(column(page, 2).first).to_have_text("9")
    figures = [float(text) for text in column(page, 2).all_inner_texts() if text]
    assert figures == sorted(row.amount for row in saved())

    # A sorted grid edits the row that it shows. The last cell is left by a click on a link.
    click_cell(page, 2, 0)
    page.keyboard.type("12\n71")
    page.locator(".st-key-work-name").get_by_role("link").click()
    page.get_by_role("textbox", name="Name", exact=True).fill("Typed last")
    page.locator(".st-key-works").get_by_role("link", name="Plan").click()
    page.locator(".st-key-pages").get_by_role("link", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Case as a zip").click()
    assert download.value.suggested_filename == "Typed-last.zip"
    download.value.save_as(tmp_path / "case.zip")
    amounts = {row.node: row.amount for row in spmcm.load(tmp_path / "case.zip").demand}
    assert (amounts["N3"], amounts["D3"]) == (12, 71)


def test_a_refused_row_is_taken_when_mended_and_stays_out_of_other_work(visit, server):
    page = visit("/edit")
    press(page, "Tables")
    pick(page, "Table", "Demand")
    click_cell(page, 0, 0)
    page.evaluate(PASTE, "Demand\tSite\tCommodity\n5\tD2\tFirst aid\n6\tD1\twater\n7\tD1\tsoap")
    expect(page.get_by_text('row 7, column Commodity, value "water"')).to_be_visible()
    pick(page, "Table", "Commodities")
    click_cell(page, 0, 1)
    page.keyboard.type("water")
    page.keyboard.press("Tab")
    page.keyboard.type("9\n")
    expect(page.get_by_text("are now taken")).to_be_visible()
    demand = saved_case(page, server).demand
    assert (demand[1].amount, demand[-1].commodity, len(demand)) == (5, "water", 7)

    go_to(page, "Open a case")
    upload(
        page,
        WHOLE_CASE,
        "town.xlsx",
        case_workbook(replace(avcilar(), modes=())),
        "Nothing has been",
    )
    upload(page, WHOLE_CASE, "town 2.xlsx", case_workbook(avcilar()), "Open this case")
    press(page, "Open this case")
    go_to(page, "Edit")
    pick(page, "Table", "Demand")
    expect(grid_cell(page, 0, 6)).to_have_text("")
    expect(page.get_by_text("This was not taken")).to_have_count(0)


def test_notes_typed_just_before_the_download_are_in_it(visit, server):
    finished = reach(alerted(line_case(), "bad"), Phase.DEBRIEF)
    token = exercises.create(Database(server.home / "spmcm.sqlite3"), finished, None)
    page = visit(f"/exercise?key={token}")
    press(page, "After-action report")
    notes, typed = page.get_by_role("textbox", name="Your notes"), ""
    for turn in range(5):
        notes.click()
        page.keyboard.press("Control+End")
        page.keyboard.type(f"Note {turn}")
        if turn == 2:
            # This saves, and the typing goes on while it does.
            page.keyboard.press("Control+Enter")
        page.keyboard.type(" ends.", delay=80 if turn == 2 else 0)
        typed += f"Note {turn} ends."
        with page.expect_download() as download:
            page.get_by_role("button", name="Download the after-action report").click()
        assert typed in Path(download.value.path()).read_text("utf-8")
