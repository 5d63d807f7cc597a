"""The limits of `[search]` and the cosine rule in finite elements, against slices and against invariants."""

import math

import numpy as np
import pytest
from sections import DAM, dyke
from support import case, moved, plain_slope, solver_of

import slopefield
from slopefield import Model, changed
from slopestats.streams import noise

SOIL = {"unit_weight": 20, "cohesion": 10, "friction_angle": 20, "dilation_angle": "associated"}


def fe(model, **options):
    return slopefield.fs(model, method="fe", **options)


def slow(search):
    return pytest.param(search, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "search",
    [
        {"facing": "right"},
        {"min_depth": 6},
        slow({"min_depth": 7}),
        slow({"entry": [39, 41]}),
        {"exit": [45, 52]},
        slow({"exit": [62, 70]}),
        {"tangent": [-4, -2]},
        slow({"tangent": [3, 6]}),
        slow({"min_area": 90}),
        {"forbidden": [{"points": [[25, 2], [25, -1]]}]},
        slow({"centres": [[50, 14], [60, 14], [60, 30], [50, 30]]}),
    ],
    ids=str,
)
def test_elements_keep_to_the_limits_that_slices_do(search):
    free = Model(section=DAM, soil={"fill": SOIL})
    model = changed(free, {"search": search})
    result, slices = fe(model), slopefield.fs(model)
    print(f"\n| {search} | {slices.fs:.3f} | {result.fs:.3f} |")
    assert slices.fs > 1.05 * slopefield.fs(free).fs  # the limit bites
    assert result.fs == pytest.approx(slices.fs, rel=0.06)
    assert result.checks.fs_slices == slices.fs
    assert result.checks.fs_free == pytest.approx(slopefield.fs(free).fs, rel=0.06)
    assert (result.held.fs_held, result.held.share) == (result.fs, 0)
    assert any(f"slides outside search.{next(iter(search))} were ruled out" in note for note in result.warnings)


def test_limits_that_do_not_bite_change_nothing():
    model = plain_slope(SOIL, mesh={"size": 1})
    result = fe(changed(model, {"search": {"min_depth": 1, "facing": "right"}}))
    assert result.fs == pytest.approx(fe(model).fs, rel=1e-3)


@pytest.mark.parametrize("length", [None, pytest.param(30, marks=pytest.mark.slow)])
def test_every_realisation_keeps_to_the_limits(length):
    sand = {"unit_weight": 20, "friction_angle": {"mean": 33, "cov": 0.12}}
    model = Model(
        section=DAM,
        soil={"sand": sand | {"fluctuation": {"vertical": 2, "horizontal": 10}}},
        search={"min_depth": 2.5, "facing": "right"},
        mesh={"size": 1.2, **({"along": 7.5} if length else {})},
        extrusion=length and {"length": length},
    )
    solver = solver_of(model)

    def program(lane, i):
        values = solver.values(noise(solver.randomness.size, 1, i))
        return solver.dissipation((yield from solver.solve(lane, values)), values)

    for slide in solver.run(range(8 if length else 24), program):
        x, z = solver.mesh.points[solver.mesh.quads[slide.mechanism.movement.max(1) > 0.2].ravel()].T
        assert np.median(x) > 37 and (np.interp(x, *np.transpose(DAM["ground"])) - z).max() > 0.95 * 2.5


def test_a_mirrored_slope_has_the_same_zones():
    model = Model(section=DAM, soil={"fill": SOIL}, search={"entry": [39, 41], "facing": "left"}, mesh={"size": 1.5})
    mirrored = changed(moved(model, facing=-1), {"search": {"entry": [-41, -39], "facing": "right"}})
    assert fe(mirrored).fs == pytest.approx(fe(model).fs, rel=0.01)


@pytest.mark.parametrize("dilation", [0, 10])
def test_the_cosine_rule_is_davis_strengths_with_associated_flow(dilation):
    phi, psi = math.radians(35), math.radians(dilation)
    share = math.cos(psi) * math.cos(phi) / (1 - math.sin(psi) * math.sin(phi))
    ruled = {"cohesion": 5, "friction_angle": 35, "dilation_angle": dilation, "dilation_rule": "cosine"}
    reduced = {"cohesion": 5 * share, "tan_friction": share * math.tan(phi), "dilation_angle": "associated"}
    first, second = (fe(plain_slope(soil, mesh={"size": 1.5})) for soil in (ruled, reduced))
    assert first.fs == pytest.approx(second.fs, rel=2e-3)
    assert first.checks.fs_slices == slopefield.fs(plain_slope(ruled)).fs


def test_soil_that_cannot_stand_outside_the_limits_does_not_stop_the_solve():
    """A bank of mud with no strength at all, far beyond the toe."""
    ground = [[0, 6], [15, 6], [27, 0], [60, 0], [62, -1.5], [80, -1.5]]
    firm = Model(section={"ground": ground, "base": -6}, soil={"clay": SOIL}, search={"entry": [0, 15]})
    mud = {"soil": "mud", "polygon": [[55, 1], [55, -2], [66, -2], [66, 1]]}
    muddy = changed(firm, {"soil.mud": {"unit_weight": 15}, "zone": [mud]})
    assert fe(muddy).fs == pytest.approx(fe(firm).fs, rel=0.015)


def test_rigid_soil_is_left_out_of_the_mesh():
    model = Model(section=DAM, soil={"fill": SOIL}, search={"entry": [30, 37], "exit": [50, 62], "tangent": [-2, 3]})
    result = fe(model)
    points = result.setup.mesh.points
    assert [*points.min(0), points[:, 0].max()] == pytest.approx([30, -2, 62], abs=1e-3)
    assert result.fs == pytest.approx(slopefield.fs(model).fs, rel=0.03)
    assert not any("side of the model" in note for note in result.warnings)


@pytest.mark.slow
def test_a_dyke_over_a_lifted_layer_has_one_section_in_2d_and_3d():
    solid, plane = fe(dyke()), fe(dyke(), at=20)
    assert solid.checks == plane.checks and solid.checks.fs_section == plane.fs
    assert 1 < solid.fs / plane.fs < 1.3
    assert 0.95 < plane.fs / slopefield.fs(dyke(), at=20).fs < 1.09


@pytest.mark.slow
def test_smooth_ends_give_the_2d_factor():
    model = changed(dyke(), {"extrusion.ends": "smooth"})
    assert fe(model).fs == pytest.approx(fe(model, at=20).fs, rel=0.007)


def test_a_surveys_noise_does_not_inflate_the_mesh():
    x = np.linspace(0, 60, 2000)
    z = np.interp(x, [20, 36], [8, 0])
    soil = {"till": SOIL | {"friction_angle": 25}}
    plain = fe(Model(section={"ground": [[0, 8], [20, 8], [36, 0], [60, 0]], "base": -6}, soil=soil))
    rough = np.column_stack([x, z + 0.02 * np.random.default_rng(0).standard_normal(len(x))])
    noisy = fe(Model(section={"ground": rough, "base": -6}, soil=soil))
    assert noisy.mesh.elements < 1.5 * plain.mesh.elements
    assert noisy.fs == pytest.approx(plain.fs, rel=0.015)


def test_the_iteration_limit_keeps_to_the_limits_too():
    model = case("griffiths-lane-2", {"mesh.size": 2})
    free = fe(model, criterion="iteration-limit")
    limited = changed(model, {"search.tangent": [3, 6]})
    assert free.fs * 1.05 < fe(limited, criterion="iteration-limit").fs == pytest.approx(fe(limited).fs, rel=0.05)


def test_a_layer_that_pinches_out_does_not_stop_the_solve():
    """Beyond the toe, 12 mm of the fill runs out over some metres."""

    def solid(thickness):
        section = {"ground": [[0, 6], [12, 6], [24, thickness], [28, 0], [40, -0.1]], "base": -5}
        return Model(
            section=section,
            layer=[{"soil": "fill", "bottom": 0}, {"soil": "clay"}],
            soil={"fill": SOIL, "clay": SOIL | {"cohesion": 12}},
            extrusion={"length": 80},
            mesh={"size": 2, "along": 20},
        )

    assert fe(solid(0.012)).fs == pytest.approx(fe(solid(0)).fs, rel=0.015)


def test_no_slide_bends_a_forbidden_line():
    """A sheet pile at the toe, down to the base."""
    model = plain_slope({"cohesion": 40}, slope={"crest": 20, "toe": 20})
    walled = changed(model, {"search.forbidden": [{"points": [[38, 1], [38, -5]]}]})
    result = fe(walled)
    assert result.surface.points[-1][0] < 39
    assert result.fs == pytest.approx(slopefield.fs(walled, method="bishop").fs, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("search", [{"exit": [34, 55]}, {"entry": [10, 24], "exit": [36, 55]}], ids=str)
def test_the_zones_hinder_no_deep_slide_that_only_weak_soil_brings(search):
    """The shallow slide has F = 1.5, and the deep one 2.6; but the clay is far less sure than the fill.

    With the clay fixed at its design point, the deep slide governs, and the zones are drawn round it.
    """
    fill = {"unit_weight": 19, "cohesion": 3, "friction_angle": {"mean": 31, "cov": 0.03}}
    clay = {"unit_weight": 17, "cohesion": {"mean": 55, "cov": 0.45}}
    model = Model(
        section={"ground": [[0, 6], [25, 6], [35, 0], [70, 0]], "base": -10},
        layer=[{"soil": "fill", "bottom": -4}, {"soil": "clay"}],
        soil={"fill": fill | {"dilation_angle": "associated"}, "clay": clay},
        search=search,
        mesh={"size": 1.2},  # the same for both, so that only the zones differ
    )
    result = slopefield.rfem(model, sampler="importance", cov=0.2, workers=1)
    weak = model.soil["clay"].cohesion.marginal.from_normal(np.array(-result.beta))
    assert result.importance.trusted
    assert fe(changed(model, {"soil.clay.cohesion": float(weak)})).fs == pytest.approx(1, abs=0.04)
