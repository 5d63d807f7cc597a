"""How averaging over the slip surface reduces the spread of strength: the variance function Gamma^2."""

import math

import numpy as np

from slopestats.fields.covariance import Covariance, Kernel


def approximate(theta: float, length: float) -> float:
    """Vanmarcke's Gamma = min(1, sqrt(theta / length))."""
    return min(1.0, math.sqrt(theta / length))


def along_crest(covariance: Covariance, length: float) -> float:
    """The exact Gamma of a length along the crest."""
    if covariance.model == "matern":
        terms = covariance.terms(False)
        return math.sqrt(sum(share * own[1].averaged(np.zeros(1), length, length)[0] for share, own in terms))
    gaussian = covariance.model == "gaussian"
    kernel = Kernel(covariance.theta[1] / (math.sqrt(math.pi) if gaussian else 2), gaussian)
    return math.sqrt(kernel.averaged(np.zeros(1), length, length)[0])


def _local_scales(covariance: Covariance, steps: np.ndarray) -> np.ndarray:
    """The correlation integrated along the tangent of each step: the scale of fluctuation in that direction."""
    across, up = np.abs(steps.T) / np.hypot(*steps.T) / np.array(covariance.theta[::2])[:, None]
    return np.asarray(
        1 / (np.hypot(across, up) if covariance.model not in ("markov", "markov-separable") else across + up)
    )


def arc_scale(covariance: Covariance, arc: np.ndarray) -> float:
    """The equivalent scale of fluctuation of an arc, given as points at even steps."""
    return float(_local_scales(covariance, np.diff(arc, axis=0)).mean())


def along_arc(covariance: Covariance, arc: np.ndarray) -> float:
    """The exact Gamma of an arc: the root of the mean correlation between its points."""
    steps, (x, z) = np.diff(arc, axis=0), (arc[1:] + arc[:-1]).T / 2
    rho = covariance.at(x[:, None] - x, 0.0, z[:, None] - z)
    own = [
        Covariance(covariance.model, (theta,) * 3, covariance.smoothness) for theta in _local_scales(covariance, steps)
    ]
    np.fill_diagonal(
        rho, [along_crest(each, length) ** 2 for each, length in zip(own, np.hypot(*steps.T), strict=True)]
    )
    return math.sqrt(rho.mean())
