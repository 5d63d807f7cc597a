"""From a fragility curve to the probability of failure in a year.

The year's worst load passes the one of return period T with the probability 1 / T. So pf a year is the integral of
pf(T) / T^2 over T from 1. Between the given periods beta is taken as straight in ln T, as it is for an exponential
tail of the load and a normal margin. Beyond them it goes on along the nearest interval, or level if that falls.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
FURTHER = 40.0
"""The rarest loads are followed for so much more of ln T, past which they have 4e-18 of their chance."""


class Annual(NamedTuple):
    """The parts that come from periods below the least given one, between the given ones, and above the greatest."""

    below: float
    within: float
    above: float


def _interval(ends: tuple[float, float], logs: np.ndarray, pf: np.ndarray) -> float:
    """Over these ends in ln T, along the line through two points. Where one has no beta, pf itself is straight."""
    at = ends[0] + (ends[1] - ends[0]) * (_NODES + 1) / 2
    share = (at - logs[0]) / (logs[1] - logs[0])
    if pf.min() > 0:
        first, second = ndtri(np.minimum(pf, 1 - 1e-9))
        values = ndtr(first + share * (second - first))
    else:
        values = np.clip(pf[0] + share * (pf[1] - pf[0]), 0, 1)
    return float((ends[1] - ends[0]) / 2 * _WEIGHTS @ (values * np.exp(-at)))


def annual(periods: np.ndarray, pf: np.ndarray) -> Annual:
    """Of two or more rising `periods`, and the probability of failure at each."""
    logs = np.log(periods)
    within = sum(_interval((logs[i], logs[i + 1]), logs[i : i + 2], pf[i : i + 2]) for i in range(len(logs) - 1))
    below = _interval((0, logs[0]), logs[:2], np.array([pf[0], pf[:2].max()]))
    return Annual(
        below, within, _interval((logs[-1], logs[-1] + FURTHER), logs[-2:], np.array([pf[-2:].min(), pf[-1]]))
    )
