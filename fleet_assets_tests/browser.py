"""Real Chromium for the tests that need it: the `browser` and `tab` fixtures."""

import shutil

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome")


class Tab:
    """A playwright page that records what goes wrong in it, and what it asks the network for."""

    def __init__(self, page):
        self.page, self.errors, self.requests = page, [], []
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._record_message)
        page.on("request", lambda request: self.requests.append(request.url))

    def _record_message(self, message):
        if message.type in ("error", "warning"):
            self.errors.append(message.text)

    def open(self, path):
        """The page of a file, with its charts drawn."""
        self.requests.clear()
        self.page.goto(path.as_uri())
        self.assert_clean()
        return self.page

    def assert_clean(self):
        """No console error, and no request but for the file itself."""
        assert self.errors == []
        assert [url for url in self.requests[1:] if not url.startswith("data:")] == []


@pytest.fixture(scope="module")
def browser():
    """For one module at a time: while playwright runs, no other event loop can."""
    executable = next(filter(None, map(shutil.which, _NAMES)), None)
    if executable is None:
        pytest.skip(f"needs Chromium on PATH, as one of: {', '.join(_NAMES)}")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable)
        yield chromium
        chromium.close()


@pytest.fixture
def tab(browser):
    context = browser.new_context(viewport={"width": 1200, "height": 900})
    yield Tab(context.new_page())
    context.close()
