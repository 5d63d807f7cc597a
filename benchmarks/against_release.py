"""Waiting times from the shell, beside those of another checkout of slopefield: `against_release.py CHECKOUT`.

Each starts with an empty cache of compiled code. About ten minutes.
"""

import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from timing import MODELS, row, seconds

ROOT = Path(__file__).parent.parent
BASE, DYKE, BERM = MODELS / "varkey.toml", ROOT / "runs" / "models" / "dyke.toml", MODELS / "dyke-berm.toml"
PATIENCE = 100
"""Seconds after which a command is given up, and timed as infinite."""


def timed(checkout: Path, cache: str, *words: object) -> float:
    line = [sys.executable, "-P", "-m", "slopefield", *map(str, words)]
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache}
    try:
        return seconds(lambda: subprocess.run(line, env=environment, capture_output=True, check=True, timeout=PATIENCE))
    except subprocess.TimeoutExpired:
        return math.inf


def times(checkout: Path) -> Iterator[tuple[str, float]]:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as cache:
        run = partial(timed, checkout, cache)
        yield "the first `fs`", timed(checkout, first, "fs", MODELS / "cho-c-phi.toml")
        yield "the first `rfem`, of one realisation", run("rfem", BASE, "-n", 1)
        run("sample", MODELS / "cho-c-phi.toml", "-n", 16)
        few, many = (run("sample", MODELS / "cho-c-phi.toml", "-n", n) for n in (2000, 8000))
        yield "`sample`, its default 2,000 realisations with fields", few
        yield "each 1,000 more", (many - few) / 6
        run("rfem", DYKE, "-n", 1, "--set", "extrusion.length=6")
        few, many = (run("rfem", DYKE, "-n", n, "--workers", 1) for n in (16, 48))
        yield "a realisation of `dyke`", (many - few) / 32
        yield "`dyke-berm`, 100 m: set-up and F", run("fs", BERM, "--method", "fe", "--set", "extrusion.length=100")


def main(other: str) -> None:
    row("work", "seconds", "the other's", "ratio")
    for (name, ours), (_, theirs) in zip(times(ROOT.resolve()), times(Path(other).resolve()), strict=True):
        row(name, f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
