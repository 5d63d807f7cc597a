"""What a surveyed dyke costs in 3D, beside another checkout of slopefield. Argument: that checkout."""

import os
import subprocess
import sys
from pathlib import Path

from timing import MODELS, row, seconds

FEW, MANY = 32, 96


def cost(checkout: Path) -> tuple[float, float]:
    """The seconds of the set-up and of a realisation on one worker, from the times of two runs."""
    program, environment = [sys.executable, "-P", "-m", "slopefield"], os.environ | {"PYTHONPATH": str(checkout)}

    def run(n: int, *settings: str) -> None:
        line = [*program, "rfem", str(MODELS / "dyke-berm.toml"), "-n", str(n), "--workers", "1", *settings]
        subprocess.run(line, env=environment, capture_output=True, check=True)

    run(1, "--set", "extrusion.length=10", "--set", "mesh.size=4", "--set", "mesh.along=5")  # compiles
    few, many = (seconds(lambda n=n: run(n, "--set", "extrusion.length=100")) for n in (FEW, MANY))
    each = (many - few) / (MANY - FEW)
    return few - FEW * each, each


def main(baseline: str) -> None:
    row("dyke-berm, 100 m long", "here (s)", "baseline (s)", "ratio")
    here, there = cost(Path(__file__).parent.parent), cost(Path(baseline).resolve())
    for name, ours, theirs in zip(("set-up", "a realisation"), here, there, strict=True):
        row(name, f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
