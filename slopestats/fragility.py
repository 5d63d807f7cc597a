"""Fragility curves, their integral over the year's worst load, and the levels at which to work them out.

Every integral is over the standard normal u that has the load's chance of not being passed.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

U = np.linspace(-6, 9, 6001)
CHANCES = np.exp(-(U**2) / 2) / np.exp(-(U**2) / 2).sum()
LEAST_BETA, MOST_BETA = -6.0, 12.0
"""They stand for a probability of 1, and of 0."""
FIRST_LEVELS, TAILS = (0.0, 3.1), (0.02, 0.98)
"""In u, the loads of 2 and of 1,000 years; and the shares of the probability that the levels should enclose."""
NEGLIGIBLE, LIKELY = 0.1, 0.0
"""A curve may plunge, as where uplift begins. So levels rise until the chance of passing the last is this share of the
probability, or beta there is under this."""
FEWEST_LEVELS, MOST_LEVELS = 4, 12
NEAR = 0.15
"""In u. A level so near another adds nothing."""
ROUGH = 0.15
"""A step is halved if its share of the probability, times the square of its change of beta, is more than this. The
error of a straight line grows with that square."""
HARDLY = 0.05
"""A load hardly matters if beta falls by less than this for ten times the return period. One with a tenth of the
variance, at a beta of 4, takes off four times as much."""


def straight(x: np.ndarray, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Between two or more points, and on along the first and the last step."""
    i = np.clip(np.searchsorted(xs, x), 1, len(xs) - 1)
    return np.asarray(ys[i - 1] + (x - xs[i - 1]) * (ys[i] - ys[i - 1]) / (xs[i] - xs[i - 1]))


@dataclass(frozen=True, eq=False)
class Load:
    """The year's worst: its `values` at each of `U`. The slope has stood under any `survived` one."""

    values: np.ndarray
    survived: float | None = None

    @classmethod
    def gumbel(cls, location: float, scale: float) -> "Load":
        return cls(location - scale * np.log(-log_ndtr(U)))

    @classmethod
    def from_return_levels(cls, years: np.ndarray, values: np.ndarray) -> "Load":
        """It passes the value of T years with the chance 1 / T, and is straight in ln T."""
        return cls(straight(-log_ndtr(-U), np.log(years), values))

    def at(self, u: float) -> float:
        return float(np.interp(u, U, self.values))

    def u_of(self, value: float) -> float:
        return float(np.interp(value, self.values, U))

    def years(self, value: float) -> float:
        return float(1 / ndtr(-self.u_of(value)))

    def shifted(self, rise: float) -> "Load":
        return replace(self, values=self.values + rise)


def beta_of(pf: float) -> float:
    return float(np.clip(-ndtri(pf), LEAST_BETA, MOST_BETA))


@dataclass(frozen=True, eq=False)
class Curve:
    """Beta at rising `levels`: straight between and beyond them, though never rising with the load out there.

    With a `shape`, it is the difference from that curve that is straight between them. Beyond them it stays, or
    goes on as from the first to the last, whichever is less safe.
    """

    levels: np.ndarray
    betas: np.ndarray
    shape: "Curve | None" = None

    @classmethod
    def through(cls, points: dict[float, float], shape: "Curve | None" = None) -> "Curve":
        levels, betas = np.array(sorted(points.items())).T
        return cls(levels, betas, shape)

    def beta(self, values: np.ndarray) -> np.ndarray:
        levels, betas = self.levels, self.betas
        if self.shape:
            gaps = betas - self.shape.beta(levels)
            trend = straight(values, levels[[0, -1]], gaps[[0, -1]]) if len(levels) > 1 else gaps[0]
            gap, beyond = np.interp(values, levels, gaps), (values < levels[0]) | (values > levels[-1])
            found = self.shape.beta(values) + np.where(beyond, np.minimum(gap, trend), gap)
        else:
            found = straight(values, levels, betas) if len(levels) > 1 else np.full(len(values), betas[0])
        found = np.where(values < levels[0], np.maximum(found, betas[0]), found)
        return np.where(values > levels[-1], np.minimum(found, betas[-1]), found)

    def stood(self, load: Load) -> float:
        """The chance that it stands under the survived load."""
        return 1.0 if load.survived is None else float(ndtr(self.beta(np.array([load.survived]))[0]))

    def pf(self, load: Load) -> np.ndarray:
        """At each of `U`. The curve is the distribution of the load that it fails at, which survival cuts off."""
        pf = ndtr(-self.beta(load.values))
        if load.survived is None:
            return np.asarray(pf)
        before = ndtr(-self.beta(np.array([load.survived])))
        return np.where(load.values > load.survived, np.maximum(pf - before, 0) / max(self.stood(load), 1e-300), 0.0)

    def parts(self, load: Load) -> np.ndarray:
        """Of the probability in a year, by `U`."""
        return np.asarray(CHANCES * self.pf(load))


def quantile(parts: np.ndarray, share: float) -> float:
    """The u below which lies this share of the probability."""
    return float(U[min(np.searchsorted(parts.cumsum(), share * parts.sum()), len(U) - 1)])


@dataclass(frozen=True)
class Levels:
    """The choice of levels, from `low` to `high`. They are rounded, so that a run that is resumed meets the same."""

    load: Load
    low: float
    high: float

    def _level(self, u: float) -> float:
        digits = 2 - math.floor(math.log10(self.load.at(3) - self.load.at(0)))
        return min(max(round(self.load.at(u), digits), self.low), self.high)

    def _is_new(self, level: float, known: dict[float, float]) -> bool:
        return all(abs(self.load.u_of(level) - self.load.u_of(each)) > NEAR for each in known)

    def _wanted(self, curve: Curve, known: dict[float, float]) -> Iterator[float]:
        """The most pressing first."""
        parts, places = curve.parts(self.load), [self.load.u_of(each) for each in curve.levels]
        low, high = (quantile(parts, share) for share in TAILS)
        if high > places[-1]:
            yield self._level(min(high, places[-1] + 2))
        if curve.betas[-1] > LIKELY and (rare := float(-ndtri(NEGLIGIBLE * parts.sum()))) > places[-1]:
            yield self._level(min(rare + 2 * NEAR, places[-1] + 2))
        if low < places[0]:
            yield self._level(low)
        shares = np.diff(np.interp(places, U, parts.cumsum() / max(parts.sum(), 1e-300)))
        roughness = shares * np.diff(curve.betas).clip(-3, 3) ** 2
        for i in np.argsort(-roughness, kind="stable"):
            if roughness[i] > ROUGH or len(known) < FEWEST_LEVELS:
                yield self._level((places[i] + places[i + 1]) / 2)

    def refined(self, beta_at: Callable[[float], float]) -> Curve:
        """With levels wherever the probability of a year lies, and the more the faster beta changes there."""
        first = sorted({self._level(u) for u in FIRST_LEVELS})
        if len(first) < 2:  # the year's loads lie to one side of all that can be analysed
            first = [self.low, self.high]
        known = {level: beta_at(level) for level in first}
        while len(known) < MOST_LEVELS:
            wanted = self._wanted(Curve.through(known), known)
            if (level := next((each for each in wanted if self._is_new(each, known)), None)) is None:
                break
            known[level] = beta_at(level)
        return Curve.through(known)

    def along(self, shape: Curve, shares: Sequence[float], beta_at: Callable[[float], float]) -> Curve:
        """For a dear analysis: a level below each of these shares of the probability, and the `shape` of a cheap one.

        One more goes to each side on which a third of the probability then lies beyond them.
        """
        curve, known = shape, dict[float, float]()
        for i, share in enumerate((*shares, 2 / 3, 1 / 3)):
            u = quantile(curve.parts(self.load), share)
            if i >= len(shares):
                if min(known) <= self._level(u) <= max(known):
                    continue
                u = quantile(curve.parts(self.load), max(shares) if share > 0.5 else min(shares))
            if self._is_new(level := self._level(u), known):
                known[level] = beta_at(level)
                curve = Curve.through(known, shape)
        return curve


def hardly_moves(fall: float, years: tuple[float, float]) -> bool:
    """Of the `fall` of beta between two return periods."""
    return years[1] >= 10 * years[0] and abs(fall) < HARDLY * math.log10(years[1] / years[0])
