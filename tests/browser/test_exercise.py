import re
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from spmcm.exercise import playing
from spmcm.exercise.state import Order, Phase
from spmcm.work.access import RoleAccess
from spmcm.work.database import Database
from tests.browser.harness import arc_point, await_reconnection, map_frame, offline_context, settle

STAMP = "EXERCISE / TATBİKAT"

KEEP_REPLIES = """
    window.replies = new Set();
    const plainFetch = fetch;
    window.fetch = async (...asked) => {
        const reply = await plainFetch(...asked);
        if (reply.url.includes("exercise-news")) replies.add(await reply.clone().text());
        return reply;
    };
"""


class Screen:
    """One role in a browser of its own, with everything that the server has sent to it."""

    def __init__(self, browser, url, **device):
        self.page, self._frames = offline_context(browser, **device).new_page(), []
        self._touch = device.get("has_touch")
        self.page.on(
            "websocket", lambda ws: ws.on("framereceived", lambda f: self._frames.append(f))
        )
        self.page.add_init_script(KEEP_REPLIES)
        self.page.goto(url)
        self.sees(STAMP)

    def received(self, text):
        """Markdown's escapes aside."""
        replies = self.page.evaluate("[...replies].join()").encode()
        return text.encode() in b"".join([replies, *self._frames]).replace(b"\\", b"")

    def text(self, text):
        return self.page.get_by_text(text).locator("visible=true").first

    def sees(self, text):
        expect(self.text(text)).to_be_visible()

    def press(self, *names):
        for name in names:
            button = self.page.locator("button:visible", has_text=name).last
            button.tap() if self._touch else button.click()

    def box(self, name):
        return self.page.get_by_role("textbox", name=name, exact=True)

    def tap_move(self, origin, destination):
        for node, prompt in ((origin, "Tap a depot"), (destination, "Now tap the site")):
            self.sees(prompt)
            settle(self.page)
            map_frame(self.page).locator(f'[data-node="{node}"]').tap()
        self.sees("Now choose how much")
        # The page then scrolls the amount into view, which would move a button under a tap.
        settle(self.page)

    @property
    def countdown(self):
        return self.page.get_by_role("timer", name="Time left")

    def fits_its_width(self):
        return self.page.evaluate(
            """[...document.querySelectorAll('.st-key-exercise :is(.stHtml *, button, iframe)')]
                .every(part => part.getBoundingClientRect().right <= innerWidth + 1)"""
        )

    def shows_all_of(self, *selectors):
        for selector in selectors:
            expect(self.page.locator(selector).last).to_be_in_viewport(ratio=0.99)


def test_a_whole_exercise_by_touch_across_a_restart(browser, server, visit):
    lead = Screen(browser, server.url + "/exercise")
    lead.press("Start the Avcılar exercise", "Links and QR codes")
    lead.sees("work on this computer only")
    expect(lead.page.locator('[class*="st-key-link-"] img')).to_have_count(3)
    urls = [lead.page.locator(f".st-key-link-{n} code").inner_text() for n in (1, 2, 0)]
    token = parse_qs(urlsplit(lead.page.url).query)["key"][0]
    access = RoleAccess(Database(server.home / "spmcm.sqlite3"), token)
    a = Screen(browser, urls[0], width=390, height=844, has_touch=True, is_mobile=True)
    # The projector's slide is the same at any size, and a small one is quicker to paint.
    wall = Screen(browser, urls[2], width=960, height=540)
    room, b = (a, wall), RoleAccess(Database(server.home / "spmcm.sqlite3"), urls[1][-32:])
    for screen in room:
        screen.sees("It is 03:02")
    assert a.page.get_by_test_id("stPageLink").count() == 0
    wall.shows_all_of(".rule", "iframe")

    # The alert. Team A uses nothing but its fingers.
    lead.press("Teams and injects", "Sound the alert", "Move on")
    a.tap_move("S2", "D1")
    a.sees("Up to 8,640 units fits")
    a.press("All: 8,640")
    a.sees("Poor value")
    a.shows_all_of(".st-key-place-order")

    # The server restarts under an order in hand and a note that is being typed.
    lead.press("Pause the clock", "Add 2 minutes")
    expect(a.countdown).to_contain_text(re.compile(r"2[56]:\d\d\s*Paused"))
    paused_at = a.countdown.locator("b").inner_text()
    settle(lead.page)
    lead.box("Your notes").fill("The lights went out")
    server.kill()
    a.sees("Not connected.")
    server.start()
    await_reconnection(a.page)
    a.page.locator(".st-key-place-order button").dblclick(delay=40)
    a.sees("1. 8,640 units of first aid")
    await_reconnection(lead.page)
    lead.press("Your exercises", "Resume")
    expect(lead.countdown).to_contain_text(paused_at)
    assert access.view().exercise.notes == "The lights went out"
    assert len(access.view().exercise.teams[0].first_orders) == 1

    a.press("Edit")
    a.sees("Changing order 1")
    a.shows_all_of(".st-key-composer")
    a.press("Half: 4,320")
    expect(a.box("Amount")).to_have_value("4320")
    a.box("Amount").press("Enter")
    a.sees("1. 4,320 units of first aid")
    settle(a.page)
    a.page.locator("iframe").scroll_into_view_if_needed()
    a.page.touchscreen.tap(*arc_point(a.page, "S4-S3"))
    settle(a.page)
    expect(map_frame(a.page).locator(".tip")).to_contain_text("11,960")
    assert a.fits_its_width()
    a.press("Commit", "Commit for good")
    wall.sees("committed")

    b.play(Phase.ALERT, playing.add_order, Order("S5", "D5", "first_aid", 4321.75))

    lead.press("Start the clock", "Close the first orders")
    lead.sees("Not committed yet: Team B")
    lead.press("Move on")

    # Nobody reloads the phone, and the clock publishes the first inject.
    a.press("Write it off")
    lead.sees("Team A: Write it off")
    a.text("Stock in the depots").scroll_into_view_if_needed()
    # While the page cannot run again, the inject still comes.
    settle(a.page)
    refresh = a.page.locator(".st-key-news-refresh button").first
    refresh.evaluate("button => button.disabled = true")
    lead.page.locator(".st-key-publish-2 button").click()
    a.sees("A block of flats")
    a.shows_all_of(".early-notice")
    refresh.evaluate("button => button.disabled = false")
    a.shows_all_of(".st-key-notice-2")
    expect(a.page.locator(".early-notice")).to_have_count(0)
    a.box("Your decision").press_sequentially("Round by ")
    lead.page.locator(".st-key-publish-3 button").click()
    for screen in room:
        screen.sees("40% of the stock at Haramidere")
    a.page.keyboard.type("the coast\n")
    lead.sees("Team A: Round by the coast")
    wall.shows_all_of(".asked", "iframe")
    a.press("Answer later")
    b.play(Phase.INJECTS, playing.answer, 2, "By the back streets")
    lead.sees("Team B: By the back streets")

    exercise = access.view().exercise
    truth = f"<h2>{exercise.case.impact[exercise.truth].name}</h2>"
    assert not any(screen.received(truth) for screen in room)
    lead.press("Reveal the damage reports", "Move on")
    for screen in room:
        screen.sees("routes are damaged")
        assert screen.received(truth)
    a.tap_move("S1", "D6")
    a.press("Half:")
    expect(a.box("Amount")).not_to_have_value("")
    settle(a.page)
    a.press("Place the order")
    a.sees("Firuzköy stadium → Firuzköy")
    a.press("Commit", "Commit for good")
    a.sees("Committed. Wait for the debrief.")
    lead.press("Start the debrief", "Move on")

    wall.sees("Who served the most people?")
    lead.press("Next: How close")
    for row in access.standings()[:2]:
        for screen in (a, wall):
            score = screen.page.locator(".lane", has_text=row.team).locator(".result")
            expect(score).to_have_text(str(row.points.out_of_100))
    lead.press("Next: Was it luck")
    wall.sees("Later orders")
    wall.shows_all_of(".reading")
    a.press("All scores")
    a.sees("Perfect foresight")
    assert a.fits_its_width()
    a.box("Your feedback").fill("More time, please")
    a.press("Send")
    a.sees("Your feedback is in the report")
    lead.press("After-action report")
    lead.sees("More time, please")

    # Each secret did reach someone entitled to it, so the search can find it.
    waiting, expected = exercise.injects[-1], exercise.published[0].expected_response
    texts = [token, str(exercise.seed), waiting.message, waiting.question, expected]
    secrets = dict.fromkeys(texts, (lead,))
    secrets |= {urls[0][-32:]: (lead, a), urls[1][-32:]: (lead,), urls[2][-32:]: (lead, wall)}
    secrets |= {"4,320": (a,), "Round by": (a,), "More time": (lead, a), "back streets": (lead,)}
    for secret, entitled in secrets.items():
        assert entitled[0].received(secret), secret
        assert not any(s.received(secret) for s in room if s not in entitled), secret

    # Team B's order goes to the projector when the facilitator shows it, and never to team A.
    assert not wall.received("4,322")
    lead.press("Debrief", "Team B · Send now", "After-action report")
    wall.sees("Team B · Send now")
    wall.shows_all_of(".lesson")
    a.press("Step by step")
    a.sees("Team A · Send now")
    settle(a.page)
    assert wall.received("4,322") and not a.received("4,322") and not a.received("4,321")
    lead.box("Corrective action").fill("Buy radios")
    lead.box("Owner").fill("Logistics chief")
    lead.press("Add the action")
    lead.sees("Buy radios ·")
    settle(lead.page)
    # Typed and never added.
    lead.box("Corrective action").fill("Drill at night")
    with lead.page.expect_download() as download:
        lead.press("Download the after-action report")
    report = Path(download.value.path()).read_text("utf-8")
    for words in (STAMP, "Logistics chief", "Drill at night", "Round by the coast", "More time"):
        assert words in report
    for screen in (lead, *room):
        assert screen.page.context.outside == []
        screen.page.context.close()
