"""Starting the dashboard and working it as a planner does. The benchmarks use it too."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import expect

from run import BROWSERS
from spmcm.ui.frame.page_list import GROUPS, WORK

REPOSITORY = Path(__file__).parents[2]
WAIT_MS = 40_000
ROW_PIXELS = 35

expect.set_options(timeout=WAIT_MS)


class Server:
    """`spmcm CASE` on a free loopback port, with no street map unless `tiles` names one."""

    def __init__(self, home, case="avcilar", tiles="off"):
        self.home, self.case, self.tiles = Path(home), str(case), str(tiles)
        self.home.mkdir(parents=True, exist_ok=True)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = self.home / "server.log"

    def start(self):
        command = [sys.executable, "-m", "spmcm", self.case, f"--port={self.port}", "--no-browser"]
        with self.log.open("a") as log:
            environment = os.environ | {"SPMCM_HOME": str(self.home), "SPMCM_TILES": self.tiles}
            self.process = subprocess.Popen(
                command, cwd=REPOSITORY, env=environment, stdout=log, stderr=log
            )
        deadline = time.monotonic() + 90
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection(("127.0.0.1", self.port), timeout=1).close()
            except OSError:
                time.sleep(0.1)
            else:
                return self
        self.kill()
        raise RuntimeError(f"The dashboard did not start:\n{self.log.read_text()}")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.kill()
        self.start()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_error):
        self.kill()


def system_chromium():
    found = filter(None, map(shutil.which, BROWSERS))
    return os.environ.get("SPMCM_CHROMIUM") or next(found, None)


def launch(playwright):
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
    # No name resolves, so nothing leaves the machine. Routing requests would turn the cache off.
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    return playwright.chromium.launch(executable_path=system_chromium(), args=flags)


def offline_context(browser, width=1366, height=768, **options):
    """One visitor with no internet. `context.outside` lists what it was asked to fetch."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    context.set_default_timeout(WAIT_MS)
    context.outside = []

    def note_if_outside(request):
        if re.match(r"https?://(?!127\.0\.0\.1[:/])", request.url):
            context.outside.append(request.url)

    context.on("request", note_if_outside)
    context.add_init_script(path=Path(__file__).with_name("runs.js"))
    return context


def settle(page):
    """Wait until every run that the page asked for has finished and is drawn."""
    page.wait_for_function("window.isSettled()", polling=20)


def await_reconnection(page):
    """After the server has been away: wait until the page says that it can save again."""
    expect(page.get_by_text("Not connected.")).to_be_hidden()


def go_to(page, title):
    """By the bar, with the page's English title: first its kind of work, if that is not in hand."""
    [pages] = (pages for pages in GROUPS if title in pages.values())
    work = next((work for work in WORK if WORK[work] is pages), None)
    tab = page.locator(".st-key-pages").get_by_role("link", name=title, exact=True)
    is_elsewhere = not tab.count()
    if is_elsewhere and work:
        page.locator(".st-key-works").get_by_role("link", name=work, exact=True).click()
    elif is_elsewhere:
        page.locator(".st-key-work-name").get_by_role("link").click()
    if not is_elsewhere or title != next(iter(pages.values())):
        tab.click()
    expect(page).to_have_title(f"{title} · spmcm")
    settle(page)


def press(page, name):
    """Click a button, or an option of a row of sections, and wait for what follows."""
    label = page.get_by_text(name, exact=True)
    page.locator("button:visible").filter(has=label).first.click()
    settle(page)


def press_more(page, name, menu="More"):
    """Open a section that waits in the row's menu."""
    page.get_by_test_id("stMenuButton").get_by_text(menu, exact=True).click()
    page.get_by_role("menuitem", name=name, exact=True).click()
    settle(page)


def fill(page, label, text):
    box = page.get_by_role("textbox", name=label, exact=True)
    box.fill(text)
    box.press("Tab")
    settle(page)


def pick(page, label, option):
    """Choose from the drop-down with this label the first option that starts with `option`."""
    box = page.get_by_test_id("stSelectbox").filter(has=page.get_by_text(label, exact=True)).first
    box.get_by_role("combobox").click()
    box.get_by_role("combobox").fill(option)
    start = re.compile("^" + re.escape(option).replace("/", r"\/"))
    page.get_by_role("option", name=start).first.click()
    settle(page)


def metric(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label)


def map_frame(page, index=0):
    frames = page.locator('iframe[title="streamlit_folium.st_folium"]')
    frame = frames.nth(index).element_handle().content_frame()
    frame.wait_for_selector("#map_div[data-draws]")
    return frame


def arc_point(page, arc):
    """Where on the page the arc lies on top, nearest its middle."""
    frame = map_frame(page)
    x, y = frame.wait_for_function(
        """(arc) => {
            const path = [...document.querySelectorAll('[data-arc]')]
                .find(p => p.dataset.arc === arc);
            for (const share of path ? [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8] : []) {
                const at = path.getPointAtLength(path.getTotalLength() * share)
                    .matrixTransform(path.getScreenCTM());
                if (document.elementFromPoint(at.x, at.y) === path) return [at.x, at.y];
            }
        }""",
        arg=arc,
    ).json_value()
    box = frame.frame_element().bounding_box()
    return box["x"] + x, box["y"] + y


def click_arc(page, arc):
    page.mouse.click(*arc_point(page, arc))
    _settle_after_map_click(page)


def click_node(page, node):
    map_frame(page).locator(f'[data-node="{node}"]').click()
    _settle_after_map_click(page)


def click_ground(page, x, y):
    """At shares of the map's width and height."""
    box = map_frame(page).frame_element().bounding_box()
    page.mouse.click(box["x"] + x * box["width"], box["y"] + y * box["height"])
    _settle_after_map_click(page)


def _settle_after_map_click(page):
    page.wait_for_timeout(100)  # the run has yet to begin
    settle(page)


def grid_cell(page, column, row, grid=0):
    """Columns and rows count from 0, as they appear."""
    return page.locator(".cell-grid").nth(grid).locator(f'[data-cell="{column}-{row}"]')


def click_cell(page, column, row, grid=0):
    # The grid's text box may lie over the cell, and the cell may be redrawn at any moment.
    page.locator(".cell-grid").nth(grid).scroll_into_view_if_needed()
    grid_cell(page, column, row, grid).dispatch_event("mousedown")


def edit_cell(page, column, row, text, grid=0):
    click_cell(page, column, row, grid)
    page.keyboard.insert_text(text)
    page.keyboard.press("Enter")
    settle(page)
