"""The locally informed particle swarm of Qu, Suganthan and Das (2013), with every coordinate scaled to 0..1 (SLIPS).

A particle follows only the personal bests nearest its own, so the swarm parts into niches, one at each local minimum.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

INERTIA, PULL = 0.7298, 4.1


def slips(
    fitness: Callable[[np.ndarray], np.ndarray], start: np.ndarray, steps: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Minimise from the rows of `start`. Returns every particle's best position and its fitness."""
    position, best, least = start.copy(), start.copy(), fitness(start)
    velocity = rng.uniform(-0.05, 0.05, start.shape)
    for step in range(steps):
        count = min(2 + 4 * step // steps, len(best))  # from 2 neighbours to 5
        nearest = np.argpartition(cdist(best, best, "sqeuclidean"), count - 1, axis=1)[:, :count]
        pulls = rng.uniform(0, PULL / count, (len(best), count, best.shape[1]))
        velocity = INERTIA * (velocity + (pulls * (best[nearest] - position[:, None])).sum(1))
        moved = position + velocity
        position = np.clip(moved, 0, 1)
        velocity[moved != position] *= -0.5
        values = fitness(position)
        better = values < least
        best[better], least[better] = position[better], values[better]
    return best, least
