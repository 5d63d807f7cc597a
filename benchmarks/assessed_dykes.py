"""What an assessed dyke costs from the shell on one core, with its set-up: its section's F, and its probability in 3D.

    python benchmarks/assessed_dykes.py ["MODEL [OPTION ...]" ...]

With no argument it takes the `uplift-dyke` example as an assessment would state it: surveyed, 100 m long, with the
cosine rule and the limits of a search; and then with weaker peat and clay, for a probability near 1e-6.
"""

import json
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from timing import row, yardstick

import slopefield

DYKE = Path(__file__).parent.parent / "runs" / "models" / "uplift-dyke.toml"
SECTION_TARGET, PROBABILITY_TARGET = 50, 700
"""In yardsticks."""


def assessed(**changes: float) -> list[str]:
    ground, x = np.array(slopefield.load(DYKE).section.ground), np.linspace(0, 80, 241)
    surveyed = np.interp(x, *ground.T) + 0.02 * np.random.default_rng(0).standard_normal(len(x))
    keys = {
        "section.ground": np.column_stack([x, surveyed]).round(3).tolist(),
        "extrusion.length": 100,
        "search.entry": [24, 30],
        "search.tangent": [-6.5, -1],
        "search.min_depth": 1,
        **{f"soil.{name}.dilation_rule": "cosine" for name in ("fill", "sand")},
        **{f"soil.{name}.strength_ratio.mean": mean for name, mean in changes.items()},
    }
    return [str(DYKE), *(f"--set={key}={json.dumps(value)}" for key, value in keys.items())]


def timed(*arguments: str) -> tuple[dict, float, float]:
    """A command's result, its seconds and its GB."""
    started, one_core = time.perf_counter(), {min(os.sched_getaffinity(0))}
    with subprocess.Popen(
        [sys.executable, "-m", "slopefield", *arguments, "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, one_core),
    ) as process:
        printed, (_, status, usage) = process.stdout.read(), os.wait4(process.pid, 0)
    if status:
        sys.exit(f"slopefield {shlex.join(arguments):.200} failed")
    return json.loads(printed), time.perf_counter() - started, usage.ru_maxrss / 1e6


def main(models: dict[str, list[str]]) -> None:
    row(
        "dyke",
        "F",
        f"yardsticks (target {SECTION_TARGET})",
        "pf",
        "solves",
        f"yardsticks (target {PROBABILITY_TARGET})",
        "GB",
    )
    for name, model in models.items():
        timed("rfem", *model, "--sampler=importance", "-n2", "--set=extrusion.length=10")  # compiles
        unit = yardstick()
        section, alone, _ = timed("fs", *model, "--method=fe", "--at=0")
        rare, seconds, memory = timed("rfem", *model, "--sampler=importance", "--cov=0.2")
        costs = f"{alone / unit:.0f}", f"{rare['pf']:.1e}", rare["solves"], f"{seconds / unit:.0f}", f"{memory:.1f}"
        row(name, f"{section['fs']:.3f}", *costs)


if __name__ == "__main__":
    given = {line: shlex.split(line) for line in sys.argv[1:]}
    main(given or {"the example, surveyed": assessed(), "the same, weaker": assessed(clay=0.29, peat=0.36)})
