"""A quantity that is given just above and just below some levels: linear in z between them, and constant beyond."""

import numpy as np


def shares_between(levels: np.ndarray, z: np.ndarray) -> np.ndarray:
    """(points, levels, 2): the share of each level's value above it, and of that below it.

    `levels` are (points, levels), with NaN for one that does not count. Of equal levels the first is the upper.
    """
    rows, count = np.arange(len(z)), levels.shape[1]
    over, under = np.where(levels >= z[:, None], levels, np.inf), np.where(levels < z[:, None], levels, -np.inf)
    upper, lower = count - 1 - over[:, ::-1].argmin(1), under.argmax(1)
    high, low = over[rows, upper], under[rows, lower]
    with np.errstate(invalid="ignore"):
        down = np.where(np.isinf(high), 1.0, np.where(np.isinf(low), 0.0, (high - z) / (high - low)))
    shares = np.zeros((len(z), count, 2))
    shares[rows, upper, 1], shares[rows, lower, 0] = 1 - down, down
    return shares
