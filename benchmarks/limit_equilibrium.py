"""The speed of `fs` and the slice methods beside xslope 1.1. Argument: the Python of an environment that has xslope."""

import json
import math
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

from timing import MODELS, case, row, seconds

import slopefield
from slopemodel.file.quantity import mean_of
from slopemodel.section import geometry_of

SEARCHES = [
    ("acads-1a", "bishop", "circular"),
    ("acads-1c", "spencer", "circular"),
    ("arai-tagyo-1", "bishop", "circular"),
    ("griffiths-lane-2", "bishop", "circular"),
    ("duncan-wright-submerged", "spencer", "circular"),
    ("acads-1c", "spencer", "noncircular"),
    ("acads-3a", "spencer", "noncircular"),
    ("arai-tagyo-2", "spencer", "noncircular"),
]
REDUCTIONS = ["griffiths-lane-2", "acads-1c", "griffiths-lane-1"]


def peer(python: str, model: slopefield.Model, method: str, surface: str) -> list[float]:
    geometry = geometry_of(model)
    soils = [
        {
            "name": name,
            "gamma": mean_of(soil.unit_weight),
            "c": mean_of(soil.cohesion),
            "phi": math.degrees(math.atan(soil.mean_tan_friction)),
        }
        for name, soil in model.soil.items()
    ]
    regions = [(soil, list(region.simplify(1e-6).exterior.coords)) for soil, region in geometry.regions]
    water = [] if geometry.water is None else geometry.water.tolist()
    section = {"soils": soils, "regions": regions, "water": water, "water_weight": model.water.unit_weight}
    line = [python, str(Path(__file__).with_name("xslope_search.py")), method, surface]
    said = subprocess.run(line, input=json.dumps(section), capture_output=True, text=True, check=True).stdout
    return json.loads(next(each for each in said.splitlines() if each.startswith("[")))  # its mesher prints too


def main(python: str) -> None:
    row("case", "search", "F", "xslope's F", "ms", "xslope's s", "times as fast")
    peers = []
    for name, method, surface in SEARCHES:
        ours = partial(slopefield.fs, case(name), method=method, surface=surface)
        factor, time = ours().fs, seconds(ours, 5)
        theirs, slow = peer(python, case(name), method, surface)
        peers.append(slow)
        row(
            name,
            f"{method}, {surface}",
            f"{factor:.4f}",
            f"{theirs:.4f}",
            f"{time * 1e3:.0f}",
            f"{slow:.1f}",
            f"{slow / time:.0f}",
        )
    for name in REDUCTIONS:
        ours = partial(slopefield.fs, case(name), method="fe")
        factor, time, (theirs, slow) = ours().fs, seconds(ours, 3), peer(python, case(name), "fe", "")
        row(name, "fe", f"{factor:.3f}", f"{theirs:.3f}", f"{time * 1e3:.0f}", f"{slow:.1f}", f"{slow / time:.0f}")
    unit = statistics.median(peers)
    print(f"\nthe median xslope search: {unit:.1f} s")
    shell = [sys.executable, "-m", "slopefield", "fs", str(MODELS / "acads-1c.toml")]
    print(f"`fs` from the shell: {seconds(lambda: subprocess.run(shell, capture_output=True, check=True), 3):.1f} s")
    slopefield.modes(case("three-layers"))
    time = seconds(lambda: slopefield.modes(case("three-layers")), 3)
    print(f"`modes` on three layers: {time:.1f} s, {time / unit:.2f} xslope searches")
    for method, n in (("bishop", 40_000), ("spencer", 2000)):
        rate = n / seconds(partial(slopefield.sample, case("cho-c-phi"), method=method, n=n))
        print(f"`sample` by {method}, with fields: {rate:.0f} a second, {rate * unit:.0f} in one xslope search")


if __name__ == "__main__":
    main(sys.argv[1])
