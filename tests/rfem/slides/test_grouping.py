import numpy as np
import pytest

from rfem.slides.grouping import modes_of


def test_scattered_copies_of_four_slides_make_four_modes_with_their_weights():
    """A shallow slide, a deep one, the other face, and the first again but six times as long."""
    kinds = np.array(
        [[1, 7, 15, 3, 11, 20, 10], [1, 2, 19, 8, 10, 20, 10], [-1, 7, 15, 3, 11, 20, 10], [1, 7, 15, 3, 11, 20, 60]]
    )
    rng, kind = np.random.default_rng(0), np.arange(2000) % 4
    slides = kinds[kind] + rng.standard_normal((2000, 7)) * [0, 0.8, 0.8, 0.3, 0.5, 5, 1]
    weights = np.array([4.0, 3, 2, 1])[kind]
    modes = modes_of(np.arange(2000), slides[:, :6], 100.0 * (1 + kind), slides[:, 6], weights, np.ones(2000))
    assert [mode.share for mode in modes] == pytest.approx([0.4, 0.3, 0.2, 0.1], abs=0.01)
    assert [mode.volume for mode in modes] == pytest.approx([100, 200, 300, 400], rel=0.02)
    assert [kind[mode.realisation] for mode in modes] == [0, 1, 2, 3]


def test_the_typical_failure_is_of_a_likely_factor_and_size():
    """The slide in the very middle is one that importance sampling drew far out, and gave next to no weight."""
    rng = np.random.default_rng(1)
    places = np.array([1, 7, 15, 3, 11, 0]) + rng.standard_normal((400, 6)) * [0, 0.8, 0.8, 0.3, 0.5, 0]
    places[0], factors, volumes = places.mean(0), np.r_[0.6, 1 - rng.exponential(0.1, 399)], rng.uniform(10, 40, 400)
    weights = np.exp(40 * factors)
    (mode,) = modes_of(np.arange(400), places, volumes, None, weights, factors)
    assert 0.25 <= weights[factors <= factors[mode.realisation]].sum() / weights.sum() <= 0.77
    assert volumes[mode.realisation] == pytest.approx(mode.volume, rel=0.35)
