import numpy as np
import pytest

from slopestats.seeking import Guide, Seeker, turns


def seeker(function, most=24, guide=None, slack=1e-3):
    values = np.linspace(0, 10, 9)
    return Seeker(lambda x: (function(x), slack), 0, 10, most, guide and Guide(values, guide(values)))


@pytest.mark.parametrize("seed", range(30))
def test_the_value_passes_and_is_at_the_root_of_a_curve_or_the_jump_of_a_step(seed):
    rng = np.random.default_rng(seed)
    root, power, sign = rng.uniform(0.5, 9.5), rng.uniform(0.3, 4), rng.choice([-1, 1])
    for function in (lambda x: sign * ((x / root) ** power - 1), lambda x: sign * (0.3 if x > root else -2.0)):
        outcome, value = seeker(function).sought()
        assert outcome == "met" and function(value) >= 0 and value == pytest.approx(root, abs=0.035)


@pytest.mark.parametrize("seed", range(30))
def test_a_guide_that_is_off_in_level_and_slope_still_takes_at_most_four_trials(seed):
    rng = np.random.default_rng(seed)
    root, gain, offset = rng.uniform(2, 8), rng.uniform(0.7, 1.4), rng.uniform(-0.5, 0.5)
    own = seeker(lambda x: np.sqrt(x) - np.sqrt(root), 4, lambda x: gain * (np.sqrt(x) - np.sqrt(root)) + offset, 0.03)
    assert own.sought()[1] == pytest.approx(root, abs=0.2) and len(own.tried) <= 4


@pytest.mark.parametrize("guide", [None, lambda x: x - 5])
def test_a_range_without_the_target_says_which_way(guide):
    assert seeker(lambda x: x + 1, guide=guide).sought() == ("all", None)
    assert seeker(lambda x: x - 11, guide=guide).sought() == ("none", None)


def test_a_hump_is_seen_and_its_first_crossing_taken():
    own = seeker(lambda x: 4 - (x - 5) ** 2)
    assert own.sought()[1] == pytest.approx(3, abs=0.02)
    assert turns([own.tried[x][0] for x in sorted(own.tried)], 0.01) and not turns([0, 1, 0.995, 2], 0.01)
