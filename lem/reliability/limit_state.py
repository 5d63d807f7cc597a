"""The limit state F - 1 of trial surfaces, as a function of standard normal variables."""

import math

import numpy as np

from lem.reliability.form import FARTHEST, Design, LimitState, improved_hlrf
from lem.search.critical import Trial, problem_for
from lem.search.descent import Problem, self_driven
from lem.slicing.averaging import assign, reduce_variance, value_of
from lem.slicing.forces import factor_under
from lem.slicing.methods import NO_DRIVE
from lem.slicing.profile import Properties, SliceModel, View
from lem.slicing.shapes import COARSE, FINE, lay
from slopemodel.compiled import lean_kernel
from slopemodel.variability.variables import Group

SLACK = 0.01
"""On the test for a self-driven solution: a surface that a search left on that limit may drift just past it."""


@lean_kernel
def _margin(problem: Problem, count: int, soil: np.ndarray, loads: np.ndarray, u: np.ndarray) -> float:
    assign(problem.variables, u, soil, loads)
    factor = factor_under(problem.profile, problem.work, count, problem.method, soil, loads)
    return factor - 1 if factor >= 0 else 1e3 if factor == NO_DRIVE else math.nan


@lean_kernel
def _margins(
    problem: Problem, count: int, soil: np.ndarray, loads: np.ndarray, points: np.ndarray, out: np.ndarray
) -> None:
    for i in range(len(out)):
        out[i] = _margin(problem, count, soil, loads, points[i])


@lean_kernel
def _distances(
    problem: Problem,
    soil: np.ndarray,
    loads: np.ndarray,
    shapes: np.ndarray,
    floors: np.ndarray,
    directions: np.ndarray,
    out: np.ndarray,
) -> None:
    """How far each surface is from failure along its direction, by secant steps on ln F.

    Past the farthest distance the value goes on rising with the margin left, which leads a swarm back. Where the
    origin has failed, it is the margin over its steepest slope.
    """
    u = problem.variables.u
    for i in range(len(out)):
        out[i], count = math.inf, lay(problem.profile, problem.work, shapes[i], floors[i], COARSE)
        if count <= 0:
            continue
        reduce_variance(problem.variables, problem.work.slices, count)
        for j in range(len(u)):
            u[j] = 0.0
        origin = _margin(problem, count, soil, loads, u)
        if origin < 0:
            slope = 1e-12
            for j in range(len(u)):
                u[j] = 0.1
                slope, u[j] = slope + ((_margin(problem, count, soil, loads, u) - origin) / 0.1) ** 2, 0.0
            out[i] = max(origin / math.sqrt(slope), -FARTHEST) if slope > 0 else math.inf
        near, before, far = 0.0, math.log1p(origin), 2.0
        for _ in range(12 if origin >= 0 else 0):
            for j in range(len(u)):
                u[j] = far * directions[i, j]
            value = math.log(max(1 + _margin(problem, count, soil, loads, u), 1e-3))
            step = value * (far - near) / (before - value)
            if math.isnan(value):
                break
            if value > 0 and (far == FARTHEST or not step > 0):
                out[i] = FARTHEST + value
                break
            if abs(step) < 2e-3:
                out[i] = math.inf if self_driven(problem.work, shapes[i], SLACK) else far + step
                break
            near, before, far = far, value, min(max(far + step, far / 4), FARTHEST)


class LimitStates:
    """The limit states of one view's surfaces. They share one workspace, so only the latest is valid."""

    def __init__(self, section: SliceModel, view: View, method: str, groups: list[Group]) -> None:
        self.view, self.problem = view, problem_for(section, view, method, groups)
        self.properties = section.at_means()
        self.size = len(self.problem.variables.u)

    def of(self, trial: Trial, segments: int) -> LimitState | None:
        problem = self.problem
        count = lay(problem.profile, problem.work, trial.shape, trial.floor, segments)
        if count <= 0:
            return None
        reduce_variance(problem.variables, problem.work.slices, count)

        def g(points: np.ndarray) -> np.ndarray:
            out = np.empty(len(points))
            _margins(problem, count, *self.properties, np.ascontiguousarray(points), out)
            return out

        return g

    def design(
        self, trial: Trial, segments: int, start: np.ndarray | None = None, tolerance: float = 1e-3
    ) -> Design | None:
        """A surface's design point, if it has one and is admissible there."""
        g = self.of(trial, segments)
        design = g and improved_hlrf(g, np.zeros(self.size) if start is None else start, tolerance)
        return self._sound(trial, g, design) if g and design else None

    def _sound(self, trial: Trial, g: LimitState, design: Design) -> Design | None:
        """Where F jumps between roots a gradient can point the wrong way, so the origin must bear out beta's sign."""
        origin, _ = g(np.array([0 * design.u, design.u]))
        if abs(design.beta) > 0.05 and (design.beta < 0) != (origin < 0):
            return None
        return None if self_driven(self.problem.work, trial.shape, SLACK) else design

    def on_ray(self, trial: Trial, segments: int, near: Design) -> Design | None:
        """The first failure along the direction of `near`, close to it. A scan, since the root can vanish beside it."""
        g, beta = self.of(trial, segments), near.beta
        if not g:
            return None
        for offsets in (np.linspace(-1.5, 1.5, 31), np.linspace(-0.1, 0, 21)):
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

    def distances(self, shapes: np.ndarray, floors: np.ndarray, directions: np.ndarray) -> np.ndarray:
        out = np.empty(len(shapes))
        _distances(self.problem, *self.properties, shapes, floors, np.ascontiguousarray(directions), out)
        return out
