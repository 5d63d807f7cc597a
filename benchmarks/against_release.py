"""Waiting times from the shell, beside those of another checkout of slopefield: `against_release.py CHECKOUT`.

Each starts with an empty cache of compiled code. About ten minutes.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import MODELS, row, seconds

ROOT = Path(__file__).parent.parent
BASE, DYKE, BERM = MODELS / "varkey.toml", ROOT / "runs" / "models" / "dyke.toml", MODELS / "dyke-berm.toml"


def timed(checkout: Path, cache: str, *words: object) -> float:
    line = [sys.executable, "-P", "-m", "slopefield", *map(str, words)]
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache}
    return seconds(lambda: subprocess.run(line, env=environment, capture_output=True, check=True))


def times(checkout: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as cache:
        run = partial(timed, checkout, cache)
        found = {"the first `fs`": timed(checkout, first, "fs", MODELS / "cho-c-phi.toml")}
        found["the first `rfem`, of one realisation"] = run("rfem", BASE, "-n", 1)
        run("sample", MODELS / "cho-c-phi.toml", "-n", 16)
        found["`sample`, 2,000 realisations with fields"] = run("sample", MODELS / "cho-c-phi.toml")
        run("fs", DYKE, "--method", "fe", "--set", "mesh.size=3")
        few, many = (run("rfem", DYKE, "-n", n, "--workers", 1) for n in (16, 80))
        found["a realisation of `dyke`"] = (many - few) / 64
        found["`dyke-berm`, 100 m long: set-up and F"] = run(
            "fs", BERM, "--method", "fe", "--set", "extrusion.length=100"
        )
    return found


def main(other: str) -> None:
    ours, theirs = times(ROOT.resolve()), times(Path(other).resolve())
    row("work", "seconds", "the other's", "ratio")
    for name, time in ours.items():
        row(name, f"{time:.3g}", f"{theirs[name]:.3g}", f"{time / theirs[name]:.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
