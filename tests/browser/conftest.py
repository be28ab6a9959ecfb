import pytest
from playwright.sync_api import sync_playwright

from tests.browser.harness import Server, launch, offline_context, settle


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Avcılar, shared by all tests: each visitor has work of their own. It may be restarted."""
    with Server(tmp_path_factory.mktemp("home")) as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """`visit("/data")` opens a page as a new visitor. Any traceback in the log fails the test."""
    contexts, logged = [], len(server.log.read_text())

    def open_page(path="/", on=server, **options):
        contexts.append(offline_context(browser, **options))
        page = contexts[-1].new_page()
        page.goto(path if path.startswith("http") else on.url + path)
        settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert "Traceback" not in server.log.read_text()[logged:]
