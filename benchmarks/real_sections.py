"""What a surveyed dyke costs in 3D, in yardsticks; and beside another checkout of slopefield, if one is named."""

import os
import subprocess
import sys
from pathlib import Path

from timing import MODELS, row, seconds, yardstick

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


def main(baselines: list[str]) -> None:
    row("dyke-berm, 100 m long", "set-up (s)", "yardsticks", "a realisation (s)", "yardsticks")
    unit = yardstick()
    for checkout in (Path(__file__).parent.parent, *map(Path, baselines)):
        row(checkout, *(f"{time / per:.3g}" for time in cost(checkout.resolve()) for per in (1, unit)))


if __name__ == "__main__":
    main(sys.argv[1:])
