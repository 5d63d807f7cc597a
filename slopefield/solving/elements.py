"""What the finite element analyses share: a model's mesh and solver, and its answer at mean values."""

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rfem.collapse.bar_forces import forces_in
from rfem.collapse.criteria import Outcome
from rfem.collapse.diagnosis import Cause, cause_of
from rfem.collapse.discretisation import Criterion
from rfem.collapse.resolution import resolution_warnings
from rfem.collapse.segments import SegmentLoading
from rfem.collapse.solver import Solver
from rfem.fitting.refinement import CORRECTED, Critical
from rfem.fitting.trials import Solved, in_section, solved
from rfem.mesh.building import extruded, field_warnings, mesh_of
from rfem.mesh.cropping import box_of
from rfem.mesh.quad_mesh import Mesh
from rfem.released.solver import LAST_NUMERICS, ReleasedSolver, as_released
from rfem.slides.mechanism import THRESHOLD, Mechanism
from slopebase.errors import AnalysisError, InputError
from slopefield.parallel.job_queue import kept
from slopefield.solving.element_checks import (
    check,
    critical_line,
    dilation_warnings,
    fitting_of,
    is_stable,
    mesh_error,
    section_of,
    with_weakest,
)
from slopefield.solving.limits import held_of, limit_warnings
from slopefield.solving.sections import chosen, weakest_first
from slopefield.store.findings import Checks, Findings
from slopefield.store.kept_mesh import FILE, Setup, as_text, from_data, read_setup
from slopefield.store.run_directory import Request
from slopemodel.advice import Spread, advice, drawdown_by_elements, only_for_slices
from slopemodel.file.model import Model
from slopemodel.file.search import Search
from slopemodel.ground.along import Segment, is_along, varies_along
from slopemodel.slope import Slope
from slopemodel.state import Values
from slopemodel.supports.support import STEPS, Force, idle_warnings, supports_of
from slopemodel.variability.variables import groups_of

SIDE_WARNING = "reaches the side of the model, which may hold it back [model-edge]"
MAY_GOVERN = 1.2
"""A segment whose rough 3D factor is within this ratio of the least gets elements along its slide; by judgement."""
SAME_SLIDE = 0.02
"""A mesh serves another load if the ratio of its factor to Spencer's moves by no more than this, which is about the
error of a fitted mesh."""


@dataclass(frozen=True)
class MeshFacts:
    """`error` is the relative error that F may have at mean values, positive if it reads high."""

    elements: int
    section_elements: int
    slices: int
    size: float
    error: float | None
    fitted: bool
    correction: float = 1.0
    """What every factor was multiplied by, to take off the error that a fitted mesh has in the section."""
    at: float | None = None
    """For a slope that changes along its crest, the y of the section that the error and the checks are of."""


def _critical(model: Model, order: list[Segment], height: float) -> list[Critical]:
    """The weakest section first. Another has its surface only if it may govern, once its ends have added to its F."""
    segments = [order[0], *chosen(order[1:])] if order else [Segment(0.0, 0.0, 0.0, model)]
    found = [critical_line(each.section) for each in segments]
    rough = [
        own[0] * (1 + height / max(each.end - each.start, height / 4)) if own else math.inf
        for each, own in zip(segments, found, strict=True)
    ]
    return [
        (Slope.of(each.section), own[1] if own and (not i or rough[i] < MAY_GOVERN * min(rough)) else None)
        for i, (each, own) in enumerate(zip(segments, found, strict=True))
    ]


def _refuse_what_is_for_slices(model: Model) -> None:
    for key, what in only_for_slices(model).items():
        raise InputError(
            f"{key}: finite elements do not take {what}. Use a slice method, in `fs`, `fosm`, `modes` or `sample`; or "
            "leave it out"
        )


def without_slices_keys(model: Model) -> Model:
    """The model as finite elements can mesh it, for a picture."""
    soils = {name: soil.model_copy(update={"anisotropy": ()}) for name, soil in model.soil.items()}
    bars = tuple(each.model_copy(update={"direction": "axial"}) for each in model.reinforcement)
    return model.model_copy(update={"drawdown": None, "pile": (), "reinforcement": bars, "soil": soils})


def set_up(model: Model, spread: Spread, checked: bool = True) -> Setup:
    """The mesh that `[mesh]` asks for, or else one fitted to the slides."""
    setup = _at_first(model, spread, checked)
    if not (setup.mesh.paths and spread != "means" and groups_of(model, setup.mesh.geometry)):
        return setup
    more = fitting_of(section_of(model, setup.mesh)).deeper_paths
    return replace(setup, mesh=replace(setup.mesh, deeper_paths=more))


def _at_first(model: Model, spread: Spread, checked: bool) -> Setup:
    """With room in its exclusion zones only for the slides that come near governing at mean values."""
    _refuse_what_is_for_slices(model)
    order = weakest_first(model) if is_along(model) else []
    y, section = (order[0].y, order[0].section) if order else (None, model)
    slope = Slope.of(model, y)
    _ = slope.directions  # limits that leave none are refused
    if model.mesh.size or model.mesh.across:
        mesh = mesh_of(slope, y, box_of(slope))
        if model.search.limits:
            mesh = replace(mesh, paths=fitting_of(section).paths, barred=None if order else fitting_of(section).barred)
        return Setup(mesh, findings=_on_given_mesh(model, mesh, spread) if checked else None)
    fitting = fitting_of(section)
    fitted = fitting.fitted(model, bool(slope.groups) and spread != "means", y)
    mesh = fitted.mesh
    if slope.geometry.elsewhere:
        mesh = fitting.framing(mesh, slope, _critical(model, order, mesh.height))
    mesh = extruded(replace(slope, geometry=mesh.geometry), mesh, y, fitting.scale)
    if mesh.slices:
        return _corrected(slope, mesh, checked)
    associated = fitted if fitted.mesh.points is mesh.points else fitting.on(mesh)
    own = _in_own_flow(model, associated, rough=spread != "means")
    correction = fitting.correction(associated.fs, own.fs)
    setup = Setup(
        mesh, correction=correction, findings=check(model, mesh, associated, own, correction) if checked else None
    )
    if spread == "means" and (solver := own.solver):  # this very problem has been solved
        kept(_key(model, setup, "collapse"), lambda: solver.corrected(correction))
    return setup


def _on_given_mesh(model: Model, mesh: Mesh, spread: Spread) -> Findings:
    """The textbook mesh is of one soil, where the slide at mean values is like any other."""
    findings = check(model, mesh)
    if spread == "means" or len(mesh.geometry.present) < 2 or not groups_of(model, mesh.geometry):
        return findings
    return with_weakest(findings, model, mesh)


def _key(model: Model, setup: Setup, criterion: Criterion) -> tuple:
    return model.model_dump_json(), criterion, setup.key


def _in_own_flow(model: Model, associated: Solved, rough: bool = False) -> Solved:
    if Slope(model, associated.mesh.geometry).associated and (rough or associated.solver):
        return associated
    return solved(model, associated.mesh, associated.guesses if rough else (), rough)


def _corrected(slope: Slope, mesh: Mesh, checked: bool) -> Setup:
    """A 3D mesh can afford fewer elements in its section than a 2D analysis takes. Its factors are scaled so that the
    section's is that of the 2D analysis, at mean values; and the checks are that analysis's."""
    plane = section_of(slope.model, mesh).model_copy(update={"extrusion": None})
    own = _in_own_flow(plane, fitted := fitting_of(plane).fitted(plane, False))
    correction = fitting_of(plane).correction(fitted.fs, own.fs)
    same = fitted.mesh.points is mesh.points and mesh.at is None
    coarse = own.fs if same else Solver(in_section(slope), mesh.section).mean.found
    findings = check(plane, fitted.mesh, fitted, own, correction) if checked else None
    return Setup(mesh, correction=correction * (own.fs / coarse if own.fs and coarse else 1.0), findings=findings)


def shared_setup(setup: Setup, model: Model) -> Setup | None:
    """The mesh of the same slope under another load; None if it suits this one less, as where another slide governs.

    That shows against Spencer's factor. The mesh keeps the error that was found for it, and is not checked again.
    """
    if not setup.findings or setup.mesh.at is not None or setup.strengthening:
        return None
    checks, moved = setup.findings.checks, from_data(json.loads(as_text(setup)), model)
    solver, sliced = solver_for(model, moved, "collapse"), critical_line(section_of(model, moved.mesh))
    own = (solver.section if moved.mesh.slices else solver).mean.found
    if not (own and sliced and checks.fs_section and checks.fs_slices and checks.stable):
        return None
    if abs(math.log(own / sliced[0] * checks.fs_slices / checks.fs_section)) > SAME_SLIDE:
        return None
    return replace(moved, findings=replace(setup.findings, checks=Checks(own, None, sliced[0], None), warnings=()))


def stored_setup(folder: Path, request: Request, checked: bool = True) -> Setup | None:
    """What a run was solved on, if it has begun. Format 1 kept no mesh, so that is made again as it then was."""
    assert request.model
    if (setup := read_setup(folder, request.solved)) or request.format_version > 1:
        if not setup and any((folder / name).exists() for name in ("result.json", "realisations.csv")):
            raise InputError(f"{folder / FILE} is missing; restore it, or run the analysis again with another --out")
        return setup
    model = request.model
    mesh = mesh_of(Slope.of(model))
    if not checked:
        return Setup(mesh, numerics=1)
    findings = check(model.model_copy(update={"search": Search()}), mesh)
    if model.search.limits:
        note = (
            f"not used, since {folder} was begun by a release that ignored it (choose another --out): search "
            "[earlier-release]"
        )
        findings = replace(findings, warnings=(note, *findings.warnings))
    return Setup(mesh, numerics=1, findings=findings)


def model_warnings(model: Model, setup: Setup, criterion: Criterion, spread: Spread) -> list[str]:
    mesh = setup.mesh
    notes = advice(model, mesh.geometry, criterion, spread, solid=bool(mesh.slices)) + drawdown_by_elements(model)
    if setup.numerics <= LAST_NUMERICS and as_released(model).model_dump() != model.model_dump():
        notes.append(
            "not used, since this run was begun by an earlier release, whose elements passed them over (choose another "
            "--out): dilation_rule, search.tangent, and associated flow for a curved envelope [earlier-release]"
        )
    return notes + (field_warnings(Slope(model, mesh.geometry), mesh) if spread != "means" else [])


def solver_for(model: Model, setup: Setup, criterion: Criterion) -> Solver:
    if criterion != "collapse" and (bars := supports_of(model)):
        raise InputError(f"criterion = {criterion} does not take {bars[0].name}; use criterion = collapse")
    if criterion != "collapse" and setup.mesh.absent:
        raise InputError(
            f'criterion = {criterion} does not take a zone of "air" along part of the crest, since empty elements '
            "would count in its iterations; use criterion = collapse"
        )

    def made() -> Solver:
        if setup.numerics <= LAST_NUMERICS:
            return ReleasedSolver(model, setup.mesh, criterion, setup.numerics, setup.strengthening)
        return Solver(model, setup.mesh, criterion, correction=setup.correction if criterion == "collapse" else 1.0)

    return kept(_key(model, setup, criterion), made)


def cause(solver: Solver, outcome: Outcome, values: Values) -> Cause | None:
    slide = isinstance(solver.mesh, Mesh) and solver.dissipation(outcome, values)
    return cause_of(solver.loading, slide, values) if slide else None


def factor_at_means(solver: Solver) -> float:
    outcome, limited = solver.mean, bool(solver.model.search.limits)
    if outcome.status == "cannot-fail":
        raise AnalysisError(
            f"this slope cannot fail: it still stands with its strength divided by {outcome.fs:g}. "
            + "[search] may leave no room for a slide. " * limited
            + "Check the units of its strengths and weights"
        )
    if outcome.fs is None:
        raise AnalysisError(
            f"the solver did not converge at mean values, after {outcome.iterations} iterations"
            + "; it may have found no slide that keeps to [search], so try wider limits" * limited
        )
    found = cause(solver, outcome, {}) if outcome.fs < 1 else None
    if outcome.status == "cannot-stand" or (found and found.hopeless):
        unknown = ": it fails with 50 times its strength; check the units of its strengths, weights and loads"
        raise AnalysisError(f"this slope cannot stand, at {found}{'' if found and found.reason else unknown}")
    return outcome.fs


def at_means(solver: Solver, setup: Setup) -> tuple[float, dict[str, Any], list[str]]:
    """The factor at mean values; the result's keys `mesh`, `checks`, `held` and `supports`; and the warnings that go
    with them."""
    assert setup.findings
    factor, mesh, held, checks = factor_at_means(solver), setup.mesh, held_of(solver), setup.findings.checks
    error, notes = mesh_error(setup.findings, mesh, factor)
    if not mesh.slices and solver.criterion == "collapse":
        same = checks.fs_associated == checks.fs_section  # the model's own flow is associated
        associated = factor if same else checks.fs_associated
        checks = replace(checks, fs_section=factor, fs_associated=associated, stable=is_stable(factor, associated))
    if abs(math.log(solver.correction)) > CORRECTED:
        notes.append(
            f"this mesh reads {1 / solver.correction - 1:+.0%} in the section, against a finer one. Every factor has "
            "been corrected for that, but the two may have other slides. To do: give a smaller mesh.size [coarse-mesh]"
        )
    notes += [*setup.findings.warnings, *dilation_warnings(checks)]
    notes += limit_warnings(solver, held, checks) if held else ()
    if mesh.at is not None and varies_along(solver.model):
        notes = [f"in the weakest section, at y = {mesh.at:.6g}: {note}" for note in notes]
    if isinstance(solver.loading, SegmentLoading):
        notes += resolution_warnings(solver.slope, mesh, solver.loading)
    count, forces = len(mesh.quads), support_forces(solver)
    facts = MeshFacts(
        elements=count * (mesh.slices or 1),
        section_elements=count,
        slices=mesh.slices,
        size=mesh.size,
        error=error,
        fitted=bool(mesh.focus),
        correction=round(solver.correction, 4),
        at=mesh.at,
    )
    return factor, {"mesh": facts, "checks": checks, "held": held, "supports": forces}, notes + idle_warnings(forces)


def support_forces(solver: Solver) -> tuple[Force, ...]:
    """At mean values."""
    flow, factor, bars = solver.mean.flow, solver.mean.fs, solver.operators.bars
    if not (flow and factor):
        return ()
    if not bars:
        return tuple(Force(each.name) for each in supports_of(solver.model))
    limits, pressed = solver.loading.bar_limits({}), []
    for i, each in enumerate(bars.supports):
        supports = solver.loading.section(limits[bars.owner == i]).supports
        pressed.append(supports[each.name][1] if each.name in supports else np.zeros(STEPS + 1))
    return tuple(forces_in(solver.operators, flow.movement, limits, pressed, factor))


def mechanism_of(solver: Solver, outcome: Outcome, threshold: float = THRESHOLD) -> Mechanism | None:
    return Mechanism(solver.operators, outcome.flow.movement, threshold) if outcome.flow else None
