"""Random fields and marginals against theory."""

import gstools
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import plain_slope

from slopebase.errors import InputError
from slopemodel.section import geometry_of
from slopemodel.variability.randomness import Randomness
from slopestats.fields.covariance import Covariance
from slopestats.fields.field import GaussianField, Grid
from slopestats.marginal import Marginal, gaussian_correlation

KINDS = ["markov", "markov-separable", "markov-ellipsoidal", "gaussian"]


def between_cells(covariance, step, lag):
    """The covariance of two cell averages, by direct quadrature over the triangular density of their distance."""
    axes = []
    for width, cells in zip(step, lag, strict=True):
        edges = np.unique(np.r_[-1, 0, 1, np.clip(-cells + np.outer([-1, 1], 0.6 ** np.arange(22)).ravel(), -1, 1)])
        nodes, weights = np.polynomial.legendre.leggauss(3)
        t = (edges[1:] + edges[:-1])[:, None] / 2 + np.diff(edges)[:, None] / 2 * nodes
        axes.append((width * (cells + t.ravel()), (np.diff(edges)[:, None] / 2 * weights * (1 - np.abs(t))).ravel()))
    (x, a), (y, b), (z, c) = axes
    return np.einsum("ijk,i,j,k", covariance.at(x[:, None, None], y[:, None], z), a, b, c)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("theta", [0.02, 0.7, 6, 1e6])
@pytest.mark.parametrize("along", [0.0, 0.8])
def test_sampled_moments_match_theory(kind, theta, along):
    covariance, grid = (
        Covariance(kind, (theta, 2 * theta, theta / 2)),
        Grid((0, 0, 0), (0.5, along, 0.25), (5, 4 if along else 1, 3)),
    )
    field = GaussianField(covariance, grid)
    exact_map = field.sample(np.eye(field.size)).reshape(-1, 5, 3, grid.shape[1])
    sampled = field.sample(np.random.default_rng(0).standard_normal((6000, field.size))).reshape(
        -1, 5, 3, grid.shape[1]
    )
    variance = between_cells(covariance, grid.step, (0, 0, 0))
    assert abs(sampled.mean()) < 4 * np.sqrt(variance / 6000)
    # The ellipsoidal model is a sum of Gaussians, exact to 0.001 of the point variance. A box 20 to 25 thetas across
    # keeps only 0.0002 of that variance, and the sum's error in it, 0.000004, is then 2 %.
    tolerance = (0.025 if (kind, theta, along) == ("markov-ellipsoidal", 0.02, 0.8) else 0.006) * variance
    for i, j, k in [(0, 0, 0), (1, 0, 0), (0, 0, 1), (4, 0, 2), *[(0, 1, 0), (2, 3, 1)] * bool(along)]:
        theory = between_cells(covariance, grid.step, (i, j, k))
        assert exact_map[:, 0, 0, 0] @ exact_map[:, i, k, j] == pytest.approx(theory, abs=tolerance)
        assert np.mean(sampled[:, 0, 0, 0] * sampled[:, i, k, j]) == pytest.approx(theory, abs=0.07 * variance)


@pytest.mark.parametrize("theta", [3, 300])
def test_a_long_field_keeps_its_covariance_across_blocks(theta):
    covariance = Covariance("markov", (theta, theta, 1))
    field = GaussianField(covariance, Grid((0, 0, 0), (0.5, 0.5, 0.25), (1, 400, 1)))
    exact_map = field.sample(np.eye(field.size))[:, 0]
    for first, second in [(399, 399), (127, 128), (250, 262), (0, 399)]:
        theory = between_cells(covariance, field.grid.step, (0, second - first, 0))
        assert exact_map[:, first] @ exact_map[:, second] == pytest.approx(theory, abs=0.003)


def test_theta_is_twice_the_integral_scale_of_gstools():
    lags = np.linspace(0, 9, 10)
    for kind, peer in [("markov", gstools.Exponential), ("gaussian", gstools.Gaussian)]:
        assert Covariance(kind, (6, 6, 1)).at(lags, 0, 0) == pytest.approx(
            peer(dim=1, integral_scale=3).correlation(lags)
        )


@pytest.mark.parametrize(
    ("ours", "peer"),
    [
        (Marginal("normal", 10, 2), stats.norm(10, 2)),
        (Marginal("normal", 10, 2, 7, 15), stats.truncnorm(-1.5, 2.5, 10, 2)),
        (Marginal("lognormal", 10, 5), stats.lognorm(np.sqrt(np.log(1.25)), scale=10 / np.sqrt(1.25))),
        (Marginal("uniform", 10, np.sqrt(3)), stats.uniform(7, 6)),
        (Marginal("uniform", 10, np.sqrt(3), 8, 20), stats.uniform(8, 5)),
    ],
)
def test_marginals_match_scipy(ours, peer):
    u = np.linspace(-4, 4, 17)
    assert ours.from_normal(u) == pytest.approx(peer.ppf(stats.norm.cdf(u)))
    assert ours.moments() == pytest.approx((peer.mean(), peer.std()), rel=1e-5)


@given(st.sampled_from(["normal", "lognormal", "uniform"]), st.floats(0.05, 1), st.booleans(), st.floats(-4, 4))
def test_a_marginal_inverts_and_keeps_its_limits(kind, cov, truncated, u):
    marginal = Marginal(kind, 10, 10 * cov, *(6, 13) * truncated)
    value = marginal.from_normal(np.array(u))
    assert marginal.low <= value <= marginal.high
    assert marginal.to_normal(value) == pytest.approx(u, abs=1e-6)


def test_nataf_matches_the_closed_form_for_lognormals():
    exact = np.log1p(-0.5 * 0.8 * 0.4) / np.sqrt(np.log1p(0.64) * np.log1p(0.16))
    assert gaussian_correlation(Marginal("lognormal", 1, 0.8), Marginal("lognormal", 5, 2), -0.5) == pytest.approx(
        exact
    )


@pytest.mark.parametrize("fluctuation", [None, {"vertical": 1e3, "horizontal": 1e4}])
def test_correlation_is_between_the_properties_themselves(fluctuation):
    soil = {"cohesion": {"mean": 10, "cov": 0.6}, "friction_angle": {"mean": 25, "sd": 3, "distribution": "uniform"}}
    model = plain_slope(soil | {"correlation": [["cohesion", "friction_angle", -0.7]], "fluctuation": fluctuation})
    randomness = Randomness(model, geometry_of(model), (30, 8))
    values = randomness.values(np.random.default_rng(1).standard_normal((100_000, randomness.size)))
    cohesion, friction = values["soil.cohesion"][:, 0, 0], values["soil.friction_angle"][:, 0, 0]
    assert (cohesion.mean(), cohesion.std(), friction.std()) == pytest.approx((10, 6, 3), rel=0.02)
    assert np.corrcoef(cohesion, friction)[0, 1] == pytest.approx(-0.7, abs=0.01)


def measured(kind, points, values, **soil):
    x, y, z = np.transpose(points).tolist()
    soil |= {"fluctuation": {"vertical": 3, "horizontal": 15, "model": kind}}
    soil |= {"measurements": {"x": x, "y": y, "z": z, "values": {"cohesion": values}}}
    return plain_slope({"cohesion": {"mean": 30, "sd": 4, "distribution": "normal"}} | soil, extrusion={"length": 12})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("stations", [0, 3])
@pytest.mark.parametrize("error", [0.0, 2.0])
def test_conditioned_fields_match_kriging(kind, stations, error):
    points, values = np.array([[12, 3, 4.2], [12, 3, -1], [27, 9, 2], [45, 5, -3]]), np.array([22, 35, 27, 38.0])
    other = {
        "friction_angle": {"mean": 20, "sd": 2, "distribution": "normal"},
        "correlation": [["cohesion", "friction_angle", -0.6]],
    }
    model = measured(kind, points, values.tolist(), measurement_error={"cohesion": error}, **other)
    randomness = Randomness(model, geometry_of(model), (6, 1.5), stations)
    grid, covariance = randomness.grids[0], Covariance(kind, (15, 15, 3))
    drawn = randomness.values(np.random.default_rng(0).standard_normal((4000, randomness.size)))
    points[:, 1] *= bool(stations)
    among = covariance.at(*(points[:, None] - points).T) + (error / 4) ** 2 * np.eye(4)
    offsets = np.stack(np.meshgrid(*[(np.arange(24) + 0.5) / 24 - 0.5] * 3), -1).reshape(-1, 3) * grid.step
    for x, y, z in [*points[:3], (20, 0, 0)]:
        index = [int(grid.index(axis, np.array(at))) for axis, at in enumerate((x, y, z))]
        cell = np.array([grid.centres(axis)[i] for axis, i in enumerate(index)]) + offsets
        links = covariance.at(*(cell[:, None] - points).T).mean(1)
        weights, own = np.linalg.solve(among, links), between_cells(covariance, grid.step, (0, 0, 0))
        cohesion, friction = (drawn[name][:, index[0] * grid.shape[2] + index[2], index[1]] for name in drawn)
        assert cohesion.mean() == pytest.approx(30 + weights @ (values - 30), abs=0.2)
        assert cohesion.var() == pytest.approx(16 * (own - weights @ links), rel=0.08)
        assert friction.mean() == pytest.approx(20 - 0.6 * 2 / 4 * weights @ (values - 30), abs=0.12)


def test_dense_readings_fix_their_cell_and_strays_are_reported():
    z = np.arange(0.01, 9, 0.02)
    points = [*((3, 0, each) for each in z), (50, 0, 8)]
    model = measured("markov", points, [*(25 + z), 30.0])
    randomness = Randomness(model, geometry_of(model), (0.2, 0.5))
    drawn = randomness.values(np.random.default_rng(0).standard_normal((100, randomness.size)))["soil.cohesion"]
    cell = drawn[:, randomness.grids[0].section_cell(np.array(3.05), np.array(4.2)), 0]
    assert cell.mean() == pytest.approx(29.25, abs=0.15)
    assert cell.std() < 0.7
    assert any("1 of 451 readings" in note and "outside" in note for note in randomness.warnings)


@pytest.mark.parametrize("stations", [0, 2])
def test_50_soundings_of_1500_readings_condition_a_field(stations):
    rng, x, z = np.random.default_rng(0), np.linspace(0.3, 15, 50), np.linspace(-4.99, 9.99, 1500)
    points = np.column_stack([np.repeat(x, 1500), np.full(75_000, 3.0), np.tile(z, 50)])
    values = 30 + 4 * np.sin(points[:, 2] / 2 + points[:, 0] / 5) + rng.normal(0, 0.3, 75_000)
    model = measured("markov-separable", points, values.tolist())
    randomness = Randomness(model, geometry_of(model), (0.5, 0.125), stations)
    drawn = randomness.values(rng.standard_normal((20, randomness.size)))["soil.cohesion"]
    cells = drawn[:, randomness.grids[0].section_cell(points[::97, 0], points[::97, 2]), 0]
    assert np.std(cells.mean(0) - values[::97]) < 0.8  # of readings whose own sd is 2.8
    assert any("means over 0.375" in note for note in randomness.warnings)


def test_a_reading_that_the_distribution_cannot_give_is_refused():
    model = measured("markov", [(3, 0, 1)], [-2.0], cohesion={"mean": 30, "cov": 0.2})
    with pytest.raises(InputError, match="cohesion = -2, which its lognormal"):
        Randomness(model, geometry_of(model), (2, 1))


def test_a_long_fields_root_is_made_again_for_those_who_ask():
    field = GaussianField(Covariance("markov-separable", (5.0, 5.0, 1.0)), Grid((0, 0, 0), (1, 0.5, 1), (2, 1100, 2)))
    (term,), noise = field.terms, np.random.default_rng(0).standard_normal((1, field.size))
    assert "roots" not in vars(term)
    whole = np.einsum("xa,yc,zb,abc->xzy", *term.roots, noise.reshape(term.shape), optimize=True)
    assert field.sample(noise)[0] == pytest.approx(np.sqrt(term.weight) * whole.reshape(4, -1), abs=1e-4)
