"""A curved envelope as straight tangents, which follow a lane's stresses between its rounds of iterations."""

from collections.abc import Callable

import numpy as np

Tangents = Callable[[np.ndarray], np.ndarray]
"""c and tan(phi) at each point's normal stress, all in the solver's units."""
FOLLOWING = 0.5
"""Each time, a tangent moves this share of the way to the present stress. All the way, it flickers: F does not
converge, and reads 2 % lower. From 0.2 to 0.5 the factors agree to 1 %."""
APART, FIRST_APART = 1.1, 1.5
"""Two tangents touch at the stress over this and times this. Their corner is then 0.1 % above a power law."""
ROUNDS = 2
"""Between their moves. Every round takes no fewer iterations."""


class OneTangent:
    """At the stress itself. `strengths` is kept as the latest."""

    def __init__(self, tangents: Tangents, strengths: np.ndarray) -> None:
        self._tangents, self._strengths = tangents, strengths
        self._normal: np.ndarray | None = None

    def moved(self, stress: Callable[[], np.ndarray]) -> np.ndarray | None:
        now = stress()
        self._normal = now if self._normal is None else self._normal + FOLLOWING * (now - self._normal)
        self._strengths[:] = self._tangents(self._normal)
        return self._strengths


class TwoTangents:
    """On either side of the stress, for associated flow. They part at once to take it in, and close on it slowly."""

    def __init__(self, tangents: Tangents, strengths: np.ndarray) -> None:
        self._tangents, self._strengths, self._rounds = tangents, strengths, 0
        self._stresses: tuple[np.ndarray, np.ndarray] | None = None

    def moved(self, stress: Callable[[], np.ndarray]) -> np.ndarray | None:
        """The steeper one's c and tan(phi), and the other's; or None if they stay."""
        self._rounds += 1
        if self._rounds > 1 and self._rounds % ROUNDS:
            return None
        now = stress()
        (low, high), least, most = self._stresses or (now / FIRST_APART, now * FIRST_APART), now / APART, now * APART
        low, high = (
            np.minimum(least, low + FOLLOWING * (least - low)),
            np.maximum(most, high + FOLLOWING * (most - high)),
        )
        self._stresses, steep, flat = (low, high), self._tangents(low), self._tangents(high)
        if (hollow := steep[1] < flat[1]).any():  # where a table turns upward, the envelope is the higher of the two
            higher = np.where(steep[0] - flat[0] > now * (flat[1] - steep[1]), steep, flat)
            steep, flat = np.where(hollow, higher, steep), np.where(hollow, higher, flat)
        self._strengths[:] = (steep + flat) / 2
        return np.vstack([steep, flat])
