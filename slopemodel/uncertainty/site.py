"""The likelihood's parameters, turned into a property's own mean, sd and trend, with 95 % intervals."""

import math
from dataclasses import dataclass

import numpy as np

from slopemodel.uncertainty.intervals import Z95
from slopemodel.uncertainty.likelihood import ERROR, HORIZONTAL, SD, VERTICAL, Fit, Likelihood

_TREND_STEPS, _TREND_TOLERANCE = 6, 0.05
"""A lognormal trend takes at most so many steps, until one is under this share of its own sd; by judgement."""
_MOST_FALL = 0.95
"""The trend may take this share off the mean at either end of the readings, and so stays positive."""
_STUDENT = 2.4
"""Student's t over the normal quantile is about 1 + (Z95^2 + 1) / 2 times the variance of ln sd."""
_MOST_LOG_SD, _MOST_LOG_RATIO = 10, 50
"""Caps that keep exponentials finite."""


@dataclass(frozen=True)
class Estimate:
    """For a scale, a `low` of 0 or a `high` of None means that the data set no limit on that side."""

    value: float
    low: float
    high: float | None


@dataclass(frozen=True, eq=False)
class SiteFit:
    mean: Estimate
    sd: Estimate
    trend: Estimate
    vertical: Estimate
    horizontal: Estimate
    error: float
    z_mean: float
    residuals: np.ndarray
    """Of the underlying Gaussian about its trend, in units of its total sd."""
    field_share: float
    soundings: int
    step: float
    depth: float
    nearest: float
    farthest: float


def _profile(likelihood: Likelihood, best: Fit, parameter: int) -> tuple[Estimate, list[Fit | None]]:
    ends = [likelihood.limit(best, parameter, side) for side in (-1, 1)]
    low, high = (math.exp(end.parameters[parameter]) if end else None for end in ends)
    return Estimate(math.exp(best.parameters[parameter]), low or 0.0, high), ends


def _times_normal(values: list[float], spread: float, bounded: bool) -> Estimate:
    """A positive quantity whose logarithm has its own interval, and an independent normal error of this half-width."""
    value, low, high = values
    down, up = (math.hypot(math.log(max(end, 1e-12 * value) / value), spread) for end in (low, high))
    return Estimate(value, value * math.exp(-down), value * math.exp(min(up, _MOST_LOG_RATIO)) if bounded else None)


def fit_site(places: np.ndarray, z: np.ndarray, values: np.ndarray, lognormal: bool) -> SiteFit:
    """A lognormal property is its straight trend times a stationary field, as in a model; a normal one is the sum."""
    depth, rate = z.mean() - z, 0.0
    for _ in range(_TREND_STEPS if lognormal else 1):  # Gauss-Newton steps on ln(1 + rate depth)
        design = np.column_stack([np.ones(len(z)), depth / (1 + rate * depth)])
        target = np.log(values / (1 + rate * depth)) if lognormal else values
        likelihood = Likelihood(places, z, design, target)
        best = likelihood.maximum()
        level, slope = float(best.coefficients[0]), rate + float(best.coefficients[1])
        if abs(best.coefficients[1]) < _TREND_TOLERANCE * best.coefficient_sd[1]:
            break
        rate = float(np.clip(slope, -_MOST_FALL / depth.max(), -_MOST_FALL / depth.min()))

    vertical, horizontal = _profile(likelihood, best, VERTICAL)[0], Estimate(math.nan, 0.0, None)
    if likelihood.soundings > 1:
        horizontal = _profile(likelihood, best, HORIZONTAL)[0]
    sd, ends = _profile(likelihood, best, SD)
    # The trend's own errors are uncertain where the data hold few independent values: widen them as Student's t would.
    doubt = math.log((ends[1] or best).coefficient_sd[0] / best.coefficient_sd[0]) / Z95 if ends[1] else 1.0
    half_level, half_slope = (Z95 * (1 + _STUDENT * doubt**2) * best.coefficient_sd).tolist()
    error = sd.value * math.exp(best.parameters[ERROR] / 2)
    total = math.hypot(sd.value, error)
    residuals, share = (target - design @ best.coefficients) / total, (sd.value / total) ** 2
    mean, unit = Estimate(level, level - half_level, level + half_level), 1.0
    if lognormal:
        sigmas = np.minimum([sd.value, sd.low, sd.high or sd.value], _MOST_LOG_SD)
        means = np.exp(level + sigmas**2 / 2)
        mean = _times_normal(means.tolist(), half_level, True)
        sd = _times_normal((means * np.sqrt(np.expm1(sigmas**2))).tolist(), half_level, sd.high is not None)
        unit = mean.value
        half_slope = math.hypot(half_slope, slope * half_level)
    trend = Estimate(unit * slope, unit * (slope - half_slope), unit * (slope + half_slope))
    layout = likelihood.soundings, likelihood.step, float(np.ptp(z)), likelihood.nearest, likelihood.farthest
    return SiteFit(mean, sd, trend, vertical, horizontal, unit * error, float(z.mean()), residuals, share, *layout)
