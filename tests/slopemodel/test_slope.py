"""What a resolved slope answers at points, against sums by hand."""

import math

import numpy as np
import pytest
from support import case, plain_slope

from slopemodel.slope import Slope


def test_a_slope_answers_for_points():
    soil = {"cohesion": 10, "cohesion_gradient": 2, "friction_angle": 30, "saturated_unit_weight": 21}
    slope = Slope.of(plain_slope(soil, water={"table": -1}))
    x, z = np.full(3, slope.geometry.left + 1), np.array([6.0, -3.0, 11.0])
    column = slope.column(x, z)
    assert column.soil.tolist() == [0, 0, -1]
    assert column.total == pytest.approx([4 * 20, 11 * 20 + 2 * 21, 0], abs=1e-3)
    assert column.pore == pytest.approx([0, 2 * 9.81, 0], abs=1e-3)
    cohesion, friction = slope.strength(x, z, {"soil.cohesion": 5.0})  # which halves the whole profile
    assert cohesion[:2] == pytest.approx([5 + 4, 5 + 13], abs=1e-3) and math.isnan(cohesion[2])
    assert friction[:2] == pytest.approx(math.tan(math.radians(30)))
    assert slope.sections is None and slope.directions == (1,)


def test_a_slope_that_changes_along_its_crest_has_sections():
    slope = Slope.of(case("berm-gap"))
    areas = [sum(region.area for _, region in slope.drawn_at(each.y).regions) for each in slope.sections.distinct]
    assert min(areas) < max(areas) == pytest.approx(sum(region.area for _, region in slope.geometry.regions))
