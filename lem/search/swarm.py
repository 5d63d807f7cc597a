"""The locally informed particle swarm of Qu, Suganthan and Das (2013), with every coordinate scaled to 0..1 (SLIPS).

A particle follows only the personal bests nearest its own, so the swarm parts into niches, one at each local minimum:
v <- w (v + sum of phi_j (p_j - x)) over its n neighbours p_j, with each phi_j uniform from 0 to PULL / n.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

INERTIA, PULL = 0.7298, 4.1
"""The paper's w, and its sum of the greatest pulls."""
FEWEST_NEIGHBOURS, MOST_NEIGHBOURS = 2, 5
"""n grows from one to the other over the run, as in the paper."""
FIRST_SPEED = 0.05
"""Slow enough that a particle stays near its start; by judgement."""
REBOUND = -0.5
"""What a wall leaves of the velocity; by judgement."""


def slips(
    fitness: Callable[[np.ndarray], np.ndarray], start: np.ndarray, steps: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Minimise from the rows of `start`. Returns every particle's best position and its fitness."""
    position, best, least = start.copy(), start.copy(), fitness(start)
    velocity = rng.uniform(-FIRST_SPEED, FIRST_SPEED, start.shape)
    for step in range(steps):
        count = min(FEWEST_NEIGHBOURS + (MOST_NEIGHBOURS - FEWEST_NEIGHBOURS + 1) * step // steps, len(best))
        nearest = np.argpartition(cdist(best, best, "sqeuclidean"), count - 1, axis=1)[:, :count]
        pulls = rng.uniform(0, PULL / count, (len(best), count, best.shape[1]))
        velocity = INERTIA * (velocity + (pulls * (best[nearest] - position[:, None])).sum(1))
        moved = position + velocity
        position = np.clip(moved, 0, 1)
        velocity[moved != position] *= REBOUND
        values = fitness(position)
        better = values < least
        best[better], least[better] = position[better], values[better]
    return best, least
