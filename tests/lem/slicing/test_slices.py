"""The slice methods, against closed forms, invariants and statics."""

import math

import numpy as np
import pytest
from support import case, moved, plain_slope

from lem.slicing.equilibrium.methods import NAMES
from lem.slicing.given import given_circle
from lem.slicing.section.profile import SliceModel
from slopefield import AnalysisError, InputError, Model, fs
from slopemodel.ground.surface import sliding_mass
from slopemodel.section import geometry_of

TAN30 = math.tan(math.radians(30))
C_PHI = {"cohesion": 10, "friction_angle": 25}


@pytest.mark.parametrize("method", NAMES)
@pytest.mark.parametrize("ru", [0, 0.3])
def test_infinite_slope(method, ru):
    result = fs(plain_slope({"friction_angle": 30, "ru": ru}), method=method, surface="circular")
    assert result.fs == pytest.approx((1 - ru * 1.25) * TAN30 / 0.5, rel=0.006)
    assert any("skin slide" in note for note in result.warnings)


@pytest.mark.parametrize("method", [name for name in NAMES if name != "uplift-van"])
@pytest.mark.parametrize(("crack", "seismic"), [(0, 0), (0, 0.1), (2, 0)])
def test_planar_wedge(method, crack, seismic):
    tables = {
        "crack": {"depth": crack, "water": 1},
        "seismic": {"horizontal": seismic},
        "surcharge": [{"from": 17, "to": 19, "pressure": 25}],
    }
    model = plain_slope({"cohesion": 12, "friction_angle": 30}, slope={"angle": 45}, **tables)
    sin, cos, length = 1 / math.sqrt(5), 2 / math.sqrt(5), (10 - crack) * math.sqrt(5)
    weight = 20 * (50 - crack**2)
    down, out = weight + 50, seismic * weight + 9.81 * crack**2 / 2
    exact = (12 * length + (down * cos - out * sin) * TAN30) / (down * sin + out * cos)
    # The two methods that balance moments alone depend on their axis.
    tolerance = 0.03 if method in ("ordinary", "bishop") else 1e-5
    assert fs(model, method=method, polyline=[(10, 10), (30, 0)]).fs == pytest.approx(exact, rel=tolerance)


@pytest.mark.parametrize("method", ["ordinary", "bishop", "spencer", "morgenstern-price"])
def test_undrained_circle_under_a_straight_face(method):
    """A circular segment of half angle a: its weight acts 4 R sin^3 / 3 (2 a - sin 2 a) from the centre."""
    model = Model(
        section={"ground": [[0, 30], [60, 0]], "base": -20}, soil={"clay": {"unit_weight": 20, "cohesion": 30}}
    )
    radius, half = 12, math.pi / 6
    centre = np.array([30, 15]) + radius * math.cos(half) * np.array([1, 2]) / math.sqrt(5)
    moment = 20 * 2 / 3 * radius**3 * math.sin(half) ** 3 / math.sqrt(5)
    assert fs(model, method=method, circle=(*centre, radius)).fs == pytest.approx(
        30 * 2 * half * radius**2 / moment, rel=1e-3
    )


@pytest.mark.parametrize("method", ["spencer", "morgenstern-price", "janbu"])
@pytest.mark.parametrize("name", ["acads-1c", "random-water", "loukidis-seismic"])
def test_the_table_of_slices_is_in_equilibrium(name, method):
    result = fs(case(name), method=method)
    rows = result.slices if result.slices[0].alpha > 0 else result.slices[::-1]
    thrust = shear = 0.0
    for row in rows:
        sin, cos = math.sin(math.radians(row.alpha)), math.cos(math.radians(row.alpha))
        normal, after = row.normal_effective + row.pore_pressure * row.base_length, row.interslice_shear or 0.0
        strength = row.cohesion * row.base_length + row.normal_effective * math.tan(math.radians(row.friction_angle))
        assert row.shear * result.fs == pytest.approx(strength)
        assert row.weight + row.vertical_load + shear - after == pytest.approx(normal * cos + row.shear * sin, abs=0.01)
        if method == "spencer":
            assert after == pytest.approx(
                row.interslice_normal * result.interslice_lambda, abs=1e-4 * sum(r.weight for r in rows)
            )
        thrust, shear = row.interslice_normal, after
    assert abs(thrust) < 1e-4 * sum(row.weight for row in rows)


def moment_left_over(result, about):
    """Of the weights, the earthquake and the forces on the bases, as a share of weight times width.

    The slope has no pond and one unit weight. Its centroid comes from the geometry, and not from the slices.
    """
    geometry, points = geometry_of(result.model), np.array(result.surface.points)
    mass, facing = sliding_mass(geometry, points), 1 if points[0, 1] > points[-1, 1] else -1
    weight, (x, z) = 20 * mass.area, np.array(mass.centroid.coords[0]) - about
    moment = -x * weight - z * facing * result.model.seismic.horizontal * weight
    for row in result.slices:
        middle = (row.x_left + row.x_right) / 2
        x, z = np.array([middle, np.interp(middle, *points.T)]) - about
        sin, cos = math.sin(math.radians(row.alpha)), math.cos(math.radians(row.alpha))
        normal = row.normal_effective + row.pore_pressure * row.base_length
        moment += x * (normal * cos + row.shear * sin - row.vertical_load) - z * facing * (
            normal * sin - row.shear * cos
        )
    return moment / (weight * np.ptp(points[:, 0]))


@pytest.mark.parametrize("method", ["ordinary", "bishop", "spencer", "morgenstern-price"])
@pytest.mark.parametrize("facing", [1, -1])
@pytest.mark.parametrize("seismic", [0, 0.15])
def test_moments_balance(method, facing, seismic):
    model = Model(
        section={"ground": [[0, 10], [20, 10], [40, 0], [60, 0]], "base": -5},
        soil={"soil": {"unit_weight": 20, "cohesion": 10, "friction_angle": 25}},
        water={"table": [[0, 6], [25, 5], [40, -0.5], [60, -0.5]]},
        surcharge=[{"from": 17, "to": 20, "pressure": 30}],
        seismic={"horizontal": seismic},
    )
    result = fs(moved(model, facing=facing), method=method)
    circle = result.surface.circle
    axes = [(circle.x, circle.z)] if method in ("ordinary", "bishop") else [(0, 0), (30 * facing, 25)]
    for axis in axes:
        assert abs(moment_left_over(result, np.array(axis))) < 1e-5


def test_morgenstern_prices_shear_follows_a_half_sine():
    result = fs(case("fredlund-krahn-dry"), method="morgenstern-price", circle=(120, 90, 80))
    x = np.array([row.x_right for row in result.slices])
    shape = np.sin(np.pi * (x - result.slices[0].x_left) / (x[-1] - result.slices[0].x_left))
    thrust, shear = np.array([(row.interslice_normal, row.interslice_shear) for row in result.slices]).T
    assert shear == pytest.approx(result.interslice_lambda * shape * thrust, abs=1e-4 * thrust.max())


@pytest.mark.parametrize(("soil", "b"), [({"cohesion": 30}, 0.69), ({"friction_angle": 30}, 0.31), (C_PHI, 0.5)])
def test_janbus_correction(soil, b):
    wedge, ratio = [(10, 10), (28, -2), (46, 0)], (12 * 36 - 18 * 10) / (36**2 + 10**2)
    plain, corrected = (fs(plain_slope(soil), method=m, polyline=wedge).fs for m in ("janbu", "janbu-corrected"))
    assert corrected / plain == pytest.approx(1 + b * (ratio - 1.4 * ratio**2))


def test_water_in_a_crack_turns_a_circle_about_its_centre():
    """In clay, 1 / F is the driving moment over c l R; the water acts a third of the way up the crack."""
    dry, wet = (
        fs(plain_slope({"cohesion": 40}, crack={"depth": 3, "water": water}), method="bishop", circle=(30, 18, 21))
        for water in (0, 1)
    )
    added = (1 / wet.fs - 1 / dry.fs) * 40 * dry.surface.arc_length * 21
    assert added == pytest.approx(9.81 * 3**2 / 2 * (18 - 8), rel=1e-3)


def test_pore_pressure_at_most_floats_a_slice():
    model = plain_slope({"unit_weight": 6, "cohesion": 20}, water={"table": [[0, 10], [20, 10], [40, 0], [60, 0]]})
    for row in fs(model, method="bishop", circle=(30, 18, 21)).slices:
        assert row.pore_pressure * (row.x_right - row.x_left) == pytest.approx(row.weight, rel=1e-3)


def test_a_reported_surface_gives_its_factor_again():
    model = case("acads-1c")
    circular, free = fs(model, surface="circular"), fs(model)
    assert fs(model, circle=tuple(vars(circular.surface.circle).values())).fs == pytest.approx(circular.fs, rel=1e-4)
    assert fs(model, polyline=free.surface.points).fs == pytest.approx(free.fs, rel=1e-3)
    assert fs(model) == free


def test_a_circle_runs_along_the_base():
    points = np.array(fs(case("griffiths-lane-2"), circle=(25, 15, 23)).surface.points)
    assert points[:, 1].min() == pytest.approx(-5)
    assert np.ptp(points[points[:, 1] < -4.999, 0]) == pytest.approx(2 * math.sqrt(23**2 - 20**2), rel=0.01)


def test_one_surface_serves_thousands_of_parameter_sets():
    section, strengths = SliceModel(case("cho-undrained")), np.linspace(10, 40, 5000)
    factors = given_circle(section, 15, 9, 13).factors(
        "bishop", section.properties({"clay.cohesion": strengths[:, None, None]}, 5000)
    )
    assert factors / strengths == pytest.approx(factors[0] / 10)


def test_a_crack_relieves_tension_and_water_in_it_pushes():
    whole, dry, wet = (
        fs(case("cho-undrained", change), surface="circular")
        for change in ({}, {"crack.depth": 2.5}, {"crack": {"depth": 2.5, "water": 1}})
    )
    assert whole.interslice_tension and not dry.interslice_tension
    assert dry.surface.points[0][1] == pytest.approx(2.5)
    assert wet.fs < dry.fs < whole.fs


@pytest.mark.parametrize(
    ("surface", "error", "message"),
    [
        ({"circle": (20, 60, 5)}, InputError, "does not cut the ground"),
        ({"circle": (20, 4, 5)}, InputError, "overhangs"),
        ({"polyline": [(5, 10), (20, 2), (30, -2)]}, InputError, "below the ground"),
        ({"polyline": [(5, 10), (25, -9), (45, 0)]}, InputError, "below the base"),
        ({"polyline": [(5, 10), (12, 4), (20, 3), (28, -3), (36, 0)]}, AnalysisError, "concave"),
        ({"polyline": [(5, 10), (33, -4), (33.3, 0)], "method": "janbu"}, AnalysisError, "m-alpha"),
        ({"circle": (44, 3, 5)}, AnalysisError, "nothing drives"),
    ],
)
def test_a_surface_with_no_solution_says_why(surface, error, message):
    with pytest.raises(error, match=message):
        fs(case("griffiths-lane-2"), **surface)
