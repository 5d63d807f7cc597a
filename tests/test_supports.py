"""Reinforcement, piles, and the loads that lean or shake: by statics, by both kinds of method, and by brute force."""

import math

import numpy as np
import pytest
from support import case

import slopefield
from slopefield import AnalysisError, InputError, changed
from slopemodel.file.reading import validated

EMBANKMENT = {
    "section": {"ground": [[-25, 0], [0, 0], [8, 4], [25, 4]], "base": -4},
    "layer": [{"soil": "fill", "bottom": 0}, {"soil": "clay"}],
    "soil": {
        "fill": {"unit_weight": 19, "cohesion": 2, "friction_angle": 35},
        "clay": {"unit_weight": 16, "cohesion": 15},
    },
    "reinforcement": [{"from": [0.5, 0.2], "to": [24, 0.2], "capacity": 100, "bond_friction_angle": 28}],
}
CUT = {
    "section": {"ground": [[-10, 0], [0, 0], [2, 6], [18, 6]], "base": -4},
    "soil": {"silt": {"unit_weight": 19, "cohesion": 10, "friction_angle": 25}},
    "reinforcement": [
        {"from": [z / 3, z], "to": [z / 3 + 6, z - 1.3], "capacity": 60, "bond": 12} for z in (1, 2.5, 4, 5.3)
    ],
}
WEDGE = {
    "section": {"ground": [[-10, 0], [0, 0], [10, 10], [30, 10]], "base": -5},
    "soil": {"clay": {"unit_weight": 20, "cohesion": 30, "friction_angle": 20}},
}
PLANE = [(0, 0), (10 * math.sqrt(3), 10)]
WEIGHT, SIN, COS, TAN = 20 * 50 * (math.sqrt(3) - 1), 0.5, math.sqrt(3) / 2, math.tan(math.radians(20))


def every(model, **keys):
    return model | {"reinforcement": [each | keys for each in model["reinforcement"]]}


def mirrored(model):
    def flip(points):
        return [[-x, z] for x, z in points]

    bars = [
        each | dict(zip(("from", "to"), flip([each["from"], each["to"]]), strict=True))
        for each in model["reinforcement"]
    ]
    return model | {
        "section": model["section"] | {"ground": flip(model["section"]["ground"])[::-1]},
        "reinforcement": bars,
    }


@pytest.mark.parametrize("method", ["janbu", "spencer", "morgenstern-price"])
@pytest.mark.parametrize("action", ["active", "passive"])
@pytest.mark.parametrize(
    ("keys", "force", "limit"),
    [
        ({"capacity": 50, "bond": 100}, 50, "capacity"),
        ({"capacity": 500, "bond": 10}, 10 * (15 - 5 * math.sqrt(3)), "pull-out"),
        ({"capacity": 500, "bond": 10, "head_capacity": 5}, 5 + 10 * (5 * math.sqrt(3) - 5), "head"),
    ],
)
def test_a_tied_wedge_is_in_the_balance_of_statics(method, action, keys, force, limit):
    model = WEDGE | {"reinforcement": [{"from": [5, 5], "to": [15, 5], "action": action} | keys]}
    found = slopefield.fs(model, method=method, polyline=PLANE)
    applied = force / found.fs if action == "passive" else force
    holds = (30 * 20 + (WEIGHT * COS + applied * SIN) * TAN) / found.fs
    assert holds == pytest.approx(WEIGHT * SIN - applied * COS, rel=1e-3)
    assert (found.supports[0].force, found.supports[0].limit) == (pytest.approx(force, rel=1e-3), limit)


def test_a_ramp_weighs_its_mean_on_a_wedge():
    ramp = {"from": 11, "to": 17, "pressure": 10, "pressure_to": 50}
    found, load = slopefield.fs(WEDGE | {"surcharge": [ramp]}, method="janbu", polyline=PLANE), WEIGHT + 180
    assert found.fs == pytest.approx((600 + load * COS * TAN) / (load * SIN), rel=1e-3)


def test_strength_follows_the_direction_of_sliding():
    soil = {"unit_weight": 20, "cohesion": 30, "anisotropy": [[0, 1], [30, 0.5], [60, 1]]}
    found = slopefield.fs(WEDGE | {"soil": {"clay": soil}}, method="janbu", polyline=PLANE)
    assert found.fs == pytest.approx(300 / (WEIGHT * SIN), rel=5e-3)


def test_a_sloping_table_presses_by_the_square_of_its_cosine():
    def factor(**keys):
        water = {"table": [[-10, 0], [0, 0], [10, 10], [30, 30]], "unit_weight": 10} | keys
        model = WEDGE | {"section": {"ground": water["table"], "base": -5}, "water": water}
        return slopefield.fs(model, method="janbu", polyline=[(0, 0), (8, 4), (10, 10)]).fs

    dry, wet, corrected = factor(unit_weight=1e-6), factor(), factor(sloping_correction=True)
    assert corrected == pytest.approx(factor(unit_weight=5), rel=1e-3)
    assert wet < corrected < dry


@pytest.mark.parametrize("method", ["spencer", "fe"])
def test_the_critical_seismic_coefficient_gives_a_factor_of_one(method):
    model = case("seismic-wedge")
    critical = slopefield.fs(model, method=method, critical_seismic=True).critical_seismic
    assert slopefield.fs(changed(model, {"seismic.horizontal": critical}), method=method).fs == pytest.approx(
        1, abs=0.015
    )


@pytest.mark.parametrize("model", [pytest.param(EMBANKMENT, marks=pytest.mark.slow), CUT], ids=["embankment", "cut"])
def test_elements_agree_with_spencer_and_capacity_never_harms(model):
    def factors(model):
        return slopefield.fs(model, method="fe").fs, slopefield.fs(model, method="spencer", surface="noncircular").fs

    elements, slices = factors(model)
    assert elements == pytest.approx(slices, rel=0.06)
    series = np.array([factors(every(model, capacity=capacity)) for capacity in (0, 15, 40, 200)])
    assert series[0] == pytest.approx(factors(model | {"reinforcement": []}), rel=1e-3)
    assert (np.diff(series, axis=0) > 0).all()


@pytest.mark.parametrize("method", ["bishop", "fe"])
def test_a_mirrored_cut_is_the_same(method):
    assert slopefield.fs(mirrored(CUT), method=method).fs == pytest.approx(
        slopefield.fs(CUT, method=method).fs, rel=0.02
    )


def test_bars_in_3d_are_those_of_the_section_where_they_lie():
    solid, plane = CUT | {"extrusion": {"length": 12, "ends": "smooth"}}, slopefield.fs(CUT, method="fe").fs
    assert slopefield.fs(solid, method="fe").fs == pytest.approx(plane, rel=0.015)
    bare = slopefield.fs(CUT | {"reinforcement": []}, method="fe").fs
    assert bare < slopefield.fs(every(solid, along=[0, 6]), method="fe").fs < 0.8 * plane


def test_a_random_bond_spreads_the_factor_alike_in_elements_and_slices():
    model = every(CUT, bond={"mean": 7, "cov": 0.3})
    elements = slopefield.rfem(model | {"mesh": {"size": 0.5}}, n=64, workers=1)
    slices = slopefield.sample(model, n=64, method="bishop", workers=1)  # the same draws
    assert elements.fs_sd == pytest.approx(slices.fs_sd, rel=0.35)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [every(CUT, capacity=900, bond=400), WEDGE | {"pile": [{"x": 6, "top": 6, "bottom": -1, "shear": 2000}]}],
    ids=["behind nails", "past a pile"],
)
def test_a_search_finds_the_slides_that_avoid_strong_elements(model):
    model, rng, least = validated(model), np.random.default_rng(3), math.inf
    for x, z, deepest in rng.uniform([-6, 6, -4], [10, 25, 7], (400, 3)):
        try:
            least = min(least, slopefield.fs(model, method="bishop", circle=(x, z, z - deepest)).fs)
        except (InputError, AnalysisError):
            continue
    assert 0.7 * least < slopefield.fs(model, method="bishop").fs <= least


@pytest.mark.parametrize("method", ["bishop", "fe"])
def test_an_element_that_no_slide_crosses_is_idle(method):
    far = {"from": [15, 5], "to": [17.5, 5], "capacity": 50}
    found = slopefield.fs(CUT | {"reinforcement": [*CUT["reinforcement"], far]}, method=method)
    assert found.supports[-1].limit == "idle"
    assert any("idle" in each and "reinforcement.5" in each for each in found.warnings)


@pytest.mark.parametrize(
    ("keys", "method", "named"),
    [
        ({"reinforcement": [{"from": [-9, 8], "to": [-2, 8], "capacity": 5}]}, "bishop", "reinforcement.1"),
        ({"reinforcement": [{"from": [5, 2], "to": [5, 2], "capacity": 5}]}, "bishop", "reinforcement.1"),
        ({"reinforcement": [{"from": [5, 2], "to": [9, 2], "capacity": -5}]}, "bishop", "reinforcement.1.capacity"),
        ({"pile": [{"x": 99, "top": 6, "bottom": 0, "shear": 5}]}, "bishop", "pile.1"),
        ({"reinforcement": [{"from": [5, 2], "to": [9, 2], "capacity": 5, "direction": "tangent"}]}, "fe", "tangent"),
    ],
)
def test_what_cannot_be_is_refused_by_name(keys, method, named):
    with pytest.raises(InputError, match=named):
        slopefield.fs(validated(WEDGE | keys), method=method)


def test_a_sheet_on_a_boundary_holds_each_slide_once():
    def factor(z, **options):
        sheet = {"from": [0.5, z], "to": [24, z], "capacity": 100}
        return slopefield.fs(EMBANKMENT | {"reinforcement": [sheet]}, method="bishop", **options).fs

    for circle in np.random.default_rng(1).uniform([3, 6, 8.5], [5, 7, 9.5], (40, 3)).tolist():
        assert factor(0, circle=circle) == pytest.approx(factor(1e-3, circle=circle), rel=1e-3)
    assert factor(0) == pytest.approx(factor(1e-3), rel=5e-3)


@pytest.mark.parametrize("method", ["bishop", "spencer"])
@pytest.mark.parametrize("depth", [0.5, 1.5, 3])
def test_nails_through_a_crack_do_not_lower_the_factor(method, depth):
    cracked = CUT | {"crack": {"depth": depth}}
    assert (
        slopefield.fs(cracked, method=method).fs
        > 1.4 * slopefield.fs(cracked | {"reinforcement": []}, method=method).fs
    )


def test_bars_that_cross_a_crack_hold_the_block_in_front_of_it():
    model = case("crack-idle-bars")
    found = slopefield.fs(model)
    assert found.fs > 1.5 * slopefield.fs(changed(model, {"reinforcement": []})).fs
    assert 1.25 < found.fs < 1.62  # the top is a wedge to the toe, by hand


def test_a_sheet_may_lie_in_fill_that_the_earlier_state_did_not_have():
    clay = {"unit_weight": 16, "strength": "shansep", "strength_ratio": 0.3, "strength_exponent": 0.8, "pop": 40}
    earlier = {"set": {"section.ground": [[-25, 0], [25, 0]]}}
    model = validated(EMBANKMENT | {"soil": EMBANKMENT["soil"] | {"clay": clay}, "earlier": earlier})
    with_it, without = (
        slopefield.fs(each, method="bishop").fs for each in (model, changed(model, {"reinforcement": []}))
    )
    assert with_it > 1.02 * without
