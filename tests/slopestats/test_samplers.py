"""Each sampler and its interval, on problems with a known answer."""

import shutil
import zlib

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri
from stored_runs import KEPT
from support import allowed, case, without_fields

from slopefield import Model, changed, fs, report, rfem, sample
from slopefield.store.run_directory import read_request
from slopestats.intervals import binomial_interval, fitted_probability
from slopestats.sampling import samplers
from slopestats.sampling.subset import RULES, rules_of, subset_simulation


def two_modes(x, beta):
    return 1 + 0.1 * (beta - np.maximum(x[..., :3].sum(-1) / np.sqrt(3), x[..., 3]))


def subsets_of(factor_of, seed, n=500, **options):
    def evaluate(walks):
        known = {}
        for walk in walks:
            chain, factor = walk.samples(4, seed), None
            for number in walk.numbers:
                known[number] = factor = factor_of(chain.send(factor))
        return known

    return subset_simulation(n, evaluate, **options)


def by_subsets(seed, beta):
    return subsets_of(lambda x: float(two_modes(x, beta)), seed).interval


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
    ("sampler", "beta"),
    [
        (by_counting, 1.8),
        (by_hypercubes, 1.8),
        (by_importance, 4.0),
        pytest.param(by_subsets, 3.7, marks=pytest.mark.slow),
    ],
)
def test_intervals_cover_about_95_times_in_100(sampler, beta):
    exact = 1 - ndtr(beta) ** 2
    intervals = np.array([sampler(seed, beta) for seed in range(100)])
    covered = np.count_nonzero((intervals[:, 0] <= exact) & (exact <= intervals[:, 1]))
    print(f"\n| {sampler.__name__} | {exact:.2g} | {covered} |")
    assert covered >= 90
    assert np.median(intervals[:, 1] / intervals[:, 0]) < (12 if sampler is by_subsets else 2)


TIED = {
    "a fixed mode": lambda x: min(1.25 - 0.1 * float(x[0]), 1.05),
    "two fixed modes": lambda x: min(1.25 - 0.1 * float(x[0]), 1.08 if x[1] > 0.5 else 1.2),
    "brackets": lambda x: float(np.floor(25 - 2 * x[0])) / 20,
    "cannot fail": lambda x: 100.0 if x[0] < 1.8 else 1.25 - 0.1 * float(x[0]),
}
"""Each fails where its first variable passes 2.5."""


@pytest.mark.parametrize("name", TIED)
def test_subset_simulation_is_not_misled_by_ties(name):
    estimates, exact = [subsets_of(TIED[name], seed) for seed in range(60)], ndtr(-2.5)
    values = [estimate.pf for estimate in estimates]
    assert np.mean(values) == pytest.approx(exact, abs=3 * stats.sem(values))
    assert sum(low <= exact <= high for low, high in (each.interval for each in estimates)) >= 53  # 57 less 2.4 sd


def test_subset_simulation_with_nothing_to_lead_it_gives_an_upper_end_and_says_so():
    estimate = subsets_of(lambda x: 1.3 if x[0] < 4.5 else 0.9, 1)
    assert estimate.pf == 0 and estimate.interval == binomial_interval(0, 500) and "1.300" in estimate.warnings[0]


def test_a_sample_with_no_factor_is_not_safe():
    """The weakest are the very ones that do not converge."""
    estimates = [subsets_of(lambda x: None if x[0] > 3.1 else 1.3 - 0.1 * float(x[0]), seed) for seed in range(30)]
    values = [estimate.pf for estimate in estimates]
    assert np.mean(values) == pytest.approx(ndtr(-3), abs=3 * stats.sem(values))
    assert np.median([each.interval[0] for each in estimates]) < ndtr(-3) - ndtr(-3.1)
    assert all("no factor" in each.warnings[0] for each in estimates)
    x, weights = samplers.Mixture.around(np.array([[3.0]]), np.ones(1)).draw(range(4000), 1)
    (pf, (low, high)), _ = samplers.weighted((x[:, 0] > 3) & (x[:, 0] < 3.1), weights, x[:, 0] >= 3.1)
    assert pf == pytest.approx(ndtr(-3), rel=0.1) and low < ndtr(-3) - ndtr(-3.1) and high > ndtr(-3)
    failed = np.arange(1000) % 10 == 0
    expected = 100 / 950, (binomial_interval(100, 1000)[0], binomial_interval(150, 1000)[1])
    assert samplers.counted(100, 1000, 50) == samplers.replicated(np.array_split(failed, 21), 50) == expected


def test_every_sample_is_made_again_from_its_point():
    seen = []

    def factor_of(x):
        seen.append(x)
        return None if x[0] > 3.3 else TIED["brackets"](x - 1)

    points = subsets_of(factor_of, 1).points
    assert len(points) == len(seen) > 1000
    assert all(np.array_equal(points[i].noise(4, 1), x) for i, x in enumerate(seen))


def test_the_first_rules_draw_what_they_always_drew_and_warn_of_ties():
    estimate = subsets_of(lambda x: None if x[1] > 2 else TIED["a fixed mode"](x - 0.3), 1, rules=1)
    assert (
        estimate.pf,
        zlib.crc32(str([(p.root, [m[0] for m in p.moves]) for p in estimate.points.values()]).encode()),
    ) == (0.0, 1323652021)
    assert "new --out" in estimate.warnings[0]


def test_a_subset_run_keeps_its_rules_when_resumed_and_drawn(tmp_path):
    folder = shutil.copytree(KEPT / "rfem-subset", tmp_path / "old")
    model = case("small-clay", {"soil.clay.cohesion.mean": 28})
    assert rfem(model, sampler="subset", n=50, out=folder, workers=1).pf == pytest.approx(0.0012)
    rfem(model, sampler="subset", n=50, out=tmp_path / "new", workers=1)
    assert [rules_of(read_request(tmp_path / name).options) for name in ("old", "new")] == [1, RULES]
    assert not report(tmp_path / "new").warnings


def test_subset_sample_beside_a_fixed_mode():
    """The clay fails below 16.40."""
    result = sample(case("tied-factors"), method="bishop", sampler="subset", n=2000, workers=1)
    assert result.pf_interval[0] < 0.0057 < result.pf_interval[1] and 0.004 < result.pf < 0.008


def test_a_hypercube_has_one_sample_in_each_stratum():
    x = samplers.hypercube(range(50), 3, 1)
    assert (np.arange(50) == np.sort((50 * ndtr(x)).astype(int), axis=0).T).all()
    assert np.abs(np.corrcoef(x.T) - np.eye(3)).max() < 0.5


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


@pytest.mark.parametrize(
    ("sampler", "pf"),
    [("mc", 0.05), ("lhs", 0.05), ("importance", 1e-6), pytest.param("subset", 1e-4, marks=pytest.mark.slow)],
)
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


@pytest.mark.slow
def test_subset_rfem_meets_the_closed_form_at_one_in_100000():
    result = rfem(single_strength(1e-5, "fe"), sampler="subset", n=1000)
    assert result.pf_interval[0] < 1e-5 < result.pf_interval[1] < 1e-4
    assert result.failed_volume_mean == pytest.approx(result.volume_mean, rel=0.1)


def covering(results, exact):
    return sum(result.pf_interval[0] <= exact <= result.pf_interval[1] for result in results)


@pytest.mark.slow
@pytest.mark.parametrize(("sampler", "pf"), [("mc", 0.05), ("lhs", 0.05), ("importance", 1e-6), ("subset", 1e-4)])
def test_the_intervals_of_sample_cover_the_closed_form_about_95_times_in_100(sampler, pf, in_full):
    seeds, model = 100 if in_full else 16, single_strength(pf, "bishop")
    results = [sample(model, method="bishop", sampler=sampler, n=1000, seed=seed, workers=1) for seed in range(seeds)]
    print(f"\n| {sampler} | {pf:g} | {covering(results, pf)} | {np.mean([result.pf for result in results]):.3g} |")
    assert seeds - covering(results, pf) <= allowed(10, 100, seeds)
    assert np.mean([result.pf for result in results]) == pytest.approx(pf, rel=0.15 * (100 / seeds) ** 0.5)


@pytest.mark.slow
def test_subset_rfem_agrees_with_monte_carlo_on_a_field(in_full):
    """One interval in twenty should miss, so a single seed shows little."""
    model = case("small-clay", {"soil.clay.cohesion.mean": 25.6})
    plain, seeds = rfem(model, n=400_000 if in_full else 40_000, seed=0), 100 if in_full else 10
    subsets = [rfem(model, sampler="subset", n=1000, seed=seed) for seed in range(1, seeds + 1)]
    estimates = np.array([result.pf for result in subsets])
    print(
        f"\nMonte Carlo {plain.pf:.2e} {plain.pf_interval}; subset {estimates.mean():.2e} with a standard error of "
        f"{stats.sem(estimates):.1e}; {covering(subsets, plain.pf)} of {seeds} intervals cover Monte Carlo's figure"
    )
    assert 3e-4 < plain.pf < 3e-3
    assert abs(estimates.mean() - plain.pf) < 3 * np.hypot(stats.sem(estimates), np.sqrt(plain.pf / plain.n))
    assert seeds - covering(subsets, plain.pf if in_full else estimates.mean()) <= allowed(12, 100, seeds)
