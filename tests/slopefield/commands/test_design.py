"""`design`, against closed forms and against the analysis at the value that it gives."""

import math

import pytest
from scipy.special import ndtr
from support import command

import slopefield
from slopefield import InputError, changed, design, fs
from slopemodel.file.reading import validated

RANDOM = {"unit_weight": 20, "cohesion": {"mean": 30, "cov": 0.2}}
CLAY = validated({"slope": {"height": 5, "angle": 45}, "soil": {"clay": RANDOM}})
SAND = validated(
    {"slope": {"height": 8, "angle": 35, "foundation": 3}, "soil": {"sand": {"unit_weight": 20, "friction_angle": 35}}}
)
SIGMA = math.sqrt(math.log1p(0.2**2))


def mean_for(beta, factor):
    """F goes as the cohesion, which is lognormal."""
    return 30 / factor * math.exp(beta * SIGMA + SIGMA**2 / 2)


def test_the_angle_of_clean_sand_and_its_cut():
    found, angle = design(SAND, "slope.angle", 20, 45, target_fs=1.3), math.atan(math.tan(math.radians(35)) / 1.3)
    assert found.value == pytest.approx(math.degrees(angle), abs=0.1) and found.side == "below"
    assert 1.3 <= fs(found.designed).fs <= 1.301
    assert found.quantities[0].per_length == pytest.approx(
        32 * (1 / math.tan(angle) - 1 / math.tan(math.radians(35))), rel=0.02
    )


@pytest.mark.parametrize(("run", "close"), [("fosm", 0.002), ("modes", 0.005), ("sample", 0.015)])
def test_a_random_key_keeps_its_spread_and_meets_a_beta(run, close):
    found = design(CLAY, "soil.clay.cohesion", 20, 60, target_beta=3, run=run, method="bishop", workers=1)
    assert found.value == pytest.approx(mean_for(3, fs(CLAY, method="bishop").fs), rel=close)
    assert found.designed.soil["clay"].cohesion.cov == 0.2 and found.target == pytest.approx(ndtr(-3))


def test_rfem_takes_at_most_four_runs_on_one_mesh_and_resumes(tmp_path):
    model, options = (
        changed(CLAY, {"mesh.size": 1.25}),
        {"target_beta": 3, "run": "rfem", "workers": 1, "out": tmp_path},
    )
    found = design(model, "soil.clay.cohesion", 20, 60, **options)
    assert len(found.rows) <= 4 and not any("changes the mesh" in each for each in found.warnings)
    assert found.value == pytest.approx(mean_for(3, fs(model, method="fe").fs), rel=0.02)
    assert found.value_interval[0] < found.value < found.value_interval[1]
    stamps = {path: path.stat().st_mtime_ns for path in tmp_path.glob("value-*/result.json")}
    assert design(model, "soil.clay.cohesion", 20, 60, **options).value == found.value
    assert stamps and stamps == {path: path.stat().st_mtime_ns for path in stamps}


@pytest.mark.slow
def test_an_annual_target_goes_through_assess():
    model = changed(CLAY, {"surcharge": [{"from": 2, "to": 10, "pressure": 10}]})
    options = {
        "load": {"key": "surcharge.1.pressure", "gumbel": {"location": 10, "scale": 3}},
        "method": "bishop",
        "search": "grid",
    }
    found = design(model, "soil.clay.cohesion", 25, 60, target=1e-3, **options)
    assert found.annual and slopefield.assess(found.designed, **options).pf_length == pytest.approx(0.98e-3, rel=0.021)


def test_it_says_when_the_range_misses_the_target_or_the_answer_turns(tmp_path):
    slopefield.save(SAND, path := tmp_path / "sand.toml")
    done = command("design", path, "slope.angle", 35, 45, "--target-fs", 1.3, "--method", "bishop")
    assert done.returncode == 1 and "does not hold the target" in " ".join(done.stderr.split())
    berm = {"soil": "clay", "level": 1, "width": 10, "angle": 45}
    model = changed(CLAY, {"slope.foundation": 3, "slope.toe": 30, "berm": [berm]})
    found = design(model, "berm.1.level", 0.2, 5, target_fs=1.1 * fs(model, method="bishop").fs, method="bishop")
    assert not found.monotone and any("not monotone" in each for each in found.warnings)


def test_a_sample_that_is_too_small_for_the_target_decides_nothing():
    """With 40 realisations, one failure would meet 0.05, and none would show only 0.088."""
    options = {"target": 0.05, "run": "sample", "method": "bishop", "sampler": "mc", "n": 40, "workers": 1}
    with pytest.raises(slopefield.AnalysisError, match="raise n"):
        design(CLAY, "soil.clay.cohesion", 60, 80, **options)
    found = design(CLAY, "soil.clay.cohesion", 15, 60, **options | {"target": 0.01})
    assert found.outcome == "unconverged" and not any("does not hold the target" in each for each in found.warnings)
    assert all(row.pf or "raise n" in row.error for row in found.rows) and any(row.error for row in found.rows)


def test_a_command_that_repeats_an_analysis_names_the_one_section_that_was_asked_for():
    crane = {"from": 2, "to": 10, "pressure": 30, "along": [20, 30]}
    model, options = changed(CLAY, {"extrusion.length": 50, "surcharge": [crane]}), {"method": "bishop", "at": 5}
    load = {"key": "soil.clay.unit_weight", "gumbel": {"location": 20, "scale": 1}}
    for found in (
        design(model, "soil.clay.cohesion", 15, 40, target_fs=1.3, **options),
        slopefield.sweep(model, "soil.clay.cohesion.mean", [20, 30], **options),
        slopefield.assess(model, load=load, target=0.1, search="grid", workers=1, **options),
    ):
        assert "at y = 5 m. That was asked for, and another may be weaker" in found.summary().answer
    assert "asked for" not in fs(model, method="bishop").summary().answer


@pytest.mark.slow
def test_it_names_the_one_hour_that_was_asked_for(tmp_path):
    (path := tmp_path / "cutting.toml").write_text(command("example", "railway-cutting").stdout, encoding="utf-8")
    found = design(path, "soil.weathered.cohesion", 0.5, 6, target_fs=1.5, method="bishop", time=0)
    assert "It is for 0 h into the event, as was asked. Another moment may be worse." in found.summary().answer


@pytest.mark.slow
def test_it_says_what_length_its_probability_is_for():
    fields = {"soil.clay.fluctuation": {"vertical": 2, "horizontal": 10}, "mesh.size": 2.5, "mesh.along": 5}
    model, options = changed(CLAY, {"extrusion.length": 20, **fields}), {"target": 0.5, "n": 16, "workers": 1}
    for more, length in (({"run": "rfem"}, 20), ({"run": "rfem", "length": 100}, 100), ({"run": "sample"}, None)):
        found = design(model, "soil.clay.cohesion", 12, 20, sampler="mc", **options, **more)
        of = f"a length of {length} m" if length else "one cross-section"
        assert found.length == length and f"is for {of} under the loads" in found.summary().trust


def test_the_run_holds_the_designed_model_and_a_report_with_both_sections(tmp_path):
    berm = {"soil": "clay", "level": 2, "width": 1, "angle": 45}
    model = changed(CLAY, {"slope.foundation": 3, "slope.toe": 30, "berm": [berm], "extrusion.length": 50})
    found = design(model, "berm.1.width", 0, 12, target_fs=2, method="bishop", out=tmp_path)
    assert slopefield.load(tmp_path / "designed.toml") == found.designed
    assert found.before.fs == fs(changed(model, {"berm": []}), method="bishop").fs
    assert found.quantities[0].total == pytest.approx(2 * found.value * 50)
    slopefield.report(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Before, with the slide", "After, with the slide", "fill, berm.1"))


@pytest.mark.parametrize(
    ("arguments", "options", "said"),
    [
        ((45, 20), {"target_fs": 1.3}, "must be less than"),
        ((20, 45), {}, "give one target"),
        ((20, 45), {"target_fs": 1.3, "target_beta": 3}, "give one target"),
        ((20, 45), {"target_fs": 1.3, "run": "rfem"}, "choose fs or bounds"),
        ((20, 120), {"target_fs": 1.3}, "at slope.angle = 120"),
    ],
)
def test_bad_requests_are_refused(arguments, options, said):
    with pytest.raises(InputError, match=said):
        design(SAND, "slope.angle", *arguments, **options)
