"""The factor of safety at mean values, by elements or by slices. Each way imports only its own libraries."""

import math
from typing import Any

from slopebase.errors import InputError
from slopefield.declaration.choices import Criterion
from slopefield.solving.worst_moment import when
from slopemodel.advice import advice
from slopemodel.file.model import Model
from slopemodel.supports.support import idle_warnings, supports_of
from slopemodel.variability.variables import groups_of

TENSION_OF_THRUST, TENSION_OF_WEIGHT = 1e-3, 1e-6
"""Tension below these shares of the greatest thrust and of the weight is taken for rounding; by judgement."""
DEEP_FOR_INFINITE = 0.2
"""Of the slope's height. At this depth its ends add about a tenth to a slide's factor."""


def by_elements(model: Model, criterion: Criterion) -> dict[str, Any]:
    if model.in_true_3d:
        from slopefield.solving.volumes import by_volume

        return by_volume(model, criterion) | when(model)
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
        notes.append(f"it gives way at {cause} [does-not-stand]")
    solved = {"status": solver.mean.status, "iterations": solver.mean.iterations, "setup": setup, **facts}
    solved |= when(model, solver.mean.stage)
    return {"fs": factor, "method": "fe", "surface": trace(solver.operators, mechanism), "warnings": notes, **solved}


def by_slices(model: Model, method: str, surface: str, *given: Any) -> dict[str, Any]:
    """`given` are a circle, a polyline and two circles, of which one at most is not None."""
    from lem.slicing.section.profile import SliceModel
    from slopefield.solving.given import given_of, given_or_critical
    from slopefield.solving.slice_checks import along_weak_layer, weaker_slides

    section = SliceModel(model)
    groups_of(model, section.geometry)  # an impossible correlation is refused by every command alike
    asked, chosen = method, given_of(method, *given) if given else None
    sliced, method, remarks = given_or_critical(section, method, surface, chosen)
    notes = remarks + advice(model, section.geometry, "slices", "means")
    means = section.properties({})
    factor, (table, lam) = sliced.factor(method, means), sliced.table(method, means)
    if not chosen:
        notes += [
            *weaker_slides(section, asked, surface, factor),
            *along_weak_layer(section, method, surface, table),
        ]
    thrusts = [row.interslice_normal for row in table if row.interslice_normal is not None]
    rounding = TENSION_OF_THRUST * max(map(abs, thrusts), default=0) + TENSION_OF_WEIGHT * sum(
        row.weight for row in table
    )
    tension = min(thrusts) < -rounding if thrusts else None
    angle = math.degrees(math.atan(lam)) if lam is not None and method == "spencer" else None
    between = {"interslice_angle": angle, "interslice_lambda": lam, "interslice_tension": tension}
    forces = sliced.forces(section, sliced.factor(method.removesuffix("-corrected"), means))
    notes += idle_warnings(forces)
    return {
        "fs": factor,
        "method": method,
        "surface": sliced.surface,
        "supports": forces,
        "slices": table,
        "warnings": notes,
        **between,
        **when(model),
    }


def by_infinite_slope(model: Model, place: float | None) -> dict[str, Any]:
    from lem.infinite import infinite_slope
    from slopemodel.slope import Slope

    turned = [f"soil.{name}.anisotropy" for name, soil in model.placed.items() if soil.anisotropy]
    if beyond := [*turned, *(each.name for each in supports_of(model)), *["drawdown"] * bool(model.drawdown)]:
        raise InputError(
            f"{beyond[0]}: method = infinite knows only the soil under one vertical; choose a slice method"
        )
    plane = infinite_slope(slope := Slope.of(model), place)
    idle = [f"search.{key}" for key in sorted(model.search.model_fields_set - {"min_depth", "facing"})]
    idle += sorted(model.model_fields_set & {"crack", "slices"})
    notes = advice(model, slope.geometry, "slices", "means")
    notes += [f"not used, since the slope is taken as infinite: {', '.join(idle)} [unused-input]"] * bool(idle)
    if plane.depth > DEEP_FOR_INFINITE * slope.geometry.height:
        notes.append(
            f"the plane lies {plane.depth:.3g} deep in a slope {slope.geometry.height:.3g} high, so the ends of the "
            "slide count, and a slice method gives the better factor [deep-plane]"
        )
    found = {"fs": plane.fs, "method": "infinite", "surface": plane.surface, "warnings": notes}
    return found | {"place": plane.place, "depth": plane.depth, "angle": plane.angle, **when(model)}
