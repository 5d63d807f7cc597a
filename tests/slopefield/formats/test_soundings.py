"""One sounding in every format, and the strength that follows from it."""

import csv
import json
import re

import numpy as np
import openpyxl
import pytest

import slopefield
from slopefield import samples
from slopefield.formats.cone.reading import read_soundings
from slopemodel.section import geometry_of
from slopemodel.variability.randomness import Randomness

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ROWS = [(1.5, 0.4, 0.02, 0.1), (0.5, 0.2, 0.01, 0.05), (1.0, None, 0.01, 0.0), (2.0, 0.9, None, 0.2)]
"""Depth, qc, fs and u2 in MPa, out of order."""


def kpa(value, void):
    return void if value is None else 1000 * value


def gef():
    head = "#GEFID = 1,1,0\n#COLUMNINFO = 1, kPa, conus, 2\n#COLUMNINFO = 2, cm, lengte, 1\n#COLUMNINFO=3,kPa,u,6\n"
    head += "#COLUMNINFO= 4, MPa (mega), kleef, plaatselijk, 3\n#COLUMNVOID= 1, 5000\n#COLUMNVOID= 4, 9.999\n"
    head += "#COLUMNSEPARATOR= ;\n#RECORDSEPARATOR= !\n#LASTSCAN= 4\n#MEASUREMENTVAR= 3, 0.75, -, a\n"
    head += "#TESTID= S1\n#XYID= 31000, 100.5, 200.5\n#ZID= 31000, -1.5\n#EOH=\n"
    return head + "".join(f"{kpa(q, 5000)};{-100 * d};{1000 * u};{f or 9.999};!\n" for d, q, f, u in ROWS)


def bro():
    rows = [{0: d, 1: d, 3: q, 18: f, 22: u} for d, q, f, u in ROWS]
    values = "".join(",".join(str(-999999 if row.get(i) is None else row[i]) for i in range(25)) + ";" for row in rows)
    return f"""<?xml version="1.0" encoding="UTF-8"?><a:r xmlns:a="x" xmlns:b="y"><a:CPT_O><b:broId>S1</b:broId>
    <a:standardizedLocation><b:pos>52 5</b:pos></a:standardizedLocation>
    <a:deliveredLocation><b:pos>100.5 200.5</b:pos></a:deliveredLocation>
    <a:deliveredVerticalPosition><b:offset uom="m">-1.5</b:offset></a:deliveredVerticalPosition>
    <a:conePenetrometerSurvey><b:coneSurfaceQuotient>0.75</b:coneSurfaceQuotient>
    <b:dissipationTest><b:values>1,2,3;</b:values></b:dissipationTest>
    <b:conePenetrationTest><b:values>{values}</b:values></b:conePenetrationTest></a:conePenetrometerSurvey>
    </a:CPT_O></a:r>"""


def ags():
    rows = [
        *(["GROUP", "LOCA"], ["HEADING", "LOCA_ID", "LOCA_NATE", "LOCA_NATN", "LOCA_GL"], ["UNIT", "", "m", "m", "m"]),
        *(["DATA", "S1", 100.5, 200.5, -1.5], ["GROUP", "SCPG"], ["HEADING", "LOCA_ID", "SCPG_TESN", "SCPG_CAR"]),
        *(["DATA", "S1", push, 0.75] for push in range(2)),
        *(["GROUP", "SCPT"], ["HEADING", "LOCA_ID", "SCPG_TESN", "SCPT_DPTH", "SCPT_RES", "SCPT_FRES", "SCPT_PWP2"]),
        ["UNIT", "", "", "m", "MN/m2", "kN/m2", "kN/m2"],
        *(["DATA", "S1", i % 2, d, q or "", kpa(f, ""), 1000 * u] for i, (d, q, f, u) in enumerate(ROWS)),
    ]
    return "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows)


def workbook(path, rows, title="S1"):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet(title)
    for row in (["A title"], [], *rows):
        sheet.append(row)
    book.save(path)
    return path


@pytest.fixture
def dyke(tmp_path):
    slopefield.example(files=tmp_path)
    return tmp_path


def test_every_format_gives_the_same_sounding(tmp_path):
    for name, text in {"a.gef": gef(), "a.xml": bro(), "a.ags": ags()}.items():
        (tmp_path / name).write_text(text)
    heading = [
        "Easting",
        "Northing",
        "Ground level (m NAP)",
        "Depth [m]",
        "qc (kPa)",
        "fs (MPa)",
        "u2 (MPa)",
        "Area ratio",
    ]
    workbook(
        tmp_path / "a.xlsx", [heading, *([100.5, 200.5, -1.5, d, kpa(q, None), f, u, 0.75] for d, q, f, u in ROWS)]
    )
    found = read_soundings([tmp_path / "a.*"])
    assert [each.name for each in found] == ["S1", "S1 2", "S1 3", "S1 4"]
    for each in found:
        assert (each.easting, each.northing, each.ground_level) == (100.5, 200.5, -1.5)
        wanted = [[0.5, 1.5, 2], [0.2, 0.4, 0.9], [0.2125, 0.425, 0.95], [0.01, 0.02, np.nan]]
        np.testing.assert_allclose([each.depth, each.qc, each.qt, each.fs], wanted)
    result = slopefield.soundings(tmp_path / "a.*", to=tmp_path / "out.csv", line=((100.5, 197.5), (103.5, 201.5)))
    assert (result.soundings[0].x, result.soundings[0].y, result.soundings[0].qc_mean) == pytest.approx((2.4, 1.8, 0.5))
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [float(row["z"]) for row in rows] == [-2, -3, -3.5]  # the copies are no new evidence


def test_a_leaning_cone_is_less_deep_than_it_is_long(tmp_path):
    head = "#GEFID=1\n#COLUMNINFO=1,m,l,1\n#COLUMNINFO=2,MPa,q,2\n#COLUMNINFO=3,deg,i,8\n#EOH=\n"
    (tmp_path / "a.gef").write_text(head + "1 5 0\n2 5 20\n")
    assert read_soundings([tmp_path / "a.gef"])[0].depth == pytest.approx([1, 1 + np.cos(np.radians(20))])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.gef", gef()[:-30], "cut short"),
        ("a.gef", gef()[:100], "cut short"),
        ("a.gef", gef().replace("kPa, conus", "kN, conus"), "the unit of qc is 'kN'"),
        ("a.xml", bro()[:-50], "cut short"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("a.xml", "<html/>", "no BRO cone sounding"),
        ("a.ags", ags()[:-12], "cut short"),
        ("a.csv", "depth,qc\n1,2\n", "needs its unit"),
        ("a.csv", "depth,qc (MPa)\n1,900\n2,950\n3,990\n", "check its unit"),
        ("a.xlsx", "depth,qc\n1,2\n", "not an .xlsx workbook"),
        ("a.txt", "Dear Sir", "no GEF, BRO-XML or AGS4"),
    ],
)
def test_unusable_files_are_refused_with_the_cause(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(slopefield.InputError, match=message):
        slopefield.soundings(tmp_path / name, to=tmp_path / "out.csv")


def test_no_other_file_is_overwritten_and_names_are_no_formulas(tmp_path):
    (tmp_path / "a.gef").write_text(gef().replace("S1", "=1+1"))
    for _ in range(2):
        slopefield.soundings(tmp_path / "a.gef", to=tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1].startswith("'=1+1,")
    with pytest.raises(slopefield.InputError, match="choose another"):
        slopefield.soundings(tmp_path / "a.gef", to=tmp_path / "a.gef")


def test_a_line_of_a_model_may_be_a_workbook(tmp_path):
    workbook(tmp_path / "ground.xlsx", [["X (m)", "Z (m)"], [0, 5], [10, 5.25], [20, 0]])
    (tmp_path / "a.toml").write_text('section = { ground = "ground.xlsx", base = -3 }\nsoil.a.unit_weight = 18')
    assert slopefield.load(tmp_path / "a.toml").section.ground == ((0, 5), (10, 5.25), (20, 0))


@pytest.mark.parametrize(("gives", "truth"), [("strength_ratio", (0.3, 0.34)), ("pop", (22, 14))])
def test_the_strength_that_made_the_soundings_is_found_again(dyke, gives, truth, monkeypatch):
    monkeypatch.setattr(samples, "SPREAD", 0.0)
    for name, content in samples.dyke_files().items():
        (dyke / name).write_bytes(content)
    options = {"model": slopefield.load(dyke / "dyke.stix"), "line": samples.LINE, "nkt": (samples.NKT, 0.1)}
    result = slopefield.soundings(dyke / "*.gef", to=dyke / "a.csv", gives=gives, png=dyke / "a.png", **options)
    np.testing.assert_allclose([(each.x, each.y) for each in result.soundings], samples.SOUNDINGS, atol=0.01)
    found = {each.soil: each for each in result.soils}
    assert (found["clay"].mean, found["peat"].mean) == pytest.approx(truth, rel=0.01)
    assert (found["sand"].used, found["fill"].used, found["clay"].property) == (0, 0, gives)


def test_su_is_the_net_resistance_over_nkt_and_a_sand_lens_gives_none(tmp_path):
    depth = np.arange(1, 9, 0.5)
    qc = np.where(depth == 5, 8.0, (14 * 30 + 16 * depth) / 1000)
    (tmp_path / "a.gef").write_text(samples.gef("A", 5, 0, 10.3, np.column_stack([depth, qc, 0.02 + 0 * qc, 0 * qc])))
    clay = {"unit_weight": 16, "cohesion": 20}
    model = slopefield.Model(slope={"height": 10, "angle": 20}, soil={"clay": clay})
    (soil,) = slopefield.soundings(tmp_path / "a.gef", to=tmp_path / "a.csv", model=model, nkt=(14, 0.1)).soils
    assert (soil.property, soil.used, soil.mean, soil.cov) == ("cohesion", 15, pytest.approx(30), pytest.approx(0))
    assumed = slopefield.soundings(tmp_path / "a.gef", to=tmp_path / "b.csv", model=model)
    assert any(note.endswith("[cone-factor]") for note in assumed.warnings)
    with pytest.raises(slopefield.InputError, match="Give --line"):
        slopefield.soundings(tmp_path / "a.gef", to=tmp_path / "a.csv", model=model, line=((99, 0), (100, 0)))


def test_raw_files_and_their_table_are_the_same_to_site_and_to_measurements(dyke):
    cone = {"soundings.line": samples.LINE, "soundings.nkt": {"mean": 15, "cov": 0.1}}
    plain = slopefield.load(dyke / "dyke.stix", cone, fields=(0.6, 20, 50))
    slopefield.soundings(dyke / "*.gef", to=dyke / "a.csv", model=plain)
    raw, tabled = (
        slopefield.load(dyke / "dyke.stix", cone | {"soil.clay.measurements": name}, fields=(0.6, 20, 50))
        for name in ([f"cpt-{i}.gef" for i in range(1, 5)], "a.csv")
    )
    raw, tabled = raw.soil["clay"].measurements, tabled.soil["clay"].measurements
    assert (raw.values, raw.y, raw.bias) == (tabled.values, tabled.y, {"strength_ratio": 0.1})
    assert sorted(set(raw.y)) == pytest.approx(sorted(25 + y for _, y in samples.SOUNDINGS), abs=0.01)
    with pytest.raises(slopefield.InputError, match="choose one with --soil"):
        slopefield.site(dyke / "a.csv")
    fit = slopefield.site(dyke / "a.csv", soil="peat")
    assert fit.mean_sd > 0.1 * fit.mean
    assert fit.mean == slopefield.site(dyke / "*.gef", soil="peat", model=plain).mean


@pytest.mark.parametrize("bias", [0.0, 0.1, 0.2])
@pytest.mark.parametrize("update", [False, True])
def test_readings_cannot_remove_the_error_that_they_share(bias, update):
    readings = {
        "x": [5.0] * 9,
        "z": np.linspace(4, 6, 9),
        "values": {"cohesion": [20.0] * 9},
        "bias": {"cohesion": bias},
    }
    clay = {"unit_weight": 16, "cohesion": {"mean": 20, "cov": 0.2, "mean_cov": 0.2}, "update_mean": update}
    clay |= {
        "fluctuation": {"vertical": 50, "horizontal": 500},
        "measurements": json.loads(json.dumps(readings, default=list)),
    }
    model = slopefield.Model(slope={"height": 10, "angle": 20}, soil={"clay": clay})
    fields = Randomness(model, geometry_of(model), (1, 0.5))
    noise = np.random.default_rng(0).standard_normal((1500, fields.size), np.float32)
    there = fields.values(noise)["clay.cohesion"][
        :, fields.grids[0].section_cell(np.array([5.0]), np.array([5.0]))[0], 0
    ]
    left = bias / np.sqrt(1 + bias**2 / 0.08) if update else bias  # the prior variance is that of field and mean
    assert there.std() / there.mean() == pytest.approx(np.hypot(left, 0.015), abs=0.012)


def test_tables_as_people_keep_them(tmp_path):
    rows = [
        f"{i},Dyke,{10 + 20 * (i > 5)},5,{1 - i % 6},0.5,{-999 if i == 2 else 40 + i},{'' if i % 6 else 0.5}"
        for i in range(12)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["ID,Name,X,Y,Diepte (m NAP),qc (MPa),u2 (kPa),area ratio", *rows]))
    first, second = read_soundings([tmp_path / "a.csv"])
    assert (first.easting, second.easting, first.ground_level, first.depth.tolist()) == (10, 30, 1, [0, 1, 2, 3, 4, 5])
    np.testing.assert_allclose(first.qt[:4], [0.52, 0.5205, np.nan, 0.5215])
    (tmp_path / "a.csv").write_text((tmp_path / "a.csv").read_text().replace(" NAP", ""))
    with pytest.raises(slopefield.InputError, match="changes sign"):
        read_soundings([tmp_path / "a.csv"])


def test_a_preload_is_not_taken_for_a_high_strength_ratio(tmp_path):
    depth = np.arange(1, 9, 0.5)
    qc = (15 * 0.3 * (16 * depth) ** 0.2 * (16 * depth + 50) ** 0.8 + 16 * depth) / 1000
    (tmp_path / "a.gef").write_text(samples.gef("A", 5, 0, 10, np.column_stack([depth, qc, 0.05 * qc, 0 * qc])))
    clay = {"unit_weight": 16, "strength": "shansep", "strength_ratio": 0.2, "strength_exponent": 0.8, "pop": 10}
    earlier = {"set": {}, "since": [{"set": {"surcharge": [{"from": 0, "to": 15, "pressure": 50}]}}]}
    model = slopefield.Model(slope={"height": 10, "angle": 20}, soil={"clay": clay}, earlier=earlier)
    (soil,) = slopefield.soundings(tmp_path / "a.gef", to=tmp_path / "a.csv", model=model).soils
    assert soil.mean == pytest.approx(0.3, rel=1e-3)


def only(path, text):
    path.write_text(text)
    (sounding,) = read_soundings([path])
    return sounding


@pytest.mark.parametrize("quantities", [(9, 10), (21, 22)])
def test_the_components_of_an_inclination_make_its_resultant(tmp_path, quantities):
    head = "#GEFID=1\n#COLUMNINFO=1,m,l,1\n#COLUMNINFO=2,MPa,q,2\n"
    head += "#COLUMNINFO=3,deg,a,{}\n#COLUMNINFO=4,deg,b,{}\n#EOH=\n".format(*quantities)
    across = np.sin(np.radians([-12, 16]))  # of a rod of unit length
    wanted = [1, 1 + np.sqrt(1 - across @ across)]
    assert only(tmp_path / "a.gef", head + "1 5 0 0\n2 5 -12 16\n").depth == pytest.approx(wanted)


@pytest.mark.parametrize("places", [(11, 12), (13, 14)])
def test_so_they_do_in_the_register(tmp_path, places):
    rows = [{0: length, 3: 5} | dict(zip(places, (0, tilt), strict=True)) for length, tilt in ((1, 0), (2, 20))]
    values = "".join(",".join(str(row.get(i, -999999)) for i in range(25)) + ";" for row in rows)
    text = re.sub(r"(?<=PenetrationTest><b:values>)[^<]*", values, bro())
    assert only(tmp_path / "a.xml", text).depth == pytest.approx([1, 1 + np.cos(np.radians(20))])


def test_a_whole_file_is_read_though_it_counts_too_many_rows_and_a_cut_one_is_not(tmp_path):
    text = "#GEFID=1\n#LASTSCAN=9\n#COLUMNINFO=1,m,l,1\n#COLUMNINFO=2,MPa,q,2\n#EOH=\n1.00 5.25\n2.00 12.75"
    assert only(tmp_path / "a.gef", text).qc.tolist() == [5.25, 12.75]
    for cut in range(1, 5):
        with pytest.raises(slopefield.InputError, match="cut short"):
            only(tmp_path / "a.gef", text[:-cut])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: (
            text.replace("SCPG", "CPTG").replace("SCPT", "CPTT").replace("_RES", "_QC").replace("_FRES", "_FS")
        ),
        lambda text: text.replace('"LOCA_GL"', '"LOCA_GL","LOCA_LAT"').replace('"-1.5"', '"-1.5","51°28\'38""'),
    ],
)
def test_ags_of_the_new_edition_or_with_a_bare_quote_is_the_same_sounding(tmp_path, change):
    text = change(ags()).replace("CPTT_PWP2", "CPTT_U2")
    text = text.replace('"m","m","m"', '"m","m","m",""') if "LOCA_LAT" in text else text
    plain, changed = only(tmp_path / "a.ags", ags()), only(tmp_path / "b.ags", text)
    assert text != ags() and changed.ground_level == plain.ground_level
    np.testing.assert_array_equal([changed.depth, changed.qt, changed.fs], [plain.depth, plain.qt, plain.fs])


@pytest.mark.parametrize(
    ("heading", "z", "depth"),
    [
        ("z", (0.5, 1, 1.5), (0.5, 1, 1.5)),
        ("z", (1.5, 1, 0.5), (0, 0.5, 1)),
        ("z (m NAP)", (0.5, 1, 1.5), (1, 0.5, 0)),
        ("z", (-9, -8.5, -8), (1, 0.5, 0)),
    ],
)
def test_z_is_a_depth_only_if_it_rises_from_the_top(tmp_path, heading, z, depth):
    found = only(tmp_path / "a.csv", f"{heading},qc (MPa)\n" + "".join(f"{at},{i + 1}\n" for i, at in enumerate(z)))
    assert found.depth[np.argsort(found.qc)] == pytest.approx(depth)
    assert any("read as depth" in note for note in found.notes) == (z == depth)


@pytest.mark.parametrize("heading", ["qt (MPa),Qt (-)", "qt (MPa),Qt", "qc (MPa),Qt (-)"])
def test_the_normalised_resistance_is_not_taken_for_the_resistance(tmp_path, heading):
    found = only(tmp_path / "a.csv", f"depth,{heading}\n1,0.5,30\n2,0.6,18\n")
    assert np.fmax(found.qc, found.qt).tolist() == [0.5, 0.6]


def test_above_the_water_table_su_takes_its_own_cone_factor_or_is_not_given(tmp_path):
    depth = np.arange(1.25, 9, 0.5)
    qc = (np.where(depth < 4, 60, 20) * 30 + 16 * depth) / 1000
    (tmp_path / "a.gef").write_text(samples.gef("A", 5, 0, 10, np.column_stack([depth, qc, 0.08 * qc, 0 * qc])))
    section = {"ground": [[0, 10], [20, 10], [40, 0], [60, 0]], "base": -5}
    model = slopefield.Model(section=section, soil={"clay": {"unit_weight": 16, "cohesion": 20}}, water={"table": 6})
    for nkt, used in ((20, 60), 16), ((20, 0.2), 10):
        result = slopefield.soundings(tmp_path / "a.gef", to=tmp_path / f"{used}.csv", model=model, nkt=nkt)
        (soil,) = result.soils
        assert (soil.used, soil.mean, soil.cov) == (used, pytest.approx(30, rel=2e-3), pytest.approx(0, abs=2e-3))
        assert any("above the water table" in warning for warning in result.warnings) == (used == 10)
