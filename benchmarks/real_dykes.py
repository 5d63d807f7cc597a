"""What the strength laws and seepage cost, as ratios to Mohr-Coulomb in the same run. About five minutes.

With the path of another checkout as its argument, it also times Mohr-Coulomb there.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from threadpoolctl import threadpool_limits
from timing import case, row, seconds

import slopefield
from slopefield.solving.elements import set_up
from slopefield.solving.realisations import Simulation, SolveWalks
from slopemodel.uncertainty.subset import Point, Walk

ROUNDS = 3
SOILS = {
    "undrained": {"cohesion": {"mean": 45, "cov": 0.25}},
    "shansep": {
        "strength": "shansep",
        "strength_ratio": {"mean": 0.3, "cov": 0.25},
        "strength_exponent": 0.5,
        "pop": {"mean": 150, "cov": 0.25},
    },
    "drained": {"cohesion": {"mean": 12, "cov": 0.25}, "friction_angle": {"mean": 22, "cov": 0.1}},
    "power": {"strength": "power", "power": {"a": {"mean": 2.2, "cov": 0.15}, "b": 0.7}},
    "table": {
        "strength": "table",
        "envelope": [[0, 4], [25, 21], [60, 39], [200, 90]],
        "envelope_factor": {"mean": 1, "cov": 0.15},
    },
    "hoek-brown": {"strength": "hoek-brown", "ucs": {"mean": 1500, "cov": 0.3}, "gsi": 15, "mi": 8},
}
BASELINES = {"shansep": "undrained", "power": "drained", "table": "drained", "hoek-brown": "drained"}


def slope(name: str, **tables: object) -> slopefield.Model:
    soil = SOILS[name] | {"unit_weight": 19, "fluctuation": {"vertical": 2, "horizontal": 15}}
    return slopefield.Model(
        slope={"height": 10, "angle": 30, "foundation": 4},
        soil={"soil": soil},
        water={"table": [[0, 5], [37, 0], [60, 0]]},
        **tables,
    )


def realisation(model: slopefield.Model, n: int) -> float:
    """Timed while the lanes are kept full."""
    results = SolveWalks(Simulation(model, set_up(model, "fields", checked=False), "collapse", 1))(
        Walk(Point(i)) for i in range(10**9)
    )
    for _ in range(16):
        next(results)
    started = time.perf_counter()
    for _ in range(n):
        next(results)
    return (time.perf_counter() - started) / n


def measure(name: str) -> list[float]:
    model = slope(name, mesh={"size": 1})
    slopefield.fs(model)
    slopefield.sample(model, n=20, method="bishop", workers=1)
    return [
        realisation(model, 200),
        realisation(slope(name, mesh={"size": 2, "along": 2.5}, extrusion={"length": 40}), 32),
        seconds(lambda: slopefield.fs(model), 5),
        seconds(lambda: slopefield.sample(model, n=1000, method="bishop", workers=1)),
    ]


def measured(checkout: Path, name: str) -> list[float]:
    line, environment = [sys.executable, __file__, "--one", name], os.environ | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.run(line, env=environment, capture_output=True, check=True).stdout)


def main(other: Path | None) -> None:
    here = Path(__file__).parent.parent
    runs = [(here, name) for name in SOILS] + [(other, name) for name in ("undrained", "drained") if other]
    rounds = [{run: measured(*run) for run in runs} for _ in range(ROUNDS)]
    pairs = {f"{name}, over {base}": ((here, name), (here, base)) for name, base in BASELINES.items()}
    pairs |= {f"{name}, over the other checkout": ((here, name), (at, name)) for at, name in runs[len(SOILS) :]}
    row("soil", "2D realisation", "3D realisation", "`fs`", "`sample --method bishop`")
    for label, (ours, base) in pairs.items():
        row(label, *(f"{statistics.median(each[ours][i] / each[base][i] for each in rounds):.2f}" for i in range(4)))

    slopefield.seep(case("seep-rectangle"))
    for name in ("seep-cored-dam", "seep-acads-5"):
        model = case(name)
        print(f"seep, {name}: {seconds(lambda model=model: slopefield.seep(model)):.2f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        if sys.argv[1:2] == ["--one"]:
            print(json.dumps(measure(sys.argv[2])))
        else:
            main(Path(sys.argv[1]) if sys.argv[1:] else None)
