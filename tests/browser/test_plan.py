"""The planner's main job, with no internet."""

from playwright.sync_api import expect

import spmcm
from spmcm.case.actions import close_arc
from spmcm.case.edits import Edit, put
from spmcm.case.rows import Probability
from spmcm.files.examples import avcilar
from tests.browser.harness import (
    arc_point,
    click_arc,
    click_node,
    edit_cell,
    fill,
    go_to,
    map_frame,
    metric,
    pick,
    press,
    settle,
)


def test_close_a_road_then_change_a_probability(visit):
    page = visit()
    cost = metric(page, "Expected cost")
    expect(cost).to_contain_text("2,193,977")
    expect(page.get_by_text("is a reconstruction")).to_be_visible()

    # The map runs off the screen, and using it must not scroll the page.
    page.set_viewport_size({"width": 1366, "height": 700})
    start = arc_point(page, "S2-D1")
    map_frame(page).get_by_title("Zoom in").click()
    page.wait_for_timeout(600)
    zoomed = arc_point(page, "S2-D1")
    assert zoomed != start
    shape = map_frame(page).locator('[data-arc="S3-N1"]').get_attribute("d")
    click_arc(page, "S2-D1")
    expect(
        page.get_by_text("Towards Cihangir evacuation site: 3,880 of 3,880 units")
    ).to_be_visible()
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollTop") == 0
    press(page, "Close it")
    expect(cost).to_contain_text("2,411,602")
    expect(cost).to_contain_text("+217,625")
    expect(map_frame(page).locator('[data-arc="S2-D1"]')).to_have_attribute("data-state", "closed")
    assert map_frame(page).locator('[data-arc="S3-N1"]').get_attribute("d") == shape

    go_to(page, "Scenarios")
    edit_cell(page, 1, 0, "0,25")
    expect(page.get_by_text("ES1 sum to 1.22, not 1")).to_be_visible()
    expect(page.get_by_text("Out of date")).to_be_visible()
    expect(page.get_by_role("button", name="Solve", exact=True)).to_be_disabled()
    edit_cell(page, 1, 8, "0.23")
    expect(page.get_by_text("Out of date")).to_have_count(0)
    edit_cell(page, 1, 1, "1.7")
    expect(page.get_by_text('value "1.7": This is out of range')).to_be_visible()
    edit_cell(page, 2, 0, "0.5")
    go_to(page, "Plan")
    press(page, "Rescale ES2")
    changed = {"IS1": 0.25, "IS9": 0.23}
    case = close_arc(avcilar(), "S2-D1").apply(avcilar())
    case = Edit(tuple(put(case, [Probability(i, "ES1", p) for i, p in changed.items()]))).apply(
        case
    )
    expect(cost).to_contain_text(
        f"{spmcm.solve(case, 'ES1').earthquakes['ES1'].expected_cost:,.0f}"
    )
    assert page.context.outside == []


def test_routes_sites_and_a_scenario_of_their_own(visit):
    page = visit()
    lit = map_frame(page).locator("path.lit")
    table = page.get_by_test_id("stDataFrame")
    table.scroll_into_view_if_needed()
    expect(table.get_by_test_id("glide-cell-3-1")).to_contain_text("Firuzköy Bulvarı north")
    table.click(position={"x": 16, "y": 35 * 2.5})
    expect(lit).to_have_count(2)
    download = table.locator('[aria-label="Download as CSV"]')
    expect(download).to_have_count(1)
    expect(download).to_be_hidden()

    pick(page, "Send now, or after damage reports", "Catastrophe")
    expect(metric(page, "Shortage: Catastrophe")).to_contain_text("38,589")
    expect(lit).to_have_count(0)
    click_node(page, "D5")
    expect(page.get_by_text("site is 16,213 units short (Catastrophe)")).to_be_visible()
    expect(page.get_by_text("Routes at Denizköşkler evacuation site")).to_be_visible()
    expect(map_frame(page).locator(".barrier").first).to_be_visible()

    press(page, "Back")
    page.get_by_text("Solve after each edit").click()
    settle(page)
    click_arc(page, "S3-N1")
    page.get_by_text("Only in the one shown").click()
    fill(page, "Capacity in this scenario (units)", "13.500")
    press(page, "Set capacity")
    expect(page.get_by_text("hundredfold or more, from 1,350 to 13.5")).to_be_visible()
    press(page, "Close it")
    expect(page.get_by_text("Out of date")).to_be_visible()
    press(page, "Solve")
    expect(page.get_by_text("Out of date")).to_have_count(0)
    road = map_frame(page).locator('[data-arc="S3-N1"]')
    expect(road).to_have_attribute("data-state", "closed")
    pick(page, "Send now, or after damage reports", "Send now")
    expect(road).to_have_attribute("data-state", "used")
