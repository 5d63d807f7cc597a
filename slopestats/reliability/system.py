"""The probability that at least one of several correlated modes fails.

It is 1 - Phi_m(beta, R). With the modes sorted by falling probability, Ditlevsen's bounds on it are
sum of max(0, P_i - sum over j < i of P_ij) and sum of (P_i - max over j < i of P_ij),
as in Reale, Xue and Gavin (2016).
"""

import functools
import math

import numpy as np
from scipy.special import ndtr, ndtri

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(128)
"""Ample for the smooth integrand of `both_fail`; by judgement."""
SOBOL_POINTS = 2**14
"""They give the system's probability to about 0.1 %."""


def both_fail(first: float, second: float, rho: float) -> float:
    """The bivariate normal probability, as an integral over the correlation that keeps its digits far out."""
    end = math.asin(min(max(rho, -1.0), 1.0))
    angle = end * (_NODES + 1) / 2
    density = np.exp(-(first**2 + second**2 - 2 * first * second * np.sin(angle)) / (2 * np.cos(angle) ** 2))
    value = ndtr(-first) * ndtr(-second) + end / (4 * math.pi) * (_WEIGHTS @ density)
    return float(np.clip(value, 0, ndtr(-max(first, second))))


def _bracketed_pair(first: float, second: float, rho: float) -> tuple[float, float]:
    spread = math.sqrt(max(1 - rho**2, 1e-24))
    a, b = (float(ndtr(-x) * ndtr(-(y - rho * x) / spread)) for x, y in ((first, second), (second, first)))
    return (max(a, b), a + b) if rho >= 0 else (0.0, min(a, b))


def ditlevsen(betas: np.ndarray, correlation: np.ndarray, exact_pairs: bool = True) -> tuple[float, float]:
    """Ditlevsen's bounds. Without `exact_pairs`, each pair's probability is only bracketed, as he proposed."""
    order = np.argsort(betas, kind="stable")
    lower = upper = 0.0
    for rank, i in enumerate(order):
        pairs = [(betas[i], betas[j], correlation[i, j]) for j in order[:rank]]
        joint = [(both_fail(*pair),) * 2 if exact_pairs else _bracketed_pair(*pair) for pair in pairs]
        lower += max(0.0, ndtr(-betas[i]) - sum(high for _, high in joint))
        upper += ndtr(-betas[i]) - max((low for low, _ in joint), default=0.0)
    return float(lower), float(min(max(upper, lower), 1.0))


@functools.lru_cache(maxsize=64)
def sobol_points(size: int, count: int) -> np.ndarray:
    """The same points at every call, clear of 0 and 1 so that their normal values are finite."""
    from scipy.stats import qmc

    points = np.asarray(qmc.Sobol(size, rng=0).random(count).clip(1e-12, 1 - 1e-12))
    points.flags.writeable = False
    return points


def any_fails(betas: np.ndarray, correlation: np.ndarray, points: int = SOBOL_POINTS) -> float:
    """1 - Phi_m(beta, R), for any R and however small.

    It is the sum over modes of P_i times the mean of 1 / (the number of modes that fail), given that mode i does
    (Owen, Maximov and Chertkov 2019). That mean lies between 1 / m and 1, and Sobol points find it to about 0.1 %.
    """
    values, vectors = np.linalg.eigh(correlation)
    tail, others = np.hsplit(sobol_points(len(betas) + 1, points), [1])
    free = ndtri(others) @ (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1].T
    total = 0.0
    for i, probability in enumerate(ndtr(-betas)):
        given = free + np.outer(-ndtri(tail.ravel() * probability) - free[:, i], correlation[i])
        given[:, i] = np.inf
        total += probability * np.mean(1 / (given > betas).sum(1))
    return min(float(total), 1.0)


def index_of(pf: float, otherwise: float) -> float:
    """The beta of a probability, or `otherwise` where it has rounded to 0 or 1."""
    return -float(ndtri(pf)) if 0 < pf < 1 else otherwise


def risk_of(beta: float, area: float) -> float:
    """A mode's probability times its sliding area."""
    return float(ndtr(-beta)) * area
