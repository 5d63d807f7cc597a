"""The limit state F / M - 1 of trial surfaces, with the model factor M, as a function of standard normal variables."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from lem.search.problem import Problem, problem_for, self_driven
from lem.slicing.equilibrium.methods import NO_DRIVE
from lem.slicing.loading.averaging import assign, reduce_variance, value_of
from lem.slicing.loading.factor import factor_under
from lem.slicing.section.ground import BASE
from lem.slicing.section.profile import Properties, SliceModel, View
from lem.slicing.section.work import Work
from lem.slicing.sliced import Sliced
from lem.slicing.surfaces.circle import CIRCLE_SIZE
from lem.slicing.surfaces.limits import size_of
from lem.slicing.surfaces.shapes import COARSE, FINE, Family, Shape, lay, lay_in_kernel
from lem.slicing.surfaces.trial import Trial
from slopebase.compiled import lean_kernel
from slopemodel.variability.variables import Group
from slopestats.reliability.form import FARTHEST, TOLERANCE, Design, Margins, design_by, hlrf_steps

SLACK = 0.01
"""On the test for a self-driven solution, since a search may leave a surface on that limit; by judgement."""
UNDRIVEN = 1e3
"""The margin where nothing drives the slide: any number far above those that matter."""
FIRST_DISTANCE, SECANT_STEPS, SECANT_TOLERANCE = 2.0, 12, 2e-3
"""Along a ray, in sd: a common beta to start from, and enough to rank surfaces; by judgement."""
LEAST_FACTOR, MOST_SHRINKING = 1e-3, 4
"""They keep ln F finite, and a secant step from crossing the origin; by judgement."""
SLOPE_STEP = 0.1
"""The difference step, in sd, at an origin that has failed; by judgement."""
SIGNLESS = 0.05
"""A beta nearer 0 than this may have either sign; by judgement."""
SCANS = (np.linspace(-1.5, 1.5, 31), np.linspace(-0.1, 0, 21))
"""Offsets along a ray, in sd: a wide scan, then its last interval in steps of 0.005; by judgement."""


class Shapes(NamedTuple):
    """The fields of several shapes, each on a leading axis."""

    families: np.ndarray
    numbers: np.ndarray
    floors: np.ndarray


@lean_kernel
def _margin(problem: Problem, count: int, soil: np.ndarray, loads: np.ndarray, u: np.ndarray) -> float:
    assign(problem.variables, u, soil, loads)
    factor = factor_under(problem.profile, problem.work, count, problem.method, soil, loads)
    if factor < 0:
        return UNDRIVEN if factor == NO_DRIVE else math.nan
    return factor / problem.variables.model_factor[0] - 1


@lean_kernel
def _margins(
    problem: Problem, count: int, soil: np.ndarray, loads: np.ndarray, points: np.ndarray, out: np.ndarray
) -> None:
    for i in range(len(out)):
        out[i] = _margin(problem, count, soil, loads, points[i])


@register_jitable(_nrt=False)
def _margin_of(data: tuple[Problem, int, np.ndarray, np.ndarray], u: np.ndarray) -> float:
    return _margin(data[0], data[1], data[2], data[3], u)


@lean_kernel
def _form(
    problem: Problem, count: int, soil: np.ndarray, loads: np.ndarray, tolerance: float, room: np.ndarray
) -> tuple[float, bool]:
    return hlrf_steps(_margin_of, (problem, count, soil, loads), room, tolerance)


@lean_kernel
def _distances(
    problem: Problem,
    soil: np.ndarray,
    loads: np.ndarray,
    shapes: Shapes,
    directions: np.ndarray,
    out: np.ndarray,
) -> None:
    """How far each surface is from failure along its direction, by secant steps on ln F.

    Past the farthest distance the value goes on rising with the margin left, which leads a swarm back. Where the
    origin has failed, it is the margin over its steepest slope.
    """
    u = problem.variables.u
    for i in range(len(out)):
        shape = Shape(shapes.families[i], shapes.numbers[i], shapes.floors[i])
        out[i], count = math.inf, lay_in_kernel(problem.profile, problem.work, shape, COARSE)
        if count <= 0:
            continue
        reduce_variance(problem.variables, problem.work.slices, count)
        for j in range(len(u)):
            u[j] = 0.0
        origin = _margin(problem, count, soil, loads, u)
        if origin < 0:
            slope = 1e-12
            for j in range(len(u)):
                u[j] = SLOPE_STEP
                slope, u[j] = slope + ((_margin(problem, count, soil, loads, u) - origin) / SLOPE_STEP) ** 2, 0.0
            out[i] = max(origin / math.sqrt(slope), -FARTHEST) if slope > 0 else math.inf
        near, before, far = 0.0, math.log1p(origin), FIRST_DISTANCE
        for _ in range(SECANT_STEPS if origin >= 0 else 0):
            for j in range(len(u)):
                u[j] = far * directions[i, j]
            value = math.log(max(1 + _margin(problem, count, soil, loads, u), LEAST_FACTOR))
            step = value * (far - near) / (before - value)
            if math.isnan(value):
                break
            if value > 0 and (far == FARTHEST or not step > 0):
                out[i] = FARTHEST + value
                break
            if abs(step) < SECANT_TOLERANCE:
                out[i] = math.inf if self_driven(problem.work, shape, SLACK) else far + step
                break
            near, before, far = far, value, min(max(far + step, far / MOST_SHRINKING), FARTHEST)


@lean_kernel
def _area(work: Work, count: int) -> float:
    return size_of(work, count)[1]


class LimitStates:
    """The limit states of one view's surfaces. They share one workspace, so only the latest is valid."""

    def __init__(self, section: SliceModel, view: View, method: str, groups: list[Group]) -> None:
        self.view, self.problem = view, problem_for(section, view, method, groups)
        self.properties = section.at_means()
        self.size = len(self.problem.variables.u)

    def _lay(self, trial: Trial, segments: int) -> int:
        """The number of slices, which is 0 or less for a surface that is not admissible."""
        problem = self.problem
        self._count = count = int(lay(problem.profile, problem.work, trial.shape, segments))
        if count > 0:
            reduce_variance(problem.variables, problem.work.slices, count)
        return count

    def sliced(self, trial: Trial) -> Sliced:
        return Sliced.of(trial)

    def area(self) -> float:
        """Of the latest surface."""
        return float(_area(self.problem.work, self._count))

    def of(self, trial: Trial, segments: int) -> Margins | None:
        count = self._lay(trial, segments)
        return self._on_slices(count) if count > 0 else None

    def _on_slices(self, count: int) -> Margins:
        def g(points: np.ndarray) -> np.ndarray:
            out = np.empty(len(points))
            _margins(self.problem, count, *self.properties, np.ascontiguousarray(points), out)
            return out

        return g

    def design(
        self, trial: Trial, segments: int, start: np.ndarray | None = None, tolerance: float = TOLERANCE
    ) -> Design | None:
        """A surface's design point, if it has one and is admissible there."""
        if (count := self._lay(trial, segments)) <= 0:
            return None
        steps = partial(_form, self.problem, count, *self.properties, tolerance)
        design = design_by(steps, np.zeros(self.size) if start is None else start)
        return self._sound(trial, self._on_slices(count), design) if design else None

    def _sound(self, trial: Trial, g: Margins, design: Design) -> Design | None:
        """Where F jumps between roots a gradient can point the wrong way, so the origin must bear out beta's sign."""
        origin, _ = g(np.array([0 * design.u, design.u]))
        if abs(design.beta) > SIGNLESS and (design.beta < 0) != (origin < 0):
            return None
        return None if self_driven(self.problem.work, trial.shape, SLACK) else design

    def on_ray(self, trial: Trial, segments: int, near: Design) -> Design | None:
        """The first failure along the direction of `near`, close to it. A scan, since the root can vanish beside it."""
        g, beta = self.of(trial, segments), near.beta
        if not g:
            return None
        for offsets in SCANS:
            failed = g(np.outer(beta + offsets, near.alpha)) <= 0
            if not failed.any():
                return None
            beta += float(offsets[failed.argmax()])
        return self._sound(trial, g, Design(beta, near.alpha, False)) if abs(beta) < FARTHEST else None

    def properties_at(self, trial: Trial, u: np.ndarray) -> Properties:
        """One realisation: the soils as this surface feels them at `u`."""
        self.of(trial, FINE)
        soil, loads = (each.copy() for each in self.properties)
        assign(self.problem.variables, u, soil, loads)
        return Properties(soil[None], loads[None])

    def values(self, u: np.ndarray) -> list[float]:
        """The variables at `u`, as the latest surface feels them."""
        return [value_of(self.problem.variables, i, u) for i in range(self.size)]

    def distances(self, shapes: Shapes, directions: np.ndarray) -> np.ndarray:
        out = np.empty(len(directions))
        _distances(self.problem, *self.properties, shapes, np.ascontiguousarray(directions), out)
        return out


class GivenLimitState(LimitStates):
    """That of one given surface, for which `trial` stands."""

    def __init__(self, section: SliceModel, given: Sliced, method: str, groups: list[Group]) -> None:
        super().__init__(section, given.view, method, groups)
        self._given, self.problem = given, replace(self.problem, work=given.work)
        self.trial = Trial(given.view, Family.CIRCLE, np.zeros(CIRCLE_SIZE), BASE)  # a circle is never self-driven
        reduce_variance(self.problem.variables, given.work.slices, given.count)

    def _lay(self, trial: Trial, segments: int) -> int:
        return self._given.count

    def sliced(self, trial: Trial) -> Sliced:
        return self._given
