"""Bends, changing ground and terrain, against the straight slope and their own symmetries."""

import json

import numpy as np
import pytest
from support import case, command

import slopefield
from rfem.volume.columns import Columns, Lines
from rfem.volume.solver import VolumeGradients, VolumeSolver
from slopemodel.file.reading import changed

SOIL = {"unit_weight": 20, "cohesion": 20, "friction_angle": 20}
RANDOM = SOIL | {"cohesion": {"mean": 15, "cov": 0.4}, "fluctuation": {"vertical": 3, "horizontal": 12}}
GROUND = [[0, 10], [15, 10], [25, 0], [33, 0]]


def slope(extrusion, soil=SOIL, **tables):
    given = {"section": {"ground": GROUND, "base": -2}, "mesh": {"size": 2.5, "along": 4}} | tables
    return slopefield.Model(soil={"a": soil}, extrusion=extrusion, **given)


def factor(model, **options):
    return slopefield.fs(model, method="fe", **options).fs


def terrain(levels, soil=SOIL, **tables):
    ground = {"east": 431_000, "north": 6_287_000, "cell": 1, "rows": levels.tolist()}
    return slopefield.Model(
        terrain={"ground": ground, "base": -2}, soil={"a": soil}, **{"mesh": {"size": 2.2}} | tables
    )


def bank(rows=13, spur=0.0):
    east, north = np.meshgrid(np.arange(34.0), np.arange(rows)[::-1])
    return np.interp(east - spur * np.sin(north / 4), *np.array(GROUND).T)


@pytest.mark.slow
def test_a_straight_path_on_any_bearing_gives_the_extruded_answer_with_the_same_field():
    tables = {
        "water": {"table": [[0, 5], [20, 2], [33, 2]]},
        "surcharge": [{"from": 8, "to": 14, "pressure": 15}],
        "seismic": {"horizontal": 0.05},
    }
    straight, turned = (
        slopefield.rfem(slope(own, RANDOM, **tables), n=4, workers=1)
        for own in ({"length": 20}, {"path": [[5e5, 6e6], [5e5 - 12, 6e6 - 16]], "axis": 15})
    )
    assert turned.fs_deterministic == pytest.approx(straight.fs_deterministic, rel=0.005)
    assert [row.fs for row in turned.realisations] == pytest.approx(
        [row.fs for row in straight.realisations], rel=0.005
    )
    assert turned.slide.bearing == pytest.approx(360 - np.degrees(np.arctan2(16, 12)), abs=1)
    assert turned.volume_mean == pytest.approx(straight.volume_mean, rel=0.1)


@pytest.mark.slow
def test_a_corner_and_its_mirror_image_agree_and_a_wide_bend_is_the_section():
    path, mirrored = np.array([[0, 0], [0, 20], [14, 34]]), {"ground": [[-x, z] for x, z in GROUND], "base": -2}
    own = factor(slope({"path": path, "axis": 25, "ends": "smooth"}))
    other = factor(slope({"path": path * [-1, 1], "axis": -25, "ends": "smooth"}, section=mirrored))
    turn = np.linspace(0, 0.01, 9)
    wide = slope({"path": 2000 * np.column_stack([1 - np.cos(turn), np.sin(turn)]), "axis": 25, "ends": "smooth"})
    assert own == pytest.approx(other, rel=0.005)
    assert factor(wide) == pytest.approx(factor(wide, at=10), rel=0.005)
    assert own > 1.03 * factor(wide)


@pytest.mark.slow
def test_a_round_pit_has_the_factor_of_its_quarter():
    quarter, turn = case("bend-pit", {"mesh.size": 2.5}), np.linspace(0, 2 * np.pi, 97)
    whole = changed(
        quarter, {"extrusion.path": (10 * np.column_stack([-np.cos(turn), np.sin(turn)])).round(6).tolist()}
    )
    assert factor(whole) == pytest.approx(factor(quarter), rel=0.01)
    assert 1.17 < factor(quarter) / factor(quarter, at=10) < 1.24


def test_a_bend_is_trimmed_where_the_ground_is_level_and_else_refused_with_its_place():
    turn = np.linspace(0, 2.5, 40)
    arc = np.column_stack([1 - np.cos(turn), np.sin(turn)])
    assert "trimmed to x = 30.4" in " ".join(slopefield.fs(slope({"path": 6 * arc, "axis": 25}), method="fe").warnings)
    with pytest.raises(slopefield.InputError, match=r"too tightly at y = .*east"):
        factor(slope({"path": 6 * arc, "axis": 15}))


@pytest.mark.slow
def test_terrain_of_one_section_and_stations_of_one_ground_give_the_sections_factor():
    wet = {"water": {"table": 3}}
    section = factor(slope(None, **wet, mesh={}))
    stations = [{"y": 0, "ground": GROUND}, {"y": 12}]
    for model in (
        terrain(bank(), **wet),
        slope({"length": 12, "ends": "smooth"}, station=stations, **wet, mesh={"size": 2.2}),
    ):
        result = slopefield.fs(model, method="fe")
        assert section < result.fs * 1.005 < 1.09 * section
        assert result.slide.bearing == pytest.approx(90, abs=2)


def test_ground_that_steepens_along_the_crest_slides_at_its_steep_end():
    gentle = [[0, 10], [8, 10], [28, 0], [33, 0]]
    model = slope({"length": 40, "ends": "smooth"}, station=[{"y": 0, "ground": gentle}, {"y": 40}], mesh={"size": 2.5})
    result = slopefield.fs(model, method="fe")
    assert result.slide.north > 25
    assert slopefield.fs(model, at=40).fs < result.fs < slopefield.fs(model, at=0).fs
    assert slopefield.fs(model).at == 40


@pytest.mark.slow
def test_a_grid_that_is_turned_by_a_right_angle_gives_the_same_factor():
    own, turned = (slopefield.fs(terrain(each), method="fe") for each in (bank(21, 2), np.rot90(bank(21, 2))))
    assert turned.fs == pytest.approx(own.fs, rel=0.005)
    assert (own.slide.bearing - turned.slide.bearing) % 360 == pytest.approx(90, abs=3)


def test_a_slice_method_takes_the_section_along_a_line_or_through_the_slide():
    model, drawn = terrain(bank(), water={"depth": 4}), slopefield.fs(slope(None, water={"depth": 4})).fs
    for line in (None, [(431_033, 6_287_006), (431_000, 6_287_006)]):
        assert slopefield.fs(model, line=line).fs == pytest.approx(drawn, rel=0.005)
    with pytest.raises(slopefield.InputError, match="leaves the ground"):
        slopefield.fs(model, line=[(431_000, 6_287_006), (431_090, 6_287_006)])


@pytest.fixture(scope="module")
def columns():
    read = {"x": [431_018] * 3, "y": [6_287_006] * 3, "z": [2, 4, 6], "values": {"cohesion": [6, 6, 6]}}
    fluctuation = {"vertical": 8, "horizontal": 30, "model": "matern", "smoothness": 1.5, "dip": 20}
    model = terrain(bank(), RANDOM | {"fluctuation": fluctuation, "measurements": read, "dilation_angle": "associated"})
    return VolumeSolver(
        model, Columns(model, Lines(np.linspace(0, 33, 20), np.linspace(0, 12, 4), np.linspace(0, 1, 8)))
    )


def test_a_field_on_terrain_passes_through_readings_on_the_map(columns):
    fields, rng = columns.randomness, np.random.default_rng(0)
    cohesion = np.array(
        [fields.at_points(rng.standard_normal(fields.size, np.float32))["a.cohesion"] for _ in range(20)]
    )
    apart = np.linalg.norm(columns.body.places.reshape(-1, 3) - (18, 6, 4), axis=1)
    assert cohesion[:, apart.argmin()] == pytest.approx(6, rel=0.15)
    assert cohesion[:, apart.argmax()].mean() > 9


def test_with_associated_flow_the_gradient_foretells_the_change_of_the_factor(columns):
    fields = columns.randomness
    gradient = fields.pulled_back(
        VolumeGradients(columns, fields).of_margin(
            next(columns.run([columns.values(zero := np.zeros(fields.size, np.float32))], columns.solve)),
            fields.scores(zero),
        )
    )
    unit = gradient / np.linalg.norm(gradient)
    low, high = sorted(each.fs for each in columns.run([columns.values(by * unit) for by in (-1, 1)], columns.solve))
    assert np.log(high / low) / 2 == pytest.approx(np.linalg.norm(gradient), rel=0.05)


def test_a_run_on_terrain_resumes_and_gives_its_map_to_a_report_and_a_gis(tmp_path):
    model, run = terrain(bank(), RANDOM | {"friction_angle": 12}, mesh={"size": 3}), tmp_path / "run"
    first, result = (slopefield.rfem(model, n=n, workers=1, out=run) for n in (4, 12))
    assert result.realisations[:4] == first.realisations
    chances = np.array(result.map.rows, float)
    assert 0 < result.pf == pytest.approx(np.nanmax(chances), rel=1e-3)
    assert np.nanmax(chances[:, -5:]) == 0
    assert np.loadtxt(run / "probability.asc", skiprows=6) == pytest.approx(np.nan_to_num(chances, nan=-9999))
    for words in (("report", run), ("export", run)):
        assert (done := command(*words)).returncode == 0, done.stderr
        assert "solved again" not in done.stderr
    assert "probability that the ground slides" in (run / "report.html").read_text()
    assert json.loads((run / "result.json").read_text())["modes"][0]["facing"] == "east"
    assert list((run / "export").glob("*.vtu"))


def test_a_mesh_that_misses_a_thin_layer_claims_no_error():
    layers = [{"soil": "a", "depth": 3}, {"soil": "b", "depth": 3.15}, {"soil": "a"}]
    result = slopefield.fs(changed(terrain(bank()), {"soil.b": SOIL | {"cohesion": 1}, "layer": layers}), method="fe")
    assert result.mesh.error is None and "too thin" in result.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("on_terrain", [False, True])
def test_importance_sampling_agrees_with_monte_carlo(on_terrain):
    soil = RANDOM | {"cohesion": {"mean": 15, "cov": 0.5}}
    bend = {"path": [[0, 0], [0, 10], [-4, 19]], "axis": 15, "ends": "smooth"}
    model = terrain(bank(), soil, mesh={"size": 3}) if on_terrain else slope(bend, soil)
    plain, weighted = slopefield.rfem(model, n=400), slopefield.rfem(model, sampler="importance", cov=0.15)
    assert plain.failures > 5
    assert plain.pf_interval[0] < weighted.pf_interval[1] and weighted.pf_interval[0] < plain.pf_interval[1]
    assert weighted.contributions == pytest.approx({"a.cohesion": 1}, abs=0.05)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"terrain.base": 5}, "must lie below the ground"),
        ({"soil.a.cohesion_gradient": 2}, "needs a cohesion_datum"),
        ({"mesh.size": 0.01}, "GB or more"),
        ({"search.min_depth": 1}, "search.min_depth is not taken in 3D"),
        ({"surcharge": [{"from": 0, "to": 5, "pressure": 9}]}, "surcharge is for a section"),
        ({"terrain.window": [[0, 0], [50, 0], [50, 50]]}, "terrain.window"),
    ],
)
def test_what_terrain_cannot_take_is_refused(changes, message):
    with pytest.raises(slopefield.InputError, match=message):
        factor(changed(terrain(bank()), changes))


@pytest.mark.slow
def test_a_spherical_cap_has_the_factor_of_its_closed_form():
    """Baligh and Azzouz (1975): a slope of 1 in 2, the centre half a radius from it, and c = 0.1 gamma R."""
    radius, (east, north) = 10, np.meshgrid(np.arange(-6, 10.3, 0.1), np.arange(9, -9.05, -0.1))
    ground = 0.5 * east - radius / 2 * np.hypot(1, 0.5)
    base = np.minimum(-np.sqrt(np.maximum(radius**2 - east**2 - north**2, 0)), ground - 0.01)
    base = np.where(east**2 + north**2 < radius**2, base, ground - 0.01)
    grids = {
        key: {"east": 994, "north": 991, "cell": 0.1, "rows": own.tolist()}
        for key, own in (("ground", ground), ("base", base))
    }
    result = slopefield.fs(
        slopefield.Model(terrain=grids, soil={"a": {"unit_weight": 20, "cohesion": 20}}), method="fe"
    )
    assert result.fs == pytest.approx(1.402, rel=0.03)
    assert result.fs < 1.402 * (1 + result.mesh.error)
