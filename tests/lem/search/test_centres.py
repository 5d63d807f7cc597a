"""`search.centres`, forbidden lines and least sizes, in every slice method."""

import contextlib
import itertools

import numpy as np
import pytest
import shapely
from sections import DAM, dyke
from support import without_fields

import slopefield
from slopefield import AnalysisError, InputError, Model, changed, fs

SOIL = {"unit_weight": 20, "cohesion": 10, "friction_angle": 20}
FREE = Model(section=DAM, soil={"fill": SOIL})
AREA = [[54, 12], [60, 12], [60, 18], [54, 18]]


def limited(**search):
    return changed(FREE, {"search": search})


def says(result, words):
    return any(words in note for note in result.warnings)


def test_the_search_finds_what_a_grid_over_the_area_does():
    found = fs(limited(centres=AREA, tangent=[-2, 1]), method="bishop")
    grid = []
    for x, z, level in itertools.product(np.linspace(54, 60, 4), np.linspace(12, 18, 4), np.linspace(-2, -0.1, 5)):
        with contextlib.suppress(AnalysisError):  # some cut level ground only
            grid.append(fs(FREE, method="bishop", circle=(x, z, z - level)).fs)
    circle = found.surface.circle
    assert shapely.Polygon(AREA).distance(shapely.Point(circle.x, circle.z)) < 0.01
    assert 0.97 * min(grid) < found.fs < 1.002 * min(grid)
    assert found.fs > 1.05 * fs(limited(facing="right"), method="bishop").fs and says(found, "limit search.centres")


def test_free_surfaces_keep_to_the_ground_that_the_circles_reach():
    model = limited(centres=[AREA], tangent=[-2, 1])
    assert model == limited(centres=AREA, tangent=[-2, 1])
    (left, _), (right, _) = (found := fs(model)).surface.points[0], found.surface.points[-1]
    assert left > 35 and right < 70 and found.fs < 1.001 * fs(model, surface="circular").fs


def test_uplift_van_keeps_each_centre_in_its_area():
    areas = [[[33, 12], [37, 12], [37, 16], [33, 16]], [[50, 2], [54, 2], [54, 6], [50, 6]]]
    model = without_fields(dyke({"search.centres": areas[::-1]}))
    surfaces = [
        fs(model, method="uplift-van", at=30).surface,
        slopefield.modes(model, method="uplift-van", at=30).modes[0].surface,
    ]
    for surface in surfaces:
        for area, circle in zip(areas, surface.two_circles, strict=True):
            assert shapely.Polygon(area).distance(shapely.Point(circle.x, circle.z)) < 0.01


def test_a_circle_that_dips_twice_slides_where_it_dips_deepest():
    """It would otherwise graze the steep foot of the face, and take no account of the soil that it cuts beyond."""
    section = {"ground": [[0, 5], [10, 5], [20, 0.8], [20.8, 0], [50, 0]], "base": -5}
    model = Model(section=section, soil={"sand": {"unit_weight": 20, "friction_angle": 33}})
    found = fs(changed(model, {"search.centres": [[22, 8], [28, 8], [28, 12], [22, 12]]}), method="bishop")
    circle = found.surface.circle
    x, z = np.transpose(found.surface.points)
    depth = (np.interp(x, *np.transpose(section["ground"])) - z).max()
    assert x[-1] > circle.x or circle.radius - circle.z < 1.01 * depth
    assert found.fs > 1.2 * fs(model, method="bishop").fs


@pytest.mark.parametrize("method", ["bishop", "spencer", "uplift-van"])
def test_no_surface_crosses_a_forbidden_line(method):
    line = [[25, 2], [25, 0.5], [25, -1]]
    free, found = (fs(each, method=method) for each in (FREE, limited(forbidden=[{"points": line}])))
    assert shapely.LineString(free.surface.points).intersects(shapely.LineString(line))
    assert not shapely.LineString(found.surface.points).intersects(shapely.LineString(line))
    assert free.fs < found.fs < 1.15 * free.fs and says(found, "search.forbidden")


@pytest.mark.parametrize(("key", "size", "measure"), [("min_length", 26, "arc_length"), ("min_area", 90, "area")])
@pytest.mark.parametrize("method", ["bishop", "spencer"])
def test_a_least_size_is_just_reached(key, size, measure, method):
    found = fs(limited(**{key: size}), method=method)
    assert getattr(fs(FREE, method=method).surface, measure) < size <= getattr(found.surface, measure) < 1.03 * size
    assert says(found, f"limit search.{key}")


def test_a_size_that_no_slide_has_leaves_none():
    with pytest.raises(AnalysisError, match="no admissible"):
        fs(limited(min_area=1e4))


@pytest.mark.parametrize(
    ("search", "words"),
    [
        ({"centres": [[0, 0], [1, 1]]}, "centres"),
        ({"centres": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "sides that do not cross"),
        ({"centres": [AREA] * 3}, "centres"),
        ({"centres": [[500, 10], [510, 10], [510, 20]]}, "no circle about a centre there"),
        ({"centres": AREA, "facing": "left"}, "no circle about a centre there"),
        ({"forbidden": [{"points": [[1, 1], [1, 1]]}]}, "two different points"),
        ({"min_length": -1}, "min_length"),
    ],
)
def test_bad_limits_are_refused(search, words):
    with pytest.raises(InputError, match=words):
        fs(limited(**search))
