"""What `view`, `report` and `export` draw: a model on its mesh, or a stored realisation solved again from the seed."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from postprocess.results import surfaces_of
from postprocess.run import Run
from postprocess.scene import Scene
from postprocess.volume_scene import VolumeScene
from rfem.collapse.criteria import Lane, Outcome, Steps
from rfem.collapse.fields import MeshFields
from rfem.collapse.loading import Loading
from rfem.collapse.segments import loading_of
from rfem.collapse.solver import Solver
from rfem.kernels.operators import Operators
from rfem.mesh.quad_mesh import Mesh
from rfem.slides.mechanism import THRESHOLD
from rfem.slides.slip_surface import trace
from slopebase.errors import InputError
from slopefield.declaration.catalogue import declaration, declarations
from slopefield.solving import elements, volumes
from slopefield.solving.plane import cross_section
from slopefield.solving.realisations import kind_of
from slopefield.store.design_points import read_stages
from slopefield.store.kept_volume import read_volume
from slopefield.store.rows import Realisation
from slopefield.store.run_directory import read_request
from slopemodel.file.action import in_stage
from slopemodel.file.model import Model
from slopemodel.slope import Slope
from slopemodel.state import Values
from slopemodel.supports.support import supports_of
from slopemodel.water.flow_inputs import random_flow
from slopestats.sampling.adaptive import directions_of
from slopestats.sampling.subset import Point, rules_of, subset_simulation

SAME_FACTOR = 0.02
"""How far, as a share, a factor solved again may lie from the stored one without a warning; by judgement."""


def has_mechanism(run: Run) -> bool:
    return declaration(run.command).reopening.mechanism(run.result)


def model_scene(model: Model, lines: tuple[np.ndarray, ...] = ()) -> Scene:
    """The model on the mesh that `rfem` would give it."""
    before = elements.without_slices_keys(model)
    mesh, title = elements.set_up(before, "fields", checked=False).mesh, model.title or "Model"
    if mesh.at is None:
        return Scene(title, mesh, lines=lines, supports=_supports(model))
    soils = _soils(loading_of(Slope(before, mesh.geometry), Operators(mesh, np.ones((len(mesh.quads), 2)))), mesh, {})
    return Scene(title, mesh, lines=lines, soils=soils, model=before, supports=_supports(model))


def _supports(model: Model) -> tuple[np.ndarray, ...]:
    return tuple(np.array(each.ends) for each in supports_of(model))


def _soils(loading: Loading, mesh: Mesh, values: Values) -> np.ndarray | None:
    """The commonest in each element and slice, unless the mesh's own are right."""
    if not mesh.geometry.elsewhere:
        return None
    points = loading.soils(values)
    return np.asarray(np.argmax([mesh.totals(points == soil) for soil in range(len(mesh.geometry.soils))], axis=0))


def _noise_of(folder: Path, run: Run, fields: MeshFields) -> Callable[[int], np.ndarray]:
    seed, sampler = run.options["seed"], run.result["sampler"]
    if sampler == "importance":
        directions = directions_of(read_stages(folder, needed=True))
        return lambda number: directions.noise(fields, run.rows[number]["shift"], seed, number)
    if sampler == "mc":
        return lambda number: Point(number).noise(fields.size, seed)
    points = subset_simulation(
        run.result["n"],
        lambda walks: {i: Realisation(**run.rows[i]).margin for walk in walks for i in walk.numbers},
        rules_of(run.options),
    ).points
    return lambda number: points[number].noise(fields.size, seed)


def typical_realisation(run: Run) -> int | None:
    """Of the likeliest mode of a simulation by elements, if any of it failed."""
    modes = "weakest" in run.result and run.result.get("modes")
    return int(modes[0]["realisation"]) if modes else None


def shown_realisation(run: Run, realisation: int | None) -> int | None:
    """By default the weakest; but importance sampling goes far past what is likely, so there the typical failure."""
    if realisation is not None:
        return realisation
    typical = typical_realisation(run) if run.result.get("importance") else None
    return run.result.get("weakest") if typical is None else typical


def solved_scene(solver: Solver, values: Values, outcome: Outcome, threshold: float = THRESHOLD) -> Scene:
    mesh, model = solver.mesh, solver.model
    values = in_stage(values, outcome.stage) if model.event else values
    strengths = np.where(
        solver.loading.rigid(values) | ~solver.operators.filled, np.nan, solver.loading.strengths(values)
    )
    cohesion, friction = map(mesh.means, strengths)
    fields = {"cohesion": cohesion, "friction_angle": np.degrees(np.arctan(friction))}
    if random_flow(solver.model) or model.event:
        pore = mesh.means(solver.loading.weights(values)[2]).mean(1)
        fields["pore_pressure"] = np.repeat(pore[:, None], cohesion.shape[1], axis=1)
    mechanism, soils = elements.mechanism_of(solver, outcome, threshold), _soils(solver.loading, mesh, values)
    return Scene(model.title, mesh, fields, mechanism, labels=_labels(model), soils=soils, supports=_supports(model))


def _title(run: Run, number: int) -> str:
    modes = run.result.get("modes", ())
    typical = [i for i, mode in enumerate(modes, 1) if mode["realisation"] == number]
    return (
        f"Realisation {number}"
        + ", the weakest" * (number == run.result["weakest"] and run.result["fs_min"] is not None)
        + "".join(", a typical failure" + f" of mode {i}" * (len(modes) > 1) for i in typical)
    )


def _scene(run: Run, solver: Solver, number: int | None, values: Values, outcome: Outcome) -> tuple[Scene, list[str]]:
    title, stored = "At mean values", run.result.get("fs")
    if number is not None:
        title, stored = _title(run, number), run.rows[number]["fs"]
    factor = "no answer" if outcome.fs is None else f"F = {outcome.fs:.3f}"
    notes = []
    bound = number is not None and run.rows[number]["status"] == "stands"
    if not bound and abs((outcome.fs or 0) - (stored or 0)) > SAME_FACTOR * (stored or 1):
        notes.append(
            f"solved again for the picture, it gives {factor} and not the stored {stored}; the run was made by "
            f"slopefield {run.version} [earlier-release]"
        )
    scene = solved_scene(solver, values, outcome, run.options.get("threshold", THRESHOLD))
    surface = trace(solver.operators, scene.mechanism) if scene.mechanism else None
    return replace(scene, title=f"{title} ({factor})", lines=_lines(run), surface=surface), notes


def _labels(model: Model) -> dict[str, str]:
    stresses = {law.stress for soil in model.placed.values() for law in soil.laws}
    if any(soil.suction_rule for soil in model.placed.values()):
        return {"cohesion": "apparent\ncohesion"}
    if "normal" in stresses:
        return {"cohesion": "equivalent\ncohesion", "friction_angle": "equivalent\nfriction angle"}
    return {"cohesion": "cohesion or su"} if "vertical" in stresses else {}


def _lines(run: Run) -> tuple[np.ndarray, ...]:
    return tuple(np.array(surface["points"]) for surface in surfaces_of(run))


def scenes_of(
    folder: Path, run: Run, realisation: int | None, with_modes: bool = False
) -> tuple[list[Scene], list[str]]:
    """The shown realisation solved again, then perhaps each mode's; and warnings where a stored factor is not met."""
    reopening = declaration(run.command).reopening
    if realisation is not None and not reopening.any_realisation:
        others = " and ".join(f"`{name}`" for name, each in declarations().items() if each.reopening.any_realisation)
        raise InputError(
            f"realisation = {realisation} applies to {others} runs only, and this is a `{run.command}` run"
        )
    if (model := run.solved) is None:
        raise InputError(f"a `{run.command}` run like this one has no model to draw; try `report`")
    if not has_mechanism(run):
        return [model_scene(cross_section(model) if reopening.in_section else model, _lines(run))], []
    if (number := shown_realisation(run, realisation)) is not None and not 0 <= number < len(run.rows):
        raise InputError(f"realisation = {number}: this run has the realisations 0 to {len(run.rows) - 1}")
    setup = elements.stored_setup(folder, read_request(folder), checked=False)
    assert setup
    solver = elements.solver_for(model, setup, run.options["criterion"])
    if number is None:
        scene, notes = _scene(run, solver, None, {}, solver.mean)
        return [scene], notes
    noise_of, typical = _noise_of(folder, run, solver.randomness), run.result.get("modes", ()) if with_modes else ()
    numbers = list(dict.fromkeys([number, *(mode["realisation"] for mode in typical)]))

    def program(lane: Lane, number: int) -> Steps[tuple[int, tuple[Scene, list[str]]]]:
        values = solver.values(noise_of(number))
        kind = kind_of(run.rows[number]["shift"]) if run.result["sampler"] == "importance" else "usual"
        return number, _scene(run, solver, number, values, (yield from solver.solve(lane, values, kind)))

    solved = dict(solver.run(numbers, program))
    return [solved[i][0] for i in numbers], [note for i in numbers for note in solved[i][1]]


def in_true_3d(run: Run) -> bool:
    return bool(run.result.get("slide"))


def volume_scene(title: str, solver: Any, values: Values, mechanism: Any = None) -> VolumeScene:
    loading, by_element = solver.loading, solver.operators.by_element
    cohesion, friction = (
        by_element(each).mean(1) for each in np.where(loading.rigid(values), np.nan, loading.strengths(values))
    )
    soil = np.sort(by_element(loading.soils(values)))[:, 4]
    fields = {"soil": soil, "cohesion": cohesion, "friction_angle": np.degrees(np.arctan(friction))}
    return VolumeScene(title, solver.mesh, fields, mechanism)


def _stored_volume(folder: Path, run: Run, realisation: int | None) -> tuple[VolumeScene, list[str]]:
    assert run.solved
    if (number := shown_realisation(run, realisation)) is not None and not 0 <= number < len(run.rows):
        raise InputError(f"realisation = {number}: this run has {len(run.rows)} realisations, which count from 0")
    setup = read_volume(folder, run.solved)
    assert setup
    solver, title, stored = volumes.solver_for(run.solved, setup), "At mean values", run.result.get("fs")
    values, outcome = dict[str, np.ndarray](), solver.mean
    if number is not None:
        values, stored = dict(solver.values(_noise_of(folder, run, solver.randomness)(number))), run.rows[number]["fs"]
        kind = kind_of(run.rows[number]["shift"]) if run.result["sampler"] == "importance" else "usual"
        (outcome,), title = (
            solver.run([values], lambda lane, own: solver.solve(lane, own, kind)),
            _title(run, number),
        )
    off = stored and abs((outcome.fs or 0) - stored) > SAME_FACTOR * stored
    notes = [
        f"solved again for the picture, it gives F = {outcome.fs} and not the stored {stored} [earlier-release]"
    ] * bool(off)
    mechanism = volumes.mechanism_of(solver, outcome, run.options.get("threshold", THRESHOLD))
    return volume_scene(
        f"{title} (F = {outcome.fs or 0:.3f})", solver, in_stage(values, outcome.stage), mechanism
    ), notes


def scene_of(folder: Path, run: Run, realisation: int | None) -> tuple[Any, list[str]]:
    if in_true_3d(run):
        return _stored_volume(folder, run, realisation)
    (scene,), notes = scenes_of(folder, run, realisation)
    return scene, notes
