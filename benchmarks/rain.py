"""Flow in time, and `rfem` over an event, on one core. With the Python of an environment that has xslope 1.1 as its
argument, it runs that beside ours. Errors are of the pressure head at probes, against our own flow at refinement 3."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits
from timing import row, seconds, yardstick

import slopefield
from slopemodel.file.reading import changed

ALPHA, N, WATER, PERMEABILITY, STORAGE, RAIN = 1.0, 1.6, 0.3, 5e-6, 1e-4, 5.0
SOIL = {
    "unit_weight": 19,
    "cohesion": {"mean": 4, "cov": 0.3},
    "friction_angle": 32,
    "fluctuation": {"vertical": 1, "horizontal": 12},
    "suction": "effective-saturation",
    "permeability": PERMEABILITY,
    "specific_storage": STORAGE,
    "retention": {"alpha": ALPHA, "n": N, "saturated": WATER, "residual": 0},
}
THEIRS = {"unsat": "vg", "vg_a": ALPHA, "vg_n": N, "Sy": WATER, "Ss": STORAGE, "alpha": 0}
THEIRS |= dict.fromkeys(("k1", "k2"), PERMEABILITY * 3600)
CUTTING, DAM = [[0, 10], [20, 10], [35, 0], [55, 0]], [[0, 0], [25, 10], [30, 10], [50, 0]]
SIZES, PATIENCE = (1.0, 0.5, 0.25), 60
"""Of xslope's triangles, in m; and the seconds that it is given for each."""


def storm() -> tuple[slopefield.Model, dict]:
    """xslope has no run-off, so the probes lie away from the toe, and its rain stops short of that."""
    model = slopefield.Model(
        section={"ground": CUTTING, "base": -5},
        soil={"soil": SOIL},
        seepage={"left": -3, "right": -3},
        event={"duration": 48, "rain": [[0, RAIN]]},
    )
    on_face = RAIN * 1e-3 * 15 / np.hypot(15, 10)
    rains = [{"coords": CUTTING[:2], "flux": "level"}, {"coords": CUTTING[1:3], "flux": "face"}]
    sides = [{"head": -3.0, "coords": [[x, -5], [x, -3]]} for x in (0, 55)]
    series = {"level": [0, RAIN * 1e-3, RAIN * 1e-3], "face": [0, on_face, on_face]}
    return model, {
        "outline": [*CUTTING, [55, -5], [0, -5]],
        "boundaries": {"specified_heads": sides, "specified_fluxes": rains, "exit_face": CUTTING[2:]},
        "times": {"times": [0, 1e-3, 48], "series": series, "duration": 48, "save_times": [24, 48]},
        "probes": [(x, z - depth) for x, z in ((10, 10), (26, 6)) for depth in (0.1, 0.3, 0.5, 0.7)],
    }


def drawdown() -> tuple[slopefield.Model, dict]:
    model = slopefield.Model(
        section={"ground": DAM, "base": -2},
        soil={"soil": SOIL},
        seepage={"head": [{"from": 0, "to": 25, "level": 8}]},
        event={"duration": 240, "level": [{"boundary": 1, "rise": [[48, -6]]}]},
    )
    pool = {"head": "pool", "kind": "reservoir", "coords": [DAM[0], [20, 8]]}
    return model, {
        "outline": [*DAM, [50, -2], [0, -2]],
        "boundaries": {"specified_heads": [pool], "exit_face": DAM[2:]},
        "times": {"times": [0, 48, 240], "series": {"pool": [8, 2, 2]}, "duration": 240, "save_times": [24, 48, 240]},
        "probes": [(10, 1), (15, 3), (20, 2), (25, 4), (35, 1)],
    }


def ours(model: slopefield.Model, problem: dict, refinement: float) -> np.ndarray:
    found = slopefield.seep(
        changed(model, {"seepage.refinement": refinement}),
        times=problem["times"]["save_times"],
        probe=problem["probes"],
    )
    return np.array([each.head for each in found.probes])


def peer(python: str, problem: dict, size: float) -> tuple[np.ndarray, float]:
    line = [python, str(Path(__file__).with_name("xslope_flow.py")), str(size)]
    given = json.dumps(problem | {"soil": THEIRS})
    said = subprocess.run(line, input=given, capture_output=True, text=True, check=True, timeout=PATIENCE).stdout
    heads, time = json.loads(next(each for each in said.splitlines() if each.startswith("[")))
    return np.array(heads), time


def main(python: str | None = None) -> None:
    unit = yardstick()
    row("problem", "by", "seconds", "yardsticks", "greatest error, m")
    for name, (model, problem) in {"storm": storm(), "drawdown": drawdown()}.items():
        fine = ours(model, problem, 3.0)
        for refinement in (0.5, 1.0):
            time = seconds(solve := partial(ours, model, problem, refinement))
            error = np.abs(solve() - fine).max()
            row(name, f"refinement {refinement:g}", f"{time:.2f}", f"{time / unit:.0f}", f"{error:.3f}")
        for size in SIZES if python else ():
            try:
                heads, time = peer(str(python), problem, size)
            except subprocess.TimeoutExpired:
                row(name, f"xslope, {size:g} m", f"over {PATIENCE}", "", "")
                break
            row(name, f"xslope, {size:g} m", f"{time:.1f}", f"{time / unit:.0f}", f"{np.abs(heads - fine).max():.3f}")
    model = storm()[0]
    slopefield.rfem(changed(model, {"event.time": 40}), n=1, workers=1)
    one, whole = (
        seconds(partial(slopefield.rfem, each, n=64, workers=1)) for each in (changed(model, {"event.time": 48}), model)
    )
    row("rfem over the event, over one moment", f"{whole / one:.2f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
