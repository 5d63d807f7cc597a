"""What `view`, `report` and `export` draw: a model on its mesh, or a stored realisation solved again from the seed."""

from pathlib import Path

import numpy as np

from postprocess.results import surfaces_of
from postprocess.run import Run
from postprocess.scene import Scene
from slopefield.declaration.catalogue import declaration, declarations
from slopefield.solving import elements
from slopefield.solving.plane import cross_section
from slopefield.store.run_directory import read_request
from slopemodel.errors import InputError
from slopemodel.file.model import Model
from slopemodel.uncertainty.subset import Point, rules_of, subset_simulation

SAME_FACTOR = 0.02
"""How far, as a share, a factor solved again may lie from the stored one without a warning; by judgement."""


def has_mechanism(run: Run) -> bool:
    return declaration(run.command).reopening.mechanism(run.result)


def model_scene(model: Model, lines: tuple[np.ndarray, ...] = ()) -> Scene:
    """The model on the mesh that `rfem` would give it."""
    return Scene(model.title or "Model", elements.set_up(model, "fields", checked=False).mesh, lines=lines)


def _point(run: Run, number: int) -> Point:
    if not 0 <= number < len(run.rows):
        raise InputError(f"realisation = {number}: this run has the realisations 0 to {len(run.rows) - 1}")
    if run.result["sampler"] == "mc":
        return Point(number)
    return subset_simulation(
        run.result["n"],
        lambda walks: {i: run.rows[i]["fs"] for walk in walks for i in walk.numbers},
        rules_of(run.options),
    ).points[number]


def scene_of(folder: Path, run: Run, realisation: int | None) -> tuple[Scene, list[str]]:
    """A realisation solved again, by default the weakest; with a warning if it does not give the stored factor."""
    reopening = declaration(run.command).reopening
    if realisation is not None and not reopening.any_realisation:
        others = " and ".join(f"`{name}`" for name, each in declarations().items() if each.reopening.any_realisation)
        raise InputError(
            f"realisation = {realisation} applies to {others} runs only, and this is a `{run.command}` run"
        )
    if run.model is None:
        raise InputError(f"a `{run.command}` run like this one has no model to draw; try `report`")
    lines = tuple(np.array(surface["points"]) for surface in surfaces_of(run))
    if not has_mechanism(run):
        return model_scene(cross_section(run.model) if reopening.in_section else run.model, lines), []
    number = run.result.get("weakest") if realisation is None else realisation
    point = None if number is None else _point(run, number)
    setup = elements.stored_setup(folder, read_request(folder), checked=False)
    assert setup
    mesh, solver = setup.mesh, elements.solver_for(run.model, setup, run.options["criterion"])
    values, outcome, title, stored = {}, solver.mean, "At mean values", run.result.get("fs")
    if point:
        values = dict(solver.values(point.noise(solver.randomness.size, run.options["seed"])))
        outcome, stored = next(solver.run([values], solver.solve)), run.rows[point.number]["fs"]
        title = f"Realisation {number}" + (", the weakest" if number == run.result["weakest"] else "")
    cohesion, friction = (
        solver.loading.strengths(values).reshape(2, len(mesh.quads), 4, mesh.slices or 1, -1).mean((2, 4))
    )
    fields = {"cohesion": cohesion, "friction_angle": np.degrees(np.arctan(friction))}
    factor = "no answer" if outcome.fs is None else f"F = {outcome.fs:.3f}"
    notes = []
    if abs((outcome.fs or 0) - (stored or 0)) > SAME_FACTOR * (stored or 1):
        notes.append(
            f"solved again for the picture, it gives {factor} and not the stored {stored}; the run was made "
            f"by slopefield {run.version}"
        )
    return Scene(
        f"{title} ({factor})", mesh, fields=fields, mechanism=elements.mechanism_of(solver, outcome), lines=lines
    ), notes
