import pytest
from playwright.sync_api import expect, sync_playwright

from tests.system import services

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def postgres():
    with services.postgres() as server:
        yield server


@pytest.fixture
def site(tmp_path):
    with services.Site(tmp_path) as own:
        yield own


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield services.chromium(playwright)


@pytest.fixture
def visit(browser):
    """Opens a browser of its own on a site. A script error or a request to another host fails the test."""
    contexts, faults = [], []

    def open_page(site, session=None, **options):
        context = browser.new_context(**{"base_url": site.url, "locale": "en", **options})
        contexts.append(context)
        context.on("weberror", lambda error: faults.append(str(error.error)))
        context.on("request", lambda request: request.url.startswith((site.url, "data:")) or faults.append(request.url))
        context.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        if session:
            context.add_cookies([{"name": "sessionid", "value": session, "url": site.url}])
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
