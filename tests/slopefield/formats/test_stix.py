"""D-Stability files, against its rules worked by hand."""

import io
import math
import tomllib
import zipfile

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from stix_files import BANK, CIRCLE, CLAY, FILL, FLOOR, LAYERS, entries, stage, state, table, written

import slopefield
from slopefield import samples
from slopefield.formats.polygons import tiled
from slopefield.samples import parameter, points
from slopemodel.section import geometry_of
from slopemodel.strength import shansep
from slopemodel.stress import vertical_stress

pytestmark = pytest.mark.filterwarnings("ignore:.*stix (stores|has one value)")
RANDOM_CLAY = samples.soil(
    "clay", 16, "Su", parameter("ShearStrengthRatio", 0.3, 0.05) | parameter("StrengthIncreaseExponent", 0.8, 0.03)
)


def factor(model, circle=CIRCLE):
    return slopefield.fs(model, method="bishop", circle=circle).fs


def by_hand(circle, strength, water=-99.0):
    """Rules 3, 4 and 21 on the bank and its floor, with `strength(x, z, effective)` as c and tan(phi)."""
    xc, zc, radius = circle
    edges = np.linspace(xc - radius, xc + radius, 20001)
    x, b = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    z, top = zc - np.sqrt(radius**2 - (x - xc) ** 2), np.interp(x, [10, 22], [6, 0])
    x, z, top = (each[z < top] for each in (x, z, top))
    alpha, total = np.arcsin((xc - x) / radius), 18 * (top - np.maximum(z, 0)) + 16 * np.maximum(-z, 0)
    effective = total - 9.81 * np.maximum(water - z, 0)
    c, t = strength(x, z, effective)

    def miss(f):
        limited = np.maximum(alpha, -(np.pi / 4 - np.arctan(t / f) / 2))
        tau = np.maximum((c + t * effective) / (1 + t * np.tan(limited) / f), c)
        return radius * (tau * b / np.cos(alpha)).sum() / (total * b * (xc - x)).sum() - f

    return brentq(miss, 0.1, 50)


def yield_stress(model, x, z):
    geometry = geometry_of(model)
    column = vertical_stress(model, geometry, np.array([x], float), np.array([z], float))
    soil = model.soil[geometry.soils[column.soil[0]]]
    return float(shansep.yield_stress(soil.prepared(shansep.LAW, soil.mean), column.at)[0])


@pytest.mark.parametrize("version", [1, 2])
def test_a_flood_after_a_daily_state_has_the_factor_of_the_rules(tmp_path, version):
    soils = [FILL, CLAY]
    if version == 1:  # the parameters lie flat, and the drained model has another name
        models = dict.fromkeys([f"ShearStrengthModelType{side}PhreaticLevel" for side in ("Above", "Below")], "CPhi")
        soils = [FILL | models, CLAY]
        soils = [each | each.pop(next(key for key in each if key.endswith("Model"))) for each in map(dict, soils)]
    daily = stage("daily", waternets=table(-2), states={"StatePoints": [state("floor", Pop=15)]})
    model = slopefield.load(written(tmp_path, daily, stage(waternets=table(0)), soils=soils, version=version))

    def strength(x, z, effective):
        then = effective + 9.81 * (np.maximum(-z, 0) - np.maximum(-2 - z, 0))
        su = 0.3 * effective**0.2 * (then + 15) ** 0.8
        return np.where(z > 0, 5 * math.cos(math.pi / 6), su), np.where(z > 0, 0.5, 0)

    assert factor(model) == pytest.approx(by_hand(CIRCLE, strength, 0), rel=2e-3)


@pytest.mark.parametrize("circle", [(22.0, 3.5, 7.0), (16.0, 6.05, 7.0)])
def test_steep_bases_are_limited_and_carry_no_tension(tmp_path, circle):
    sand = samples.soil("clay", 16, "MohrCoulombClassic", parameter("Cohesion", 30) | parameter("FrictionAngle", 40))
    model = slopefield.load(
        written(tmp_path, soils=[sand, sand | FILL | {"MohrCoulombClassicShearStrengthModel": None}])
    )
    changes = {"soil.fill.cohesion": 30, "soil.fill.friction_angle": 40, "soil.fill.dilation_rule": "none"}
    model = slopefield.changed(model, changes)
    found = slopefield.fs(model, method="bishop", circle=circle)
    assert found.fs == pytest.approx(by_hand(circle, lambda *_: (30, math.tan(math.radians(40)))), rel=2e-3)
    assert abs(factor(slopefield.changed(model, {"slices": {}}), circle) / found.fs - 1) > 6e-3
    assert min(row.normal_effective for row in found.slices) == 0
    driving = sum(row.weight * math.sin(math.radians(row.alpha)) for row in found.slices)
    assert sum(row.shear for row in found.slices) == pytest.approx(driving, rel=5e-3)


def test_each_stage_raises_the_yield_stress_that_the_next_inherits(tmp_path):
    berm = LAYERS | {"berm": ("clay", [(22, 0), (18, 2), (34, 2), (38, 0)])}
    first = stage("daily", waternets=table(-1), states={"StatePoints": [state("floor", Pop=10)]})
    stages = first, stage("built", berm, waternets=table(-1)), stage("flood", berm, waternets=table(1))
    model = slopefield.load(written(tmp_path, *stages))
    assert yield_stress(model, 30, -3) == pytest.approx(16 * 5 - 9.81 * 2, abs=0.01)  # from under the berm
    assert yield_stress(model, 39, -3) == pytest.approx(16 * 3 - 9.81 * 2 + 10, abs=0.01)  # from the state
    assert yield_stress(model, 30, 0.5) == pytest.approx(16 * 1.5, abs=0.01)  # new soil has no POP
    forgetful = slopefield.changed(model, {"earlier.since": []})
    assert yield_stress(forgetful, 30, -3) == pytest.approx(16 * 5 - 9.81 * 4, abs=0.01)  # today's stress
    row = min(slopefield.fs(model, method="bishop", circle=(24, 14, 19)).slices, key=lambda row: abs(row.x_left - 28))
    x = (row.x_left + row.x_right) / 2
    z, stress = 14 - math.sqrt(19**2 - (x - 24) ** 2), row.weight / (row.x_right - row.x_left) - row.pore_pressure
    assert row.cohesion == pytest.approx(0.3 * stress**0.2 * (16 * (2 - z) - 9.81 * (-1 - z)) ** 0.8, rel=2e-3)


def test_states_of_each_type_and_lines(tmp_path):
    layers = LAYERS | {"lens": ("clay", [(26, -1), (34, -1), (34, -2), (26, -2)])}
    value = {"X": 5, "Above": {"Pop": 30}, "Below": {"Pop": 12}}
    lines = [{"Points": points([(0, -4), (40, -4)]), "Values": [value]}]
    lens = state("lens", (30, -1.5), StateType="YieldStress", YieldStress=50)
    model = slopefield.load(
        written(tmp_path, stage("one", layers, states={"StatePoints": [lens], "StateLines": lines}))
    )
    found = [yield_stress(model, 30, z) - 16 * -z for z in (-1.2, -3, -5)]
    assert found == pytest.approx([50 - 24, 30, 12], abs=0.01)


@pytest.mark.parametrize("base", [-7, -40])
def test_an_ocr_gives_the_pop_of_its_point_whichever_layer_is_the_largest(tmp_path, base):
    layers = LAYERS | {"deep": ("clay", [(0, -6), (40, -6), (40, base), (0, base)])}
    ocr = stage("one", layers, states={"StatePoints": [state("floor", StateType="Ocr", Ocr=2.5)]})
    model = slopefield.load(written(tmp_path, ocr))
    assert [yield_stress(model, 30, z) + 16 * z for z in (-1, -3, -5, -6.5)] == pytest.approx([72, 72, 72, 0], abs=0.01)
    assert any("the OCR at x = 30" in note for note in model.cautions)


def test_nested_layers_leaning_sides_slivers_and_an_excavation(tmp_path):
    layers = {
        "lens": ("fill", [(26, -2), (34, -2), (34, -3), (26, -3)]),
        "bank": ("fill", [(0.3, 6), (10, 6), (22, 0.0004), (0.15, 0.0007)][::-1]),
        "floor": ("clay", [(0.15, 0), (40, 0), (39.8, -6), (0, -6)]),
    }
    pit = {"Excavations": [{"Points": points([(27, 1), (28, -1), (30, -1), (31, 1)])}]}
    geometry = geometry_of(slopefield.load(written(tmp_path, stage("one", layers, decorations=pit))))
    assert (geometry.left, geometry.right) == (0.3, 39.8)
    assert geometry.ground[[0, -1], 1].tolist() == [6, 0]
    assert np.interp(29, *geometry.ground.T) == -1
    soils = geometry.soil_at(np.array([30, 30, 5]), np.array([-2.5, -4, 3]))
    assert [geometry.soils[each] for each in soils] == ["fill", "clay", "fill"]
    assert len(geometry.regions) == 3


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_layers_drawn_a_little_apart_tile_the_section(seed):
    random, x = np.random.default_rng(seed), np.linspace(0, 50, 7)
    levels = np.cumsum(random.uniform(0.3, 2, (5, len(x))), axis=0)
    rings = [np.column_stack([np.r_[x, x[::-1]], np.r_[levels[i], levels[i + 1, ::-1]]]) for i in range(4)]
    tiling = tiled(
        [(i, shapely.Polygon(r + random.uniform(-4e-3, 4e-3, r.shape))) for i, r in enumerate(rings)], 0.01, 85
    )
    assert [label for label, _ in tiling.parts] == [0, 1, 2, 3]
    assert [part.area for _, part in tiling.parts] == pytest.approx([shapely.Polygon(r).area for r in rings], abs=0.5)
    assert np.interp(x, *tiling.ground.T) == pytest.approx(levels[-1], abs=0.02)


def test_a_mesh_of_still_water_is_that_table(tmp_path):
    nodes = [(x, z) for x in range(0, 41) for z in range(-6, 7)]
    mesh = {
        "WaterMeshNodes": [{"Point": {"X": x, "Z": z}, "TotalPorePressure": 9.81 * max(2 - z, 0)} for x, z in nodes]
    }
    link, parts = stage(watermeshes={"Elements": [mesh]})
    meshed = slopefield.load(written(tmp_path, (link | {"WaterDefinitionType": "WaterMesh"}, parts)))
    assert factor(meshed) == pytest.approx(
        factor(slopefield.load(written(tmp_path, stage(waternets=table(2))))), rel=3e-3
    )


def test_each_kind_of_calculation_takes_its_own_values(tmp_path):
    clay = samples.soil("clay", 16, "Su", RANDOM_CLAY["SuShearStrengthModel"] | {"ShearStrengthRatio": 0.21})

    def ratio(kind, **options):
        path = written(tmp_path, soils=[FILL, clay], CalculationType=kind)
        return slopefield.load(path, **options).soil["clay"].strength_ratio

    random = ratio("Probabilistic")
    assert (ratio("Deterministic"), ratio("Mean"), random.mean, random.sd) == (0.21, 0.3, 0.3, 0.05)
    assert ratio("Design") == pytest.approx(float(random.marginal.from_normal(np.array(-1.645))), rel=1e-4)
    split = ratio("Deterministic", fields=(1, 20), mean_share=0.3)
    assert (1 + split.cov**2) * (1 + split.mean_cov**2) == pytest.approx(1 + (0.05 / 0.3) ** 2, rel=1e-5)
    assert math.log1p(split.mean_cov**2) / math.log1p((0.05 / 0.3) ** 2) == pytest.approx(0.3, rel=1e-3)


def test_correlated_soils_are_one_soil_with_fields_too(tmp_path):
    clay = samples.soil("clay", 16, "Su", CLAY["SuShearStrengthModel"] | parameter("ShearStrengthRatio", 0.33, 0.055))
    options = {"CalculationType": "Probabilistic", "ModelFactorMean": 1.05, "ModelFactorStandardDeviation": 0.03}
    options |= {"soils": [clay, clay | {"Id": "fill", "Code": "fill"} | {k: 18 for k in clay if "Weight" in k}]}
    tied = {"soilcorrelations.json": {"SoilCorrelations": [{"CorrelatedSoilIds": ["clay", "fill"]}]}}
    path = written(tmp_path, more=tied, **options)
    model = slopefield.load(path)
    own, other = math.log1p((0.1 / 0.6) ** 2), math.log1p((0.03 / 1.05) ** 2)
    exact = (math.log(factor(model) / 1.05) - own / 2 + other / 2) / math.sqrt(own + other)  # F is in proportion to S

    def beta(model):
        return slopefield.modes(model, method="bishop", circle=CIRCLE).modes[0].beta

    assert beta(model) == pytest.approx(exact, abs=2e-3)
    assert beta(slopefield.changed(model, {"together": []})) > exact + 0.05
    assert slopefield.fosm(model, method="bishop", circle=CIRCLE).beta_lognormal == pytest.approx(exact, abs=0.02)
    assert slopefield.sample(model, method="bishop", circle=CIRCLE, n=20000, workers=1).beta == pytest.approx(
        exact, abs=0.06
    )
    fields = slopefield.load(path, fields=(1, 10, 50))
    assert (fields.extrusion.length, fields.together) == (
        50,
        (("clay.strength_ratio.mean", "fill.strength_ratio.mean"),),
    )
    assert beta(fields) == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("row", [["clay.pop", "fill.cohesion"], ["clay.strength_ratio", "clay.strength_ratio"]])
def test_together_names_each_random_variable_once(tmp_path, row):
    model = slopefield.load(written(tmp_path, soils=[FILL, RANDOM_CLAY], CalculationType="Probabilistic"))
    with pytest.raises(slopefield.InputError, match=f"together names '{row[0]}'"):
        factor(slopefield.changed(model, {"together": [row]}))


def test_convert_flags_a_stale_result_names_what_it_leaves_out_and_overwrites_nothing(tmp_path):
    young = {"LayerLoads": [{"LayerId": "bank", "Consolidations": [{"LayerId": "floor", "Degree": 20}]}]}
    ours = factor(slopefield.load(written(tmp_path)))
    for stored, differs in ((1.01 * ours, False), (1.02 * ours, True)):
        path = written(tmp_path, stage(loads=young), result={"FactorOfSafety": stored})
        result = slopefield.convert(path, to=tmp_path / str(differs))
        (row,) = result.models
        assert (row.stored_fs, row.fs, row.differs, bool(result.warnings)) == (stored, ours, differs, differs)
        assert ("DIFFERS" in str(result)) == differs
    model = slopefield.load(row.file)
    assert model == slopefield.load(path)
    assert any("has not consolidated" in note for note in slopefield.fs(model, method="bishop").warnings)
    (tmp_path / "True" / "a-1.toml").write_text("mine")
    with pytest.raises(slopefield.InputError, match="nothing is overwritten"):
        slopefield.convert(path, to=tmp_path / "True")
    assert (tmp_path / "True" / "a-1.toml").read_text() == "mine"


def test_limits_of_the_search_hold_the_stored_surface(tmp_path):
    limits = {"IsZoneAConstraintsEnabled": True, "XLeftZoneA": 9, "WidthZoneA": -4}
    limits |= {"IsSizeConstraintsEnabled": True, "MinimumSlipPlaneDepth": 2}
    search = {"TangentLines": {"BottomTangentLineZ": -3, "Space": 0.5, "NumberOfTangentLines": 5}}
    options = {"AnalysisType": "BishopBruteForce", "BishopBruteForce": search | {"SlipPlaneConstraints": limits}}
    found = slopefield.load(written(tmp_path, result={"FactorOfSafety": 1.0}, **options)).search
    assert (found.facing, found.min_depth) == ("right", 2)
    assert [*found.tangent, *found.entry] == pytest.approx([-4, -1, 17 - math.sqrt(16**2 - 6**2), 9], abs=0.02)


def test_names_stay_text_and_choose_no_path(tmp_path, cli):
    evil = '../../<b>"x"\n[water]\ntable = 99 #\x1b'
    link, parts = stage()
    path = written(
        tmp_path, (link | {"Label": evil}, parts), soils=[FILL | {"Code": evil, "Name": evil}, CLAY], version=1
    )
    (row,) = slopefield.convert(path, to=tmp_path / "out").models
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["a-1.toml"]
    assert "water" not in tomllib.loads((tmp_path / "out" / "a-1.toml").read_text(encoding="utf-8"))
    assert factor(slopefield.load(row.file)) == factor(slopefield.load(written(tmp_path)))


def test_several_calculations_are_listed_until_one_is_chosen(tmp_path, cli):
    scenario = entries()["scenarios/scenario.json"]
    written(tmp_path, more={"scenarios/scenario_1.json": scenario | {"Label": "Other"}})
    done = cli("fs", "a.stix")
    assert (done.returncode, "--calculation N" in done.stderr, "2  Other" in done.stderr) == (2, True, True)
    assert cli("fs", "a.stix", "--calculation", 2, "--method", "bishop").stdout.startswith("a, Other")


def _bomb():
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for i in range(4):
            archive.writestr(f"{i}.json", bytes(80_000_000))
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: samples.zipped(entries())[:900], "cut short"),
        (lambda: b"title = 'x'", "not a D-Stability file"),
        (lambda: samples.zipped({"word/document.json": {}}), "not a D-Stability file"),
        (_bomb, "the limits are 300 MB"),
        (lambda: samples.zipped(entries() | {"projectinfo.json": {"ContentVersion": "3"}}), "versions 1 to 2"),
        (lambda: samples.zipped(entries() | {"geometries/one.json": {"Id": "one", "Layers": 3}}), "damaged.*Layers"),
        (lambda: samples.zipped(entries(soils=[FILL])), "'floor' has no soil"),
        (
            lambda: samples.zipped(entries(soils=[FILL, CLAY | {"SuShearStrengthModel": {}}])),
            "clay.strength_ratio has no",
        ),
        (
            lambda: samples.zipped(
                entries(stage("one", {"a": ("fill", np.add(BANK, (0, 1)).tolist()), "b": ("clay", FLOOR)}))
            ),
            "no soil fills",
        ),
    ],
)
def test_unusable_files_are_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "a.stix").write_bytes(content())
    with pytest.raises(slopefield.InputError, match=message):
        slopefield.convert(tmp_path / "a.stix", to=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_fill_that_never_consolidated_leaves_no_yield_stress(tmp_path):
    fill = LAYERS | {"berm": ("fill", [(22, 0), (18, 2), (34, 2), (38, 0)])}
    young = {"LayerLoads": [{"LayerId": "berm", "Consolidations": [{"LayerId": "floor", "Degree": 0}]}]}
    model = slopefield.load(written(tmp_path, stage("first"), stage("filled", fill, loads=young), stage()))
    assert yield_stress(model, 30, -3) == pytest.approx(48, abs=0.01)
    assert any("the stage 'filled'" in note for note in model.cautions)


def test_a_higher_table_leaves_the_earlier_stage_as_it_was(tmp_path):
    path = written(tmp_path, stage("daily", waternets=table(-3)), stage(waternets=table(-3)))
    assert yield_stress(slopefield.load(path, {"water.table": 0}), 30, -3) == pytest.approx(48, abs=0.01)


@pytest.mark.parametrize(("left", "facing"), [(16, "right"), (2, None)])
def test_a_grid_sets_the_facing_only_if_it_is_over_one_face(tmp_path, left, facing):
    layers = LAYERS | {"bank": ("fill", [(1, 0), (9, 6), (12, 6), (22, 0)])}
    grid = {"SearchGrid": {"BottomLeft": {"X": left, "Z": 9}, "Space": 1, "NumberOfPointsInX": 16}}
    path = written(tmp_path, stage("one", layers), AnalysisType="BishopBruteForce", BishopBruteForce=grid)
    assert slopefield.load(path).search.facing == facing


def test_line_loads_sheets_and_nails_are_carried_over(tmp_path):
    (head, start, end, top) = points([(16, 3), (0, 1), (19, 1), (8, 6)])
    sheet = {"Start": start, "End": end, "TensileStrength": 80, "ReductionArea": 2}
    nail = {"Location": head, "Direction": 10, "Length": 8, "HorizontalSpacing": 2, "MaxPullForce": 100}
    nail |= {"GroutDiameter": 0.1, "UseShearStress": True, "ShearStresses": [{"Distance": 0, "Stress": 60}]}
    loads = {"LineLoads": [{"Location": top, "Magnitude": 25}]}
    path = written(tmp_path, stage(loads=loads, reinforcements={"Geotextiles": [sheet], "Nails": [nail]}))
    model = slopefield.load(path)
    assert [(each.x, each.force) for each in model.line_load] == [(8, 25)]
    sheet, nail = model.reinforcement
    assert (sheet.capacity, sheet.bond, sheet.head_capacity) == (80, 40, 0)
    assert (nail.capacity, nail.bond) == pytest.approx((50, 3 * math.pi))
    assert nail.to == pytest.approx((16 - 8 * math.cos(math.radians(10)), 3 - 8 * math.sin(math.radians(10))))
    assert factor(model) > factor(slopefield.changed(model, {"reinforcement": []}))


def test_every_limit_of_a_swarm_is_carried_over(tmp_path):
    first, second, top, foot = points([(14, 16), (22, 8), (30, 1), (30, -2)])
    swarm = {"SearchAreaA": {"TopLeft": first, "Width": 4, "Height": 5}, "TangentArea": {"TopZ": -1, "Height": 3}}
    swarm |= {"SearchAreaB": {"TopLeft": second, "Width": 6, "Height": 4}}
    swarm["SlipPlaneConstraints"] = {"IsSizeConstraintsEnabled": True, "MinimumSlipPlaneLength": 12}
    held = {"ForbiddenLines": [{"Start": top, "End": foot}]}
    path = written(
        tmp_path, stage(reinforcements=held), AnalysisType="UpliftVanParticleSwarm", UpliftVanParticleSwarm=swarm
    )
    model = slopefield.load(path)
    search = model.search
    assert np.array(search.centres)[:, [0, 2]].ravel() == pytest.approx([14, 11, 18, 16, 22, 4, 28, 8], abs=0.02)
    assert (search.min_length, search.facing, search.forbidden[0].points) == (12, "right", ((30, 1), (30, -2)))
    assert search.tangent == pytest.approx((-4, -1), abs=0.02) and not model.cautions


def test_a_grid_is_widened_to_the_centre_that_was_stored(tmp_path):
    grid = {"BottomLeft": {"X": 20, "Z": 9}, "Space": 1, "NumberOfPointsInX": 5, "NumberOfPointsInZ": 6}
    options = {"AnalysisType": "BishopBruteForce", "BishopBruteForce": {"SearchGrid": grid}}
    (area,) = slopefield.load(written(tmp_path, result={"FactorOfSafety": 1.0}, **options)).search.centres
    assert np.ravel([area[0], area[2]]) == pytest.approx([16.5, 9, 24, 14], abs=0.02)


@pytest.mark.parametrize("facing", [True, False])
@pytest.mark.parametrize("stresses", [(0, 80, 80), (80, 80, 0), (40, 0, 90)])
def test_a_nail_with_no_bond_at_one_point_holds_much_and_never_more_than_its_stresses(tmp_path, stresses, facing):
    given = [{"Distance": at, "Stress": stress} for at, stress in zip((0, 4, 8), stresses, strict=True)]
    nail = {"Location": points([(16, 3)])[0], "Direction": 0, "Length": 8, "HorizontalSpacing": 1, "MaxPullForce": 900}
    nail |= {"GroutDiameter": 1 / math.pi, "UseShearStress": True, "ShearStresses": given, "UseFacing": facing}
    (bar,) = slopefield.load(written(tmp_path, stage(reinforcements={"Nails": [nail]}))).reinforcement
    along = np.linspace(0, 8, 801)
    front = cumulative_trapezoid(np.interp(along, (0, 4, 8), stresses), along, initial=0)
    stated = np.minimum(front[-1] - front, np.inf if facing else front)
    first, last = (16 - bar.model_dump(by_alias=True)[end][0] for end in ("from", "to"))
    ours = bar.bond * np.maximum(np.minimum(last - along, np.inf if facing else along - first), 0)
    assert (ours <= stated + 1e-6).all() and ours.max() > 0.25 * stated.max()


def test_a_load_may_spread_level_and_a_soil_needs_no_strength_where_it_does_not_lie(tmp_path):
    loads = {"UniformLoads": [{"Start": 2, "End": 8, "Magnitude": 10, "Spread": 90}]}
    dry = FILL | {"ShearStrengthModelTypeBelowPhreaticLevel": "None"}

    def at(level, soil):
        return factor(
            slopefield.load(written(tmp_path, stage(loads=loads, waternets=table(level)), soils=[soil, CLAY]))
        )

    assert at(-1, dry) == at(-1, FILL) > 0
    with pytest.raises(slopefield.InputError, match="fill has the strength model 'None'"):
        at(2, dry)
