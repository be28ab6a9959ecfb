"""Finding the way: the first visit, the addresses, and every page for a screen reader."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

from spmcm.ui.frame.page_list import TITLES
from tests.browser.accessibility import serious_faults
from tests.browser.harness import click_arc, click_node, go_to, metric, pick, press, settle


def test_the_view_survives_a_reload_and_axe_finds_nothing_serious_on_any_page(visit):
    page = visit("/plan")
    expect(page.get_by_text("plans what to send where")).to_be_visible()
    faults = {"first visit": serious_faults(page)}

    pick(page, "Earthquake", "Moderate")
    pick(page, "Send now, or after damage reports", "Catastrophe")
    click_node(page, "D5")
    address, cost = page.url, metric(page, "Cost: Catastrophe").inner_text()
    assert urlsplit(address).query.endswith("&stage=IS9&site=D5")
    page.go_back()
    expect(page.get_by_text("Click a road to close it")).to_be_visible()
    page.goto(address)
    expect(page.get_by_text("Routes at Denizköşkler evacuation site")).to_be_visible()
    expect(metric(page, "Cost: Catastrophe")).to_have_text(cost, use_inner_text=True)
    go_to(page, "Export")
    page.reload()
    with page.expect_download() as download:
        press(page, "GeoJSON")
    earthquake = urlsplit(address).query.split("&")[0].removeprefix("earthquake=")
    assert earthquake != "ES1"
    assert earthquake in download.value.suggested_filename

    # With an edit, the pages show changes, comparisons and saved work too.
    go_to(page, "Plan")
    click_arc(page, "S2-D1")
    press(page, "Close it")
    expect(page.get_by_text("plans what to send where")).to_have_count(0)
    for name, title in TITLES.items():
        go_to(page, title)
        assert urlsplit(page.url).path == f"/{name}".removesuffix("plan")
        assert "work=" in page.url
        faults[name] = serious_faults(page)

    go_to(page, "Exercise")
    press(page, "Start the Avcılar exercise")
    faults["facilitator"] = serious_faults(page)
    press(page, "Links and QR codes")
    links = [page.locator(f".st-key-link-{role} code").inner_text() for role in (0, 1)]
    for role, link in zip(("projector", "team"), links, strict=True):
        page.goto(link)
        settle(page)
        faults[role] = serious_faults(page)
    assert {name: found for name, found in faults.items() if found} == {}
