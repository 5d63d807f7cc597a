"""How much water a soil holds under suction, and how much of its permeability is left.

With the pressure head h < 0, x = alpha |h| and m = 1 - 1/n, the effective saturation and relative permeability are

    van Genuchten (1980) with Mualem (1976):   Se = (1 + x^n)^-m,   kr = sqrt(Se) (1 - x^(n-1) Se)^2
    Gardner (1958):                            Se = kr = exp(-x)
"""

from typing import NamedTuple

import numpy as np

LEAST_SUCTION, LEAST_SHARE = 1e-200, 1e-14
"""They keep the slopes finite at saturation, and the driest soil joined to its neighbours."""


class Curves(NamedTuple):
    """With their derivatives by the head."""

    saturation: np.ndarray
    saturation_slope: np.ndarray
    share: np.ndarray
    share_slope: np.ndarray


class Retention(NamedTuple):
    """Arrays, or numbers. `n` is 0 for Gardner's soil, and `water` is the saturated less the residual content."""

    alpha: np.ndarray
    n: np.ndarray
    water: np.ndarray

    def of(self, which: np.ndarray) -> "Retention":
        return Retention(*(each[which] for each in self))

    def curves(self, head: np.ndarray) -> Curves:
        suction, unsaturated = np.maximum(-head, LEAST_SUCTION), head < 0
        x, gardner = self.alpha * suction, self.n == 0
        n = np.where(gardner, 2.0, self.n)
        power = x ** (n - 1) * unsaturated
        grown = 1 + power * x
        saturation = grown ** (1 / n - 1)
        lost, root, rate = power * saturation, np.sqrt(saturation), (n - 1) / (grown * suction)
        slope = rate * lost * x
        share = root * (1 - lost) ** 2
        share_slope = share * rate * power * x / 2 + 2 * root * (1 - lost) * lost * rate
        if np.any(gardner):
            own = np.exp(-np.minimum(x, 600.0) * unsaturated)
            saturation, share = np.where(gardner, own, saturation), np.where(gardner, own, share)
            own = self.alpha * own * unsaturated
            slope, share_slope = np.where(gardner, own, slope), np.where(gardner, own, share_slope)
        return Curves(saturation, slope, share + LEAST_SHARE, share_slope)

    def head_at(self, saturation: np.ndarray) -> np.ndarray:
        saturation, n = np.clip(saturation, 1e-300, 1.0), np.where(self.n == 0, 2.0, self.n)
        with np.errstate(over="ignore"):
            x = np.expm1(np.log(saturation) * n / (1 - n)) ** (1 / n)
        return np.asarray(-np.where(self.n == 0, -np.log(saturation), x) / self.alpha)

    def head_for(self, share: np.ndarray) -> np.ndarray:
        """At which kr is this, to a per cent."""
        low, high = np.full(np.shape(share), -30.0), np.full(np.shape(share), 12.0)
        for _ in range(12):
            wetter = self.curves(-np.exp(middle := (low + high) / 2)).share > share
            low, high = np.where(wetter, middle, low), np.where(wetter, high, middle)
        return np.asarray(-np.exp(low))
