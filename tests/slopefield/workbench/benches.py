"""The real server in a folder, and the real page in a browser."""

import http.client
import json
import signal
import subprocess
import tomllib
from urllib.parse import quote, urlsplit

from playwright.sync_api import expect
from support import ENVIRONMENT, PROGRAM

import slopefield

PATIENCE = 300
"""Seconds, since any test may be the first to need a kernel."""
expect.set_options(timeout=1000 * PATIENCE)

BANK = """\
# Surveyed in May.
title = "A bank"

[section]
ground = [[0, 5], [10, 5], [20, 0], [35, 0]]   # from the survey
base = -5

# From the top down.
[[layer]]
soil = "fill"
bottom = 0

[[layer]]
soil = "clay"

[soil.fill]
unit_weight = 18
cohesion = 5
friction_angle = 28

[soil.clay]
unit_weight = 17
cohesion = 25   # by vane
"""


class Server:
    def __init__(self, folder, *words, port=0):
        line = [*PROGRAM, "edit", "--no-browser", "--json", "--port", str(port), *words]
        self.folder = folder
        self.process = subprocess.Popen(line, cwd=folder, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
        self.address = json.loads(self.process.stdout.readline())["address"]
        self.port, self.prefix = urlsplit(self.address).port, urlsplit(self.address).path

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.process:
            self.process.send_signal(signal.SIGINT)

    def request(self, method, path, body=None, **headers):
        """The status, the body and the headers."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method, path, body, {name.replace("_", "-"): own for name, own in headers.items()})
            response = connection.getresponse()
            return response.status, response.read(), response.headers
        finally:
            connection.close()

    def ask(self, request, /, **arguments):
        return json.loads(self.request("POST", f"{self.prefix}api/{request}", json.dumps(arguments))[1])


class Bench:
    """What a user does on the page. The drawing's scale is read from its own numbers along the edges."""

    def __init__(self, page, server, folder):
        self.page, self.server, self.folder = page, server, folder

    def name(self, file):
        return (self.folder / file).relative_to(self.server.folder).as_posix()

    def open(self, text=BANK, file="bank.toml"):
        (self.folder / file).write_bytes(text if isinstance(text, bytes) else text.encode())
        self.page.goto(f"{self.server.address}#{quote(self.name(file), safe='')}")
        self.settle()
        return self.folder / file

    def frame(self):
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def settle(self):
        self.frame()
        self.page.wait_for_selector("#saved[data-kept=true]", state="attached")

    @property
    def text(self):
        self.settle()
        return self.page.locator("#text").input_value()

    @property
    def data(self):
        return tomllib.loads(self.text)

    @property
    def model(self):
        return slopefield.Model(**self.data)

    @property
    def fs(self):
        self.settle()
        return self.page.locator("#fs:is([data-state=current], [data-state=fails]) output").inner_text()

    def scales(self, canvas="section"):
        """For x and for z, two numbers along the edge with their pixels."""
        self.frame()
        return self.page.evaluate(
            """(id) => {
              const box = document.getElementById(id).getBoundingClientRect();
              const ticks = [...document.querySelectorAll(`#${id} .ticks text`)];
              const own = (across) => ticks.filter((each) => each.hasAttribute("text-anchor") === across).slice(0, 2);
              return [
                own(true).map((each) => [+each.textContent, box.left + +each.getAttribute("x")]),
                own(false).map((each) => [+each.textContent, box.top + +each.getAttribute("y") - 4]),
              ];
            }""",
            canvas,
        )

    def pixel(self, point, canvas="section"):
        pairs = zip(point, self.scales(canvas), strict=True)
        return [p + (value - a) * (q - p) / (b - a) for value, ((a, p), (b, q)) in pairs]

    def drag(self, start, end, canvas="section"):
        start, end = self.pixel(start, canvas), self.pixel(end, canvas)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()
        self.settle()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def place(self, tool, *points, ending=False):
        self.press(tool)
        for point in points:
            self.page.mouse.click(*self.pixel(point))
        if ending:
            self.page.keyboard.press("Enter")
        self.settle()

    def part(self, name):
        own = self.page.locator(f'[id="part-{name}"]')
        if own.locator("h3 [aria-expanded]").get_attribute("aria-expanded") == "false":
            own.locator("h3 [aria-expanded]").click()
        return own

    def field(self, key):
        return self.page.locator(f'[id="key-{key}"]')

    def enter(self, key, value):
        self.field(key).fill(value)
        self.field(key).press("Enter")
        self.settle()

    def run(self, command, **options):
        """Its card."""
        self.page.get_by_role("tab", name="Runs").click()
        self.press(command)
        for name, value in options.items():
            if not (option := self.page.locator(f"#option-{name}")).count():
                self.frame()
                if not option.count():
                    self.press("More options")
            choosing = option.evaluate("(each) => each.tagName") == "SELECT"
            (option.select_option if choosing else option.fill)(str(value))
        with self.page.expect_response("**/api/start") as started:
            self.press(f"Run {command}")
        return self.page.locator(f'.run[data-key="{started.value.json()["name"]}"]')

    def finished(self, card):
        """The run directory."""
        expect(card).not_to_have_attribute("data-state", "running")
        assert card.get_attribute("data-state") == "finished", card.inner_text()
        return self.server.folder / card.get_attribute("data-key")
