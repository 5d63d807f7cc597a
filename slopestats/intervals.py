"""Failure probabilities from samples, with their intervals."""

import math

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

Z95 = float(ndtri(0.975))


def binomial_interval(failures: int, n: int, undecided: int = 0) -> tuple[float, float]:
    """The Clopper-Pearson 95 % interval. The `undecided` among the n count as safe below and as failed above."""
    most = failures + undecided
    low = betaincinv(failures, n - failures + 1, 0.025) if failures else 0.0
    high = betaincinv(most + 1, n - most, 0.975) if most < n else 1.0
    return float(low), float(high)


def lognormal_interval(pf: float, cov: float, quantile: float = Z95) -> tuple[float, float]:
    """The 95 % interval of a positive estimate with the coefficient of variation `cov`."""
    spread = math.exp(quantile * math.sqrt(math.log1p(cov**2)))
    return pf / spread, min(pf * spread, 1.0)


def reliability_index(pf: float) -> float | None:
    return -float(ndtri(pf)) if 0 < pf < 1 else None


def fitted_probability(factors: np.ndarray) -> tuple[float | None, str | None]:
    """P(F < 1) from the normal or the lognormal distribution, whichever is likelier to give these factors."""
    if len(factors) < 3 or np.ptp(factors) == 0:
        return None, None
    if factors.min() > 0:
        logs = np.log(factors)
        if math.log(logs.std()) + logs.mean() < math.log(factors.std()):
            return float(ndtr(-logs.mean() / logs.std(ddof=1))), "lognormal"
    return float(ndtr((1 - factors.mean()) / factors.std(ddof=1))), "normal"
