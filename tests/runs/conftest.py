import os
import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium that can reach no host but this one."""
    lacking = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        lacking("no chromium is on PATH; on Debian: apt-get install chromium")
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        lacking('playwright is not installed; pip install ".[dev]"')
    expect.set_options(timeout=300_000)  # the first game may have to compile the kernels
    flags = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=flags)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens tabs of one browser. A console error, or a request to elsewhere, fails the test."""
    context, faults = browser.new_context(viewport={"width": 1400, "height": 900}), []
    context.set_default_timeout(120_000)

    def open_tab(address):
        page, own = context.new_page(), (address, "data:", "blob:")
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.goto(address)
        return page

    yield open_tab
    found = list(faults)
    context.close()
    assert found == []
