"""`fs`: the factor of safety at mean values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from slopefield.command import Criterion, Folder, SliceMethod, SurfaceKind, command
from slopefield.result import Result, aside
from slopefield.store.run_directory import stored
from slopemodel.advice import advice
from slopemodel.errors import InputError
from slopemodel.file.model import Model
from slopemodel.ground.surface import Surface
from slopemodel.variability.variables import groups_of

if TYPE_CHECKING:
    from lem.slicing.solution import Slice
    from slopefield.solving.element_checks import Checks
    from slopefield.solving.elements import Held, MeshFacts
    from slopefield.store.kept_mesh import Setup


@dataclass(frozen=True, kw_only=True)
class FsResult(Result):
    """`method` is the one that gave `fs`. `interslice_lambda` is X / (E f), and `interslice_angle` its arctangent."""

    command = "fs"
    fs: float
    method: str
    surface: Surface | None
    area: float | None
    interslice_angle: float | None = None
    interslice_lambda: float | None = None
    interslice_tension: bool | None = None
    slices: "tuple[Slice, ...]" = ()
    mesh: "MeshFacts | None" = None
    status: str | None = None
    iterations: int | None = None
    checks: "Checks | None" = None
    held: "Held | None" = None
    setup: "Setup | None" = aside()


def by_elements(model: Model, criterion: Criterion) -> dict[str, Any]:
    from rfem.slides.slip_surface import trace
    from slopefield.solving import elements

    setup = elements.set_up(model, "means")
    solver = elements.solver_for(model, setup, criterion)
    factor, facts, notes = elements.at_means(solver, setup)
    notes += elements.model_warnings(model, setup, criterion, "means")
    mechanism = elements.mechanism_of(solver, solver.mean)
    assert mechanism
    if mechanism.slides().reaches_side:
        notes.append(f"the mechanism {elements.SIDE_WARNING}")
    if factor < 1 and (cause := elements.cause(solver, solver.mean, {})) and cause.reason:
        notes.append(f"it gives way at {cause}")
    solved = {"status": solver.mean.status, "iterations": solver.mean.iterations, "setup": setup, **facts}
    return {"fs": factor, "method": "fe", "surface": trace(solver.operators, mechanism), "warnings": notes, **solved}


def by_slices(
    model: Model, method: str, surface: str, circle: Sequence[float] | None = None, polyline: Any = None
) -> dict[str, Any]:
    from lem.search.critical import critical
    from lem.slicing.profile import SliceModel
    from lem.slicing.solution import Sliced, given_circle, given_polyline

    section = SliceModel(model)
    groups_of(model, section.geometry)  # an impossible correlation is refused by every command alike
    notes = advice(model, section.geometry, "slices", "means")
    if circle is None and polyline is None:
        found = critical(section, method, surface)
        sliced, method, notes = Sliced.of(found.trial), found.method, found.warnings + notes
    else:
        sliced = (
            given_circle(section, *circle) if circle else given_polyline(section, np.array(polyline).reshape(-1, 2))
        )
        if "search" in model.model_fields_set:
            notes.append("not used, since the surface is given: search")
        if polyline and method in ("ordinary", "bishop"):
            notes.append(
                f"on a polyline, {method} depends on the moment axis: one chord's length above the chord's middle"
            )
    means = section.properties({})
    factor, (table, lam) = sliced.factor(method, means), sliced.table(method, means)
    thrusts = [row.interslice_normal for row in table if row.interslice_normal is not None]
    tension = (
        min(thrusts) < -1e-3 * max(map(abs, thrusts)) - 1e-6 * sum(row.weight for row in table) if thrusts else None
    )
    if tension:
        notes.append(
            f"the slices are in tension, up to {-min(thrusts):.3g} against a greatest thrust of "
            f"{max(*thrusts, 0):.4g}; "
            "if the soil cannot carry that, add a [crack]"
        )
    angle = math.degrees(math.atan(lam)) if lam is not None and method == "spencer" else None
    between = {"interslice_angle": angle, "interslice_lambda": lam, "interslice_tension": tension}
    return {"fs": factor, "method": method, "surface": sliced.surface, "slices": table, "warnings": notes, **between}


@command
def fs(
    model: Model,
    *,
    method: Literal[SliceMethod, "fe"] = "spencer",
    surface: SurfaceKind = "noncircular",
    circle: tuple[float, float, float] | None = None,
    polyline: tuple[tuple[float, float], ...] | None = None,
    criterion: Criterion = "collapse",
    out: Folder = None,
) -> FsResult:
    """The factor of safety at mean values: by finite elements, or by slices on a given or the critical surface."""
    if circle is not None and polyline is not None:
        raise InputError("give a circle or a polyline, not both")
    if method == "fe" and (circle or polyline):
        raise InputError("method = fe finds its own mechanism, and takes no circle or polyline; choose a slice method")
    if method != "fe" and criterion != "collapse":
        raise InputError(f"criterion = {criterion} applies to method = fe only, not to {method}")
    found = by_elements(model, criterion) if method == "fe" else by_slices(model, method, surface, circle, polyline)
    if found["fs"] < 1:
        found["warnings"].append(f"the factor of safety is {found['fs']:.3f}: at mean values this slope does not stand")
    found["warnings"] = tuple(found["warnings"])
    result = FsResult(area=found["surface"].area, model=model, **found)
    files = {}
    if out and result.setup:
        from slopefield.store import kept_mesh

        files = {kept_mesh.FILE: kept_mesh.as_text(result.setup)}
    return stored(
        result, out, files, method=method, surface=surface, circle=circle, polyline=polyline, criterion=criterion
    )
