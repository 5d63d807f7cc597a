"""Uncertain means, the model factor and survived states against closed forms; and importance sampling as it is used."""

import json
import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from support import MODELS, case

import slopefield
from slopefield import AnalysisError, InputError, changed, fosm, fs, modes, rfem, sample, sweep
from slopemodel.file.reading import survived_states

CIRCLE = (13.0, 8.0, 7.9)


def log_sd(cov):
    return math.sqrt(math.log1p(cov**2))


def bank(cohesion, **changes):
    """With no field, its factor is in proportion to cohesion over weight."""
    return case("small-clay", {"soil.clay": {"unit_weight": 20, "cohesion": cohesion}, **changes})


def below(factor, *covs, limit=1.0, limit_cov=0.0):
    """The chance that `factor`, times lognormal numbers of mean 1, is below a lognormal limit."""
    own, other = sum(log_sd(cov) ** 2 for cov in covs), log_sd(limit_cov) ** 2
    return ndtr(-(math.log(factor / limit) - (own - other) / 2) / math.sqrt(own + other))


DOUBTS = bank({"mean": 24, "cov": 0.06, "mean_cov": 0.05}, model_factor={"mean": 1.05, "cov": 0.05})


def test_elements_meet_the_closed_form_of_a_mean_and_a_model_factor():
    result = rfem(DOUBTS, sampler="importance", n=400, workers=1)
    exact = below(result.fs_deterministic, 0.06, 0.05, limit=1.05, limit_cov=0.05)
    assert exact < 1e-4 and result.pf == pytest.approx(exact, rel=0.25) and result.importance.cov < 0.1
    assert result.beta == pytest.approx(-ndtri(result.pf)) and result.importance.trusted
    shares = {"clay.cohesion": 36 / 86, "clay.cohesion.mean": 25 / 86, "model_factor": 25 / 86}
    assert result.contributions == pytest.approx(shares, abs=0.01)
    assert not any("every mean as known" in note for note in result.warnings)


@pytest.mark.parametrize("surface", [{}, {"circle": CIRCLE}], ids=["searched", "given"])
def test_slices_meet_it_too(surface):
    options = {"method": "bishop", **surface}
    exact = below(fs(DOUBTS, **options).fs, 0.06, 0.05, limit=1.05, limit_cov=0.05)
    assert modes(DOUBTS, **options).system.pf == pytest.approx(exact, rel=0.04)
    assert fosm(DOUBTS, **options).beta_lognormal == pytest.approx(-ndtri(exact), abs=0.01)
    assert sample(DOUBTS, sampler="importance", n=3000, workers=1, **options).pf == pytest.approx(exact, rel=0.15)


def test_a_mean_shifts_a_normal_property():
    model = bank({"mean": 24, "sd": 2, "mean_sd": 2, "distribution": "normal"})
    exact = ndtr((24 / fs(model, method="bishop").fs - 24) / math.sqrt(8))
    assert modes(model, method="bishop").system.pf == pytest.approx(exact, rel=0.03)
    assert fosm(model, method="bishop").pf_normal == pytest.approx(exact, rel=0.01)
    assert sample(model, method="bishop", sampler="importance", n=2000, workers=1).pf == pytest.approx(exact, rel=0.15)


def test_the_closed_form_takes_both_doubts_without_averaging():
    model = case("small-clay", {"extrusion.length": 40})
    doubted = changed(model, {"soil.clay.cohesion.mean_cov": 0.1, "model_factor": {"mean": 1.1, "sd": 0.05}})
    plain, result = (slopefield.vanmarcke(each, method="bishop") for each in (model, doubted))
    assert result.fs_sd == pytest.approx(math.hypot(plain.fs_sd, 0.1 * plain.fs_mean))
    assert result.pf == pytest.approx(ndtr((1.1 - plain.fs_mean) / math.hypot(result.fs_sd, 0.05)))


def test_a_tiny_probability_with_no_doubts_is_warned_of():
    model = bank({"mean": 24, "cov": 0.08})
    for result in (
        fosm(model, method="bishop"),
        modes(model, method="bishop"),
        rfem(model, sampler="importance", n=96),
    ):
        assert any("every mean as known" in note for note in result.warnings)


@pytest.mark.parametrize(
    ("run", "sampler", "n"),
    [(rfem, "mc", 1500), (rfem, "importance", 500), (rfem, "subset", 500),
     (sample, "lhs", 4000), (sample, "importance", 3000), (sample, "subset", 1500)],
)  # fmt: skip
def test_a_slope_that_has_stood_is_safer_by_the_closed_form(run, sampler, n):
    """It stood when it was 5 % lighter, so its factor is at least 0.95 of the model factor."""
    options = {"method": "bishop"} if run is sample else {}
    model = bank({"mean": 21, "cov": 0.3}, survived=[{"set": {"soil.clay.unit_weight": 19}}], model_factor=1.05)
    factor = fs(model, method=options.get("method", "fe")).fs
    now, then = (below(factor * by, 0.3, limit=1.05) for by in (1, 20 / 19))
    result = run(model, sampler=sampler, n=n, workers=1, **options)
    low, high = result.pf_interval
    assert low < (now - then) / (1 - then) < high < min(2.2 * low, now / 2)
    assert result.p_survived == pytest.approx(1 - then, abs=0.08) and "has survived" in str(result)


@pytest.mark.slow
def test_a_load_of_another_day_is_drawn_anew():
    """With the soil fixed, having stood says nothing; were the load the same, it could never fail."""
    model = bank(18, surcharge=[{"from": 4, "to": 10, "pressure": {"mean": 8, "cov": 0.8}}])
    plain, given = (
        sample(each, method="bishop", n=3000, workers=1)
        for each in (model, changed(model, {"survived": [{"set": {}}]}))
    )
    assert plain.pf > 0.03 and given.pf == pytest.approx(plain.pf, rel=0.15)
    assert given.p_survived == pytest.approx(1 - plain.pf, abs=0.03)


def test_what_cannot_have_stood_is_an_error_and_what_is_ruled_out_says_so():
    model = bank({"mean": 18, "cov": 0.2})
    with pytest.raises(AnalysisError, match="contradicts"):
        sample(changed(model, {"survived": [{"set": {"soil.clay.unit_weight": 200}}]}), method="bishop", n=100)
    result = sample(changed(model, {"survived": [{"set": {"soil.clay.unit_weight": 21}}]}), method="bishop", n=500)
    assert result.pf == 0 and any("would also have failed" in note for note in result.warnings)
    assert any("survived" in note for note in fosm(result.model, method="bishop").warnings)


def test_a_slope_is_not_taken_to_have_stood_under_a_load_that_is_only_tried():
    key, options = (
        "surcharge.1.pressure",
        {"run": "sample", "method": "bishop", "sampler": "mc", "n": 200, "workers": 1},
    )
    then = {"soil.clay.unit_weight": 19}
    model = bank({"mean": 21, "cov": 0.3}, surcharge=[{"from": 4, "to": 10, "pressure": 0}], survived=[{"set": then}])
    with pytest.raises(InputError, match=f"survived.1.set must say what {key} was"):
        slopefield.design(model, key, 0, 30, target_beta=1, **options)
    loose, stated = (
        sweep(each, key, [5, 30], return_periods=[10, 100], **options)
        for each in (model, changed(model, {"survived": [{"set": then | {key: 0}}]}))
    )
    assert loose.pf_annual is None and any("must say what" in note for note in loose.warnings)
    assert "pf" in str(loose) and not any("must say what" in note for note in stated.warnings)
    assert stated.pf_annual and stated.rows[1]["pf"] > 2 * loose.rows[1]["pf"]
    soils = sweep(model, "soil.clay.cohesion.mean", [20, 22], **options)
    assert not any("must say what" in note for note in soils.warnings)


def test_a_survived_state_is_read_in_any_spelling_and_needs_no_file_later(tmp_path):
    (tmp_path / "flood.csv").write_text("x,z\n0,4\n15,0\n")
    keys = 'water.table = "flood.csv", soil.clay.cohesion.mean = 20, "seismic.horizontal" = 0.1'
    state = f"\n[[survived]]\nset = {{ {keys} }}\n"
    (tmp_path / "a.toml").write_text((MODELS / "small-clay.toml").read_text() + state)
    model = slopefield.load(tmp_path / "a.toml")
    (tmp_path / "flood.csv").unlink()
    (found,) = survived_states(changed(model, {"title": ""}))
    assert found.water.table == ((0, 4), (15, 0)) and found.seismic.horizontal == 0.1
    assert (found.soil["clay"].cohesion.mean, found.soil["clay"].cohesion.cov) == (20, 0.3)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ('survived=[{set={"slope.height"=6}}]', "changes slope"),
        ('survived=[{set={"water.tabel"=6}}]', "survived.1.set.*did you mean"),
        ('survived=[{set={"soil.clay.ru"={mean=0.2,cov=0.1}}}]', "makes clay.ru random"),
        ("model_factor=0", "from 0.1 to 10"),
        ("soil.clay.cohesion={mean=24,mean_sd=1,mean_cov=0.1}", "not both"),
        ("soil.clay.cohesion={mean=24}", "sd or cov"),
    ],
)
def test_bad_keys_are_refused(setting, words):
    with pytest.raises(InputError, match=words):
        sample(case("small-clay", [setting]), method="bishop", n=10)


def test_importance_sampling_resumes_extends_stops_and_reports(tmp_path, cli):
    model, out = case("small-clay", {"soil.clay.cohesion.mean": 25.6}), tmp_path / "run"
    whole = rfem(model, sampler="importance", n=350, workers=1)
    assert whole.pf_interval[0] < 1.22e-3 and whole.pf_interval[1] > 1.01e-3  # that of 400,000 plain realisations
    rfem(model, sampler="importance", n=120, workers=2, out=out)
    lines = (out / "realisations.csv").read_text().splitlines(keepends=True)
    (out / "realisations.csv").write_text("".join(lines[:40] + lines[60:]))
    extended = rfem(model, sampler="importance", n=350, workers=1, out=out)
    assert extended.to_dict() == whole.to_dict() and extended.realisations == whole.realisations
    early = rfem(model, sampler="importance", cov=0.15, workers=1, out=out)
    assert early.n < 350 and early.importance.cov <= 0.15 and json.loads((out / "result.json").read_text())["n"] == 350
    assert not slopefield.report(out).warnings and (out / "report.html").read_text().count("data:image/png") >= 5
    assert any(name.endswith("map-section.csv") for name in slopefield.export(out).files)
    assert np.nansum(np.array(whole.maps.section)) == pytest.approx(100, abs=1)
    (out / "design-points.npz").write_bytes((out / "design-points.npz").read_bytes()[:500])
    done = cli("report", out)
    assert done.returncode == 2 and "damaged" in done.stderr


DAM = {
    "section": {"ground": [[0, 0], [5, 5], [23, 5], [29, 0]], "base": 0},
    "soil": {
        "clay": {
            "unit_weight": 20,
            "cohesion": {"mean": 25, "cov": 0.3},
            "fluctuation": {"vertical": 2, "horizontal": 10},
        }
    },
    "mesh": {"size": 1.5},
}


def test_both_faces_of_a_dam_are_found_and_told_apart():
    result = rfem(slopefield.Model(**DAM), sampler="importance", n=400, workers=1)
    left, right = sorted(result.modes[:2], key=lambda mode: mode.x)
    assert (left.facing, right.facing) == ("left", "right") and left.x < 10 and right.x > 18
    assert left.share > right.share > 0.15 and sum(mode.share for mode in result.modes) == pytest.approx(1)


def test_the_threshold_sizes_the_slides_and_leaves_k_means_alone():
    model = case("small-clay", {"extrusion.length": 20})
    usual, strict = (rfem(model, n=16, threshold=share, workers=1) for share in (0.37, 0.7))
    assert strict.length_mean < usual.length_mean and strict.volume_mean < usual.volume_mean
    assert strict.length_kmeans_mean == usual.length_kmeans_mean == pytest.approx(usual.length_mean, rel=0.3)


def test_a_sweep_over_several_keys_gives_the_probability_a_year():
    """Both weights take each value, and ln(weight) is straight in ln T, so beta is too."""
    model = bank({"mean": 30, "cov": 0.15}, **{"water.table": 0, "soil.clay.saturated_unit_weight": 20})
    periods, key = [10, 100, 1000], "soil.clay.unit_weight, soil.clay.saturated_unit_weight"
    result = sweep(model, key, [20 * t**0.06 for t in periods], run="fosm", method="bishop", return_periods=periods)
    a, b = -ndtri(below(fs(model, method="bishop").fs, 0.15)), 0.06 / log_sd(0.15)
    assert result.pf_annual == pytest.approx(ndtr(-a) + math.exp(1 / (2 * b * b) - a / b) * ndtr(a - 1 / b), rel=0.02)
    assert result.pf_annual_interval[0] < result.pf_annual < result.pf_annual_interval[1] and "a year" in str(result)
    for run, given, words in (
        ("fs", periods, "needs probabilities"),
        ("fosm", [10, 100], "one for each"),
        ("fosm", [10, 1000, 100], "rise or fall"),
    ):
        with pytest.raises(InputError, match=words):
            sweep(model, key, [20, 21, 22], run=run, return_periods=given)


@pytest.mark.slow
def test_compare_samples_round_design_points_where_counting_sees_nothing():
    rows = {row.name: row for row in slopefield.compare(DOUBTS, n=32, method="bishop", workers=1).methods}
    assert rows["rfem-2d"].sampler == rows["sample"].sampler == "importance" and rows["rfem-2d"].fs_sd > 0
    assert 0 < rows["rfem-2d"].pf < 1e-4 and rows["sample"].pf == pytest.approx(rows["modes"].pf, rel=0.4)


def test_site_offers_the_doubt_about_its_mean():
    result = slopefield.site(MODELS.parent.parent / "runs" / "soundings.csv")
    assert result.mean_sd == pytest.approx(np.ptp(result.mean_interval) / 3.92, rel=0.05)
    assert f"mean_cov = {result.mean_sd / result.mean:.2g}" in result.lines


@pytest.mark.slow
def test_slices_sample_conditioned_fields_as_counting_does_on_any_number_of_workers():
    readings = {"x": [7.0] * 3, "z": [0.5, 2.0, 3.5], "values": {"cohesion": [24.0, 27.0, 22.0]}}
    model = case("small-clay", {"soil.clay.cohesion.mean": 21, "soil.clay.measurements": readings})
    one, two = (sample(model, method="bishop", sampler="importance", n=600, workers=count) for count in (1, 2))
    counted = sample(model, method="bishop", n=12_000, workers=1)
    assert one.realisations == two.realisations and counted.pf_interval[0] < one.pf < counted.pf_interval[1] < 0.02
    assert one.pf_interval[1] < 1.5 * one.pf_interval[0]
