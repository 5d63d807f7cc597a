"""The swarm, on functions whose minima are known."""

import numpy as np
import pytest

from lem.search.swarm import slips


@pytest.mark.parametrize(
    ("function", "minima"),
    [
        (
            lambda x, y: (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2,
            [(3, 2), (-2.805, 3.131), (-3.779, -3.283), (3.584, -1.848)],
        ),
        (
            lambda x, y: x**2 + y**2 - 40 * (np.cos(np.pi * x / 2) + np.cos(np.pi * y / 2)),
            [(a, b) for a in (-3.92, 0, 3.92) for b in (-3.92, 0, 3.92)],
        ),
    ],
    ids=["Himmelblau", "Rastrigin, with minima of unequal depth"],
)
def test_the_swarm_holds_every_minimum(function, minima):
    rng = np.random.default_rng(0)
    best, _ = slips(lambda x: function(*(12 * x - 6).T), rng.random((200, 2)), 200, rng)
    assert np.linalg.norm((12 * best - 6)[:, None] - minima, axis=2).min(0).max() < 0.01
