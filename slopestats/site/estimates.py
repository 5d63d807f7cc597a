"""The likelihood's parameters, turned into a property's own mean, sd and trend, with 95 % intervals."""

import math
from dataclasses import dataclass, replace

import numpy as np

from slopebase.errors import InputError
from slopestats.fields.covariance import Kernel
from slopestats.intervals import Z95
from slopestats.site.cone import find_cone
from slopestats.site.likelihood import ERROR, HORIZONTAL, SD, VERTICAL, Blocks, Fit, Likelihood

_TREND_STEPS, _TREND_TOLERANCE = 6, 0.05
"""A lognormal trend takes at most so many steps, until one is under this share of its own sd; by judgement."""
_MOST_FALL = 0.95
"""The trend may take this share off the mean at either end of the readings, and so stays positive."""
_STUDENT = 2.4
"""Student's t over the normal quantile is about 1 + (Z95^2 + 1) / 2 times the variance of ln sd."""
_MOST_LOG_SD, _MOST_LOG_RATIO = 10, 50
"""Caps that keep exponentials finite."""
_BLOCK_LENGTHS = 1.5
"""A block is so many of the cone's lengths high, which puts the filter's variogram within 1 % of the exact one."""
_EASY_WORK, MOST_WORK, _LEAST_LEVELS = 2e7, 5e7, 20
"""Work is values times soundings squared. Blocks grow until it is easy, or so few levels are left; by judgement."""
_MEAN_APART, _SD_APART, _GAUSSIAN_SD_APART, _SD_HIDDEN = 0.5, 2, 1.5, 0.9
"""A fit is not borne out by the readings if its mean is so many of their sds from theirs, its sd so many times
theirs (or on the Gaussian scale), or under this share of theirs where error and field look alike; by judgement."""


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
    """Of the underlying Gaussian about its trend, in units of a reading's fitted sd."""
    field_share: float
    soundings: int
    step: float
    depth: float
    nearest: float
    farthest: float
    averaging: float = 0.0
    """The length over which each reading is a mean; 0 if none shows."""
    block: float = 0.0
    """The height of the blocks that were fitted; 0 if the readings were, one by one."""
    rejected: tuple[float, float] | None = None
    """The fitted mean and sd, if the readings do not bear them out; `mean` and `sd` are then the readings' own."""


def _profile(likelihood: Likelihood, best: Fit, parameter: int) -> tuple[Estimate, list[Fit | None]]:
    ends = [likelihood.limit(best, parameter, side) for side in (-1, 1)]
    low, high = (math.exp(end.parameters[parameter]) if end else None for end in ends)
    return Estimate(math.exp(best.parameters[parameter]), low or 0.0, high), ends


def _times_normal(values: list[float], spread: float, bounded: bool) -> Estimate:
    """A positive quantity whose logarithm has its own interval, and an independent normal error of this half-width."""
    value, low, high = values
    down, up = (math.hypot(math.log(max(end, 1e-12 * value) / value), spread) for end in (low, high))
    return Estimate(value, value * math.exp(-down), value * math.exp(min(up, _MOST_LOG_RATIO)) if bounded else None)


def _blocks(places: np.ndarray, z: np.ndarray, gaussian: np.ndarray) -> Blocks | None:
    """The blocks to fit, if the readings are averages or are too many to fit one by one."""
    soundings, index = np.unique(places, axis=0, return_inverse=True)
    cone, each = find_cone(index.ravel(), z, gaussian), len(soundings) ** 2
    for_work = min(math.ceil(each * len(z) / _EASY_WORK), int(len(z) / len(soundings) / _LEAST_LEVELS))
    size = max(math.ceil(_BLOCK_LENGTHS * cone.length / cone.step), for_work, 1)
    blocks = Blocks(index.ravel(), z, cone, size) if size > 1 or cone.length else None
    if each * (count := len(blocks.counts) if blocks else len(z)) > MOST_WORK:
        raise InputError(
            f"{len(soundings)} soundings leave {count} values once close readings are pooled; the limit is "
            f"{MOST_WORK:g} for values times soundings squared. Fit a part of the site at a time"
        )
    return blocks


def _about_line(z: np.ndarray, values: np.ndarray) -> float:
    """The sd of values about their straight line."""
    return float(np.std(values - np.polyval(np.polyfit(z - z.mean(), values, 1), z - z.mean()), ddof=2))


def _borne_out(fit: SiteFit, z: np.ndarray, values: np.ndarray) -> SiteFit:
    """The fit, or the readings' own mean and sd where it rests on variation that they do not show."""
    mean, sd = float(values.mean()), _about_line(z, values)
    confounded = fit.vertical.low == 0 or fit.sd.low < fit.sd.value / _SD_APART
    if (
        abs(fit.mean.value - mean) <= _MEAN_APART * values.std()
        and values.min() <= fit.mean.value <= values.max()
        and fit.sd.value <= _SD_APART * sd
        and math.sqrt(fit.field_share) <= _GAUSSIAN_SD_APART * _about_line(z, fit.residuals)
        and not (confounded and fit.sd.value < _SD_HIDDEN * sd)
    ):
        return fit

    slope = float(np.polyfit(z.mean() - z, values, 1)[0])

    def moved(estimate: Estimate, value: float) -> Estimate:
        bounded = estimate.high is not None and estimate.high <= np.abs(values).max()
        return Estimate(value, min(estimate.low, value), max(estimate.high or 0.0, value) if bounded else None)

    return replace(
        fit,
        mean=moved(fit.mean, mean),
        sd=moved(fit.sd, sd),
        trend=Estimate(slope, min(fit.trend.low, slope), max(fit.trend.high or 0.0, slope)),
        error=0.0,
        rejected=(fit.mean.value, fit.sd.value),
    )


def fit_site(places: np.ndarray, z: np.ndarray, values: np.ndarray, lognormal: bool) -> SiteFit:
    """A lognormal property is its straight trend times a stationary field, as in a model; a normal one is the sum."""
    depth, rate, near = z.mean() - z, 0.0, None
    blocks = _blocks(places, z, np.log(values) if lognormal else values)
    for _ in range(_TREND_STEPS if lognormal else 1):  # Gauss-Newton steps on ln(1 + rate depth)
        design = np.column_stack([np.ones(len(z)), depth / (1 + rate * depth)])
        target = np.log(values / (1 + rate * depth)) if lognormal else values
        likelihood = Likelihood(places, z, design, target, blocks)
        near = best = likelihood.maximum(near)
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
    error = math.sqrt(blocks.cone.error) if blocks else sd.value * math.exp(best.parameters[ERROR] / 2)
    length = blocks.cone.length if blocks else 0.0
    seen = sd.value * math.sqrt(Kernel(vertical.value / 2, False).averaged(np.zeros(1), length, length)[0])
    total = math.hypot(seen, error)
    residuals, share = (target - design @ best.coefficients) / total, (seen / total) ** 2
    mean, unit = Estimate(level, level - half_level, level + half_level), 1.0
    if lognormal:
        sigmas = np.minimum([sd.value, sd.low, sd.high or sd.value], _MOST_LOG_SD)
        means = np.exp(level + sigmas**2 / 2)
        mean = _times_normal(means.tolist(), half_level, True)
        sd = _times_normal((means * np.sqrt(np.expm1(sigmas**2))).tolist(), half_level, sd.high is not None)
        unit = mean.value
        half_slope = math.hypot(half_slope, slope * half_level)
    trend = Estimate(unit * slope, unit * (slope - half_slope), unit * (slope + half_slope))
    step = blocks.cone.step if blocks else likelihood.step
    layout = likelihood.soundings, step, float(np.ptp(z)), likelihood.nearest, likelihood.farthest
    fit = SiteFit(mean, sd, trend, vertical, horizontal, unit * error, float(z.mean()), residuals, share, *layout)
    return _borne_out(replace(fit, averaging=length, block=blocks.height) if blocks else fit, z, values)
