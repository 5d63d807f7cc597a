"""The learnt starts of the search in each realisation."""

import pickle

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm
from support import case

import slopefield
from lem.reliability import sampling
from lem.reliability.sampling import SliceSampler


def test_a_sampler_given_learnt_starts_learns_nothing_and_gives_the_same_factors(monkeypatch):
    arguments = case("ching-two-clays"), "spencer", "circular"
    first = SliceSampler(*arguments)
    monkeypatch.delattr(sampling, "learn_starts")
    second = SliceSampler(*arguments, starts=pickle.loads(pickle.dumps(first.starts)))
    noise = np.random.default_rng(1).standard_normal((20, first.randomness.size))
    np.testing.assert_array_equal(second.factors(noise), first.factors(noise))


@pytest.mark.slow
def test_a_slide_that_only_a_far_head_brings_about_is_learnt():
    model, key = case("sample-far-head"), "water.line.1.offset"
    failing = brentq(lambda head: slopefield.fs(slopefield.changed(model, {key: head}), method="bishop").fs - 1, 3, 6)
    low, high = slopefield.sample(model, method="bishop", sampler="importance", n=1000, workers=1).pf_interval
    assert 0 < low < norm.sf(failing, 1.0, 0.6) < high < 3 * low
