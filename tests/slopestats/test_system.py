"""The probability of a system of modes, against published tables."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from slopestats.reliability.system import any_fails, both_fail, ditlevsen, risk_of

# Reale, Xue and Gavin (2016): beta, rho, the bounds by the paper's pairs and by exact ones, the multinormal
PUBLISHED = {
    "embankment": (
        [1.00, 2.40, 2.83, 3.33],
        ".6662 .3199 .5426 .7535 .9293 .8106",
        (0.1588, 0.1617),
        (0.1599, 0.1610),
        0.1608,
    ),
    "berm": (
        [3.413, 4.503, 4.551, 4.663, 4.691],
        ".9625 .9415 .9411 .9808 .9952 .9929 .9875 .9982 .9760 .9707",
        *((3.213e-4, 3.213e-4), (3.213e-4, 3.213e-4), 3.213e-4),
    ),
    "Congress Street": (
        [0.547, 0.646, 1.072, 1.226, 1.756],
        ".7278 .4815 .8088 .6251 .8608 .9750 .9406 .7672 .8813 .8783",
        *((0.3284, 0.4757), (0.3763, 0.3937), 0.392),
    ),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_bounds(name):
    betas, upper_triangle, paper, exact, multinormal = PUBLISHED[name]
    betas, matrix = np.array(betas), np.eye(len(betas)) / 2
    matrix[np.triu_indices(len(betas), 1)] = upper_triangle.split()
    matrix += matrix.T
    assert ditlevsen(betas, matrix, exact_pairs=False) == pytest.approx(paper, rel=1e-3)
    assert ditlevsen(betas, matrix) == pytest.approx(exact, rel=1e-3)
    assert any_fails(betas, matrix) == pytest.approx(multinormal, rel=2e-3)


def test_published_risks():
    assert list(map(risk_of, [3.0669, 3.2403, 2.5036], [122.64, 27.80, 137.25])) == pytest.approx(
        [0.133, 0.017, 0.844], abs=6e-4
    )


def test_the_system_far_out_and_with_singular_correlations():
    betas, single = np.full(4, 5.8), ndtr(-5.8)
    assert any_fails(betas, np.eye(4)) == pytest.approx(4 * single, rel=1e-6)
    assert any_fails(betas, np.ones((4, 4))) == pytest.approx(single, rel=1e-6)
    shared = np.linspace(-12, 12, 20001)
    exact = np.trapezoid(
        stats.norm.pdf(shared) * -np.expm1(4 * stats.norm.logcdf((5.8 - 0.9**0.5 * shared) / 0.1**0.5)), shared
    )
    assert any_fails(betas, 0.9 + 0.1 * np.eye(4)) == pytest.approx(exact, rel=0.005)
    assert both_fail(1.0, 0.5, -0.4) == pytest.approx(
        stats.multivariate_normal(cov=[[1, -0.4], [-0.4, 1]]).cdf([-1, -0.5]), rel=1e-4
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_hold_a_count_of_failures_and_the_integral_meets_it(seed):
    rng = np.random.default_rng(seed)
    alphas = rng.normal(0.5, 1, (5, 3))
    alphas /= np.linalg.norm(alphas, axis=1)[:, None]
    betas, matrix, n = rng.uniform(0.8, 2.2, 5), alphas @ alphas.T, 10**6
    counted = np.mean((rng.standard_normal((n, 3)) @ alphas.T > betas).any(1))
    error = 4 * np.sqrt(counted / n)
    (lower, upper), (least, most) = ditlevsen(betas, matrix), ditlevsen(betas, matrix, exact_pairs=False)
    assert lower - error < counted < upper + error
    assert least <= lower <= upper <= most
    assert any_fails(betas, matrix) == pytest.approx(counted, abs=error)
