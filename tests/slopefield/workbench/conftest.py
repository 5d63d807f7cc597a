import os
import re
import shutil
from urllib.parse import urljoin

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
def tab():
    """On a laptop's screen. One serves all of a module's tests, since a new one takes longer than most of them."""
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        (pytest.fail if os.environ.get("SLOPEFIELD_TEST_BROWSER") else pytest.skip)("it needs Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        context.set_default_timeout(1000 * PATIENCE)
        context.add_init_script("try { localStorage.searching = 'no' } catch {}")
        yield context.new_page()


@pytest.fixture
def page(tab):
    """Its script may not fail, and the browser may not have to refuse it anything, such as a file from elsewhere."""
    faults = []

    def logged(message):
        faults.extend([message.text] * ("Content Security Policy" in message.text))

    def failed(error):
        faults.append(error)

    tab.on("pageerror", failed)
    tab.on("console", logged)
    yield tab
    tab.remove_listener("pageerror", failed)
    tab.remove_listener("console", logged)
    tab.unroute_all(behavior="ignoreErrors")
    for other in tab.context.pages[1:]:
        other.close()
    tab.goto(urljoin(tab.url, "icon.svg"))
    assert not faults


@pytest.fixture
def bench(page, server, folder):
    return Bench(page, server, folder)
