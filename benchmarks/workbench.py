"""From a change in the workbench to its F on the screen, and to beta on that surface, for each bundled section.

It drives the page in Chromium: each change is one press of an arrow key on a point of the ground. `fs alone` is the
same call with no page and no server.
"""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import tomllib
from functools import partial

from playwright.sync_api import Page, sync_playwright
from timing import row, seconds, yardstick

import slopefield

REPEATS = 5
_WATCH = """() => {
  const times = {};
  const begin = () => Object.assign(times, { key: performance.now(), fs: 0, whole: 0, beta: 0, stale: false });
  addEventListener("keydown", begin, true);
  new MutationObserver(() => {
    const [fs, beta] = ["fs", "beta"].map((id) => document.getElementById(id));
    times.stale ||= fs.dataset.state === "stale";
    if (!times.stale || fs.dataset.state === "stale") return;
    times.fs ||= performance.now() - times.key;
    if (fs.dataset.state === "partial") return;
    times.whole ||= performance.now() - times.key;
    if (!/working|compiling/.test(beta.textContent)) times.beta ||= performance.now() - times.key;
  }).observe(document.body, { subtree: true, attributes: true, characterData: true, childList: true });
  window.times = times;
}"""


def one_change(page: Page) -> tuple[float, ...]:
    page.locator(".handle.ground").nth(1).press("ArrowLeft")
    times = page.wait_for_function("() => times.beta && times", polling=200).json_value()
    model = slopefield.Model(**tomllib.loads(page.locator("#text").input_value()))
    return *(times[key] / 1000 for key in ("fs", "whole", "beta")), seconds(partial(slopefield.fs, model))


def main() -> None:
    names = sys.argv[1:] or [name for name in slopefield.example() if "[terrain]" not in slopefield.example(name)]
    line = [sys.executable, "-m", "slopefield", "edit", "--no-browser", "--json", "--port", "0"]
    found, first = {}, yardstick()
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(line, cwd=folder, stdout=subprocess.PIPE) as server,
        sync_playwright() as playwright,
    ):
        try:
            assert server.stdout
            address = json.loads(server.stdout.readline())["address"]
            page = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu"]
            ).new_page()
            page.set_default_timeout(600_000)
            page.add_init_script("localStorage.searching = 'no'")
            for name in names:
                page.goto(address)
                page.locator("#examples .entry", has=page.get_by_text(name, exact=True)).click()
                page.wait_for_selector("#fs:is([data-state=current], [data-state=fails])")
                page.evaluate(_WATCH)
                times = [one_change(page) for _ in range(1 + REPEATS)][1:]
                found[name] = list(map(statistics.median, zip(*times, strict=True)))
        finally:
            server.terminate()
    print(f"in yardsticks, of {(unit := min(first, yardstick())):.3f} s")  # one that is slowed would flatter
    row("example", "F on the screen", "with its warnings", "beta on that surface", "fs alone")
    for name, own in found.items():
        row(name, *(f"{each / unit:.1f}" for each in own))


if __name__ == "__main__":
    main()
