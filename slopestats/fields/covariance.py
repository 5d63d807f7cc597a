"""The correlation models, each also as a sum of terms that are products of one function per axis.

A product has closed-form averages over boxes, and its matrix factors one axis at a time. The Markov models that
are round in two or three axes are no products, but they are mixtures of Gaussian ones:

    exp(-r) = integral over t > 0 of exp(-t r^2) t^(-3/2) exp(-1 / 4t) / (2 sqrt(pi)),

which the trapezoidal rule in ln t turns into a short sum, exact to 0.001 at every distance. Matern's model of
the smoothness nu is the same with t^(-1 - nu), and is round in all three axes.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erf, gamma, kv

_FIRST, _LAST, _STEP = -3.75, 22, 1.25
"""The range and step in ln t, which make the sum exact to 0.001."""
_SERIES_BELOW = 1e-3
"""Below this lag the closed form has lost three digits, and the series is exact to rounding."""
_ROUND_AXES = {"markov": (0, 1), "markov-ellipsoidal": (0, 1, 2), "markov-separable": (), "gaussian": ()}


@dataclass(frozen=True)
class Kernel:
    """A correlation in one dimension: exp(-|tau| / scale), or if `gaussian` exp(-(tau / scale)^2)."""

    scale: float
    gaussian: bool

    def _integral(self, tau: np.ndarray, order: int) -> np.ndarray:
        """The correlation integrated 0, 1 or 2 times from lag 0."""
        a = np.abs(tau) / self.scale
        if order == 0:
            return np.asarray(np.exp(-(a**2) if self.gaussian else -a))
        once = math.sqrt(math.pi) / 2 * erf(a) if self.gaussian else -np.expm1(-a)
        if order == 1:
            return np.asarray(self.scale * np.sign(tau) * once)
        if self.gaussian:
            return np.asarray(self.scale**2 * (a * once + np.expm1(-(a**2)) / 2))
        series = a**2 * (1 / 2 - a * (1 / 6 - a * (1 / 24 - a / 120)))  # the closed form cancels at small lags
        return np.asarray(self.scale**2 * np.where(a < _SERIES_BELOW, series, a - once))

    def averaged(self, lag: np.ndarray, first: np.ndarray | float, second: np.ndarray | float) -> np.ndarray:
        """The covariance of averages over two intervals with centres `lag` apart. Widths are all 0 or all above."""
        widths = [width for width in (first, second) if np.any(width)]
        if not widths:
            return self._integral(lag, 0)
        if len(widths) == 1:
            return (self._integral(lag + widths[0] / 2, 1) - self._integral(lag - widths[0] / 2, 1)) / widths[0]
        outer, inner = (first + second) / 2, (first - second) / 2
        total = sum(
            sign * self._integral(lag + shift, 2)
            for sign, shift in ((1, outer), (1, -outer), (-1, inner), (-1, -inner))
        )
        return np.asarray(total / (first * second))


@dataclass(frozen=True)
class Covariance:
    """A correlation model with Vanmarcke's scales of fluctuation `theta` in x, y and z."""

    model: str
    theta: tuple[float, float, float]
    smoothness: float = 0.5

    @property
    def _ranges(self) -> float:
        """Of Matern's model, in one theta."""
        return float(2 * math.sqrt(math.pi) * gamma(self.smoothness + 0.5) / gamma(self.smoothness))

    def at(self, dx: np.ndarray | float, dy: np.ndarray | float, dz: np.ndarray | float) -> np.ndarray:
        """The correlation of two points."""
        x, y, z = (np.abs(lag) / theta for lag, theta in zip((dx, dy, dz), self.theta, strict=True))
        if self.model == "gaussian":
            return np.asarray(np.exp(-np.pi * (x**2 + y**2 + z**2)))
        if self.model == "matern":
            r, nu = np.maximum(self._ranges * np.sqrt(x**2 + y**2 + z**2), 1e-20), self.smoothness
            return np.asarray(2 * (r / 2) ** nu * kv(nu, r) / gamma(nu))
        if self.model == "markov-ellipsoidal":
            return np.asarray(np.exp(-2 * np.sqrt(x**2 + y**2 + z**2)))
        return np.asarray(np.exp(-2 * (z + (np.hypot(x, y) if self.model == "markov" else x + y))))

    def terms(self, plane: bool) -> list[tuple[float, tuple[Kernel, ...]]]:
        """Weights, and a kernel for each axis, from long scales to short. In a `plane` every lag in y is 0."""
        if self.model == "gaussian":
            return [(1.0, tuple(Kernel(theta / math.sqrt(math.pi), True) for theta in self.theta))]
        if self.model == "matern":
            nu = self.smoothness
            rates = np.exp(np.arange(-8, 40, min(_STEP, 0.9 / math.sqrt(nu))))
            shares = np.exp(-1 / (4 * rates)) / rates**nu
            rates, shares = rates[kept := shares > 1e-5 * shares.max()], shares[kept]
            return [
                (float(share), tuple(Kernel(theta / self._ranges / math.sqrt(rate), True) for theta in self.theta))
                for rate, share in zip(rates, shares / shares.sum(), strict=True)
            ]
        axes = _ROUND_AXES[self.model]
        if not axes or (plane and self.model == "markov"):
            return [(1.0, tuple(Kernel(theta / 2, False) for theta in self.theta))]
        t = np.exp(np.arange(_FIRST, _LAST, _STEP))
        weights = np.exp(-1 / (4 * t)) / np.sqrt(t)
        return [
            (
                float(weight),
                tuple(
                    Kernel(theta / 2 / math.sqrt(rate), True) if axis in axes else Kernel(theta / 2, False)
                    for axis, theta in enumerate(self.theta)
                ),
            )
            for rate, weight in zip(t, weights / weights.sum(), strict=True)
        ]
