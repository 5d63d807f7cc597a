"""The bounds against closed forms and invariants, and their own stresses and velocities against the theorems."""

import math

import numpy as np
import pytest
from ordinary_sections import section
from support import case, moved, plain_slope

import slopefield
from fela import checks
from fela.bracket import bracket
from fela.problem import Problem, Section
from fela.refining import refined
from slopemodel.slope import Slope

ROUGH = 0.06


def bounds(model, gap=ROUGH):
    found = slopefield.bounds(model, gap=gap)
    assert 0 <= found.gap <= gap
    return found


def cut(soil, **tables):
    ground = [[0, 5], [10, 5], [10, 0], [15, 0]]
    return slopefield.Model(section={"ground": ground, "base": -2}, soil={"s": {"unit_weight": 20} | soil}, **tables)


def footing(soil, pressure):
    return slopefield.Model(
        section={"ground": [[0, 0], [30, 0]], "base": -8},
        soil={"s": soil},
        surcharge=[{"from": 14, "to": 16, "pressure": pressure}],
    )


def tan(degrees):
    return math.tan(math.radians(degrees))


NC_AT_20 = (math.exp(math.pi * tan(20)) * tan(55) ** 2 - 1) / tan(20)
EXACT = {
    "Prandtl": (footing({"unit_weight": 18, "cohesion": 30}, 100), 0.3 * (2 + math.pi)),
    "Prandtl, with friction": (footing({"unit_weight": 1e-3, "cohesion": 10, "friction_angle": 20}, 10 * NC_AT_20), 1),
    "a vertical cut, by Martin (2011)": (cut({"cohesion": 30}), 3.77649 * 30 / 100),
    "dry sand": (plain_slope({"friction_angle": 35}), tan(35) / tan(26.565)),
    "sand under water": (plain_slope({"friction_angle": 35}, water={"table": 14}), tan(35) / tan(26.565)),
    "shaken sand": (
        plain_slope({"friction_angle": 35}, seismic={"horizontal": 0.15}),
        tan(35) / math.tan(math.radians(26.565) + math.atan(0.15)),
    ),
    "sand by the cosine rule": (
        plain_slope({"friction_angle": 35, "dilation_rule": "cosine"}),
        math.sin(math.radians(35)) / tan(26.565),
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_exact_factor_lies_between(name):
    model, exact = EXACT[name]
    found = bounds(model)
    assert found.rigorous
    assert found.lower <= exact * 1.001 and exact <= found.upper * 1.0001


@pytest.mark.parametrize(
    "name, published",
    [
        ("power-london-clay", 1.48),
        ("hoek-brown-hammah", 1.15),
        ("seep-acads-5", 1.47),
        ("duncan-wright-submerged", 1.60),
        ("loukidis-seismic", 1.0),
    ],
)
def test_published_factors_lie_between(name, published):
    found = bounds(case(name), 0.08)
    assert found.lower < 1.01 * published and published < 1.01 * found.upper


def overlap(a, b):
    return max(a.lower, b.lower) <= min(a.upper, b.upper)


def test_a_straight_table_is_mohr_coulomb_and_other_units_change_nothing():
    plain = cut({"cohesion": 20, "friction_angle": 25})
    table = cut({"strength": "table", "envelope": [[0, 20], [100, 20 + 100 * tan(25)]]})
    elsewhere = moved(plain, scale=3.28, facing=-1, shift=(155_000.0, 463.0), force=6.4)
    found = bounds(plain, 0.03)
    assert overlap(found, bounds(table, 0.03)) and overlap(found, bounds(elsewhere, 0.03))


def test_an_envelope_that_steepens_is_not_rigorous():
    found = slopefield.bounds(cut({"strength": "table", "envelope": [[0, 20], [15, 21], [100, 100]]}), gap=0.3)
    assert not found.rigorous and "steepens" in found.reasons[0]


@pytest.mark.slow
def test_the_earlier_state_gives_its_strength():
    model = case("shansep-dyke")
    found, by_elements = bounds(model), slopefield.fs(model, method="fe").checks.fs_associated
    assert found.lower < by_elements < 1.015 * found.upper


@pytest.mark.parametrize("action", ["passive", "active"])
def test_a_bar_adds_no_more_than_it_would_to_a_wedge(action):
    """With a force T across it, a plane at 45 degrees gives an upper bound on F."""
    bar = {"from": [10, 2], "to": [0, 2], "capacity": 40, "action": action}
    found, bare = bounds(cut({"cohesion": 30}, reinforcement=[bar])), EXACT["a vertical cut, by Martin (2011)"][1]
    wedge = (2 * 30 * 5 + 40) / 250 if action == "passive" else 2 * 30 * 5 / (250 - 40)
    assert 1.05 * bare < found.lower < wedge


def test_a_pile_holds_as_slices_say():
    model = case("pile-yamagami")
    held, bare = bounds(model), bounds(slopefield.changed(model, {"pile": []}))
    assert held.lower > bare.lower and held.lower < 1.02 * slopefield.fs(model).fs < 1.06 * held.upper


def test_search_limits_are_kept_and_said():
    free = plain_slope({"cohesion": 2, "friction_angle": 32})
    deep = slopefield.changed(free, {"search.min_depth": 4})
    found = bounds(deep)
    assert not found.rigorous and "search.min_depth" in found.reasons[0]
    assert found.lower > bounds(free, 0.03).upper and found.lower < 1.03 * slopefield.fs(deep).fs < 1.08 * found.upper


def test_the_stresses_are_in_equilibrium_and_within_the_strength():
    """From the result alone, with none of the programme's matrices."""
    model = plain_slope({"cohesion": 10, "friction_angle": 20})
    found = bracket(Section(Slope.of(model)), ROUGH)
    corners, (xx, zz, xz) = found.mesh.corners, found.stress.reshape(3, -1, 3)
    planes = np.linalg.solve(np.concatenate([corners, np.ones((len(corners), 3, 1))], 2), np.stack([xx, zz, xz], -1))
    size = np.sqrt(found.mesh.areas)
    assert np.abs(size * (planes[:, 0, 0] + planes[:, 1, 2])).max() < 0.01
    assert np.abs(size * (planes[:, 0, 2] + planes[:, 1, 1] - 20)).max() < 0.01
    tractions = {}
    for cell, points in enumerate(found.mesh.cells.tolist()):
        for a, b in ((0, 1), (1, 2), (2, 0)):
            run, rise = (step := corners[cell, b] - corners[cell, a]) / np.hypot(*step)
            for end in (a, b):
                force = np.array([[xx[cell, end], xz[cell, end]], [xz[cell, end], zz[cell, end]]]) @ [rise, -run]
                key = points[end], points[a + b - end]
                tractions[key] = tractions.get(key, 0) + force
    (left, base), (right, _) = found.mesh.points.min(0), found.mesh.points.max(0)
    for key, force in tractions.items():
        x, z = found.mesh.points[list(key)].mean(0)
        assert z < base + 1e-6 or np.abs(force[int(x in (left, right)) :]).max() < 0.01
    friction = math.atan(tan(20) / found.lower)
    strength = 10 / found.lower * math.cos(friction) - (xx + zz) / 2 * math.sin(friction)
    assert -1e-3 < (np.hypot((xx - zz) / 2, xz) - strength).max() < 0.01


def test_spoilt_stresses_and_velocities_prove_less():
    problem = Problem(own := Section(Slope.of(cut({"cohesion": 20, "friction_angle": 25}))), own.first.triangles)
    static, kinematic = problem.programme(True)[0], problem.programme(False)[0]
    standing, moving, rng = static.solve(0.8), kinematic.solve(1.6), np.random.default_rng(1)
    assert checks.stands_to(static, standing) > 0.8 and checks.fails_from(kinematic, moving) < 1.601
    assert checks.stands_to(static, standing._replace(stress=0.99 * standing.stress)) == 0
    shaken = moving.multipliers * rng.uniform(0.8, 1.2, len(moving.multipliers))
    assert checks.fails_from(kinematic, moving._replace(multipliers=shaken)) == math.inf
    assert checks.fails_from(kinematic, kinematic.solve(0.8)) > checks.stands_to(static, standing)


@pytest.mark.parametrize("seed", range(8))
def test_refinement_tiles_each_soil_with_no_hanging_point(seed):
    slope, rng = Slope.of(section(seed)), np.random.default_rng(seed)
    first = Section(slope).first.triangles
    shear = rng.normal(size=(len(first), 2, 1)) * 3
    metric = np.eye(2) + shear @ shear.transpose(0, 2, 1)
    mesh, ancestor = refined(first, rng.random(len(first)) ** 8, metric, first.cells[0], 3 * len(first))
    assert mesh.areas.min() > 0 and np.allclose(np.bincount(ancestor, mesh.areas), first.areas)
    assert mesh.lengths[mesh.outer[mesh.edge_of]].sum() == pytest.approx(
        first.lengths[first.outer[first.edge_of]].sum()
    )
    areas = [slope.geometry.shape_of(soil).area for soil in range(len(slope.soils))]
    assert np.bincount(mesh.soil, mesh.areas, len(areas)) == pytest.approx(areas, rel=0.01)
