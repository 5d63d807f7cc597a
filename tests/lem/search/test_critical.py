"""The search for the critical surface, against closed forms and invariants."""

import numpy as np
import pytest
from hypothesis import given, settings
from sections import sections
from support import case, plain_slope, same_slopes

from lem.slicing.equilibrium.methods import NAMES
from slopefield import Model, changed, fs

PAIRS = same_slopes()


@pytest.mark.parametrize("method", NAMES)
@pytest.mark.parametrize("name", PAIRS)
def test_the_same_slope_has_the_same_factor(name, method):
    first, second = PAIRS[name]
    assert fs(second, method=method).fs == pytest.approx(fs(first, method=method).fs, rel=2e-3)


def test_taylors_and_felleniuss_numbers():
    assert fs(plain_slope({"cohesion": 50}, slope={"angle": 90}), method="bishop").fs == pytest.approx(
        3.83 * 50 / 200, rel=0.003
    )
    level = {
        "section": {"ground": [[0, 0], [60, 0]], "base": -15},
        "soil": {"clay": {"unit_weight": 18, "cohesion": 20}},
    }
    footing = Model(**level, surcharge=[{"from": 27, "to": 33, "pressure": 100}])
    assert fs(footing, method="bishop").fs == pytest.approx(5.52 * 20 / 100, rel=0.003)


def test_the_search_finds_a_thin_seam():
    layers = [{"soil": "soil", "bottom": -2}, {"soil": "seam", "bottom": -2.03}, {"soil": "soil"}]
    model = changed(
        plain_slope({"cohesion": 25, "friction_angle": 25}),
        {"soil.seam": {"unit_weight": 20, "friction_angle": 8}, "layer": layers},
    )
    result = fs(model)
    assert sum(row.base_length for row in result.slices if row.soil == "seam") > 10
    assert result.fs <= fs(model, polyline=[(13, 10), (22, -2.02), (39, -2.02), (43, 0)]).fs


def test_the_search_finds_a_distant_load_and_both_faces():
    loaded = plain_slope({"cohesion": 60}, slope={"crest": 300}, surcharge=[{"from": 40, "to": 43, "pressure": 300}])
    assert fs(loaded, method="bishop").fs == pytest.approx(5.52 * 60 / 300, rel=0.01)
    ground = [[0, -1], [15, -1], [55, 10], [60, 10], [75, 0], [95, 0]]
    dam = Model(
        section={"ground": ground, "base": -4}, soil={"fill": {"unit_weight": 20, "cohesion": 10, "friction_angle": 20}}
    )
    assert fs(dam).surface.points[-1][0] == pytest.approx(75, abs=1)


def test_limits_are_honoured_and_reported():
    result = fs(case("griffiths-lane-2", {"search": {"entry": [0, 4], "exit": [36, 40]}}))
    assert (result.surface.points[0][0], result.surface.points[-1][0]) == pytest.approx((4, 36), abs=0.02)
    assert sum("sits on the limit" in note for note in result.warnings) == 2
    deep = fs(plain_slope({"friction_angle": 30}, search={"min_depth": 3}), method="bishop")
    assert max(row.weight / 20 / (row.x_right - row.x_left) for row in deep.slices) == pytest.approx(3, rel=0.03)
    assert any("edge of the model" in note for note in fs(case("cho-undrained", {"slope.crest": 4})).warnings)


def test_where_spencer_has_no_solution_on_the_critical_circle_bishop_stands_in():
    result = fs(case("ching-two-clays", {"soil.upper.cohesion": 130, "soil.lower.cohesion": 65}))
    assert result.method == "bishop" and "this is Bishop's factor" in result.warnings[0]
    assert result.fs == pytest.approx(fs(result.model, method="fe").fs, rel=0.05)


@pytest.mark.parametrize("method", ["spencer", "morgenstern-price"])
def test_a_vertical_cut_by_the_full_equilibrium_methods(method):
    assert fs(plain_slope({"cohesion": 50}, slope={"angle": 90}), method=method).fs * 200 / 50 == pytest.approx(
        3.8, rel=0.04
    )


@settings(max_examples=40)
@given(sections())
def test_a_free_surface_is_concave_and_never_above_the_best_circle(model):
    free, circle = fs(model), fs(model, surface="circular")
    assert 0.7 * fs(model, method="bishop").fs < free.fs <= circle.fs
    x, z = np.array(free.surface.points).T
    assert np.diff(np.arctan2(np.diff(z), np.diff(x))).min(initial=0) > -1e-3
