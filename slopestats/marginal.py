"""Distributions as maps from a standard normal variable, and the Nataf model of their correlation."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(96)
"""Many, since a truncated marginal is far from a polynomial; by judgement."""
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@dataclass(frozen=True)
class Marginal:
    """A normal, lognormal or uniform distribution of the given mean and sd, then truncated to `low`, `high`."""

    kind: str
    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    @property
    def location_scale(self) -> tuple[float, float]:
        """The mean and sd of the underlying normal variable: for a lognormal, of its logarithm."""
        if self.kind != "lognormal":
            return self.mean, self.sd
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    @property
    def support(self) -> tuple[float, float]:
        half = math.sqrt(3) * self.sd if self.kind == "uniform" else math.inf
        return max(self.low, 0.0 if self.kind == "lognormal" else self.mean - half), min(self.high, self.mean + half)

    @property
    def truncated(self) -> bool:
        return math.isfinite(self.low) or math.isfinite(self.high)

    def _standardised(self, value: np.ndarray) -> np.ndarray:
        location, scale = self.location_scale
        with np.errstate(divide="ignore", invalid="ignore"):
            return ((np.log(value) if self.kind == "lognormal" else value) - location) / scale

    def from_normal(self, u: np.ndarray) -> np.ndarray:
        """The value with the same probability of not being exceeded as the standard normal `u`."""
        low, high = self.support
        if self.kind == "uniform":
            return np.asarray(low + (high - low) * ndtr(u))
        if self.truncated:
            a, b = self._standardised(np.array([low, high]))
            mass, u = ndtr(b) - ndtr(a), np.asarray(u, float)
            # Each tail is measured from its own end, where probabilities keep their digits.
            u = np.where(u < 0, ndtri(ndtr(a) + mass * ndtr(u)), -ndtri(ndtr(-b) + mass * ndtr(-u)))
        location, scale = self.location_scale
        return np.asarray(np.exp(location + scale * u) if self.kind == "lognormal" else location + scale * u)

    def to_normal(self, value: np.ndarray) -> np.ndarray:
        """The inverse of `from_normal`; not finite outside the support."""
        low, high = self.support
        if self.kind == "uniform":
            return np.asarray(ndtri((value - low) / (high - low)))
        u = self._standardised(np.asarray(value, float))
        if self.truncated:
            a, b = ndtr(self._standardised(np.array([low, high])))
            u = ndtri((ndtr(u) - a) / (b - a))
        return u

    def moments(self) -> tuple[float, float]:
        """The mean and sd after truncation."""
        if not self.truncated:
            return self.mean, self.sd
        values = self.from_normal(_NODES)
        mean = float(_WEIGHTS @ values)
        return mean, math.sqrt(_WEIGHTS @ (values - mean) ** 2)


def correlation_after(first: Marginal, second: Marginal, gaussian: float) -> float:
    """The correlation of two quantities whose underlying normal variables have the correlation `gaussian`."""
    (mean1, sd1), (mean2, sd2) = first.moments(), second.moments()
    other = second.from_normal(gaussian * _NODES[:, None] + math.sqrt(1 - gaussian**2) * _NODES)
    return float((_WEIGHTS * (first.from_normal(_NODES) - mean1)) @ (other - mean2) @ _WEIGHTS / (sd1 * sd2))


def gaussian_correlation(first: Marginal, second: Marginal, target: float) -> float:
    """The Nataf inverse of `correlation_after`. A ValueError gives the range if `target` cannot be reached."""
    from scipy.optimize import brentq

    low, high = (correlation_after(first, second, end) for end in (-1.0, 1.0))
    if not low - 1e-9 <= target <= high + 1e-9:
        raise ValueError(f"these two distributions allow only {low:.4f} to {high:.4f}")
    target = min(max(target, low), high)
    return float(brentq(lambda rho: correlation_after(first, second, rho) - target, -1, 1, xtol=1e-12))


def matrix_root(matrix: np.ndarray) -> np.ndarray:
    """The symmetric square root of a covariance matrix, which may be singular."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)
