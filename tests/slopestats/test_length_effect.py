"""The first-order length effect against its limits, and against plain simulation."""

import numpy as np
import pytest
from scipy.special import ndtr

from slopestats.length_effect import Least, Mode, Slides, extended

SLIDES = Slides(ends=10.0, shortest=5.0)


def mode(beta, share, theta=10.0):
    return Mode(beta, 0.12, lambda lags: share * np.exp(-2 * np.asarray(lags) / theta))


def test_with_no_field_a_long_slope_fails_as_its_section_does():
    held = float(ndtr(-3.5 - np.log(np.hypot(1, 10 / 30)) / 0.12))
    assert extended([mode(3.5, 0.0)], SLIDES, 30, False, 3000, 1)(held) == pytest.approx(ndtr(-3.5), rel=0.01)


@pytest.mark.parametrize("length", [2000, 50_000])
def test_with_only_a_field_rare_failures_add_up_along_the_length(length):
    assert extended([mode(3.5, 1.0)], SLIDES, 500, False, length, 1)(1e-9) == pytest.approx(2e-12 * length, rel=0.25)


def test_the_weighted_simulation_is_plain_counting():
    random, y = np.random.default_rng(3), np.arange(100) + 0.5
    own = mode(1.2, 0.7)
    fields = random.multivariate_normal(0 * y, own.covariance(np.abs(y[:, None] - y)), 20_000)
    least = np.full(len(fields), np.inf)
    for length in (6, 9, 13, 20, 30, 45, 70, 100):
        middles = np.arange(length / 2, 100.1 - length / 2)[:, None]
        weights = np.cos(np.pi * np.clip((y - middles) / length, -0.5, 0.5)) ** 2
        gain = np.log(np.hypot(1, 10 / length)) / 0.12
        least = np.minimum(least, gain - (fields @ weights.T / weights.sum(1)).max(1))
    counted = ndtr(-(1.2 + least) / np.sqrt(0.3)).mean()
    assert Least(own, SLIDES, 100, False, random).pf(0) == pytest.approx(counted, rel=0.1)
