"""`site` on synthetic soundings whose true statistics are known."""

import tomllib

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support import plain_slope

from slopefield import InputError, site
from slopemodel.uncertainty.likelihood import Likelihood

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


@pytest.mark.slow
def test_intervals_cover_about_95_times_in_100(tmp_path):
    hits = [covered(site(synthetic(tmp_path / "site.csv", seed))) for seed in range(100)]
    shares = {key: sum(hit[key] for hit in hits) / 100 for key in TRUTH}
    print(shares)
    assert all(share >= 0.9 for share in shares.values())
