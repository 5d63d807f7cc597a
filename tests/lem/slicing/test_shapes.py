"""The families of slip surface."""

import numpy as np
import pytest
from support import plain_slope

from lem.slicing.section.ground import BASE, Z
from lem.slicing.section.profile import SliceModel
from lem.slicing.sliced import Sliced
from lem.slicing.surfaces.shapes import Family
from lem.slicing.surfaces.trial import Trial
from slopefield import changed

SEAM, SEAM_LEVEL = 1, -2


def deep(family, floor):
    """A surface from the crest to beyond the toe, which would pass well below the underside of the upper soil."""
    layers = [{"soil": "soil", "bottom": SEAM_LEVEL}, {"soil": "lower"}]
    model = changed(plain_slope({"cohesion": 25}), {"soil.lower": {"unit_weight": 20, "cohesion": 50}, "layer": layers})
    view = SliceModel(model).view(1)
    ends = view.along(np.array([12.0, 46.0]))
    return Trial(view, family, np.array([*ends, 0.9]), floor)


def on_seam(surface):
    points = np.array(surface.points)
    assert points[:, Z].min() == pytest.approx(SEAM_LEVEL, abs=0.02)
    return points[points[:, Z] < SEAM_LEVEL + 1e-3]


def test_a_circle_runs_along_a_seam_and_is_then_no_circle():
    surface = Sliced.of(deep(Family.CIRCLE, SEAM)).surface
    assert len(on_seam(surface)) == 2 and surface.circle is None


def test_a_tangent_circle_stays_whole():
    circle = Sliced.of(deep(Family.TANGENT_CIRCLE, SEAM)).surface.circle
    assert circle.z - circle.radius == pytest.approx(SEAM_LEVEL, abs=0.01)


def test_the_family_does_not_follow_from_the_count_of_numbers():
    wedge = deep(Family.TANGENT_CIRCLE, SEAM).as_polyline(2).meeting(BASE)
    wedge.numbers[-1] = 0.2
    surface = Sliced.of(wedge).surface
    assert len(wedge.numbers) == 3 and len(surface.points) == 3 and surface.circle is None
