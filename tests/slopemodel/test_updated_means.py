"""Readings update an uncertain mean, as Bayes' rule does for normal variables."""

import json

import numpy as np
import pytest
from support import case, plain_slope

from slopefield import InputError, changed, rfem, sample
from slopefield.store.run_directory import read_request
from slopemodel.section import geometry_of
from slopemodel.variability.randomness import Randomness
from slopestats.fields.covariance import Covariance

POINTS = np.array([[12, 0, 4.2], [12, 0, 2.2], [12, 0, -1], [27, 0, 2], [45, 0, -3]])
"""Each in a cell of its own, where nothing is pooled."""
VALUES = np.array([22, 24, 29, 23, 26.0])
AMONG = Covariance("markov", (15, 15, 3)).at(*(POINTS[:, None] - POINTS).T)


def measured(cohesion, own=slice(None), **soil):
    readings = {
        "x": POINTS[own, 0].tolist(),
        "z": POINTS[own, 2].tolist(),
        "values": {"cohesion": VALUES[own].tolist()},
    }
    readings |= {"bias": {"cohesion": soil.pop("bias")}} if "bias" in soil else {}
    return {"cohesion": cohesion, "fluctuation": {"vertical": 3, "horizontal": 15}, "measurements": readings} | soil


def moments(model, name="soil.cohesion.mean"):
    """Of a mean's standard normal value, which is linear in the noise."""
    fields = Randomness(model, geometry_of(model), (6, 1.5))
    values = fields.normals(np.vstack([np.zeros(fields.size), np.eye(fields.size)]).astype(np.float32))[name].ravel()
    return values[0], np.linalg.norm(values[1:] - values[0])


def bayes(offsets, covariance, prior_sd):
    weights = np.linalg.solve(covariance, np.full(len(offsets), prior_sd))
    precision = 1 + prior_sd * weights.sum()
    return weights @ offsets / precision, precision**-0.5


NORMAL = {"mean": 30, "sd": 4, "mean_sd": 5, "distribution": "normal"}


@pytest.mark.parametrize(("error", "bias"), [(0.0, 0.0), (2.0, 0.0), (2.0, 0.1)])
def test_a_normal_mean(error, bias):
    model = plain_slope(measured(NORMAL, measurement_error={"cohesion": error}, bias=bias))
    covariance = 16 * AMONG + error**2 * np.eye(len(VALUES)) + (30 * bias) ** 2
    assert moments(model) == pytest.approx(bayes(VALUES - 30, covariance, 5), rel=5e-3)


def test_a_lognormal_mean():
    own, doubt = np.log1p(0.2**2), np.log1p(0.15**2)
    model = plain_slope(measured({"mean": 30, "cov": 0.2, "mean_cov": 0.15}))
    offsets = np.log(VALUES / 30) + (own + doubt) / 2
    assert moments(model) == pytest.approx(bayes(offsets, own * AMONG, np.sqrt(doubt)), rel=5e-3)
    assert moments(changed(model, {"soil.soil.update_mean": False})) == pytest.approx((0, 1))


def test_means_that_go_together_learn_from_both_soils():
    upper = POINTS[:, 2] > 0
    changes = {
        "soil.lower": measured(NORMAL, ~upper, unit_weight=20),
        "layer": [{"soil": "soil", "bottom": 0}, {"soil": "lower"}],
        "together": [["soil.cohesion.mean", "lower.cohesion.mean"]],
    }
    model = changed(plain_slope(measured(NORMAL, upper)), changes)
    exact = bayes(VALUES - 30, 16 * AMONG * np.equal.outer(upper, upper), 5)
    assert moments(model) == pytest.approx(exact, rel=5e-3) == moments(model, "lower.cohesion.mean")


def test_the_gradient_is_the_transpose():
    model = plain_slope(measured(NORMAL))
    fields, rng = Randomness(model, geometry_of(model), (6, 1.5)), np.random.default_rng(0)
    noise = rng.standard_normal(fields.size, np.float32)
    usual, moved = fields.scores(0 * noise), fields.scores(noise)
    weights = {name: rng.standard_normal(each.shape, np.float32) for name, each in usual.items()}
    change = sum((weights[name] * (moved[name] - usual[name])).sum() for name in usual)
    assert fields.pulled_back(weights) @ noise == pytest.approx(change, rel=1e-3)
    assert any("count twice" in note for note in fields.warnings)


@pytest.mark.parametrize("run", [sample, pytest.param(rfem, marks=pytest.mark.slow)])
def test_a_run_from_before_the_key_is_drawn_as_it_was(run, tmp_path):
    readings = {"x": [7.0] * 3, "z": [0.5, 2.0, 3.5], "values": {"cohesion": [14.0, 17.0, 12.0]}}
    model = case("small-clay", {"soil.clay.cohesion.mean_cov": 0.2, "soil.clay.measurements": readings})
    options = {"n": 16, "workers": 1} | ({"method": "bishop"} if run is sample else {})
    old = run(changed(model, {"soil.clay.update_mean": False}), **options, out=tmp_path)
    with pytest.raises(InputError, match="update_mean"):
        run(model, **options, out=tmp_path)
    request = json.loads((tmp_path / "run.json").read_text())
    del request["model"]["soil"]["clay"]["update_mean"]
    (tmp_path / "run.json").write_text(json.dumps(request))
    (tmp_path / "realisations.csv").unlink()
    assert not read_request(tmp_path).model.soil["clay"].update_mean
    assert run(model, **options, out=tmp_path).fs_mean == pytest.approx(old.fs_mean, rel=1e-6)
    assert run(model, **options, out=tmp_path / "new").fs_mean < 0.95 * old.fs_mean
    assert read_request(tmp_path / "new").model.soil["clay"].update_mean
