"""The base, `search.circles` and `search.tangent`, cracks, and small slides in large sections."""

import math

import numpy as np
import pytest
from support import case, plain_slope

from lem.slicing.equilibrium.methods import NAMES
from slopefield import InputError, Model, changed, fosm, fs, modes, sample

WHOLE = {"search.circles": "whole"}


def says(result, words):
    return any(words in note for note in result.warnings)


def lowest(surface):
    return min(z for _, z in surface.points)


def test_a_composite_circle_is_announced_and_can_be_refused():
    composite, whole = (fs(case("greco-5", change), method="bishop") for change in ({}, WHOLE))
    assert composite.fs == pytest.approx(1.011, abs=0.003) and whole.fs == pytest.approx(1.087, abs=0.003)
    assert composite.to_dict()["surface"]["composite"] and says(composite, "runs along it")
    assert not whole.surface.composite and not says(whole, "runs along it")


def test_whole_circles_leave_free_surfaces_free():
    assert fs(case("greco-5", WHOLE)).fs == pytest.approx(fs(case("greco-5")).fs, rel=0.01)


def test_a_whole_circle_may_end_where_the_ground_meets_the_base():
    model = plain_slope({"cohesion": 10, "friction_angle": 25}, slope={"angle": 60, "foundation": 0})
    assert fs(changed(model, WHOLE), method="bishop").fs == pytest.approx(fs(model, method="bishop").fs, rel=1e-3)


def test_a_given_circle_keeps_to_circles_and_tangent():
    deep = {"circle": (25, 15, 23)}
    assert says(fs(case("griffiths-lane-2"), **deep), "runs along it")
    with pytest.raises(InputError, match="passes below the base"):
        fs(case("griffiths-lane-2", WHOLE), **deep)
    with pytest.raises(InputError, match=r"lowest point at -8, outside search\.tangent"):
        fs(case("griffiths-lane-2", {"search.tangent": [-4, 0]}), **deep)
    assert not says(fs(case("griffiths-lane-2", WHOLE | {"search.tangent": [-4, 0]}), circle=(25, 15, 18)), "not used")


@pytest.mark.parametrize("method", ["bishop", "janbu", "spencer"])
@pytest.mark.parametrize(("levels", "expected"), [([-4, -3], -3), ([-2, -2], -2), ([3, 6], 3)])
def test_the_lowest_point_keeps_to_the_tangent(method, levels, expected):
    result = fs(case("griffiths-lane-2", {"search.tangent": levels}), method=method)
    assert lowest(result.surface) == pytest.approx(expected, abs=0.02) and says(result, "limit search.tangent")


def test_the_probabilities_keep_to_circles_and_tangent():
    model = plain_slope({"cohesion": {"mean": 40, "cov": 0.1}}, search={"circles": "whole", "tangent": [-2, -1]})
    factor = fs(model, method="bishop").fs
    assert factor > 1.03 * fs(changed(model, {"search.tangent": [-9, 9]}), method="bishop").fs
    assert fosm(model, method="bishop").fs == pytest.approx(factor, rel=1e-3)
    assert lowest(modes(model, method="bishop").modes[0].surface) == pytest.approx(-2, abs=0.02)
    assert sample(model, method="bishop", n=200, workers=1).fs_mean == pytest.approx(factor, rel=0.02)


def test_finite_elements_name_whole_circles_as_not_used():
    plain, limited = (fs(case("griffiths-lane-2", c), method="fe") for c in ({}, WHOLE))
    assert limited.fs == pytest.approx(plain.fs, rel=0.005)
    assert says(limited, "limit equilibrium only: search.circles")


@pytest.mark.parametrize("method", NAMES)
@pytest.mark.parametrize(("entry", "expected"), [([0, 6], 6), ([3, 3], 3)])
def test_the_crack_lies_in_the_entry(method, entry, expected):
    start = fs(case("entry-with-crack", {"search.entry": entry}), method=method).surface.points[0]
    assert start == pytest.approx((expected, 3), abs=0.01)


@pytest.mark.parametrize("method", NAMES)
def test_a_wet_crack_gives_the_wedge_and_no_sliver(method):
    result = fs(case("wet-crack"), method=method)
    assert result.fs == pytest.approx(30 * 6 / (210 + 9.81 * 2), rel=0.01) and says(result, "sliver")


@pytest.mark.parametrize("depth", [1, 3, 4])
def test_water_in_a_crack_never_helps(depth):
    models = (case("wet-crack", {"crack": {"depth": depth, "water": share}}) for share in (0, 1e-3, 0.3, 0.6, 1))
    factors = np.array([fs(model, method="bishop").fs for model in models])
    assert factors[1] == pytest.approx(factors[0], rel=1e-3) and np.diff(factors).max() < 1e-3 and factors[-1] > 0.4


@pytest.mark.parametrize("surface", [{}, {"polyline": [(10, 10), (40, 0)]}])
@pytest.mark.parametrize(("level", "water", "warned"), [(9, 0, True), (9, 0.3, True), (9, 0.7, False), (6, 0, False)])
def test_a_crack_below_the_table_should_hold_water(surface, level, water, warned):
    tables = {"water": {"table": [[0, level], [22, level], [40, 0], [60, 0]]}, "crack": {"depth": 3, "water": water}}
    model = plain_slope({"cohesion": 20, "friction_angle": 20}, **tables)
    assert says(fs(model, method="janbu", **surface), "below the water table") == warned


@pytest.mark.parametrize("method", ["bishop", "spencer"])
@pytest.mark.parametrize("times", [10, 100])
def test_a_cut_does_not_depend_on_the_length_of_its_hill(method, times):
    ground = [[-100 * times, 5 + 25 * times], [0, 5], [2.5, 0], [10, 0], [10 + 100 * times, -25 * times]]
    base = [[x, z - 15] for x, z in (ground[0], ground[-1])]
    longer = fs(case("cut-in-hillside", {"section": {"ground": ground, "base": base}}), method=method)
    assert longer.fs == pytest.approx(fs(case("cut-in-hillside"), method=method).fs, rel=0.01)


@pytest.mark.parametrize("method", ["bishop", "spencer"])
def test_a_small_ditch_in_a_wide_section(method):
    def factor(width, hill):
        ground = [[-width, hill], [-15, 0], [0, 0], [0.5, -1], [1, -1], [1.5, 0], [width, 0]]
        soil = {"unit_weight": 18, "cohesion": 2, "friction_angle": 25}
        return fs(Model(section={"ground": ground, "base": -30}, soil={"soil": soil}), method=method).fs

    assert math.isclose(factor(2000, 200), factor(20, 0), rel_tol=0.005)
