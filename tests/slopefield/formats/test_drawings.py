"""Drawings of one section, made in the ways that people make them."""

import itertools
import math
import sys

import ezdxf
import pytest

import slopefield
from slopemodel.section import geometry_of

GROUND = [(0, 6), (10, 6), (22, 0), (40, 0)]
AREAS = {"fill": 96, "clay": 160, "sand": 80}


def outlines(space, scale=1):
    rings = {
        "fill": [*GROUND[:3], (0, 0.01)],
        "clay": [(0, 0), (40, 0), (40, -4), (0, -4)],
        "sand": [(0, -3.99), (40, -4.01), (40, -6), (0, -6)],
    }
    for layer, ring in rings.items():
        space.add_lwpolyline([(x * scale, z * scale) for x, z in ring], close=True, dxfattribs={"layer": layer})


def lines(space, names):
    for layer, line in zip(
        names, (GROUND, [(0, 0), (21.98, 0)], [(-3, -4), (44, -4)], [(40, -6), (0, -6)]), strict=True
    ):
        for start, end in itertools.pairwise(line):
            space.add_line((start[0] + 0.01, start[1]), end, dxfattribs={"layer": layer})


def tops(space):
    for layer, line in {"fill": GROUND[:3], "clay": [(0, 0), (40, 0)], "sand": [(0, -4), (40, -4)]}.items():
        space.add_lwpolyline(line, dxfattribs={"layer": layer})
    space.add_line((0, -6), (40, -6), dxfattribs={"layer": "BASE"})


def labelled(space):
    lines(space, "0000")
    for name, at in {"fill": (5, 3), "clay": (5, -2), "sand": (5, -5)}.items():
        space.add_text(name).set_placement(at)


def framed(space):
    space.add_lwpolyline([*GROUND, (40, -6), (0, -6)], close=True, dxfattribs={"layer": "fill"})
    space.add_line((0, 0), (22, 0), dxfattribs={"layer": "clay top"})
    space.add_line((0, -4), (40, -4), dxfattribs={"layer": "sand top"})


def in_a_block(space):
    outlines(space.doc.blocks.new("section"), 0.5)
    space.add_blockref("section", (155_000, 20), dxfattribs={"xscale": -2, "yscale": 2})


def in_millimetres(space):
    space.doc.units = ezdxf.units.MM
    outlines(space, 1000)


def converted(folder, draw, **options):
    document = ezdxf.new()
    draw(document.modelspace())
    document.saveas(folder / "a.dxf")
    return slopefield.load(slopefield.convert(folder / "a.dxf", to=folder, **options).models[0].file)


def areas(model):
    geometry = geometry_of(model)
    return {geometry.soils[soil]: geometry.shape_of(soil).area for soil in geometry.present}


@pytest.mark.parametrize(
    "draw",
    [
        outlines,
        lambda space: lines(space, ["Ground", "fill", "clay", "sand"]),
        lambda space: lines(space, ["maaiveld", "fill bottom", "clay bottom", "sand_bottom"]),
        tops,
        labelled,
        framed,
        in_a_block,
        in_millimetres,
    ],
)
def test_each_way_of_drawing_gives_the_same_soils(tmp_path, draw):
    model = converted(tmp_path, draw)
    assert areas(model) == pytest.approx(AREAS, abs=0.4)
    assert len(geometry_of(model).regions) == 3


def test_arcs_water_hidden_layers_and_soils_from_a_model(tmp_path):
    def draw(space):
        outlines(space)
        space.add_circle((30, -2), 1.5, dxfattribs={"layer": "Lens"})
        space.add_lwpolyline([(4, 2, 1), (8, 2, 0)], "xyb", close=True, dxfattribs={"layer": "core"})
        space.add_line((0, 1), (30, -1), dxfattribs={"layer": "Water table"})
        space.doc.layers.add("old").off()
        space.add_circle((20, 0), 50, dxfattribs={"layer": "old"})

    known = slopefield.Model(slope={"height": 1, "angle": 9}, soil={"lens": {"unit_weight": 11, "cohesion": 7}})
    model = converted(tmp_path, draw, soils=known)
    assert [areas(model)[name] for name in ("lens", "core")] == pytest.approx([math.pi * 2.25, 2 * math.pi], rel=2e-3)
    assert model.soil["lens"] == known.soil["lens"]
    assert model.water.table == ((0, 1), (30, -1), (40, -1))


def test_soils_that_are_not_described_give_no_factor_that_could_be_believed(tmp_path):
    assert slopefield.fs(converted(tmp_path, outlines), method="bishop", circle=(17, 12, 16)).fs == 0


def test_a_line_that_ends_in_the_open_is_refused_with_its_place(tmp_path):
    def draw(space):
        tops(space)
        space.add_line((0, -2), (25, -2), dxfattribs={"layer": "peat"})

    with pytest.raises(slopefield.InputError, match="'peat' ends at x = 25, z = -2"):
        converted(tmp_path, draw)


def test_a_short_file_and_a_missing_extra_are_named(tmp_path, monkeypatch):
    converted(tmp_path, outlines)
    (tmp_path / "b.dxf").write_bytes((tmp_path / "a.dxf").read_bytes()[:-4000])
    with pytest.raises(slopefield.InputError, match="cut short"):
        slopefield.convert(tmp_path / "b.dxf", to=tmp_path)
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    with pytest.raises(slopefield.InputError, match=r"pip install 'slopefield\[dxf\]'"):
        slopefield.convert(tmp_path / "a.dxf", to=tmp_path / "other")


@pytest.mark.parametrize("closed", [False, True])
def test_a_ditch_in_the_ground_line_is_no_soil(tmp_path, closed):
    def draw(space):
        ditch = [*GROUND[:3], (26, 0), (27, -2), (29, -2), (30, 0), GROUND[3]]
        space.add_lwpolyline(ditch, dxfattribs={"layer": "ground"})
        ring = [(0, 0), (40, 0), (40, -6), (0, -6)]
        space.add_lwpolyline(ring[: 2 + 2 * closed], close=closed, dxfattribs={"layer": "clay" + " top" * (not closed)})
        space.add_line((0, -6), (40, -6), dxfattribs={"layer": "base"})

    assert areas(converted(tmp_path, draw)) == pytest.approx({"soil 1": 96, "clay": 240 - 6}, abs=0.01)


def test_labels_keep_their_places_in_a_mirrored_block_and_in_the_x_z_plane(tmp_path):
    def halves(space):
        space.add_lwpolyline([(-20, 6), (-10, 6), (20, 0), (20, -4), (-20, -4)], close=True)
        space.add_line((0, 4), (0, -4))
        space.add_text("high").set_placement((-12, 1))
        space.add_text("low").set_placement((12, -2))

    def mirrored(space):
        halves(space.doc.blocks.new("section"))
        space.add_blockref("section", (0, 0), dxfattribs={"xscale": -1})

    def upright(space):
        halves(space)
        for entity in space:
            entity.transform(ezdxf.math.Matrix44.x_rotate(math.pi / 2))

    for draw in halves, mirrored, upright:
        (folder := tmp_path / draw.__name__).mkdir()
        assert areas(converted(folder, draw)) == pytest.approx({"high": 190, "low": 120})


def with_a_spline_frame(space):
    lines(space, ["x", "fill", "clay", "sand"])
    for entity in space.query("*[layer=='x']"):
        entity.destroy()
    line = space.add_polyline2d([(0, 6), (14, 12), (40, 0), *GROUND], dxfattribs={"layer": "ground", "flags": 4})
    for i, vertex in enumerate(line.vertices):
        vertex.dxf.flags = 16 if i < 3 else 8


def with_what_is_no_soil(space):
    outlines(space)
    space.add_circle((30, -2), 1, dxfattribs={"layer": "peat", "invisible": 1})
    space.add_line((3, 3), (16, 3), dxfattribs={"layer": "Geogrid 1"})
    space.add_circle((17, 12), 16, dxfattribs={"layer": "SEARCH_CIRCLES"})
    space.add_lwpolyline([(6, 6), (14, -2), (26, 0)], dxfattribs={"layer": "slip surface"})


@pytest.mark.parametrize("draw", [with_a_spline_frame, with_what_is_no_soil])
def test_lines_that_bound_no_soil_are_passed_over(tmp_path, draw):
    assert areas(converted(tmp_path, draw)) == pytest.approx(AREAS, abs=0.4)


@pytest.mark.parametrize(
    ("header", "metres", "unit"),
    [(10, 0.9144, None), (15, 10, None), (23, 3600 / 3937, None), (2, 1, "m"), (6, 1e-3, "mm")],
)
def test_the_unit_is_the_headers_unless_one_is_given(tmp_path, header, metres, unit):
    def draw(space):
        space.doc.header["$INSUNITS"] = header
        outlines(space, 1 / metres)

    assert areas(converted(tmp_path, draw, unit=unit)) == pytest.approx(AREAS, abs=0.4)


def test_soils_may_come_from_a_file_that_holds_nothing_else(tmp_path):
    (tmp_path / "soils.toml").write_text("".join(f"[soil.{name}]\nunit_weight = 17\ncohesion = 9\n" for name in AREAS))
    model = converted(tmp_path, outlines, soils=tmp_path / "soils.toml")
    assert {name: soil.cohesion for name, soil in model.soil.items()} == dict.fromkeys(AREAS, 9)
