"""What the strength laws and seepage cost, as ratios to Mohr-Coulomb in the same run. About three minutes.

With the path of another checkout as its argument, it also times Mohr-Coulomb there.
"""

import functools
import json
import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from threadpoolctl import threadpool_limits
from timing import case, row, seconds

import slopefield
from slopefield.solving.elements import set_up
from slopefield.solving.realisations import Simulation, SolveWalks
from slopestats.sampling.subset import Point, Walk

PAIRS = 3
WORK = ("2D realisation", "3D realisation", "`fs`", "`sample --method bishop`")
SOILS = {
    "undrained": {"cohesion": {"mean": 45, "cov": 0.25}},
    "shansep": {
        "strength": "shansep",
        "strength_ratio": {"mean": 0.3, "cov": 0.25},
        "strength_exponent": 0.5,
        "pop": {"mean": 150, "cov": 0.25},
    },
    "drained": {"cohesion": {"mean": 12, "cov": 0.25}, "friction_angle": {"mean": 22, "cov": 0.1}},
    "associated": {
        "cohesion": {"mean": 12, "cov": 0.25},
        "friction_angle": {"mean": 22, "cov": 0.1},
        "dilation_angle": "associated",
    },
    "power": {"strength": "power", "power": {"a": {"mean": 2.2, "cov": 0.15}, "b": 0.7}},
    "table": {
        "strength": "table",
        "envelope": [[0, 4], [25, 21], [60, 39], [200, 90]],
        "envelope_factor": {"mean": 1, "cov": 0.15},
    },
    "hoek-brown": {"strength": "hoek-brown", "ucs": {"mean": 1500, "cov": 0.3}, "gsi": 15, "mi": 8},
}
BASELINES = {"shansep": "undrained"} | dict.fromkeys(("associated", "power", "table", "hoek-brown"), "drained")


def slope(name: str, **tables: object) -> slopefield.Model:
    soil = SOILS[name] | {"unit_weight": 19, "fluctuation": {"vertical": 2, "horizontal": 15}}
    return slopefield.Model(
        slope={"height": 10, "angle": 30, "foundation": 4},
        soil={"soil": soil},
        water={"table": [[0, 5], [37, 0], [60, 0]]},
        **tables,
    )


def realisations(model: slopefield.Model, n: int) -> Callable[[], float]:
    """A stopwatch for the same n each time, while the lanes are kept full."""
    solve = SolveWalks(Simulation(model, set_up(model, "fields", checked=False), "collapse", 1))

    def timed() -> float:
        results = solve(Walk(Point(i)) for i in range(10**9))
        for _ in range(16):
            next(results)
        return seconds(lambda: [next(results) for _ in range(n)]) / n

    return timed


@functools.cache
def stopwatch(name: str, work: str) -> Callable[[], float]:
    model = slope(name, mesh={"size": 1})
    if work == "2D realisation":
        return realisations(model, 64)
    if work == "3D realisation":
        return realisations(slope(name, mesh={"size": 2, "along": 2.5}, extrusion={"length": 40}), 16)
    if work == "`fs`":
        return lambda: seconds(lambda: slopefield.fs(model), 3)
    return lambda: seconds(lambda: slopefield.sample(model, n=500, method="bishop", workers=1))


def timer(checkout: Path) -> Callable[[str, str], float]:
    """A process that waits, and times one piece of work on request. So the two of a pair follow each other closely."""
    line, environment = [sys.executable, __file__, "--serve"], os.environ | {"PYTHONPATH": str(checkout)}
    process = subprocess.Popen(line, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def timed(name: str, work: str) -> float:
        print(json.dumps([name, work]), file=process.stdin, flush=True)
        return float(process.stdout.readline())

    return timed


def main(other: Path | None) -> None:
    here = timer(Path(__file__).parent.parent)
    pairs = {f"{name}, over {base}": (name, here, base) for name, base in BASELINES.items()}
    if there := other and timer(other):
        pairs |= {f"{name}, over the other checkout": (name, there, name) for name in ("undrained", "drained")}
    row("soil", *WORK)
    for label, (name, where, base) in pairs.items():
        ratios = ([here(name, work) / where(base, work) for _ in range(1 + PAIRS)][1:] for work in WORK)
        row(label, *(f"{statistics.median(each):.2f}" for each in ratios))

    slopefield.seep(case("seep-rectangle"))
    for name in ("seep-cored-dam", "seep-acads-5"):
        model = case(name)
        print(f"seep, {name}: {seconds(lambda model=model: slopefield.seep(model)):.2f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        if sys.argv[1:2] == ["--serve"]:
            for request in sys.stdin:
                print(stopwatch(*json.loads(request))(), flush=True)
        else:
            main(Path(sys.argv[1]) if sys.argv[1:] else None)
