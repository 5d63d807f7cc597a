"""Suction, storms and floods in every analysis."""

import math
import pickle
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from support import ROOT, case, command

import slopefield
from slopemodel.file.reading import changed

CUTTING = ROOT / "runs" / "models" / "railway-cutting.toml"
BISHOP = {"method": "bishop", "surface": "circular"}


def bank(table=-30, **soil):
    return slopefield.Model(
        section={"ground": [[0, 6], [10, 6], [16, 0], [26, 0]], "base": -4},
        soil={"a": {"unit_weight": 19, "cohesion": 2, "friction_angle": 30} | soil},
        water={"table": table},
    )


@pytest.fixture(scope="module")
def storm():
    return slopefield.load(CUTTING, {"seepage.refinement": 0.5, "event.duration": 30})


@pytest.fixture(scope="module")
def worst(storm):
    return slopefield.fs(storm, **BISHOP)


@pytest.mark.parametrize("method", ["spencer", "fe", "infinite"])
def test_suction_at_its_limit_is_a_cohesion(method):
    sucked = bank(suction=15, suction_limit=40)
    plain = bank(cohesion=2 + 40 * math.tan(math.radians(15)), dilation_angle=30)
    assert slopefield.fs(sucked, method=method).fs == pytest.approx(slopefield.fs(plain, method=method).fs, rel=3e-3)


def test_the_infinite_slope_has_its_closed_form_over_a_water_table():
    retention = {"alpha": 0.5, "n": 2, "saturated": 0.4}
    model = changed(bank(-4, suction="effective-saturation", retention=retention), {"search.min_depth": 0.1})
    result = slopefield.fs(model, method="infinite", place=13)
    depth = np.linspace(0.1, 7, 2000)
    head, tan = 7 - depth, math.tan(math.radians(30))
    exact = tan + (2 + 9.81 * head / np.hypot(1, 0.5 * head) * tan) / (19 * depth / 2)
    assert result.fs == pytest.approx(exact.min(), rel=2e-3)


def test_the_worst_plane_of_the_infinite_slope_lies_above_the_foot():
    result = slopefield.fs(bank(), method="infinite")
    assert 16 - result.place - result.depth >= 0
    assert result.depth > 5


@pytest.mark.slow
def test_slices_elements_and_bounds_agree_at_the_worst_moment(storm, worst):
    at = changed(storm, {"event.time": worst.time})
    bracket = slopefield.bounds(at)
    for method in ("spencer", "fe"):
        assert 0.98 * bracket.lower < slopefield.fs(at, method=method).fs < 1.03 * bracket.upper


def test_no_moment_is_worse_than_the_one_found(storm, worst):
    others = [slopefield.fs(storm, time=time, **BISHOP).fs for time in np.linspace(0, 30, 11)]
    assert worst.fs < 1.003 * min(others)
    assert others[0] == pytest.approx(worst.history[0].fs) and others[0] > 1.3 * worst.fs


def test_a_slow_drawdown_is_drained_and_a_quick_one_is_worse():
    soil = {"unit_weight": 20, "cohesion": 5, "friction_angle": 30, "permeability": 1e-6, "retention": "loam"}

    def dam(level, **event):
        section = {"ground": [[0, 0], [8, 0], [24, 8], [32, 8]], "base": -2}
        seepage = {"head": [{"from": 0, "to": 24, "level": level}], "refinement": 0.5}
        return slopefield.Model(section=section, soil={"fill": soil}, seepage=seepage, **event)

    def lowered(hours):
        event = {"duration": hours, "level": [{"boundary": 1, "rise": [[hours, -5]]}]}
        return slopefield.fs(dam(7, event=event), time=hours, **BISHOP).fs

    drained = slopefield.fs(dam(2), **BISHOP).fs
    assert lowered(1e6) == pytest.approx(drained, rel=3e-3)
    assert lowered(24) < 0.85 * drained


@pytest.mark.slow
def test_a_random_flow_with_no_spread_gives_the_factor_at_mean_values(storm, worst):
    fixed = {
        f"soil.{name}.{key}": soil.mean(key)
        for name, soil in storm.soil.items()
        for key in ("cohesion", "friction_angle")
    }
    still = changed(
        storm, fixed | {"soil.weathered.permeability": {"mean": 5e-6, "cov": 1e-4}, "event.time": worst.time}
    )
    spread = changed(still, {"soil.weathered.permeability.cov": 1.0})
    same, varied = (slopefield.sample(each, n=6, workers=1, **BISHOP) for each in (still, spread))
    assert same.fs_mean == pytest.approx(worst.fs, rel=0.01)
    assert varied.fs_sd > 50 * same.fs_sd


@pytest.mark.slow
def test_random_elements_take_the_worst_of_the_moments(storm):
    first, second, both = (
        slopefield.rfem(changed(storm, {"event.time": times}), n=16, workers=1) for times in ([0], [16], [0, 16])
    )
    assert both.fs_mean == pytest.approx(second.fs_mean, rel=0.02)
    assert both.fs_mean < 0.8 * first.fs_mean


def test_a_stored_flow_has_a_slider_and_a_series_for_paraview(tmp_path):
    run = tmp_path / "run"
    slopefield.seep(case("rain-column"), times=[0, 5, 20], out=run)
    for words in (("report", run), ("export", run)):
        assert (done := command(*words)).returncode == 0, done.stderr
    assert 'type="range"' in (run / "report.html").read_text()
    series = next(run.rglob("flow.pvd"))
    frames = list(ET.parse(series).iter("DataSet"))
    assert {0, 5, 20} <= {float(each.get("timestep")) for each in frames}
    assert all((series.parent / each.get("file")).exists() for each in frames)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"soil.weathered.permeability": 0.001}, "is very high"),
        ({"soil.till.suction": 45}, "more than its friction angle"),
        (
            {
                "seepage.head": [{"from": 22.9, "to": 32, "level": 0}],
                "event.level": [{"boundary": 1, "rise": [[9, 4]]}],
            },
            "as at a wall",
        ),
    ],
)
def test_a_slip_of_the_pen_that_flatters_is_named(storm, changes, words):
    assert words in " ".join(slopefield.fs(changed(storm, changes), time=0, **BISHOP).warnings)


def test_a_model_with_tables_can_be_sent_to_workers(storm):
    for model in (storm, case("power-baker-1")):
        assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"event.time": 99}, "time = 99"),
        ({"event.rain": [[0, -1]]}, "intensity from 0"),
        ({"event.rain": [[5, 1], [2, 1]]}, "must rise"),
        ({"event.level": [{"boundary": 3, "rise": [[1, 1]]}]}, "boundary"),
        ({"soil.till.retention": "mud"}, "sandy-loam"),
        ({"soil.till.retention.n": 1}, "retention.n"),
    ],
)
def test_bad_input_is_named(storm, changes, message):
    with pytest.raises(slopefield.InputError, match=message):
        changed(storm, changes)
