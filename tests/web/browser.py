"""Chromium, and a page that fails its test on any console error or outside request."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = (
    "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
)
PATIENCE_MS = 60_000

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    path = os.environ.get("SEISTWIN_CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "no browser: install Chromium, or set SEISTWIN_CHROMIUM to its path"
        )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET.split())
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, **options):
    """A test that provokes a refusal takes the browser's own notice of it out of `page.problems`."""
    context = browser.new_context(**{"viewport": {"width": 1280, "height": 800}} | options)
    page, problems, sites = context.new_page(), [], set()
    page.problems = problems
    page.set_default_timeout(PATIENCE_MS)

    def note(url):
        if not url.startswith(("data:", "blob:")):
            sites.add(urlsplit(url).netloc)

    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("websocket", lambda socket: note(socket.url))
    context.on("request", lambda request: note(request.url))
    try:
        yield page
        assert problems == []
        assert sites <= {urlsplit(page.url).netloc}
    finally:
        context.close()
