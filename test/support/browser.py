"""A report in a real, headless Chromium, which may reach no other host."""

import os
import shutil
from contextlib import contextmanager

import pytest

_FLAGS = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--enable-unsafe-swiftshader"]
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
    """A report, or the live page at an address, once it is drawn.

    Any error, dialog or request for something else fails the test on the way out.
    """
    live = isinstance(path, str)
    own = (path, "blob:", "data:") if live else path.as_uri()
    page, faults = browser.new_page(**device), []
    page.set_default_timeout(_DRAWN_MS)
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
    page.add_init_script(before)
    page.goto(path if live else own)
    if device.get("java_script_enabled", True):
        page.wait_for_selector("#clock" if live else "body.drawn")
    yield page
    page.close()
    assert faults == []
