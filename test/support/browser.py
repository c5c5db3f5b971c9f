"""A report in a real, headless Chromium, which may reach no host."""

import os
import shutil
from contextlib import contextmanager

import pytest

_FLAGS = ["--host-resolver-rules=MAP * ~NOTFOUND", "--enable-unsafe-swiftshader"]
_DRAWN_MS = 120_000  # without a GPU, on a busy machine


@contextmanager
def chromium():
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    program = shutil.which(os.environ.get("UAV_RELAY_CHROMIUM", "chromium"))
    if program is None:
        pytest.skip("Chromium is absent: install it, or set UAV_RELAY_CHROMIUM")
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=_FLAGS)


@contextmanager
def opened(browser, path, before="", **device):
    """The page once it is drawn. Any error, dialog or request fails the test on the way out."""
    page, faults = browser.new_page(**device), []
    page.set_default_timeout(_DRAWN_MS)
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: r.url == path.as_uri() or faults.append(r.url))
    page.add_init_script(before)
    page.goto(path.as_uri())
    if device.get("java_script_enabled", True):
        page.wait_for_selector("body.drawn")
    yield page
    page.close()
    assert faults == []
