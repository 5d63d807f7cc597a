"""A slope in true 3D: its mesh and solver, its answer at mean values, and the sections of terrain."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rfem.collapse.criteria import Outcome
from rfem.slides.mechanism import THRESHOLD
from rfem.volume import fitting
from rfem.volume.columns import Columns
from rfem.volume.slides import Slide, VolumeMechanism, mapped
from rfem.volume.solver import VolumeSolver
from rfem.volume.swept import Swept
from slopebase.errors import AnalysisError, InputError
from slopefield.parallel.job_queue import kept
from slopefield.solving import elements
from slopefield.solving.element_checks import critical_line, dilation_warnings, mesh_error
from slopefield.solving.worst_moment import at_worst_moment
from slopefield.store.findings import Checks
from slopefield.store.kept_volume import VolumeSetup
from slopemodel.actions import actions_of
from slopemodel.advice import Spread, advice, only_for_slices
from slopemodel.file.measures import Berm, Regrade
from slopemodel.file.model import Model
from slopemodel.file.quantity import has_doubt, is_random
from slopemodel.ground.along import section_at
from slopemodel.ground.path import path_of
from slopemodel.ground.terrain import Terrain
from slopemodel.section import geometry_of
from slopemodel.strength.properties import WEIGHTS
from slopemodel.supports.support import supports_of
from slopemodel.water.flow_inputs import random_flow

MOST_TURN = math.radians(8)
"""Of the path, in one slice on average."""
COARSE = 0.03
"""An error of the mesh beyond this earns a warning."""
SIDE_WARNING = "reaches the side of the model, which holds it. To do: widen the section or terrain.window [model-edge]"


def _in_columns(model: Model) -> bool:
    return bool(model.terrain or any(station.ground for station in model.station))


def _not_taken(model: Model, criterion: str, spread: Spread) -> Iterator[str]:
    yield from only_for_slices(model)
    yield from [f"criterion = {criterion}"] * (criterion != "collapse")
    yield from (f"search.{key}" for key in model.search.limits)
    yield from (each.name for each in supports_of(model))
    yield from (f"zone.{i}" for i, zone in enumerate(model.zone, 1) if zone.along and zone.soil not in model.soil)
    if not _in_columns(model):
        cuts = (key for key, part in model.locals.items() if isinstance(part, Berm | Regrade) and not part.omit)
        yield from (f"{key}.along" for key in cuts if model.locals[key].along)
        return
    yield from ["drawdown"] * bool(model.drawdown) + ["seismic.horizontal"] * bool(
        model.terrain and model.seismic.horizontal
    )
    if spread != "means":
        drawn = [(each.name, each.quantity) for each in actions_of(model) if each.owner != "seismic"]
        drawn += [(f"soil.{name}.ru", soil.ru) for name, soil in model.placed.items()]
        yield from (f"the spread of {name}" for name, each in drawn if is_random(each) or has_doubt(each))
        yield from (f"the spread of {name}" for name in random_flow(model))
        yield from (f"layer.{i}.bottom_sd" for i, layer in enumerate(model.layer, 1) if layer.bottom_sd)


def set_up(model: Model, criterion: str, spread: Spread) -> VolumeSetup:
    for key in _not_taken(model, criterion, spread):
        kind = "[terrain]" if model.terrain else "station.ground" if _in_columns(model) else "extrusion.path"
        raise InputError(
            f"{key} is not taken in 3D with {kind}; leave it out, or analyse a section with "
            + ("--line" if model.terrain else "--at")
        )
    if _in_columns(model):
        return VolumeSetup(columns=fitting.fitted(_at_one_moment(model), spread != "means"))
    straight = elements.set_up(model, spread)
    slices = max(straight.mesh.slices, 0 if model.mesh.along else math.ceil(path_of(model).turning / MOST_TURN))
    return VolumeSetup(replace(straight, mesh=replace(straight.mesh, slices=slices)))


def _at_one_moment(model: Model) -> Model:
    return at_worst_moment(model) if model.event else model


def solver_for(model: Model, setup: VolumeSetup) -> VolumeSolver:
    def made() -> VolumeSolver:
        if setup.straight:
            return VolumeSolver(model, Swept(model, setup.straight.mesh), setup.straight.correction)
        assert setup.columns
        own = _at_one_moment(model)
        return VolumeSolver(own, Columns(own, setup.columns.lines), guesses=setup.columns.guesses)

    return kept((model.model_dump_json(), "true 3D", setup.text), made)


def mechanism_of(solver: Any, outcome: Outcome, threshold: float = THRESHOLD) -> VolumeMechanism | None:
    return VolumeMechanism(solver.body, outcome.flow.movement, threshold) if outcome.flow else None


def _through(terrain: Terrain, slide: Slide) -> np.ndarray:
    bearing = math.radians(slide.bearing)
    return terrain.across(np.array([slide.east, slide.north]), np.array([math.sin(bearing), math.cos(bearing)])).round(
        3
    )


def _weakest_slide(solver: VolumeSolver) -> Slide:
    elements.factor_at_means(solver)
    mechanism = mechanism_of(solver, solver.mean)
    assert mechanism
    return mechanism.each()[0]


def section_of(model: Model, line: Any, for_factor: bool = False) -> Model:
    """Of terrain: along a line, or else through the slide that a coarse mesh has at mean values.

    A section's factor is usually below the terrain's, but so is its probability of failure.
    """
    terrain, how, code = Terrain(model), "", "plane-section" if for_factor else "one-section"
    if line is None:
        still = model.model_copy(update={key: Model.model_fields[key].default for key in ("seismic", "mesh")})
        line, how = _through(terrain, _weakest_slide(fitting.first_solver(still))), " through the weakest slide in 3D"
    ends = " ".join(f"{east:.10g},{north:.10g}" for east, north in line)
    caution = f"this analysis is of the section{how}, along --line {ends}, with x from the first point [{code}]"
    return terrain.section(np.array(line, float), caution)


def section_through(model: Model, slide: Slide) -> Model:
    """Of terrain, along the slide's movement."""
    terrain = Terrain(model)
    return terrain.section(_through(terrain, slide), "").model_copy(update={"cautions": (), "at": None})


def _about_terrain(model: Model, slide: Slide, spread: Spread) -> tuple[Checks | None, list[str]]:
    """From the section through the slide."""
    terrain = Terrain(model)
    try:
        section = section_through(model, slide)
        notes, sliced = advice(section, geometry_of(section), "collapse", spread, solid=True), critical_line(section)
    except (AnalysisError, InputError):
        notes, sliced = [], None
    notes = [note for note in notes if "lies nowhere" not in note and "no measurements" not in note]
    if terrain.is_filled(np.array([[slide.east, slide.north]]))[0]:
        notes.insert(
            0,
            "the slide lies where terrain.ground has voids, so its shape there is made up. To do: survey it "
            "[terrain-gaps]",
        )
    return sliced and Checks(None, None, sliced[0], None), [*model.cautions, *terrain.warnings, *notes]


def _about_stations(model: Model, slide: Slide, spread: Spread) -> tuple[Checks | None, list[str]]:
    y = np.clip((path := path_of(model)).locate(np.array([slide.east, slide.north]))[0, 1], 0, path.length)
    sliced = critical_line(section_at(model, float(y)))
    return sliced and Checks(None, None, sliced[0], None), advice(model, geometry_of(model), "collapse", spread, True)


def _missed_soils(solver: Any) -> Iterator[str]:
    present = [list(solver.model.soil)[index] for index in solver.body.present]
    if missed := [name for name in solver.model.placed if name not in present]:
        yield (
            f"the mesh has no point in soil.{missed[0]}, which is absent or too thin. To do: give a smaller mesh.size "
            "[smeared-soil]"
        )
    yield from solver.body.thin_layers()


def _about_columns(solver: Any, error: float | None, spread: Spread) -> Iterator[str]:
    soils, present = solver.model.soil, [list(solver.model.soil)[index] for index in solver.body.present]
    if error is None or abs(error) > COARSE:
        size = "is not known" if error is None else f"may be up to {error:+.0%} in F"
        yield (
            f"the mesh's error {size}, and has not been taken off. To do: give a smaller mesh.size, or a smaller "
            "window " + ("[unchecked-mesh]" if error is None else f"[coarse-mesh: F out by up to {error:+.0%}]")
        )
    stressed = any(
        soils[name].ru is not None or any(law.stress == "vertical" for law in soils[name].laws) for name in present
    )
    if spread != "means" and stressed and any(key in WEIGHTS for name in present for key in soils[name].random):
        yield (
            "a random weight loads the slope, but su and the pressure by ru are those under the mean weights "
            "[mean-weights]"
        )


def at_means(model: Model, setup: VolumeSetup, spread: Spread) -> tuple[float, dict[str, Any], list[str]]:
    """As `elements.at_means`, with the result's key `slide` too, and with the model's own warnings."""
    slide, factor = _weakest_slide(solver := solver_for(model, setup)), solver.mean.fs
    assert factor
    if straight := setup.straight:
        assert straight.findings
        checks: Checks | None = straight.findings.checks
        (error, notes), size = mesh_error(straight.findings, straight.mesh, factor), straight.mesh.size
        notes += [*solver.body.warnings, *straight.findings.warnings, *dilation_warnings(straight.findings.checks)]
        notes += elements.model_warnings(model, straight, "collapse", spread)
    else:
        assert setup.columns
        error, size = fitting.error_of(solver, setup.columns.coarse), round(fitting.slide_size(solver) or 0.0, 3)
        checks, notes = (_about_terrain if model.terrain else _about_stations)(model, slide, spread)
        if missed := list(_missed_soils(solver)):  # two meshes that both miss a layer say nothing of the error
            error, notes = None, [*missed, *notes]
        notes += _about_columns(solver, error, spread)
    mesh = solver.mesh
    facts = elements.MeshFacts(
        len(mesh.cells), len(mesh.quads), mesh.slices, size, error, solver.body.fitted, round(solver.correction, 4)
    )
    return factor, {"mesh": facts, "checks": checks, "held": None, "supports": (), "slide": slide}, notes


def by_volume(model: Model, criterion: str) -> dict[str, Any]:
    """The keys of a result of `fs`."""
    setup = set_up(model, criterion, "means")
    (factor, facts, notes), solver = at_means(model, setup, "means"), solver_for(model, setup)
    mechanism = mechanism_of(solver, solver.mean)
    assert mechanism
    notes += [f"the mechanism {SIDE_WARNING}"] * mechanism.slides().reaches_side
    facts |= {"status": solver.mean.status, "iterations": solver.mean.iterations, "setup": setup}
    facts["map"] = mapped(solver.mesh, mechanism.movement[solver.mesh.surface[0]].round(3))
    return {"fs": factor, "method": "fe", "surface": None, "warnings": notes, **facts}
