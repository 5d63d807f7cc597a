import os
import re
import shutil

import pytest
from benches import PATIENCE, Bench, Server
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("workbench") / "started").mkdir()
    with Server(folder) as own:
        yield own


@pytest.fixture
def folder(server, request):
    """The test's own, under the server's."""
    (own := server.folder / re.sub(r"\W", "_", request.node.name)[-80:]).mkdir()
    return own


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("it needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """On a laptop's screen. It may ask for nothing from elsewhere, and its script may not fail."""
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(1000 * PATIENCE)
    context.add_init_script("try { localStorage.searching ??= 'no' } catch {}")
    context.on("request", lambda own: own.url.startswith(("http://127.0.0.1:", "blob:")) or faults.append(own.url))
    own = context.new_page()
    own.on("pageerror", faults.append)
    yield own
    context.close()
    assert not faults


@pytest.fixture
def bench(page, server, folder):
    return Bench(page, server, folder)
