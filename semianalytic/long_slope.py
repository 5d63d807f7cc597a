"""The probability that a slope fails anywhere, by a slide of any length.

The modified method judges one slide, a few heights long, whose ends add much where the slide is deep. But what is
common to the whole slope, such as an uncertain mean, brings down a long slide whose ends add nothing. So Vanmarcke's
own formula is tried at every length, in as many independent places as the slope has room for.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from semianalytic.reduction import approximate

LENGTHS = 40
_COMMON = np.linspace(-8, 12, 2001)
_CHANCES = np.exp(-(_COMMON**2) / 2) / np.exp(-(_COMMON**2) / 2).sum()


@dataclass(frozen=True)
class Section:
    """Its factor, the `width` of a slide's ends, the cov of F from fields and from means, and the fields' `theta`."""

    factor: float
    width: float
    cov: float
    mean_cov: float
    theta: float


def _anywhere(section: Section, length: float, total: float, limit: float, limit_sd: float) -> float:
    mean = section.factor * (1 + section.width / length)
    own, common = approximate(section.theta, length) * section.cov * section.factor, section.mean_cov * mean
    common, places = math.hypot(common, limit_sd), max(total / max(length, section.theta), 1.0)
    if own < 0.01 * common:
        return float(np.exp(log_ndtr((limit - mean) / common)))
    return float(_CHANCES @ -np.expm1(places * log_ndtr((mean - limit - common * _COMMON) / own)))


def likeliest(section: Section, shortest: float, total: float, limit: float, limit_sd: float) -> tuple[float, float]:
    """The greatest probability of any length of slide, and that length."""
    lengths = np.geomspace(shortest, total, LENGTHS).tolist()
    return max((_anywhere(section, length, total, limit, limit_sd), length) for length in lengths)
