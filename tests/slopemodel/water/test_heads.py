"""Lines of head and pressures from points, against the same water stated another way."""

import math

import numpy as np
import pytest
from support import case, plain_slope

import slopefield
from slopemodel.section import geometry_of
from slopemodel.stress import vertical_stress

SOIL, MESH = {"cohesion": 12, "friction_angle": 25}, {"size": 1.2}
TABLE = [[0, 7], [20, 6], [40, 0], [60, 0]]


def pressures(model, x, z):
    return vertical_stress(model, geometry_of(model), np.full(len(z), float(x)), np.array(z, float)).pore


def points(spacing):
    x, z = (axis.ravel() for axis in np.meshgrid(np.arange(0, 60.1, 2 * spacing), np.arange(-5, 10.1, spacing)))
    return np.column_stack([x, z, 9.81 * (np.interp(x, *np.transpose(TABLE)) - z)]).tolist()


@pytest.mark.parametrize("method", ["spencer", "fe"])
@pytest.mark.parametrize(
    ("soil", "water"),
    [
        ({"water_line": "own"}, {"line": [{"name": "own", "points": TABLE}]}),
        ({}, {"points": points(2.5)}),
        ({}, {"points": points(0.5)}),
    ],
    ids=["line", "spline", "triangles"],
)
def test_the_table_in_other_words_gives_its_factor(soil, water, method):
    expected = slopefield.fs(plain_slope(SOIL, water={"table": TABLE}, mesh=MESH), method=method).fs
    assert slopefield.fs(plain_slope(SOIL | soil, water=water, mesh=MESH), method=method).fs == pytest.approx(
        expected, 0.01
    )


def test_head_is_linear_between_reference_levels_and_constant_below():
    lines = [{"name": "leaky", "points": 3}, {"name": "aquifer", "points": 9, "offset": -1}]
    references = [{"points": 20, "below": "aquifer"}, {"points": 2, "above": "table", "below": "leaky"}]
    water = {"table": 6, "line": lines, "reference": [*references, {"points": -2, "above": "aquifer"}]}
    z, heads = np.array([8, 4, 2.01, 1.99, 0, -4]), np.array([8, 6, 6, 3, 5.5, 8])
    assert pressures(plain_slope(SOIL, water=water), 5, z) == pytest.approx(9.81 * (heads - z), abs=0.2)


def test_a_line_of_head_makes_no_pond():
    water = {"line": [{"name": "high", "points": 4}]}
    model = plain_slope(SOIL | {"water_line": "high"}, water=water)
    column = vertical_stress(model, geometry_of(model), np.array([55.0]), np.array([-1.0]))
    assert (column.total[0], column.at.vertical[0]) == pytest.approx((20, 0), abs=0.01)
    assert any("uplift" in warning for warning in slopefield.fs(model, method="bishop").warnings)


def test_a_random_offset_gives_the_closed_form():
    """F is linear in the head on the seam's plane, while that stays above the plane and below lifting it."""
    raised = {"water.line.1.points": [[0, 0.3], [10, 7.5], [17.3205, 10.3]], "soil.seam.cohesion": 10}
    plane = {"method": "janbu", "polyline": [(0, 0), (17.3205, 10)]}
    model = case(
        "lines-confined-seam", raised | {"water.line.1.offset": {"mean": -0.2, "sd": 0.05, "distribution": "normal"}}
    )
    weight = 20 * 10 * 7.3205 / 2
    expected = 0.05 * 9.81 * 20 * math.tan(math.radians(30)) / (weight / 2)
    assert slopefield.fosm(model, **plane).fs_sd == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("water", "cause"),
    [
        ({"table": 2, "reference": [{"points": 0, "below": "sand"}]}, "nothing defines; the lines are table"),
        ({"line": [{"name": "a", "points": 1}, {"name": "A", "points": 2}]}, "is taken"),
        ({"line": [{"name": "a", "points": 1}], "reference": [{"points": 0, "below": "a"}]}, "need a table"),
        ({"points": [[0, 0, 5], [0, 1, 3], [0, 2, 1]]}, "lie on one line"),
        ({"points": [[0, 0, 5], [0, 0, 3], [5, 2, 1], [9, 0, 1]]}, "both 3 and 5"),
    ],
)
def test_water_that_cannot_be_read_one_way_is_refused(water, cause):
    with pytest.raises(ValueError, match=cause):
        slopefield.fs(plain_slope(SOIL, water=water), method="bishop")


def test_piezometers_that_agree_with_the_table_change_nothing():
    given = [
        [x, z, max(9.81 * (np.interp(x, *np.transpose(TABLE)) - z), 0)] for x, z in ((4, -3.5), (56, -3.5), (9, 9))
    ]
    z = np.linspace(-4.9, 3, 9)
    assert pressures(plain_slope(SOIL, water={"table": TABLE, "points": given}), 30, z) == pytest.approx(
        9.81 * (3 - z), abs=0.01
    )
