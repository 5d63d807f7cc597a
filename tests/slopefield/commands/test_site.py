"""`site` on synthetic soundings whose true statistics are known."""

import tomllib

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from support import MODELS, plain_slope

from slopefield import InputError, site
from slopestats.intervals import Z95
from slopestats.site.cone import Cone
from slopestats.site.estimates import fit_site
from slopestats.site.likelihood import SD, VERTICAL, Blocks, Likelihood

TRUTH = {"mean": 30, "sd": 9, "trend": 1.5, "theta_vertical": 0.8, "theta_horizontal": 15}


def synthetic(path, seed, x=(0, 3, 8, 15, 26, 40, 60, 85), readings=80, theta=15, trend=1.5, error=0.05):
    rng, x, z = np.random.default_rng(seed), np.array(x, float), np.linspace(0, -10, readings)
    across, down = (
        np.linalg.cholesky(np.exp(-2 * np.abs(at[:, None] - at) / scale)) for at, scale in ((x, theta), (z, 0.8))
    )
    logs = np.sqrt(np.log(1.09)) * across @ rng.standard_normal((len(x), readings)) @ down.T - np.log(1.09) / 2
    values = (30 + trend * (z.mean() - z)) * np.exp(logs + error * rng.standard_normal(logs.shape))
    rows = np.column_stack([np.repeat(x, readings), np.tile(z, len(x)), values.ravel()])
    np.savetxt(path, rows, "%.5f", ",", header="x,z,cohesion", comments="")
    return path


def saved(path, x, z, values, name="cohesion"):
    rows = np.column_stack([np.repeat(x, len(z)), np.tile(z, len(x)), np.ravel(values)])
    np.savetxt(path, rows, "%.5f", ",", header=f"x,z,{name}", comments="")
    return path


def coned(path, seed, x=(0, 3, 8, 15, 26, 40), readings=400, length=0.1, error=0.01):
    """The field of TRUTH, drawn every 5 mm, averaged over `length` and read every 2 cm."""
    rng, x, z, keep = np.random.default_rng(seed), np.array(x, float), -0.02 * np.arange(readings), np.exp(-0.01 / 0.8)
    across = np.linalg.cholesky(np.exp(-2 * np.abs(x[:, None] - x) / 15))
    field = lfilter([np.sqrt(1 - keep**2)], [1, -keep], across @ rng.standard_normal((len(x), 1000 + 4 * readings)))
    span = max(round(length / 0.005), 1)
    logs = np.sqrt(np.log(1.09)) * lfilter(np.ones(span) / span, [1], field)[:, 1000::4] - np.log(1.09) / 2
    return saved(path, x, z, (30 + 1.5 * (z.mean() - z)) * np.exp(logs + error * rng.standard_normal(logs.shape)))


def offered(result):
    return tomllib.loads(result.lines)


def covered(result):
    return {
        key: (low := getattr(result, f"{key}_interval"))[0] <= value <= (low[1] or np.inf)
        for key, value in TRUTH.items()
    }


def test_the_filter_gives_the_dense_likelihood():
    rng = np.random.default_rng(0)
    places, z, values = (
        rng.uniform(0, 30, (5, 2))[rng.integers(5, size=60)],
        rng.uniform(-8, 0, 60).round(1),
        rng.normal(size=60),
    )
    design = np.column_stack([np.ones(60), z])
    matrix = 1.44 * (np.exp(-2 * cdist(places, places) / 12 - 2 * np.abs(z[:, None] - z) / 1.5) + 0.1 * np.eye(60))
    inverse = np.linalg.inv(matrix)
    residual = values - design @ np.linalg.solve(design.T @ inverse @ design, design.T @ inverse @ values)
    dense = (
        np.linalg.slogdet(matrix)[1] + np.linalg.slogdet(design.T @ inverse @ design)[1] + residual @ inverse @ residual
    )
    assert Likelihood(places, z, design, values).at(np.log([1.5, 12, 0.1]), np.log(1.2)).deviance == pytest.approx(
        dense
    )


def test_the_lines_paste_into_a_model(tmp_path):
    result = site(synthetic(tmp_path / "site.csv", 0, readings=200))
    assert [getattr(result, key) for key in TRUTH] == pytest.approx(list(TRUTH.values()), rel=0.35)
    soil = plain_slope(tomllib.loads(result.lines)).soil["soil"]
    assert soil.cohesion.mean + soil.cohesion_gradient * (soil.cohesion_datum + 5) == pytest.approx(
        result.mean, rel=1e-3
    )
    assert not result.warnings


def test_a_scale_that_the_spacing_cannot_resolve_is_said_to_be_so(tmp_path):
    apart = site(synthetic(tmp_path / "apart.csv", 1, x=(0, 100, 200, 300), theta=2))
    assert apart.theta_horizontal_interval[0] == 0
    assert "horizontal scale is not resolved" in apart.warnings[0] and "not resolved" in apart.lines
    alone = site(synthetic(tmp_path / "alone.csv", 1, x=(0,)))
    assert alone.theta_horizontal is None
    assert "one sounding" in alone.warnings[0]


def test_too_little_data_is_refused(tmp_path):
    with pytest.raises(InputError, match="12 or more"):
        site(synthetic(tmp_path / "few.csv", 0, x=(0,), readings=5))


@pytest.mark.parametrize("length", [0.0, 0.04])
def test_the_block_filter_gives_the_dense_likelihood_of_the_blocks_means(length):
    """Soundings start at other levels, and one has a gap. With a cone, the filter's covariance is good to 1 %."""
    rng, size, fine = np.random.default_rng(0), 4, (np.arange(20) + 0.5) / 20 - 0.5
    levels = [range(8), range(2, 10), [0, 1, 2, 5, 6, 9]]
    sounding, step = np.array([(s, size * k + i) for s, own in enumerate(levels) for k in own for i in range(size)]).T
    z, places = 0.02 * step, np.array([[0.0, 0], [2, 1], [9, 0]])[sounding]
    lags = (z[:, None] - z)[..., None] + length * (fine[:, None] - fine).ravel()
    among = np.exp(-2 * cdist(places, places) / 12) * np.exp(-2 * np.abs(lags) / 0.5).mean(-1) + 0.01 * np.eye(len(z))
    values, pool = np.linalg.cholesky(among) @ rng.normal(size=len(z)), np.kron(np.eye(22), np.ones(size) / size)
    design, matrix = np.column_stack([np.ones(len(z)), z]), pool @ among @ pool.T
    inverse, x, y = np.linalg.inv(matrix), pool @ design, pool @ values
    trend = np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
    dense = np.linalg.slogdet(matrix)[1] + np.linalg.slogdet(x.T @ inverse @ x)[1] + (y - x @ trend) @ inverse @ y
    blocks = Blocks(sounding, z, Cone(0.02, length, 0.01, 0.1), size)
    fit = Likelihood(places, z, design, values, blocks).at(np.log([0.5, 12, 0.01]), 0.0)
    assert fit.deviance == pytest.approx(dense, abs=0.05 if length else 1e-8)
    assert fit.coefficients == pytest.approx(trend, rel=0.01)
    assert fit.coefficient_sd == pytest.approx(np.sqrt(np.diag(np.linalg.inv(x.T @ inverse @ x))), rel=0.01)


def test_a_block_of_one_reading_has_that_reading_s_variance():
    blocks = Blocks(np.zeros(5, int), 0.02 * np.arange(5), Cone(0.02, 0.0, 0.0, 0.1), 4)
    (whole, _, _), further = blocks.covariance(0.5)
    assert further[0] == 0 and whole + further[1] == pytest.approx(1)


def test_the_best_sd_is_restricted_and_an_interval_ends_where_the_profile_has_risen_by_3_84(tmp_path):
    x, z, values = np.loadtxt(synthetic(tmp_path / "site.csv", 0, x=(0, 5, 20)), delimiter=",", skiprows=1).T
    likelihood = Likelihood(np.column_stack([x, 0 * x]), z, np.column_stack([1 + 0 * z, z]), np.log(values))
    best = likelihood.maximum()
    assert all(
        likelihood.at(best.parameters[:SD], best.parameters[SD] + d).deviance > best.deviance for d in (-1e-3, 1e-3)
    )
    for side in (-1, 1):
        theta, *rest = likelihood.limit(best, VERTICAL, side).parameters[:SD]
        least = minimize(lambda p, theta=theta: likelihood.at(np.r_[theta, p]).deviance, rest, method="Nelder-Mead").fun
        assert side * (theta - best.parameters[VERTICAL]) > 0
        assert least - best.deviance == pytest.approx(Z95**2, abs=0.1)


@pytest.mark.parametrize("lognormal", [False, True])
def test_ample_readings_give_the_truth_closely_and_the_mean_s_interval_is_that_of_theory(tmp_path, lognormal):
    path = synthetic(tmp_path / "site.csv", 2, x=(0, 200, 400, 600), readings=300, error=0.0)
    x, z, values = np.loadtxt(path, delimiter=",", skiprows=1).T
    fit = fit_site(np.column_stack([x, 0 * x]), z, values, lognormal)
    assert fit.mean.value == pytest.approx(values.mean(), rel=0.02) and not fit.rejected
    assert fit.sd.value == pytest.approx(np.std(values - np.polyval(np.polyfit(z, values, 1), z)), rel=0.06)
    assert fit.trend.value == pytest.approx(-np.polyfit(z, values, 1)[0], rel=0.2)
    # The best mean of a Markov process over a length T has the variance sd^2 / (1 + T / theta).
    half = Z95 * fit.sd.value / np.sqrt(4 * (1 + 10 / fit.vertical.value))
    assert 1 <= (fit.mean.high - fit.mean.low) / 2 / half <= 1.15


def test_measurement_error_is_found_and_left_out_of_the_sd(tmp_path):
    result = site(synthetic(tmp_path / "site.csv", 3, readings=300, error=0.15))
    assert (result.measurement_error, result.sd) == pytest.approx((0.15 * 30, 9), rel=0.15)


def test_repeated_rows_are_no_evidence():
    result = site(MODELS / "site-repeated-rows.csv")
    assert (result.readings, result.sd, result.theta_vertical) == pytest.approx((300, 9.78, 1.25), rel=0.01)
    assert any("line 302" in note and "repeats" in note for note in result.warnings)


def test_rows_repeated_with_other_rounding_are_no_evidence(tmp_path):
    once = site(path := synthetic(tmp_path / "site.csv", 0, x=(0, 9)))
    rows = path.read_text().splitlines()
    path.write_text("\n".join(rows + [row[:-1] for row in rows[1:]]))
    twice = site(path)
    assert (twice.readings, twice.sd, twice.theta_vertical) == pytest.approx(
        (160, once.sd, once.theta_vertical), rel=0.01
    )


def test_void_marks_are_no_readings():
    result = site(MODELS / "site-void.csv")
    assert result.readings == 1945 and result.mean == pytest.approx(30.9, abs=0.3)
    assert any("9999" in note for note in result.warnings)


def test_a_cone_s_smooth_readings_give_the_field_s_own_scale():
    """Drawn with theta = 1, and averaged over 10 cm."""
    result = site(MODELS / "site-smooth-cpt.csv")
    assert 0.7 < result.theta_vertical < 1.7
    assert result.averaging_length == pytest.approx(0.1, rel=0.15) and "mean over 0.096" in " ".join(
        str(result).split()
    )


@pytest.mark.parametrize(("length", "error"), [(0, 0), (0, 0.1), (0.05, 0), (0.1, 0.03), (0.3, 0.003)])
@pytest.mark.slow
def test_the_cone_s_length_is_found_and_none_is_invented(tmp_path, length, error):
    """One site's theta scatters by a quarter, so the median of five is held."""
    results = [site(coned(tmp_path / "site.csv", seed, length=length, error=error)) for seed in range(5)]
    keys = "theta_vertical", "sd", "measurement_error"
    theta, sd, found = np.median([[getattr(result, key) for key in keys] for result in results], axis=0)
    assert [result.averaging_length for result in results] == pytest.approx([length] * 5, rel=0.25)
    assert (theta, sd) == pytest.approx((0.8, 9), rel=0.2)
    assert found == pytest.approx(30 * error, abs=0.5)


@pytest.mark.parametrize("seed", range(4))
def test_readings_of_two_soils_give_no_line_beyond_them(tmp_path, seed):
    z = -0.05 * np.arange(120)
    wander = np.cumsum(np.random.default_rng(seed).normal(0, 0.03, (2, 120)), axis=1)
    values = np.where((z < -2) & (z > -4.5), 1, 100) * np.exp(wander)
    result = site(saved(tmp_path / "site.csv", (0, 30), z, values))
    line = offered(result)["cohesion"]
    assert not result.borne_out and any("not borne out" in note for note in result.warnings)
    assert (result.mean, line["mean"]) == pytest.approx((values.mean(),) * 2, rel=1e-3)
    assert line["cov"] == pytest.approx(values.std() / values.mean(), rel=0.15)


@pytest.mark.parametrize("seed", range(4))
def test_scatter_that_may_be_the_soil_s_is_not_put_down_to_error(tmp_path, seed):
    values = np.random.default_rng(seed).lognormal(3.4, 0.3, (4, 12))
    result = site(saved(tmp_path / "site.csv", (0, 30, 60, 90), -np.arange(12.0), values))
    assert offered(result)["cohesion"]["cov"] > 0.85 * values.std() / values.mean()


@pytest.mark.parametrize("name", ["qc", "friction_angle"])
def test_no_line_is_offered_for_what_is_no_such_property(tmp_path, name):
    values = np.random.default_rng(0).normal(200, 20, 30)
    assert list(offered(site(saved(tmp_path / "site.csv", (0,), -np.arange(30.0), values, name)))) == ["fluctuation"]


@pytest.mark.slow
def test_50_soundings_of_1500_readings_are_fitted(tmp_path):
    result = site(coned(tmp_path / "site.csv", 0, x=4 * np.arange(50), readings=1500))
    assert result.readings == 75_000
    assert [getattr(result, key) for key in TRUTH] == pytest.approx(list(TRUTH.values()), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("draw", [synthetic, coned])
def test_intervals_cover_about_95_times_in_100(tmp_path, draw):
    """Of 200 true 95 % intervals, 91 % to 99 % cover in 99 trials of 100. More would show intervals too wide."""
    hits = [covered(site(draw(tmp_path / "site.csv", seed))) for seed in range(200)]
    shares = {key: sum(hit[key] for hit in hits) / 200 for key in TRUTH}
    print(shares)
    assert all(0.91 <= share <= 0.99 for share in shares.values())
