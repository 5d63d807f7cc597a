"""The gradient from the mechanism, against finite differences of whole solves."""

import math

import numpy as np
import pytest
from support import case, solver_of, without_fields

from rfem.collapse.gradient import Gradients
from slopefield import Model
from slopemodel.file.reading import as_data
from slopemodel.variability.variables import failing_below
from slopestats.streams import noise

STEP = 0.7
"""In sd. A bracketed factor is known to 0.5 %, which leaves 0.007 in a slope."""


def spread(mean, cov, **more):
    return {"mean": mean, "cov": cov, **more}


LOADED = {
    "soil.clay.unit_weight": spread(20, 0.1),
    "surcharge": [{"from": 5, "to": 9.5, "pressure": spread(25, 0.3, mean_cov=0.2)}],
    "seismic.horizontal": spread(0.08, 0.4),
    "model_factor": spread(1.05, 0.05),
}
FRICTIONAL = LOADED | {
    "soil.clay.cohesion": spread(12, 0.3, mean_cov=0.1),
    "soil.clay.friction_angle": spread(28, 0.15, distribution="normal", mean_sd=2),
    "soil.clay.ru": spread(0.2, 0.4),
    "soil.clay.correlation": [["cohesion", "friction_angle", -0.4]],
}
READ = {"x": [9.0] * 4, "z": [0.5, 1.5, 2.5, 3.5], "values": {"cohesion": [20.0, 27.0, 22.0, 30.0]}}
WET = {"water.table": [[0, 4], [15, 1]], "soil.clay.saturated_unit_weight": spread(21, 0.1)}
THETA = {"unit_weight": spread(20, 0.1), "fluctuation": {"vertical": 2, "horizontal": 10}}
HISTORY = {
    "soil.clay": THETA
    | {"strength": "shansep", "strength_ratio": spread(0.3, 0.2), "strength_exponent": spread(0.8, 0.05)}
    | {"pop": spread(70, 0.3), "water_line": "own"},
    "water.line": [
        {"name": "own", "points": [[0, 3], [15, 0]], "offset": {"mean": 0, "sd": 0.4, "distribution": "normal"}}
    ],
    "earlier.set": {"water.line.1.points": 0},
}
CURVED = {"soil.clay": THETA | {"strength": "power", "power": {"a": spread(3, 0.2), "b": spread(0.6, 0.05)}}}
PILED = {"pile": [{"x": 12, "top": 3, "bottom": -1, "shear": spread(30, 0.3)}]}
DRAWN = {
    "soil.clay": THETA
    | {"cohesion": spread(8, 0.2), "friction_angle": spread(30, 0.1), "dilation_angle": "associated"}
    | {"drawdown": {"cohesion": spread(10, 0.3), "friction_angle": spread(15, 0.2)}},
    "water.table": 5,
    "drawdown.table": 0,
}
"""The gradient by a field of weight has the right sum but is spread otherwise, so weight and field are tried apart."""


def facing_left():
    data = as_data(case("small-clay", LOADED))
    section = {"ground": [[0, 0], [4, 0], [9, 5], [19, 5]], "base": -1}
    strip = data["surcharge"][0] | {"from": 9.5, "to": 14}
    return Model(**data | {"slope": None, "section": section, "mesh": {"size": 1.2}, "surcharge": [strip]})


@pytest.mark.parametrize(
    ("make", "relative", "absolute"),
    [
        (lambda: case("small-clay", LOADED | WET), 0.03, 0.001),
        (facing_left, 0.03, 0.002),
        (lambda: case("small-clay", {"soil.clay.measurements": READ, "soil.clay.cohesion.mean_cov": 0.2}), 0.03, 0.001),
        (lambda: case("small-clay", LOADED | {"extrusion.length": 12}), 0.08, 0.002),
        (lambda: case("small-clay", FRICTIONAL | {"soil.clay.dilation_angle": "associated"}), 0.05, 0.007),
        (lambda: case("small-clay", FRICTIONAL), 0.25, 0.007),  # with psi = 0 the formula is approximate
        (lambda: case("small-clay", HISTORY), 0.05, 0.002),
        (lambda: case("small-clay", CURVED), 0.25, 0.007),
        (lambda: case("small-clay", PILED), 0.05, 0.002),
        (lambda: case("small-clay", DRAWN | {"soil.clay.unit_weight": 20}), 0.05, 0.007),
        (lambda: without_fields(case("small-clay", DRAWN)), 0.1, 0.007),
    ],
    ids=[
        "undrained",
        "facing left",
        "conditioned",
        "3D",
        "associated",
        "no dilation",
        "shansep",
        "curved",
        "pile",
        "drawdown",
        "drawn-down weight",
    ],
)
def test_each_variable_moves_the_margin_as_its_gradient_says(make, relative, absolute):
    solver = solver_of(make())
    fields, x = solver.randomness, 0.7 * noise(solver.randomness.size, 1, 0)
    outcome = next(solver.run([solver.values(x)], solver.solve))
    gradient = Gradients(solver, fields).of_margin(outcome, fields.scores(x))
    ways = {
        name: fields.pulled_back({key: part * (key == name) for key, part in gradient.items()}) for name in gradient
    }
    ways = {name: way / np.linalg.norm(way) for name, way in ways.items()}

    def margin(lane, job):
        values = solver.values(x + job[1] * STEP * ways[job[0]])
        return job, math.log((yield from solver.solve(lane, values)).fs / failing_below(solver.model, values).item())

    found = dict(solver.run([(name, sign) for name in ways for sign in (1, -1)], margin))
    for name, way in ways.items():
        measured = (found[name, 1] - found[name, -1]) / (2 * STEP)
        assert fields.pulled_back(gradient) @ way == pytest.approx(measured, rel=relative, abs=absolute), name
