"""Each sampler and its interval, on problems with a known answer."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri
from support import case, without_fields

from slopefield import Model, changed, fs, rfem, sample
from slopemodel.uncertainty import samplers
from slopemodel.uncertainty.intervals import binomial_interval, fitted_probability
from slopemodel.uncertainty.subset import subset_simulation


def two_modes(x, beta):
    return 1 + 0.1 * (beta - np.maximum(x[..., :3].sum(-1) / np.sqrt(3), x[..., 3]))


def by_subsets(seed, beta):
    def evaluate(walks):
        known = {}
        for walk in walks:
            chain, factor = walk.samples(4, seed), None
            for number in walk.numbers:
                known[number] = factor = float(two_modes(chain.send(factor), beta))
        return known

    return subset_simulation(500, evaluate).interval


def by_counting(seed, beta):
    return samplers.counted(int((two_modes(samplers.independent(range(1000), 4, seed), beta) < 1).sum()), 1000)[1]


def by_hypercubes(seed, beta):
    return samplers.replicated(
        [two_modes(samplers.hypercube(block, 4, seed), beta) < 1 for block in samplers.blocks(1000, True)]
    )[1]


def by_importance(seed, beta):
    mixture = samplers.Mixture.around(beta * np.array([[3**-0.5] * 3 + [0], [0, 0, 0, 1]]), np.ones(2))
    x, weights = mixture.draw(range(500), seed)
    return samplers.weighted(two_modes(x, beta) < 1, weights)[0][1]


@pytest.mark.parametrize(
    ("sampler", "beta"), [(by_counting, 1.8), (by_hypercubes, 1.8), (by_importance, 4.0), (by_subsets, 3.7)]
)
def test_intervals_cover_about_95_times_in_100(sampler, beta):
    exact = 1 - ndtr(beta) ** 2
    intervals = np.array([sampler(seed, beta) for seed in range(100)])
    covered = np.count_nonzero((intervals[:, 0] <= exact) & (exact <= intervals[:, 1]))
    print(f"\n| {sampler.__name__} | {exact:.2g} | {covered} |")
    assert covered >= 90
    assert np.median(intervals[:, 1] / intervals[:, 0]) < (12 if sampler is by_subsets else 2)


def test_the_binomial_interval_is_clopper_and_pearsons():
    for failures in (0, 7, 50):
        assert binomial_interval(failures, 50) == pytest.approx(tuple(stats.binomtest(failures, 50).proportion_ci()))


def test_the_fit_picks_the_distribution_that_made_the_factors():
    z = ndtri((np.arange(2000) + 0.5) / 2000)
    assert fitted_probability(1.6 + 0.2 * z) == (pytest.approx(ndtr(-3), rel=0.02), "normal")
    assert fitted_probability(np.exp(0.6 + 0.2 * z)) == (pytest.approx(ndtr(-3), rel=0.02), "lognormal")


def single_strength(pf, method):
    """The small bank with one lognormal strength, and the mean that gives it this probability."""
    model, sigma = without_fields(case("small-clay")), np.sqrt(np.log(1.09))
    return changed(
        model,
        {"soil.clay.cohesion.mean": 24 / fs(model, method=method).fs * float(np.exp(sigma**2 / 2 - sigma * ndtri(pf)))},
    )


@pytest.mark.parametrize(("sampler", "pf"), [("mc", 0.05), ("lhs", 0.05), ("importance", 1e-6), ("subset", 1e-4)])
def test_sample_meets_the_closed_form_on_any_number_of_workers(sampler, pf):
    model = single_strength(pf, "bishop")
    result = sample(model, method="bishop", sampler=sampler, n=1000, workers=1)
    assert result.pf_interval[0] < pf < result.pf_interval[1]
    assert sample(model, method="bishop", sampler=sampler, n=1000, workers=2) == result


def test_sample_finds_a_circle_that_touches_a_stronger_layer():
    """The lower clay plays no part, so each factor is the mean one times the drawn share of the upper strength."""
    clays = {"upper": {"mean": 32, "cov": 0.1}, "lower": 90}
    model = Model(
        section={"ground": [[0, 7.08], [17.7, 7.08], [30.44, 0], [48.14, 0]], "base": -2.1},
        layer=[{"soil": "upper", "bottom": 1.405}, {"soil": "lower"}],
        soil={name: {"unit_weight": 19, "cohesion": cohesion} for name, cohesion in clays.items()},
    )
    sigma = np.sqrt(np.log(1.01))
    shares = np.exp(sigma * samplers.independent(range(50), 1, 1).ravel() - sigma**2 / 2)
    factors = [row.fs for row in sample(model, method="bishop", n=50).realisations]
    assert factors == pytest.approx(fs(model, method="bishop").fs * shares, rel=3e-3)


def test_subset_rfem_meets_the_closed_form_at_one_in_100000():
    result = rfem(single_strength(1e-5, "fe"), sampler="subset", n=1000)
    assert result.pf_interval[0] < 1e-5 < result.pf_interval[1] < 1e-4
    assert result.failed_volume_mean == pytest.approx(result.volume_mean, rel=0.1)


def covering(results, exact):
    return sum(result.pf_interval[0] <= exact <= result.pf_interval[1] for result in results)


@pytest.mark.slow
@pytest.mark.parametrize(("sampler", "pf"), [("mc", 0.05), ("lhs", 0.05), ("importance", 1e-6), ("subset", 1e-4)])
def test_the_intervals_of_sample_cover_the_closed_form_about_95_times_in_100(sampler, pf):
    model = single_strength(pf, "bishop")
    results = [sample(model, method="bishop", sampler=sampler, n=1000, seed=seed, workers=1) for seed in range(100)]
    print(f"\n| {sampler} | {pf:g} | {covering(results, pf)} | {np.mean([result.pf for result in results]):.3g} |")
    assert covering(results, pf) >= 90
    assert np.mean([result.pf for result in results]) == pytest.approx(pf, rel=0.15)


@pytest.mark.slow
def test_subset_rfem_agrees_with_monte_carlo_on_a_field():
    """One interval in twenty should miss, so a single seed shows little."""
    model = case("small-clay", {"soil.clay.cohesion.mean": 25.6})
    plain = rfem(model, n=400_000, seed=0)
    subsets = [rfem(model, sampler="subset", n=1000, seed=seed) for seed in range(1, 101)]
    estimates = np.array([result.pf for result in subsets])
    print(
        f"\nMonte Carlo {plain.pf:.2e} {plain.pf_interval}; subset {estimates.mean():.2e} with a standard error of "
        f"{stats.sem(estimates):.1e}; {covering(subsets, plain.pf)} of 100 intervals cover Monte Carlo's figure"
    )
    assert 3e-4 < plain.pf < 3e-3
    assert abs(estimates.mean() - plain.pf) < 3 * np.hypot(stats.sem(estimates), np.sqrt(plain.pf / plain.n))
    assert covering(subsets, plain.pf) >= 88
