"""Time from publishing an inject to a team seeing it: python -m benchmarks.exercise

The target is 2 s. Every team has a phone-sized browser of its own and some orders, which the inject
re-routes. The inject can be read at once, and answered when the page has run again. The browsers
share this computer with the server, which real phones would not.
"""

import argparse
import random
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from spmcm.exercise import facilitating, playing
from spmcm.exercise.effects import Effect
from spmcm.exercise.state import Inject, Order, Phase
from spmcm.files.examples import avcilar
from spmcm.work import exercises
from spmcm.work.access import RoleAccess
from spmcm.work.database import Database
from tests.browser.harness import Server, launch, offline_context, settle

# When the text had been painted anywhere, and when in the notice that takes the answer.
_WATCH = """(text) => {
    const painted = (selector) => new Promise((done) => {
        const observer = new MutationObserver(() => {
            if (![...document.querySelectorAll(selector)].some(e => e.textContent.includes(text)))
                return;
            observer.disconnect();
            requestAnimationFrame(() => setTimeout(() => done(Date.now())));
        });
        observer.observe(document.body, { childList: true, subtree: true });
    });
    const answerable = '[class*="st-key-notice-"]:has(input)';
    window.moments = Promise.all([painted(`.early-notice, ${answerable}`), painted(answerable)]);
}"""


def seated(home: Path, teams: int) -> RoleAccess:
    """The facilitator of an exercise at its alert."""
    names = [f"Team {number + 1}" for number in range(teams)]
    exercise = facilitating.set_up("Benchmark", avcilar(), "ES1", names, seed=1)
    exercise, rng = facilitating.move_on(exercise, Phase.ALERT), random.Random(1)
    for index in list(range(teams)) * 8:
        ends = f"S{rng.randint(1, 5)}", f"D{rng.randint(1, 6)}"
        order = Order(*ends, "first_aid", rng.randint(1, 40) * 100.0)
        exercise = playing.add_order(exercise, exercise.teams[index], order)
    database = Database(home / "spmcm.sqlite3")
    return RoleAccess(database, exercises.create(database, exercise, None))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--teams", type=int, default=12)
    parser.add_argument("--injects", type=int, default=10)
    options = parser.parse_args()
    seen, ready = list[float](), list[float]()
    with tempfile.TemporaryDirectory() as home, Server(home) as server, sync_playwright() as driver:
        facilitator, browser, pages = seated(Path(home), options.teams), launch(driver), []
        teams = []
        for link in facilitator.links():
            if link.role == "team":
                teams.append(RoleAccess(Database(Path(home) / "spmcm.sqlite3"), link.token))
                pages.append(offline_context(browser, 390, 844, has_touch=True).new_page())
                pages[-1].goto(f"{server.url}/exercise?key={link.token}")
                pages[-1].wait_for_selector(".st-key-exercise-orders")
                settle(pages[-1])
        for number in range(1, options.injects + 1):
            inject = Inject(number, "", f"News {number}.", Effect("loss", "S1", percent=5.0))
            facilitator.facilitate(facilitating.save_inject, inject)
            for page in pages:
                settle(page)
                page.evaluate(_WATCH, inject.message)
            # Out of step with the screens' polling.
            time.sleep(1 + random.random())
            start = time.time()
            facilitator.facilitate(facilitating.publish, number)
            moments = [page.evaluate("window.moments") for page in pages]
            for times, each in zip((seen, ready), zip(*moments, strict=True), strict=True):
                times.append(max(each) / 1000 - start)
            for team in teams:
                team.play(Phase.ALERT, playing.answer, number, "Noted")
            for page in pages:
                page.wait_for_selector(f".st-key-logged-{number}", state="attached")
    for what, times in (("sees an inject (target 2 s)", seen), ("can answer it", ready)):
        print(
            f"Until the last of {options.teams} teams {what}: "
            f"median {statistics.median(times):.2f} s, worst {max(times):.2f} s"
        )


if __name__ == "__main__":
    main()
