"""Inputs that could give a plausible wrong number: each gives the right one, a warning or a refusal."""

import re

import numpy as np
import pytest
from scipy.stats import truncnorm
from support import case

import slopefield
from lem.slicing.section.profile import SliceModel
from slopefield import InputError, changed, fs
from slopemodel.advice import advice
from slopemodel.ground.thinning import thinned
from slopemodel.section import geometry_of

PLAIN = {"ground": [[0, 10], [20, 10], [40, 0], [60, 0]], "base": -5}


def warnings_of(model):
    return " ".join(advice(model, geometry_of(model), "slices", "fields"))


@pytest.mark.parametrize(
    ("name", "changes", "note"),
    [
        ("floating-fill", {}, "ground floats.*soil.foam"),
        ("wet-slope", {"soil.clay.unit_weight": 9}, "ground floats"),
        ("tilted-pond", {}, "from x = 32.7.* to 59.9.*open water is level"),
        ("wet-slope", {"soil.clay.ru": 0}, "ru = 0 takes the place of water.table.*no pore pressure"),
        ("wet-slope", {"soil.clay.ru": {"mean": 0.1, "cov": 0.2}}, "ru = 0.1 takes the place of water.table"),
    ],
)
def test_water_that_was_not_meant_gets_a_warning(name, changes, note):
    assert re.search(note, warnings_of(case(name, changes)))


@pytest.mark.parametrize("name", ["wet-slope", "seeping-sand", "dyke-berm", "duncan-wright-submerged", "random-dam"])
def test_ordinary_water_gets_none(name):
    assert not re.search("floats|pond|takes the place", warnings_of(case(name)))


def test_a_slight_earthquake_lowers_the_factor_slightly():
    still, shaken = (fs(case("load-at-the-far-end", {"seismic.horizontal": k}), method="bishop").fs for k in (0, 0.001))
    assert 0.99 * still < shaken <= still < 1


def test_a_low_face_against_a_high_hill_is_searched():
    ground = [[0, 0], [20, 0], [20.5, 1.5], [30, 1.5], [430, -90], [460, -90]]
    model = slopefield.Model(section={"ground": ground, "base": -100}, soil={"s": {"unit_weight": 20, "cohesion": 9}})
    assert sorted(view.facing for view in SliceModel(model).views) == [-1, 1]


@pytest.mark.parametrize("method", ["bishop", "fe"])
def test_mean_values_are_those_after_truncation(method):
    mean = truncnorm(-np.inf, 0, 30, 8).mean()
    profile = {"soil.clay.cohesion_gradient": 3}  # which a cohesion below its stated mean scales down with it
    fixed = case("truncated", {"soil.clay.cohesion": mean, "soil.clay.cohesion_gradient": 3 * mean / 30})
    assert fs(case("truncated", profile), method=method).fs == pytest.approx(fs(fixed, method=method).fs, rel=0.005)


def test_a_line_on_a_bearing_is_laid_along_its_chainage(tmp_path):
    with pytest.warns(UserWarning, match="chainage from its first point, 0 to 60"):
        assert np.array(case("ground-xyz").section.ground) == pytest.approx(np.array(PLAIN["ground"]))
    (tmp_path / "table.csv").write_text("x,y,z\n155036,463048,0\n155006,463008,4\n")
    with pytest.warns(UserWarning, match="chainage"):
        model = case("ground-xyz", {"water.table": str(tmp_path / "table.csv")})
    assert np.array(model.water.table) == pytest.approx(np.array([[10, 4], [60, 0]]))
    with pytest.raises(InputError, match=r"oblique bearing, but section.ground runs along x"):
        case("tilted-pond", {"water.table": str(tmp_path / "table.csv")})


def test_units_quotes_and_letter_case_are_taken_as_meant(tmp_path):
    (tmp_path / "ground.csv").write_text("x,y,z\n[m],[m],m NAP\n0,7,10\n20,7,10\n40,7.01,0\n60,7,0\n")
    typed = {"section.ground": str(tmp_path / "ground.csv"), "water.table": "0", "soil.s.cohesion": " 10.0"}
    model = case("tilted-pond", typed | {"layer": [{"Soil": "S"}]})
    assert model == case("tilted-pond", {"water.table": 0, "layer": [{"soil": "s"}]})


def test_a_setting_changes_the_soil_that_it_names():
    model = case("bracketed-names", ['soil."Clay (soft)".cohesion=10'])
    assert [soil.cohesion for soil in model.soil.values()] == [40, 10]
    with pytest.raises(InputError, match=r"no soil 'clay \(stiff\)'"):
        case("bracketed-names", ['soil."clay (stiff)".cohesion=10'])


@pytest.mark.parametrize("count", [2000, pytest.param(20_000, marks=pytest.mark.slow)])
def test_a_dense_survey_is_the_slope_that_it_measured(count):
    x = np.linspace(0, 60, count)
    z = np.interp(x, *np.transpose(PLAIN["ground"])) + np.random.default_rng(1).normal(0, 0.015, count)
    ground = np.column_stack([x, z])
    cover = {"soil": "top", "polygon": [*ground[x > 15].tolist(), [60, -3], [15, -1]]}
    soils = {name: {"unit_weight": 20, "cohesion": c, "friction_angle": 25} for name, c in (("s", 10), ("top", 14))}
    surveyed = slopefield.Model(section={"ground": ground, "base": -5}, soil=soils, zone=[cover])
    drawn = changed(surveyed, {"section": PLAIN, "zone.1.polygon": [[15, 11], [60, 11], [60, -3], [15, -1]]})
    assert len(thinned(geometry_of(surveyed)).ground) < 40
    assert fs(surveyed).fs == pytest.approx(fs(drawn).fs, rel=0.01)


def test_thinning_keeps_a_real_dykes_factor(monkeypatch):
    thin = fs(case("dyke-berm"), method="bishop").fs
    monkeypatch.setattr("slopemodel.ground.thinning.SURVEYED", 10**6)
    assert thin == pytest.approx(fs(case("dyke-berm"), method="bishop").fs, rel=0.005)


def test_what_is_dropped_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("x,z,cohesion,unit_weight\n5,5,,19\n9,3,,20\n")
    random = {"unit_weight": {"mean": 19, "cov": 0.05}, "cohesion": {"mean": 30, "cov": 0.2}}
    soil = random | {"fluctuation": {"vertical": 2, "horizontal": 9}, "measurements": str(tmp_path / "a.csv")}
    berm = {"soil": "clay", "polygon": [[36, 2], [46, 2], [50, 0], [40, 0]]}
    points = [[x, z, 9.81 * (-z)] for x in (0, 60) for z in (-5, 0, 10)]
    with pytest.warns(UserWarning, match="column cohesion is blank"):
        model = slopefield.Model(section=PLAIN, soil={"clay": soil}, zone=[berm], water={"points": points})
    said = " ".join(slopefield.sample(model, method="bishop", n=20, workers=1).warnings)
    for note in "of zone.1 lies above the ground", "negative pressure at 2 of":
        assert said.count(note) == 1
