"""From an earthquake to a driver's sheet, as a planner does it."""

import re

from playwright.sync_api import expect

from tests.browser.harness import fill, go_to, map_frame, metric, pick, press, settle
from tests.hazard.grids import grid_xml


def upload(page, text):
    file = {"name": "grid.xml", "mimeType": "text/xml", "buffer": text.encode()}
    page.locator('input[type="file"]').set_input_files(file)
    settle(page)


def test_a_fault_or_a_shakemap_becomes_a_driver_s_sheet_and_undo_takes_it_back(visit):
    page = visit("/")
    press(page, "Open the example of an M7.5 Marmara earthquake")
    cost = metric(page, "Expected cost")
    expect(page.get_by_text("fleet and costs are invented")).to_be_visible()
    expect(page.get_by_test_id("stMetric").first).to_contain_text("people go without")
    page.reload()
    expect(page.get_by_text("fleet and costs are invented")).to_be_visible()
    before = cost.inner_text()

    go_to(page, "Scenarios")
    expect(page.get_by_text(re.compile(r"Severe: \d bridges down"))).to_be_visible()
    expect(map_frame(page).get_by_text("over 25% likely to close")).to_be_visible()
    press(page, "Draw it afresh")
    # Each click comes before the last is answered, and the second is on a site that is redrawn.
    box = map_frame(page).frame_element().bounding_box()
    for share in (0.4, 0.5, 0.6, 0.7, 0.9):
        point = box["x"] + share * box["width"], box["y"] + 0.3 * box["height"]
        page.mouse.click(*point, delay=600 if share == 0.5 else 80)
    settle(page)
    points = page.get_by_role("textbox", name="Longitude and latitude of each point")
    assert len(set(points.input_value().splitlines())) == 5
    expect(page.get_by_role("button", name="Use these impacts")).to_be_visible()
    fill(page, "Magnitude", "8,6")
    expect(page.get_by_text("magnitudes from 4 to 8")).to_be_visible()
    expect(page.get_by_role("button", name="Use these impacts")).to_have_count(0)

    press(page, "ShakeMap")
    upload(page, grid_xml())
    press(page, "Use these impacts")
    expect(page).to_have_title("Plan · spmcm")
    expect(cost).not_to_have_text(before, use_inner_text=True)
    go_to(page, "Timetable")
    pick(page, "Vehicle", "Haramidere-1")
    with page.expect_download() as download:
        press(page, "This vehicle's sheet")
    assert "Haramidere depot" in download.value.path().read_text("utf-8")
    go_to(page, "Plan")
    press(page, "Undo")
    expect(cost).to_have_text(before, use_inner_text=True)
    assert page.context.outside == []
