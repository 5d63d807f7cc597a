"""Models, changes of view that must not change an answer, and the installed program."""

import ctypes.util
import importlib.util
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy import stats

import slopefield
from rfem.collapse.solver import Solver
from slopefield.solving.elements import set_up
from slopemodel.file.reading import as_data, validated

ROOT = Path(__file__).parent.parent
MODELS = ROOT / "tests" / "models"
BIN = Path(sys.executable).parent
MPIEXEC = shlex.split(os.environ.get("SLOPEFIELD_TEST_MPIEXEC", "")) or [str(BIN / "mpiexec")]
os.environ["PYTHONWARNINGS"] = "error::DeprecationWarning,error::PendingDeprecationWarning,error::FutureWarning"
ENVIRONMENT = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
PROGRAM = [sys.executable, "-m", "slopefield"]
CAN_DRAW = bool(importlib.util.find_spec("pyvista")) and bool(
    sys.platform != "linux" or os.environ.get("DISPLAY") or ctypes.util.find_library("OSMesa")
)


def command(*words, launcher=(), env=None, **options):
    line = [*map(str, launcher), *PROGRAM, *map(str, words)]
    return subprocess.run(line, capture_output=True, text=True, env=ENVIRONMENT | (env or {}), timeout=600, **options)


def case(name, changes=()):
    return slopefield.load(MODELS / f"{name}.toml", changes)


def allowed(most, of, n):
    """The exceptions that the first `n` trials may have, in a study that allows `most` in `of`.

    At that very rate, one set of seeds in a thousand has more.
    """
    return min(most, int(stats.binom.ppf(0.999, n, most / of)))


def plain_slope(soil, **tables):
    slope = {"height": 10, "angle": 26.565, "foundation": 5} | tables.pop("slope", {})
    return slopefield.Model(slope=slope, soil={"soil": {"unit_weight": 20} | soil}, **tables)


def solver_of(model, **options):
    setup = set_up(model, "fields", checked=False)
    return Solver(model, setup.mesh, correction=setup.correction, **options)


def without_fields(model):
    data = as_data(model)
    for soil in data["soil"].values():
        soil.pop("fluctuation", None)
    return validated(data)


def moved(model, scale=1.0, facing=1, shift=(0.0, 0.0), force=1.0):
    """The same `[section]` mirrored, shifted, or in other units of length and of unit weight."""
    data = as_data(model)

    def line(points):
        if isinstance(points, list):
            return (np.array(points) * [facing * scale, scale] + shift).tolist()
        return points * scale + shift[1]

    def times(quantity, factor):
        return quantity | {"mean": quantity["mean"] * factor} if isinstance(quantity, dict) else quantity * factor

    for table in [data["section"], data.get("water", {}), *data.get("layer", []), *data.get("zone", [])]:
        table.update(
            {key: line(table[key]) for key in ("ground", "base", "table", "bottom", "polygon") if key in table}
        )
    for strip in data.get("surcharge", []):
        strip["from"], strip["to"] = sorted(strip[key] * facing * scale + shift[0] for key in ("from", "to"))
        strip["pressure"] = times(strip["pressure"], force * scale)
    for soil in data["soil"].values():
        factors = dict.fromkeys(("unit_weight", "saturated_unit_weight", "cohesion_gradient"), force)
        soil.update(
            {key: times(soil[key], by) for key, by in (factors | {"cohesion": force * scale}).items() if key in soil}
        )
        if "fluctuation" in soil:
            soil["fluctuation"] = {axis: theta * scale for axis, theta in soil["fluctuation"].items()}
    if "water" in data:
        data["water"]["unit_weight"] = model.water.unit_weight * force
    return validated(data)


def same_slopes():
    """Pairs of models that must have one factor of safety, by name."""
    dyke = slopefield.load(ROOT / "runs" / "models" / "dyke.toml").model_copy(update={"extrusion": None})
    shaken = case("acads-1c", {"seismic.horizontal": 0.1})
    clay = {"cohesion": 10, "friction_angle": 20}
    whole = plain_slope(clay)
    layers = [{"soil": "soil", "bottom": 4}, {"soil": "twin"}]
    return {
        "mirrored": (dyke, moved(dyke, facing=-1)),
        "mirrored, in an earthquake": (shaken, moved(shaken, facing=-1)),
        "in feet": (dyke, moved(dyke, scale=3.28084, force=6.36588)),
        "at survey coordinates": (dyke, moved(dyke, shift=(155_000.0, 463.0))),
        "submerged": (plain_slope(clay, water={"table": 25}), plain_slope(clay | {"unit_weight": 20 - 9.81})),
        "in layers of one soil": (whole, plain_slope(clay, layer=[{"soil": "soil", "bottom": 4}, {"soil": "soil"}])),
        "in layers of equal soils": (
            whole,
            slopefield.changed(whole, {"soil.twin": as_data(whole)["soil"]["soil"], "layer": layers}),
        ),
    }
