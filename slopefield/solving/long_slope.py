"""The probability of a slope that is longer than the one that was solved, from the design points of its section."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rfem.collapse.solver import Solver
from slopebase.errors import AnalysisError, InputError
from slopefield.solving.elements import factor_at_means
from slopemodel.file.model import Model
from slopemodel.file.reading import changed
from slopemodel.ground.along import varies_along
from slopestats.length_effect import Mode, Slides, extended
from slopestats.reliability.design_points import BEHIND, FARTHEST, DesignPoint

POINTS, LAGS = 120, 48
"""So many points stand for a slide's part in a field, at so many lags along the crest."""
ENDS_DOUBT = 1.5
"""The interval allows for ends that resist so many times more, or less: they are measured at mean values only."""
FEW_SLIDES = 1.5
"""A solved slope with room for fewer of its slides than this says little of their ends, or of where they lie."""


@dataclass(frozen=True)
class Longer:
    """`equivalent_length` is the length that adds the solved slope's probability: L pf / `pf_length`."""

    length: float | None = None
    pf_length: float | None = None
    pf_length_interval: tuple[float, float] | None = None
    equivalent_length: float | None = None


def require_extensible(model: Model, length: float, criterion: str) -> None:
    shown = f"length = {length:g}"
    if not model.extrusion:
        raise InputError(f"{shown} extends a 3D slope; add [extrusion] with a length of some ten heights, and no --at")
    if length < model.extrusion.length:
        raise InputError(f"{shown} must be at least extrusion.length = {model.extrusion.length:g}, which is solved")
    if criterion != "collapse":
        raise InputError(f"{shown} needs criterion = collapse, not {criterion}")
    local = [f"soil.{name}.measurements" for name, soil in model.soil.items() if soil.measurements]
    local += [f"layer.{i}.boreholes" for i, layer in enumerate(model.layer, 1) if layer.boreholes]
    if local := local + ["survived"] * bool(model.survived) + ["what changes along the crest"] * varies_along(model):
        raise InputError(
            f"{shown} needs a slope that is the same all along, and {local[0]} tells of the solved stretch alone. "
            "Solve the whole length, or leave that out"
        )


def _mode(section: Solver, point: DesignPoint, length: float) -> Mode:
    """A field's part in the margin is an average over the slide, which is smoother along the crest than a point."""
    space, lags = section.randomness, np.r_[0, np.geomspace(0.05, max(length, 1.0), LAGS - 1)]
    unit, covariance = space.pulled_back(point.pattern), np.zeros(LAGS)
    for group, share in zip(space.groups, space.shares(unit), strict=True):
        if not (group.covariance and share > 1e-6):
            continue
        weights = np.sum([np.abs(point.pattern[each.name][:, 0]) for each in group.variables], axis=0).cumsum()
        chosen = np.searchsorted(weights, (np.arange(POINTS) + 0.5) / POINTS * weights[-1])
        x, z = section.operators.points[space.points_of[group.variables[0].name][chosen]].T
        dx, dz = x[:, None] - x, (z[:, None] - z) * (group.layer is None)
        own = np.array([group.covariance.at(dx, lag, dz).mean() for lag in lags])
        covariance += share * own / own[0]
    return Mode(point.beta, point.slope, lambda at: np.interp(at, lags, covariance))


def _ends(solver: Solver) -> float:
    """From what held ends add at mean values."""
    mesh, section = solver.mesh, solver.section
    if mesh.ends == "smooth":
        held = changed(solver.model, {"extrusion.ends": "rough"})
        solver = Solver(held, replace(mesh, ends="rough"), correction=solver.correction)
    return mesh.length * math.sqrt(max((factor_at_means(solver) / factor_at_means(section)) ** 2 - 1, 0))


def longer(
    solver: Solver, points: Sequence[DesignPoint], length: float, pf: float, interval: tuple[float, float], seed: int
) -> Longer:
    """`points` are the section's, and `pf` the solved slope's."""
    mesh, least = solver.mesh, max(min((each.beta for each in points), default=FARTHEST), 0)
    modes = [_mode(solver.section, each, length) for each in points if each.beta < min(least + BEHIND, FARTHEST)]
    if not modes:
        raise AnalysisError(
            f"length = {length:g}: no search reached failure in the section, so there is no length effect"
        )
    middle, *others = (
        extended(modes, Slides(ends, mesh.height), mesh.length, mesh.ends == "smooth", length, seed)
        for ends in _ends(solver) * np.array([1, ENDS_DOUBT, 1 / ENDS_DOUBT])
    )
    if not (found := middle(pf)):
        return Longer(length, 0.0, (0.0, max(each(interval[1]) for each in (middle, *others))))
    ratios = [math.log(each(pf) / found) for each in others]
    low, high = (math.log(max(middle(end), 1e-300) / found) for end in interval)
    ends = -math.hypot(low, min(*ratios, 0)), math.hypot(high, max(*ratios, 0))
    return Longer(length, found, (found * math.exp(ends[0]), min(found * math.exp(ends[1]), 1.0)), length * pf / found)


def short_warnings(solved: float, slide: float | None) -> list[str]:
    if not slide or solved >= FEW_SLIDES * slide:
        return []
    return [
        f"the slides are {slide:.3g} long in a slope of {solved:g}, so pf_length rests much on how their ends are "
        f"reckoned. To do: solve {3 * slide:.0f} or more to be surer of it [short-slope]"
    ]
