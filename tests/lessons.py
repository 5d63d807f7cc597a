"""Run a page of the manual as printed. As a script it takes pages, and needs only an installed slopefield."""

import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

NUMBER = re.compile(r"(?<![\w.])\d[\d,]*\.?\d*(?:e[+-]?\d+)?")
SHOWING = (
    "tutorial.md",
    "assessment.md",
    "rain.md",
    "pit.md",
    "network.md",
    "clusters.md",
    "notebook.md",
    "library.md",
)
"""In these a `text` block is the output of the block before it."""
ONE_SCRIPT = ("notebook.md", "library.md")
"""In these the Python blocks follow on from each other."""


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def check_shown(shown, printed):
    """Between kinds of processor a factor or a beta holds to 3 %, and what is counted from a few failures to a
    third."""
    for line in (" ".join(line.split()) for line in shown.splitlines() if line.strip(" .")):
        pattern = f"({NUMBER.pattern})".join(map(re.escape, NUMBER.split(line)))
        wanted = [float(each.replace(",", "")) for each in NUMBER.findall(line)]
        assert any(
            all(
                math.isclose(a, float(b.replace(",", "")), rel_tol=0.03 if 0.9 < a < 6 and "%" not in line else 0.34)
                for a, b in zip(wanted, found.groups(), strict=True)
            )
            for found in re.finditer(pattern, " ".join(printed.split()))
        ), f"{line!r} is not in\n{printed}"


def run(page, folder):
    """A `toml` or `csv` block that opens with `# NAME` is saved as that file. `sh` blocks are not run."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def output(*line):
        done = subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{line[-1]}\n{done.stderr}"
        return done.stdout

    script = "\n".join(text for kind, text in blocks(page) if kind == "python") if page.name in ONE_SCRIPT else ""
    printed = output(sys.executable, "-c", script)
    for kind, text in blocks(page):
        if kind in ("toml", "csv") and (name := re.match(r"# (\S+\.(toml|csv))\n", text)):
            (folder / name[1]).write_text(text, encoding="utf-8")
        elif kind == "bash" or (kind == "python" and not script):
            printed = output("bash", "-ec", text) if kind == "bash" else output(sys.executable, "-c", text)
        elif kind == "text" and page.name in SHOWING:
            check_shown(text, printed)


if __name__ == "__main__":
    for each in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            run(Path(each), Path(scratch))
