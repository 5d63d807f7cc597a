"""The two global searches for surfaces of low beta. Both work on coordinates from 0 to 1."""

import math

import numpy as np

from lem.reliability.genetic import evolve
from lem.reliability.limit_state import LimitStates, Shapes
from lem.search.problem import FEW_SEGMENTS
from lem.search.starts import FLOOR, evaluate_circles, starting_circles
from lem.search.swarm import slips
from lem.slicing.section.ground import ALONG, BASE, ENDS, HIGH, LOW, X, Z
from lem.slicing.surfaces.circle import ANGLE, CIRCLE_SIZE
from lem.slicing.surfaces.polyline import station
from lem.slicing.surfaces.shapes import COARSE, Family
from lem.slicing.surfaces.trial import Trial
from slopestats.reliability.form import Design, direction_of

PARTICLES, STEPS = 400, 300
"""The swarm's effort; by judgement, and held by the test that both searches agree in 19 seeds of 20."""
POPULATION, GENERATIONS = 100, 40
"""The genetic search's, likewise."""
AIMS, FIRST_BROOD = 20, 6
"""A particle starts in the best of so many directions; a population as the best of so many; by judgement."""
RANKING_TOLERANCE = 0.02
"""FORM's tolerance where beta only ranks surfaces; by judgement."""
DEEPEST = 0.45
"""The greatest first sine wave of a polyline's depths, in chords: nearly a semicircle's 0.5."""
MOST_SKEW, MOST_FULLNESS, PLAIN = 0.6, 0.3, 0.3
"""The ranges of the second and third waves over the first, and the coordinate at which they are 0; by judgement."""
START_WAVES, START_DEPTH = (0.2, 0.7), 0.75
"""A polyline starts with those two coordinates in this range, and its depth at this of its angle; by judgement."""
LONGEST_ARC = 0.8
"""Of the width of two circles, the most that one of them takes; by judgement."""
LEAST_FACTOR = 0.1
"""A start's chance goes as 1 / F^2, with F at least this so that no circle takes all; by judgement."""
JITTER = 0.01
"""The sd that parts starts drawn from one circle; by judgement."""

DEPTH, SKEW, FULLNESS, POLYLINE_SIZE = range(2, 6)
"""A polyline's coordinates after its ends, and the count of all."""
_STATIONS = station.py_func(np.arange(1, FEW_SEGMENTS), FEW_SEGMENTS)  # type: ignore[attr-defined]
_WAVES = np.sin(np.pi * np.outer([1, 2, 3], _STATIONS))


class _Coordinates:
    """The two ends; a circle's angle, or a polyline's depth, skew and fullness; and in layered soil the floor."""

    def __init__(self, states: LimitStates, family: Family) -> None:
        self._states, self._circular, self._profile = states, family.circular, states.view.profile
        self._family = family
        self._floors = len(self._profile.floor_first) - 1
        self._families = np.array([family.meeting(floor) for floor in range(self._floors)], np.int64)
        self.size = (CIRCLE_SIZE if self._circular else POLYLINE_SIZE) + (self._floors > 1)

    def decode(self, x: np.ndarray) -> Shapes:
        limits = self._profile.ends
        ends, floors = limits[:, LOW] + x[:, ENDS] * (limits[:, HIGH] - limits[:, LOW]), np.full(len(x), BASE, np.int64)
        if self._floors > 1:
            floors = np.minimum(x[:, self.size - 1] * self._floors, self._floors - 1).astype(np.int64)
        if self._circular:
            rest = x[:, ANGLE]
        elif self._family is Family.TWO_CIRCLES:
            rest = self._bars(ends, x)
        else:
            skew, fullness = MOST_SKEW * (x[:, SKEW] - PLAIN), MOST_FULLNESS * (x[:, FULLNESS] - PLAIN)
            rest = DEEPEST * x[:, DEPTH, None] * np.column_stack([np.ones(len(x)), skew, fullness]) @ _WAVES
        return Shapes(self._families[floors], np.column_stack([ends, rest]), floors)

    def _bars(self, ends: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The depth of the bar, and the share of the width that each circle takes, in the places of a polyline's."""
        ground = self._profile.ground
        (left, right), levels = (np.interp(ends, ground[:, ALONG], ground[:, axis]).T for axis in (X, Z))
        level, run = levels.min(0) - DEEPEST * x[:, DEPTH] * (right - left), LONGEST_ARC * (right - left)
        return np.column_stack([level, left + x[:, SKEW] * run, right - x[:, FULLNESS] ** 2 * run])

    def trial(self, x: np.ndarray) -> Trial:
        (family,), (numbers,), (floor,) = self.decode(x[None])
        return Trial(self._states.view, Family(int(family)), numbers, int(floor))

    def scatter(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Starts near the search's own starting circles, which have every size; those of low factor more often."""
        circles, (soil, loads) = starting_circles(self._states.view, self._circular), self._states.properties
        factors = np.empty((1, len(circles)))
        evaluate_circles(self._states.problem, soil[None], loads[None], circles, factors)
        chances = 1 / np.maximum(factors[0], LEAST_FACTOR) ** 2
        if not chances.any():
            return np.empty((0, self.size))
        circles, limits = circles[rng.choice(len(circles), count, p=chances / chances.sum())], self._profile.ends
        x = rng.uniform(*START_WAVES, (count, self.size))
        x[:, ENDS] = (circles[:, ENDS] - limits[:, LOW]) / np.maximum(limits[:, HIGH] - limits[:, LOW], 1e-12)
        if self._circular:
            x[:, ANGLE] = circles[:, ANGLE]
        else:
            x[:, DEPTH] = circles[:, ANGLE] * START_DEPTH
        if self._floors > 1:
            x[:, -1] = (circles[:, FLOOR] + 0.5) / self._floors
        return np.asarray(np.clip(x + rng.normal(0, JITTER, x.shape), 0, 1))


def by_swarm(states: LimitStates, family: Family, rng: np.random.Generator) -> list[Trial]:
    """Particles are a surface and a polar direction together, and their fitness is the distance to failure."""
    space = _Coordinates(states, family)
    spans = np.r_[np.full(max(states.size - 2, 0), math.pi), 2 * math.pi]

    def fitness(x: np.ndarray) -> np.ndarray:
        angles = x[:, space.size :] * spans
        directions = direction_of(angles) if states.size > 1 else np.sign(np.cos(angles))
        return states.distances(space.decode(x), directions)

    surfaces = space.scatter(PARTICLES, rng)
    if not len(surfaces):
        return []
    aims = np.concatenate([np.tile(surfaces, (AIMS, 1, 1)), rng.random((AIMS, PARTICLES, len(spans)))], axis=2)
    start = aims[np.array([fitness(aim) for aim in aims]).argmin(0), np.arange(PARTICLES)]
    best, least = slips(fitness, start, STEPS, rng)
    return [space.trial(x) for x in best[np.isfinite(least)]]


def by_evolution(states: LimitStates, family: Family, rng: np.random.Generator) -> list[Trial]:
    space = _Coordinates(states, family)

    def assess(x: np.ndarray) -> Design | None:
        return states.design(space.trial(x), COARSE, tolerance=RANKING_TOLERANCE)

    start = space.scatter(FIRST_BROOD * POPULATION, rng)
    return [space.trial(x) for x, _ in evolve(assess, start, POPULATION, GENERATIONS, rng)]
