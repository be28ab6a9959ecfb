"""The Timetable page, from the slider to the way to Respond."""

import re
from dataclasses import replace

from playwright.sync_api import expect

import spmcm
from tests.browser.harness import Server, fill, go_to, map_frame, metric, press, settle
from tests.timetable.fleets import road, with_fleet

MARKUP = "<img src=x onerror=alert(1)> `{{'a'}}`"


def test_a_planner_follows_the_day_and_takes_a_sheet(visit, tmp_path):
    # One truck serves A by 08:20 and is back at 08:25. It then takes a load down the one-way
    # road to B by 09:05, and cannot return for the rest. The other truck is cut off.
    arcs = [road("S-A", 5), road("S-B", 25, two_way=False), road("X-S", capacity=0.0)]
    fleet = [("truck", "S", 1), ("truck", "X", 1)]
    case = with_fleet(arcs, {"S": 30}, {"A": 10, "B": 20}, fleet, 8, 7.5)
    nodes = tuple(replace(node, name=MARKUP) if node.id == "A" else node for node in case.nodes)
    spmcm.save(replace(case, nodes=nodes), tmp_path / "case")
    with Server(tmp_path / "home", tmp_path / "case") as server:
        page = visit(on=server)
        expect(page.get_by_text("The vehicles carry 66.7% of what is sent now.")).to_be_visible()
        go_to(page, "Timetable")
        expect(metric(page, "Carried: aid")).to_contain_text("20 of 30 units planned")
        expect(page.get_by_text("Every site has aid by 09:05.")).to_be_visible()
        expect(page.get_by_text("1 vehicle is stranded at X")).to_be_visible()
        expect(page.get_by_test_id("stDataFrame").last).to_contain_text("No vehicle can get to it")

        frame = map_frame(page)
        truck, draws = frame.locator('[data-vehicle="f0-1"]'), frame.locator("#map_div")
        before = draws.get_attribute("data-draws")
        for minute, state, received in ((10, "loaded", 0), (22, "empty", 10), (65, "waiting", 20)):
            frame.get_by_role("slider").fill(str(minute))
            expect(truck).to_have_attribute("data-state", state)
            expect(frame.locator(".playback")).to_contain_text(f"{received} of 30 units received")
        assert draws.get_attribute("data-draws") == before
        frame.locator('[data-site="A"]').hover()
        expect(frame.locator(".leaflet-tooltip", has_text="10 of 10")).to_contain_text(MARKUP)

        expect(frame.locator("path.lit")).to_have_count(0)
        bar = page.locator(".js-plotly-plot .bars .point path").first.bounding_box()
        page.mouse.move(bar["x"] + bar["width"] / 2, bar["y"] + bar["height"] / 2)
        expect(page.locator(".hovertext")).to_contain_text("Load: aid 10 units")
        page.mouse.click(bar["x"] + bar["width"] / 2, bar["y"] + bar["height"] / 2)
        expect(frame.locator("path.lit")).to_have_count(3)
        settle(page)
        fill(page, "Start", "25:00")
        expect(page.get_by_text("This is not a time of day.")).to_be_visible()
        fill(page, "Start", "13.15")
        expect(page.get_by_text("Every site has aid by 14:20.")).to_be_visible()
        with page.expect_download() as download:
            press(page, "This vehicle's sheet")
        assert "14:20" in download.value.path().read_text("utf-8")
        truck.click()
        expect(frame.locator("path.lit")).to_have_count(0)
        settle(page)

        link = page.get_by_role("link", name="Issue orders in Respond")
        expect(link).to_have_attribute("href", re.compile("orders"))
        assert page.context.outside == []
        assert "Traceback" not in server.log.read_text()
