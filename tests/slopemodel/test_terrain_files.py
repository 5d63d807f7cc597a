"""Surfaces and paths from files, and Matern's correlation."""

import json

import numpy as np
import pytest
from scipy.integrate import quad

import slopefield
from slopemodel.file.reading import changed
from slopemodel.ground.path import path_of
from slopemodel.ground.terrain import Terrain
from slopestats.fields.covariance import Covariance

EAST, NORTH = np.meshgrid(431_000 + 2.0 * np.arange(30), 6_287_000 + 2.0 * np.arange(20)[::-1])
SOIL = "[soil.a]\nunit_weight = 19\ncohesion = 9\n"
PLACES = np.array([[431_011.0, 6_287_007], [431_040.5, 6_287_030]])


def plane(east, north):
    return 20 + 0.3 * (east - 431_000) - 0.1 * (north - 6_287_000)


def ascii_grid(path, levels=None, head="xllcorner 430999\nyllcorner 6286999\ncellsize 2"):
    levels = plane(EAST, NORTH) if levels is None else levels
    np.savetxt(path, levels, "%.3f", header=f"NCOLS {levels.shape[1]}\nNROWS {len(levels)}\n{head}", comments="")


def geotiff(path):
    rasterio = pytest.importorskip("rasterio")
    transform = rasterio.Affine(2, 0, 430_999, 0, -2, 6_287_039)
    with rasterio.open(path, "w", "GTiff", 30, 20, 1, "EPSG:32632", transform, "float32") as file:
        file.write(plane(EAST, NORTH), 1)


def survey(path):
    rows = np.column_stack([each.ravel() for each in (NORTH, EAST, plane(EAST, NORTH))])
    np.savetxt(path, rows, "%.3f", ";", header="Northing;Easting;Elevation (m)", comments="")


def landxml(path):
    corners = [(EAST[i, j], NORTH[i, j]) for i, j in ((0, 0), (0, -1), (-1, -1), (-1, 0))]
    points = "".join(f'<P id="{i}">{n} {e} {plane(e, n)}</P>' for i, (e, n) in enumerate(corners, 1))
    surface = (
        f"<Surface><Definition><Pnts>{points}</Pnts><Faces><F>1 2 3</F><F>1 3 4</F></Faces></Definition></Surface>"
    )
    path.write_text(f'<LandXML xmlns="urn:landxml"><Surfaces>{surface}</Surfaces></LandXML>')


def loaded(folder, name, more="", tables=""):
    (folder / "m.toml").write_text(f'[terrain]\nground = "{name}"\nbase = {{ depth = 9 }}\n{more}\n{SOIL}{tables}')
    return slopefield.load(folder / "m.toml")


@pytest.mark.parametrize(
    ("name", "write"), [("a.asc", ascii_grid), ("a.tif", geotiff), ("a.csv", survey), ("a.xml", landxml)]
)
def test_every_kind_of_file_gives_the_same_ground_and_is_kept_in_the_model(tmp_path, name, write):
    write(tmp_path / name)
    model = loaded(tmp_path, name, tables=f'[water]\ntable = "{name}"')
    terrain = Terrain(model)
    assert terrain.ground(PLACES) == pytest.approx(plane(*PLACES.T), abs=2e-3)
    assert terrain.levels(PLACES, np.zeros(2))["water.table"] == pytest.approx(plane(*PLACES.T), abs=2e-3)
    slopefield.save(model, tmp_path / "saved.toml")
    assert slopefield.load(tmp_path / "saved.toml") == model


def test_a_large_grid_is_thinned_and_a_window_is_read_alone(tmp_path):
    ascii_grid(
        tmp_path / "a.asc",
        plane(*np.meshgrid(431_000 + np.arange(900), 6_287_000 + np.arange(500)[::-1])),
        "xllcenter 431000\nyllcenter 6287000\ncellsize 1",
    )
    whole = loaded(tmp_path, "a.asc")
    part = loaded(
        tmp_path, "a.asc", "window = [[431005, 6287005], [431050, 6287005], [431050, 6287040], [431005, 6287040]]"
    )
    assert (whole.terrain.ground.cell, part.terrain.ground.cell) == (3, 1)
    for model in (whole, part):
        assert Terrain(model).ground(PLACES) == pytest.approx(plane(*PLACES.T), abs=2e-3)


def test_a_void_is_filled_inside_and_left_out_at_the_edge(tmp_path):
    levels = plane(EAST, NORTH)
    levels[14:17, 4:8] = levels[:8, 18:] = -9999
    ascii_grid(tmp_path / "a.asc", levels)
    terrain = Terrain(loaded(tmp_path, "a.asc"))
    assert terrain.holds(PLACES).tolist() == [True, False]
    assert terrain.ground(PLACES)[0] == pytest.approx(plane(*PLACES[0]), abs=2e-3)
    assert "voids" in terrain.warnings[0]


@pytest.mark.parametrize(
    ("head", "cause"),
    [("xllcorner 4.9\nyllcorner 52.1\ncellsize 0.0003", "degrees"), ("xllcorner 4\ncellsize 2", "lacks 'yllcenter'")],
)
def test_a_faulty_grid_is_refused_by_its_cause(tmp_path, head, cause):
    ascii_grid(tmp_path / "a.asc", head=head)
    with pytest.raises(slopefield.InputError, match=cause):
        loaded(tmp_path, "a.asc")


def test_a_path_comes_from_a_table_geojson_or_a_drawing_and_places_go_both_ways(tmp_path):
    ezdxf = pytest.importorskip("ezdxf")
    points = [[154_000.0, 463_000.0], [154_000.0, 463_080.0], [154_060.0, 463_160.0]]
    (tmp_path / "p.csv").write_text("east,north\n" + "\n".join(f"{e},{n}" for e, n in points))
    line = {"type": "Feature", "properties": {}, "geometry": {"type": "LineString", "coordinates": points}}
    (tmp_path / "p.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [line]}))
    (drawing := ezdxf.new()).modelspace().add_lwpolyline(points)
    drawing.saveas(tmp_path / "p.dxf")
    plain = slopefield.Model(slope={"height": 5, "angle": 30}, soil={"a": {"unit_weight": 19, "cohesion": 9}})
    for name in ("p.csv", "p.geojson", "p.dxf"):
        model = changed(plain, {"extrusion": {"path": str(tmp_path / name), "axis": 10}})
        assert (model.extrusion.length, np.array(model.extrusion.path).tolist()) == (180, points)
    path, local = path_of(model), np.random.default_rng(0).uniform((0, -5), (18, 185), (50, 2))
    assert path.locate(path.origin + path.place(*local.T)) == pytest.approx(local, abs=1e-4)
    assert path.locate(np.array([154_003, 463_020])) == pytest.approx(np.array([[13, 20]]))


def test_a_layer_and_the_water_by_depth_follow_a_change_of_the_ground():
    soils = {name: {"unit_weight": 19, "cohesion": 9} for name in "ab"}
    layers = [{"soil": "a", "depth": 1}, {"soil": "b"}]
    model = slopefield.Model(slope={"height": 5, "angle": 45}, soil=soils, layer=layers, water={"depth": 2})
    higher = changed(model, {"slope.height": 6})
    assert (higher.layer[0].bottom[-1], higher.water.table[0]) == ((18, -1), (0, 4))
    assert changed(model, {"water.table": 1}).water.table == 1


@pytest.mark.parametrize("smoothness", [0.2, 0.5, 1.5, 10])
def test_materns_model_has_its_scale_of_fluctuation_and_is_the_sum_of_its_terms(smoothness):
    own, lags = Covariance("matern", (3.0, 5.0, 1.0), smoothness), np.linspace(0.02, 9, 40)
    assert 2 * quad(lambda lag: own.at(lag, 0, 0), 0, 60)[0] == pytest.approx(3, rel=1e-4)
    total = sum(share * kernels[0].averaged(lags, 0, 0) for share, kernels in own.terms(False))
    assert total == pytest.approx(own.at(lags, 0, 0), abs=3e-3)
