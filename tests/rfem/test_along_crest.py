"""Finite elements on a slope that changes along its crest, against plain extrusions and meshes made to fit."""

import numpy as np
import pytest
from support import case, solver_of

import slopefield
from rfem.collapse.solver import Solver
from slopefield import Model, changed
from slopefield.solving.elements import set_up

GROUND = {"ground": [[0, 5], [12, 5], [22, 0], [34, 0]], "base": -4}
CLAY, SOFT = {"unit_weight": 18, "cohesion": 24}, {"unit_weight": 16, "cohesion": 15}
BLOCK, NOTCH = [[8, -2], [28, -2], [28, 6], [8, 6]], [[21, 1], [23, -1.5], [26, -1.5], [28, 1]]
FEATURES = {
    "weak zone": ("zone", {"soil": "soft", "polygon": BLOCK}),
    "ditch": ("zone", {"soil": "air", "polygon": NOTCH}),
    "crane": ("surcharge", {"from": 7, "to": 11, "pressure": 40}),
}


def slope(length=24, **tables):
    keys = {
        "layer": [{"soil": "clay"}],
        "extrusion": {"length": length, "ends": "smooth"},
        "mesh": {"size": 1.2, "along": 3},
    }
    return Model(section=GROUND, soil={"clay": CLAY, "soft": SOFT}, **keys | tables)


def with_feature(name, along, **tables):
    key, part = FEATURES[name]
    return slope(**{key: [part | ({"along": along} if along else {})]}, **tables)


def factor(model):
    return solver_of(model).mean.fs


@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_fades_from_the_plain_extrusion_to_nothing(name):
    water = {"water": {"table": -0.5}}  # which stands in the ditch
    factors = [factor(with_feature(name, along, **water)) for along in (None, [0, 24], [3, 21], [6, 18], [9, 15])]
    assert factors[1] == pytest.approx(factors[0], rel=0.005)
    assert np.all(np.diff([*factors[1:], 1.01 * factor(slope(**water))]) > 0)


@pytest.mark.parametrize("name", FEATURES)
def test_mirroring_along_the_crest_changes_nothing(name):
    one, other = (factor(with_feature(name, along)) for along in ([3, 12], [12, 21]))
    assert one == pytest.approx(other, rel=0.002)


def test_nearly_all_of_a_flooded_ditch_is_the_section_drawn_with_it():
    """The mesh then has elements in the ditch, which must weigh and hold nothing."""
    drained = {"soil.clay": {"unit_weight": 19, "cohesion": 6, "friction_angle": 22, "dilation_angle": "associated"}}
    drawn = [[0, 5], [12, 5], [21.333, 0.333], [22, -0.25], [23, -1.5], [26, -1.5], [27.2, 0], [34, 0]]
    model = changed(with_feature("ditch", [0, 21], water={"table": 0.5}, mesh={}), drained)
    on_frame = Solver(model, set_up(model, "means", checked=False).mesh.section)
    assert on_frame.mesh.absent.cells.any()
    by_itself = slopefield.fs(model, method="fe", at=10).fs
    assert on_frame.mean.fs == pytest.approx(by_itself, rel=0.015)
    redrawn = changed(model, {"zone": [], "section.ground": drawn})
    assert by_itself == pytest.approx(slopefield.fs(redrawn, method="fe", at=10).fs, rel=0.015)


def two_layers(bottom, lower, **keys):
    layers = [{"soil": "upper", "bottom": bottom} | keys, {"soil": "lower"}]
    return Model(section=GROUND, layer=layers, soil={"upper": CLAY, "lower": {"unit_weight": 19} | lower})


@pytest.mark.parametrize("lower", [{"cohesion": 70}, {"cohesion": 2, "friction_angle": 35}, {"strength": "infinite"}])
def test_a_boundary_that_cuts_elements_is_within_2_per_cent_of_a_fitted_mesh(lower):
    inclined = [[0, -0.8], [34, -3.2]]
    mesh = set_up(two_layers(-2, lower, bottom_sd=0.5), "fields", checked=False).mesh
    cut = Solver(two_layers(inclined, lower, bottom_sd=0.5), mesh).mean.fs
    fitted = changed(two_layers(inclined, lower), {"mesh.size": 0.25})  # the default mesh is itself up to 3 % high here
    assert cut == pytest.approx(slopefield.fs(fitted, method="fe").fs, rel=0.02)


def test_a_boundary_with_no_spread_is_the_fixed_one():
    given = {
        "mesh.size": 0.8,
        "water.table": 0,
        "soil.upper": {
            "unit_weight": 16,
            "strength": "shansep",
            "strength_ratio": 0.3,
            "strength_exponent": 0.8,
            "pop": 40,
        },
    }
    fixed = changed(two_layers(-2, {"cohesion": 70}), given)
    run = slopefield.rfem(changed(fixed, {"layer.1.bottom_sd": 1e-5, "layer.1.bottom_fluctuation": 10}), n=8, workers=1)
    assert [row.fs for row in run.realisations] == pytest.approx([slopefield.fs(fixed, method="fe").fs] * 8, rel=0.005)


def test_elements_and_slices_agree_on_what_a_random_boundary_does():
    """The same seed gives both the same shift of the whole boundary."""
    model = changed(two_layers(-1.5, {"cohesion": 70}, bottom_sd=0.7), {"soil.upper.unit_weight": 15})
    elements = np.log([row.fs for row in slopefield.rfem(model, n=24, workers=1).realisations])
    slices = np.log([row.fs for row in slopefield.sample(model, n=24, method="bishop", workers=1).realisations])
    assert np.abs(elements - slices).max() < 0.06 < slices.std()


def test_equal_stations_are_the_plain_model():
    layers = [{"soil": "soft", "bottom": -1}, {"soil": "clay"}]
    stations = [{"y": y, "bottoms": [-2], "table": 1} for y in (4, 20)]
    plain = slope(layer=[layers[0] | {"bottom": -2}, layers[1]], water={"table": 1})
    assert factor(slope(layer=layers, station=stations)) == pytest.approx(factor(plain), rel=0.002)


def test_what_the_mesh_cannot_see_is_said():
    layers = [{"soil": "clay", "bottom": -1}, {"soil": "soft", "bottom": -1.2}, {"soil": "clay"}]
    stations = [{"y": 0}, {"y": 24, "bottoms": [-2.8, -3]}]
    crane = FEATURES["crane"][1] | {"along": [10, 11]}
    said = " ".join(slopefield.fs(slope(layer=layers, station=stations, surcharge=[crane]), method="fe").warnings)
    assert "soil.soft is too thin" in said and "too long for a feature of 1" in said


@pytest.mark.slow
def test_importance_sampling_finds_the_weak_stretch(tmp_path):
    """Counting is the reference, so the slope is not very safe."""
    field = {"cohesion": {"mean": 19.5, "cov": 0.3}, "fluctuation": {"vertical": 3, "horizontal": 12}}
    crane = FEATURES["crane"][1] | {"along": [36, 48], "pressure": 25}
    model = changed(slope(60, surcharge=[crane], mesh={"size": 2.5, "along": 4}), {"soil.clay": CLAY | field})
    counted = slopefield.rfem(model, n=600, pf_only=True, workers=1)
    run = slopefield.rfem(model, n=150, sampler="importance", workers=1, out=tmp_path / "run")
    assert run.pf_interval[0] < counted.pf_interval[1] and counted.pf_interval[0] < run.pf_interval[1]
    assert run.importance.cov < 0.2
    for result in (run, counted):
        along = {each.y: each.pf for each in result.pf_along}
        assert 34 < max(along, key=along.get) < 50 and along[10] < max(along.values()) / 2 <= result.pf / 2
    assert slopefield.rfem(model, n=150, sampler="importance", workers=1, out=tmp_path / "run").pf == run.pf
    assert not [note for note in slopefield.report(tmp_path / "run").warnings if "solved again" in note]


def test_a_gap_is_left_out_of_the_slide_and_of_the_export(tmp_path):
    import meshio

    model = case("berm-gap", {"mesh.size": 1.2, "mesh.along": 4})
    slopefield.fs(model, method="fe", out=tmp_path / "run")
    slopefield.export(tmp_path / "run")
    grid = meshio.read(tmp_path / "run" / "export" / "mechanism.vtu")
    x, y, z = grid.points[grid.cells[0].data[:, :8]].mean(1).T
    in_berm = (z > 0) & (x > 20.5)
    assert in_berm.any() and not (in_berm & (y > 8) & (y < 40)).any()
