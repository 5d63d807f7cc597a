"""A page as a PDF, printed by a Chromium that is kept off the network."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from slopebase.errors import InputError

VARIABLE = "SLOPEFIELD_CHROMIUM"
MOST_SECONDS = 180
_BROWSERS = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "microsoft-edge", "msedge"),
    *(f"/Applications/{name}.app/Contents/MacOS/{name}" for name in ("Chromium", "Google Chrome", "Microsoft Edge")),
    r"%ProgramFiles%\Google\Chrome\Application\chrome.exe",
    r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe",
)
_OFFLINE = (
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-extensions",
    "--disable-sync",
    "--no-first-run",
)
_BY_HAND = "open the HTML report in a browser and print it from there"


def _browser() -> str:
    given = os.environ.get(VARIABLE)
    if found := next(filter(None, map(shutil.which, [given] if given else map(os.path.expandvars, _BROWSERS))), None):
        return found
    wanted = f"{VARIABLE} = {given} is no program" if given else "none is on the PATH"
    raise InputError(f"a PDF needs Chromium, Chrome or Edge, and {wanted}. Give its path in {VARIABLE}, or {_BY_HAND}")


def _printed(browser: str, page: Path, *flags: str) -> str:
    """What the browser says as it writes the PDF beside the page."""
    own = f"--user-data-dir={page.parent / 'profile'}", f"--print-to-pdf={page.with_suffix('.pdf')}"
    line = [browser, "--headless", "--disable-gpu", "--no-pdf-header-footer", *_OFFLINE, *own, *flags, page.as_uri()]
    try:
        done = subprocess.run(line, stdin=subprocess.DEVNULL, capture_output=True, timeout=MOST_SECONDS)
    except subprocess.TimeoutExpired:
        return f"it took over {MOST_SECONDS} s"
    except OSError as error:
        return str(error.strerror)
    return done.stderr.decode(errors="replace").strip() or f"status {done.returncode}"


def as_pdf(html: str) -> bytes:
    browser = _browser()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        (page := Path(scratch).resolve() / "report.html").write_text(html, encoding="utf-8")
        said, pdf = _printed(browser, page), page.with_suffix(".pdf")
        if not pdf.exists() and "sandbox" in said.lower():  # it has none for root, nor in many containers
            said = _printed(browser, page, "--no-sandbox")
        if not pdf.exists():
            raise InputError(f"{browser} wrote no PDF ({said.splitlines()[-1][-200:]}); {_BY_HAND}")
        return pdf.read_bytes()
