"""A real server and browser. A page fails its test if it logs an error or leaves the host."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

import forceid
from tests.browser import driving as user
from tests.dashboard.server import shared_url
from tests.hosting.processes import free_port

expect.set_options(timeout=30_000)
LAPTOP = {"width": 1440, "height": 900}
_FLAGS = [
    "--process-per-site",
    # A page lives for seconds here, too briefly to repay V8's last compiler or a small heap.
    "--js-flags=--no-turbofan --min-semi-space-size=64",
]
# An answer that is still on its way must not be stored afterwards.
_FORGET = """() => {
    if (location.protocol !== "http:") return;
    for (const storage of [localStorage, sessionStorage]) storage.clear();
    Storage.prototype.setItem = () => {};
}"""


@pytest.fixture(scope="session")
def base_url(pytestconfig, tmp_path_factory):
    """The address of `forceid serve`, with no slash at the end."""
    return shared_url(pytestconfig, tmp_path_factory)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=_find_chromium(playwright), args=_FLAGS
        )
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def tab(browser):
    """One tab for most tests, in one process, which so compiles Plotly only once.

    An empty page of the servers' host keeps that process alive from one test to the next.
    """
    context = browser.new_context(viewport=LAPTOP)
    keeper = context.new_page()
    keeper.route("**", lambda route: route.fulfill(body=""))
    keeper.goto(f"http://127.0.0.1:{free_port()}")
    return _watched(context.new_page())


@pytest.fixture
def new_page(browser, tab):
    """Opens a page with no cookie, with Playwright's context options. A second has its own browser.

    A test that provokes errors checks and then clears the list `page.problems`.
    """
    pages = []

    def open_page(**options):
        if pages or options:
            context = browser.new_context(**{"viewport": LAPTOP, **options})
            pages.append(_watched(context.new_page()))
        else:
            tab.problems.clear()
            pages.append(tab)
        return pages[-1]

    yield open_page
    problems = [problem for page in pages for problem in page.problems]
    for page in pages:
        if page is tab:
            _reset(page)
        else:
            page.context.close()
    assert not problems


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def bench(page, base_url):
    """The Workbench, once it has opened on its first run."""
    page.goto(base_url)
    user.expect_run(page, forceid.preset("beam-one-impact"))
    return page


def _reset(page):
    """Undo all that a test may have done to the tab."""
    page.unroute_all(behavior="ignoreErrors")
    page.evaluate(_FORGET)
    page.goto("about:blank")
    page.context.clear_cookies()
    page.context.set_offline(False)
    page.mouse.move(0, 0)
    page.mouse.up()
    page.emulate_media(color_scheme="light")
    page.set_viewport_size(LAPTOP)


def _watched(page):
    page.problems = []

    def on_console(message):
        if message.type == "error":
            page.problems.append(f"console: {message.text} ({message.location['url']})")

    def on_request(request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob") and address.hostname != "127.0.0.1":
            page.problems.append(f"left the host: {request.url}")

    page.on("console", on_console)
    page.on("pageerror", lambda error: page.problems.append(f"exception: {error}"))
    page.on("request", on_request)
    return page


def _find_chromium(playwright):
    for name in ("chromium", "chromium-browser", "google-chrome", "chrome"):
        if found := shutil.which(name):
            return found
    own = Path(playwright.chromium.executable_path)
    if not own.exists():
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=False)
    if not own.exists():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no Chromium is on PATH, and Playwright could not fetch one")
    return str(own)
