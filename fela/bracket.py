"""Refining a mesh until the bounds on the factor of safety are close."""

import math
from dataclasses import dataclass

import numpy as np

from fela import checks
from fela.checks import LEAST_FACTOR, MOST_FACTOR
from fela.problem import Problem, Section
from fela.programme import Programme, Solution
from fela.refining import refined
from fela.triangles import Triangles

MOST_TRIANGLES, MOST_MESHES, MOST_TRIALS = 12_000, 30, 12
LONGEST_STEP = 1.6
"""The ratio by which one of Newton's steps may change F."""
LEAST_GROWTH, GROWTH = 1.2, 1.6
"""Of the count of triangles, from one mesh to the next."""
ASPECT, OWN_POWER = 5.0, 0.2
"""How much longer than wide a triangle grows along a band of shear; and the weight of the lower bound's own power."""
FAR = 0.85
"""While the mesh is refined, no less than this share of the upper bound is tried for the lower."""
SINGULAR, MOST_RAYS = 0.2, 30
"""A point is singular if it has this share in the lower bound; and gets up to about so many triangles."""
SURPLUS = 1.1
"""The surficial layer is made to stand at this multiple of the upper bound."""


class Bound:
    """Newton's method for the F at which a programme has no margin. `proved` is the best that any trial has shown."""

    def __init__(self, programme: Programme, lower: bool) -> None:
        self.programme, self._lower = programme, lower
        self.proved, self._stands, self._fails = 0.0 if lower else math.inf, 0.0, math.inf
        self.proof: Solution | None = None

    def _tried(self, factor: float) -> None:
        self.last = found = self.programme.solve(factor)
        proved = (checks.stands_to if self._lower else checks.fails_from)(self.programme, found)
        if proved > self.proved if self._lower else proved < self.proved:
            self.proved, self.proof = proved, found
        if found.margin > 0:
            self._stands = max(self._stands, factor)
        else:
            self._fails = min(self._fails, factor)
        self.estimate = float(np.clip(factor + found.margin / found.rate, factor / LONGEST_STEP, factor * LONGEST_STEP))
        if not self._stands <= self.estimate <= self._fails:
            self.estimate = math.sqrt(self._stands * self._fails)
        self.estimate = min(max(self.estimate, LEAST_FACTOR), MOST_FACTOR)

    def approach(self, factor: float, within: float, most: int) -> None:
        for _ in range(most):
            self._tried(factor)
            if abs(math.log(self.estimate / factor)) <= within:
                return
            factor = self.estimate

    def prove(self, within: float) -> None:
        """Try just on the safe side of the estimate, and ever further from it while the checks do not pass."""
        step = within / 2
        for _ in range(MOST_TRIALS):
            if self.proof and abs(math.log(self.proved / self.estimate)) <= max(within, step / 1.5):
                return
            before = self.estimate
            self._tried(before * math.exp(-step if self._lower else step))
            step *= 2 if abs(math.log(self.estimate / before)) < step else 1


@dataclass(frozen=True, eq=False)
class Bracket:
    """`lower` is 0 and `upper` infinite where nothing was proved.

    `used` is by corner the share of the strength that the lower bound's stresses take, and `stress` those stresses in
    the model's units: xx, zz and xz. `velocity` is by node, and `shear` its rate by triangle. `hollow` names the soils
    whose envelopes steepen.
    """

    lower: float
    upper: float
    mesh: Triangles
    stress: np.ndarray
    used: np.ndarray
    velocity: np.ndarray
    shear: np.ndarray
    hollow: tuple[str, ...]
    lifted: bool
    thinned: float

    @property
    def gap(self) -> float:
        return gap_between(self.lower, self.upper)


def gap_between(lower: float, upper: float) -> float:
    return 2 * (upper - lower) / (upper + lower) if math.isfinite(upper) else 2.0


def _shares(by_corner: np.ndarray) -> np.ndarray:
    own = np.abs(by_corner.reshape(-1, 3).sum(1))
    return np.asarray(own / max(own.sum(), 1e-300))


def _errors(problem: Problem, low: Bound, high: Bound) -> np.ndarray:
    """By triangle: the power that the mechanism dissipates beyond what the lower bound's stresses give (Ciria, Peraire
    and Bonet 2008). The lower bound may be held down elsewhere, so where it lacks strength counts too, and where
    that is far from linear."""
    rates, misfit = checks.strain_rates(high.programme, high.last), problem.soil.misfit() / problem.section.unit
    wasted = checks.dissipation(high.programme, rates, low.last.factor) - (rates * low.last.stress).sum(0)
    gap = gap_between(low.estimate, high.estimate)
    lacking = _shares(low.last.worth * (gap * low.programme.lines.scale + np.repeat(misfit, 3)))
    return _shares(wasted) + (OWN_POWER + gap / (1 - FAR)) * lacking


def _singular(mesh: Triangles, low: Bound) -> np.ndarray:
    """The points of the boundary that hold the lower bound down. Stress can turn there only between triangles."""
    shares = np.bincount(mesh.cells.ravel(), low.last.worth * low.programme.lines.scale)
    wanting = (shares > SINGULAR * shares.sum()) & (np.bincount(mesh.cells.ravel()) < MOST_RAYS)
    return np.intersect1d(np.flatnonzero(wanting), mesh.edges[mesh.outer])


def _across_bands(mesh: Triangles, velocity: np.ndarray) -> np.ndarray:
    """A metric in which a length counts for more, the more the velocity changes along it."""
    gradient = mesh.gradients.transpose(0, 2, 1) @ velocity[mesh.cells]
    gradient *= ASPECT / np.maximum(np.linalg.norm(gradient, axis=(1, 2), keepdims=True), 1e-300)
    return np.asarray(np.eye(2) + gradient @ gradient.transpose(0, 2, 1))


def _normal_stress(problem: Problem, low: Bound) -> np.ndarray:
    lines, (mean, *deviator) = low.programme.lines, low.last.stress
    h = np.hypot(low.last.factor, lines.friction)
    touched = ((lines.intercept - mean[:, None] * lines.friction) / h).argmin(1)
    sine, unit = (lines.friction / h)[np.arange(len(mean)), touched], problem.section.unit
    return problem.soil.normal_stress(unit * mean, unit * np.hypot(*deviator), sine)


def bracket(section: Section, gap: float, guess: float = 1.0, enough: float = math.inf) -> Bracket:
    """To this `gap`, or until the lower bound is `enough`, or the mesh as fine as it may be."""
    mesh, expected, lower, upper = section.first.triangles, None, guess, guess
    for number in range(MOST_MESHES):
        problem = Problem(section, mesh, expected)
        added = problem.surficial_cohesion(SURPLUS * upper)
        kinematic, velocities = problem.programme(False, added)
        low, high = Bound(problem.programme(True, added)[0], True), Bound(kinematic, False)
        within, most = max(gap_between(lower, upper) / 2, gap, 0.05 * (not number)), 3 if number else MOST_TRIALS
        high.approach(upper - (upper - lower) / 10, within, most)
        trial = float(np.clip(lower + (upper - lower) / 5 if number else 0, FAR * high.estimate, high.estimate))
        low.approach(trial, within, 1)
        last = len(mesh) * LEAST_GROWTH > MOST_TRIANGLES or number == MOST_MESHES - 1
        last |= high.estimate <= LEAST_FACTOR or low.estimate >= min(enough, MOST_FACTOR)
        if last or gap_between(low.estimate, high.estimate) < 0.9 * gap:
            spare = max(gap - gap_between(low.estimate, high.estimate), gap / 10) / 2
            for each in (high, low):
                each.prove(min(spare, gap / 8))
            if last or gap_between(low.proved, high.proved) <= gap:
                break
        lower, upper, shares = low.estimate, high.estimate, _errors(problem, low, high)
        growth = (gap_between(lower, upper) / (0.8 * gap)) ** 0.8 * (lower > FAR * upper)
        metric = _across_bands(mesh, (velocities @ high.last.multipliers).reshape(2, -1).T)
        count = len(mesh) * min(max(growth, LEAST_GROWTH), GROWTH)
        mesh, ancestor = refined(mesh, shares, metric, _singular(mesh, low), count)
        expected = _normal_stress(problem, low)[ancestor]
    standing, moving = low.proof or low.last, high.proof or high.last
    mean, half, shear = standing.stress
    allowed = checks.radius_allowed(low.programme, mean, low.proved or standing.factor)
    return Bracket(
        lower=low.proved,
        upper=high.proved,
        mesh=mesh,
        stress=section.unit * np.array([mean + half, mean - half, shear]),
        used=np.minimum(np.hypot(half, shear) / np.maximum(allowed, checks.SLACK), 1),
        velocity=(velocities @ moving.multipliers).reshape(2, -1).T,
        shear=np.hypot(*checks.strain_rates(kinematic, moving)[1:]).reshape(-1, 3).sum(1) / mesh.areas,
        hollow=tuple(sorted(problem.soil.hollow)),
        lifted=bool((problem.soil.lifted & ~problem.rigid).any()),
        thinned=section.first.thinned,
    )
