"""The two global searches for surfaces of low beta. Both work on coordinates from 0 to 1."""

import math

import numpy as np

from lem.reliability.form import Design, direction_of
from lem.reliability.limit_state import LimitStates
from lem.search.critical import Trial, starting_circles
from lem.search.descent import SEGMENTS, evaluate_circles
from lem.search.genetic import evolve
from lem.search.swarm import slips
from lem.slicing.shapes import CIRCLE, COARSE, station

PARTICLES, STEPS = 400, 300
POPULATION, GENERATIONS = 100, 40
_STATIONS = station.py_func(np.arange(1, SEGMENTS[0]), SEGMENTS[0])  # type: ignore[attr-defined]


class _Coordinates:
    """The two ends; a circle's angle, or a polyline's depth, skew and fullness; and in layered soil the floor."""

    def __init__(self, states: LimitStates, circular: bool) -> None:
        self._states, self._circular, self._profile = states, circular, states.view.profile
        self._floors = len(self._profile.floor_first) - 1
        self.size = (CIRCLE if circular else 5) + (self._floors > 1)

    def decode(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        limits = self._profile.ends
        ends, floors = limits[:, 0] + x[:, :2] * (limits[:, 1] - limits[:, 0]), np.zeros(len(x), np.int64)
        if self._floors > 1:
            floors = np.minimum(x[:, self.size - 1] * self._floors, self._floors - 1).astype(np.int64)
        if self._circular:
            return np.column_stack([ends, x[:, 2]]), -floors
        waves = np.column_stack([np.ones(len(x)), 0.6 * (x[:, 3] - 0.3), 0.3 * (x[:, 4] - 0.3)])
        depths = 0.45 * x[:, 2:3] * waves @ np.sin(np.pi * np.outer([1, 2, 3], _STATIONS))
        return np.column_stack([ends, depths]), floors

    def trial(self, x: np.ndarray) -> Trial:
        shapes, floors = self.decode(x[None])
        return Trial(self._states.view, shapes[0], int(floors[0]))

    def scatter(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Starts near the search's own starting circles, which have every size; those of low factor more often."""
        circles, (soil, loads) = starting_circles(self._states.view, self._circular), self._states.properties
        factors = np.empty((1, len(circles)))
        evaluate_circles(self._states.problem, soil[None], loads[None], circles, factors)
        chances = 1 / np.maximum(factors[0], 0.1) ** 2
        if not chances.any():
            return np.empty((0, self.size))
        circles, limits = circles[rng.choice(len(circles), count, p=chances / chances.sum())], self._profile.ends
        x = rng.uniform(0.2, 0.7, (count, self.size))
        x[:, :2] = (circles[:, :2] - limits[:, 0]) / np.maximum(limits[:, 1] - limits[:, 0], 1e-12)
        x[:, 2] = circles[:, 2] * (1.0 if self._circular else 0.75)
        if self._floors > 1:
            x[:, -1] = (np.abs(circles[:, CIRCLE]) + 0.5) / self._floors
        return np.asarray(np.clip(x + rng.normal(0, 0.01, x.shape), 0, 1))


def by_swarm(states: LimitStates, circular: bool, rng: np.random.Generator) -> list[Trial]:
    """Particles are a surface and a polar direction together, and their fitness is the distance to failure."""
    space = _Coordinates(states, circular)
    spans = np.r_[np.full(max(states.size - 2, 0), math.pi), 2 * math.pi]

    def fitness(x: np.ndarray) -> np.ndarray:
        angles = x[:, space.size :] * spans
        directions = direction_of(angles) if states.size > 1 else np.sign(np.cos(angles))
        return states.distances(*space.decode(x), directions)

    surfaces = space.scatter(PARTICLES, rng)
    if not len(surfaces):
        return []
    aims = np.concatenate([np.tile(surfaces, (20, 1, 1)), rng.random((20, PARTICLES, len(spans)))], axis=2)
    start = aims[np.array([fitness(aim) for aim in aims]).argmin(0), np.arange(PARTICLES)]
    best, least = slips(fitness, start, STEPS, rng)
    return [space.trial(x) for x in best[np.isfinite(least)]]


def by_evolution(states: LimitStates, circular: bool, rng: np.random.Generator) -> list[Trial]:
    space = _Coordinates(states, circular)

    def assess(x: np.ndarray) -> Design | None:
        return states.design(space.trial(x), COARSE, tolerance=0.02)

    return [space.trial(x) for x, _ in evolve(assess, space.scatter(6 * POPULATION, rng), POPULATION, GENERATIONS, rng)]
