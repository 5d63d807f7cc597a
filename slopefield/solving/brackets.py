"""A model's cross-section as limit analysis takes it: in each direction of sliding, and within its search limits."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.spatial import KDTree

from fela.bracket import Bracket, bracket
from fela.checks import LEAST_FACTOR, MOST_FACTOR
from fela.problem import Section, Zones
from fela.soil import PLACES
from fela.triangles import Triangles
from slopebase.errors import AnalysisError, InputError
from slopemodel.advice import only_for_slices
from slopemodel.directions import separate_directions
from slopemodel.file.model import Model
from slopemodel.ground.geometry import elevation
from slopemodel.slope import Slope
from slopemodel.water.retention import follows_water

if TYPE_CHECKING:
    from rfem.collapse.solver import Solver

ROUGH_LINE = 0.1
"""The underside of the surficial layer follows the ground to this share of its depth."""


def refuse_what_is_for_slices(model: Model) -> None:
    refused = {"drawdown.table": "a rapid drawdown"} if model.drawdown else {}
    for key, what in (refused | only_for_slices(model)).items():
        raise InputError(f"{key}: limit analysis does not take {what}. Use a slice method, or leave it out")


def _within_limits(section: Section, solver: "Solver") -> Section:
    """With the exclusion zones of these finite elements. A triangle that is only partly in one is free, and so is
    refined if the mechanism uses it."""
    exclusion = solver.exclusion
    assert exclusion
    points, facing, ground = KDTree(solver.operators.points), section.facing, section.slope.geometry.ground
    floor, rows, zones = exclusion.floor({}, facing), exclusion.constraints, []
    for terms in np.unique(rows.terms, axis=0) if rows else ():
        assert rows
        own = rows.points[(rows.terms == terms).all(1) & (rows.facings != -facing)]
        zones.append((np.isin(np.arange(len(floor)), own), tuple(terms.tolist())))
    depth = exclusion.layer_depth
    underside = shapely.get_coordinates(shapely.LineString(ground).simplify(ROUGH_LINE * depth)) - [0, depth]

    def on(mesh: Triangles) -> Zones:
        nearest, (x, z) = points.query(mesh.at(PLACES))[1], mesh.centres.T
        rigid, layer = np.isinf(floor)[nearest], (z > elevation(underside, x)) & bool(depth)
        inside = [((zone[nearest] | rigid).all(1) & ~rigid.all(1), terms) for zone, terms in zones]
        return Zones(rigid.all(1), inside, layer, layer & (floor > 0)[nearest].all(1))

    return replace(section, zones=on, box=solver.mesh.box, lines=[underside] * bool(depth))


def ways_of(model: Model, solver: "Solver | None" = None) -> Iterator[Section]:
    """One for each way that must be solved apart. Limits are kept as `solver` keeps them, or that at mean values."""
    slope = Slope.of(model)
    if model.search.limits and not solver:
        from slopefield.solving import elements

        meshable = elements.without_slices_keys(model)
        solver = elements.solver_for(meshable, elements.set_up(meshable, "means", checked=False), "collapse")
    for facing in separate_directions(model, slope.geometry):
        section = Section(slope, facing)
        yield _within_limits(section, solver) if solver and solver.exclusion else section


def least_bracket(sections: list[Section], gap: float, guess: float = 1.0) -> Bracket:
    """The slope is as safe as its weaker way."""
    least = bracket(sections[0], gap, guess)
    for section in sections[1:]:
        other = bracket(section, gap, min(least.upper, MOST_FACTOR), enough=least.upper)
        least = replace(min(least, other, key=lambda each: each.upper), lower=min(least.lower, other.lower))
    return least


def require_an_answer(found: Bracket, model: Model) -> None:
    if found.lower >= MOST_FACTOR:
        raise AnalysisError(
            f"this slope cannot fail: it still stands with its strength divided by {MOST_FACTOR:g}. "
            + "[search] may leave no room for a slide. " * bool(model.search.limits)
            + "Check the units of its strengths and weights"
        )
    if found.upper <= LEAST_FACTOR:
        raise AnalysisError(
            f"this slope cannot stand: it fails with {1 / LEAST_FACTOR:g} times its strength. `fs --method fe` says "
            "where; check its water, and the units of its strengths, weights and loads"
        )
    if not np.isfinite(found.upper):
        raise AnalysisError("this did not converge: no mechanism passed its check, so there is no upper bound")


def approximations(found: Bracket, model: Model) -> list[str]:
    """Why the bounds are not rigorous for the model as it is stated."""
    reasons = []
    if keys := ", ".join(f"search.{key}" for key in model.search.limits):
        reasons.append(
            f"{keys}: these are kept by the finite elements' exclusion zones, and the bounds are of that problem"
        )
    if found.hollow:
        names = ", ".join(f"soil.{name}" for name in found.hollow)
        reasons.append(f"{names}: the envelope steepens with stress, so only its tangent in each triangle is taken")
    if found.lifted:
        reasons.append(
            "water lifts the ground, and its pressure there is taken as the nearest linear one in each triangle"
        )
    if names := ", ".join(f"soil.{name}" for name, soil in model.placed.items() if follows_water(soil)):
        reasons.append(f"{names}: the weight follows the saturation, and is taken as its mean in each triangle")
    if names := ", ".join(f"soil.{name}" for name, soil in model.placed.items() if soil.curved and soil.suction_rule):
        reasons.append(f"{names}: on a curved envelope, the suction is taken as even in each triangle")
    if found.thinned:
        reasons.append(f"the section's lines have too many points to mesh, and were moved by up to {found.thinned:.2g}")
    return reasons
