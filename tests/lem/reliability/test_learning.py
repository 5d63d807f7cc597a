"""The learnt starts of the search in each realisation."""

import pickle

import numpy as np
from support import case

from lem.reliability import sampling
from lem.reliability.sampling import SliceSampler


def test_a_sampler_given_learnt_starts_learns_nothing_and_gives_the_same_factors(monkeypatch):
    arguments = case("ching-two-clays"), "spencer", "circular"
    first = SliceSampler(*arguments)
    monkeypatch.delattr(sampling, "learn_starts")
    second = SliceSampler(*arguments, starts=pickle.loads(pickle.dumps(first.starts)))
    noise = np.random.default_rng(1).standard_normal((20, first.randomness.size))
    np.testing.assert_array_equal(second.factors(noise), first.factors(noise))
