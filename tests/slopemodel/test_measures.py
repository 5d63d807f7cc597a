"""Berms, regrades and patterns of nails, against the same things drawn by hand and against closed forms."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import slopefield
from slopefield import InputError, Model, changed, fs
from slopemodel.file.reading import validated
from slopemodel.ground.geometry import elevation
from slopemodel.quantities import quantities
from slopemodel.section import geometry_of
from slopemodel.slope import Slope

SAND = {"unit_weight": 19, "cohesion": 2, "friction_angle": 32}
BERM = {"soil": "sand", "level": 2, "width": 8, "angle": math.degrees(math.atan(0.5))}
WITH_BERM = [[0, 5], [15, 5], [21, 2], [29, 2], [33, 0], [60, 0]]
FILL = [[21, 2], [29, 2], [33, 0], [25, 0]]
NAILS = {"lowest": 1, "highest": 4, "spacing": {"vertical": 1.5, "along": 2}, "length": 6, "inclination": 30}
NAILS |= {"capacity": 120, "bond": 16, "head_capacity": 60}


def bank(ground=((0, 5), (15, 5), (25, 0), (60, 0)), clay=None, **tables):
    soils = {"clay": clay or {"unit_weight": 17, "cohesion": 18}, "sand": SAND}
    return validated({"section": {"ground": ground, "base": -5}, "layer": [{"soil": "clay"}], "soil": soils} | tables)


def cutting(**tables):
    return bank(((0, 5), (15, 5), (18, 0), (30, 0)), {"unit_weight": 19, "cohesion": 4, "friction_angle": 30}, **tables)


def mirrored(points):
    return [[-x, z] for x, z in points]


@pytest.mark.parametrize("method", ["bishop", "spencer", "fe"])
def test_a_berm_is_the_one_that_would_be_drawn(method):
    drawn = bank(WITH_BERM, zone=[{"soil": "sand", "polygon": FILL}])
    assert fs(bank(berm=[BERM]), method=method).fs == pytest.approx(fs(drawn, method=method).fs, rel=0.005)


@pytest.mark.parametrize(
    ("measure", "drawn"),
    [
        ({"berm": [BERM]}, {"ground": WITH_BERM, "zone": [{"soil": "sand", "polygon": FILL}]}),
        ({"regrade": [{"angle": math.degrees(math.atan(0.25))}]}, {"ground": [[0, 5], [5, 5], [25, 0], [60, 0]]}),
    ],
    ids=["berm", "regrade"],
)
def test_seepage_follows_a_measure_after_the_slope_was_solved_without_it(measure, drawn):
    soils = {"clay": SAND | {"cohesion": 6, "permeability": 1e-6}, "sand": SAND | {"permeability": 1e-4}}
    wet = {"soil": soils, "seepage": {"left": 4.5, "right": 0}}
    before, after, by_hand = (fs(bank(**wet, **own), method="bishop").fs for own in ({}, measure, drawn))
    assert after == pytest.approx(by_hand, rel=0.005) and after > 1.1 * before


def test_a_berm_finds_a_face_that_falls_to_the_left_and_asks_on_a_dyke():
    left = bank(mirrored([[0, 5], [15, 5], [25, 0], [60, 0]]), berm=[BERM])
    assert np.array(left.outline[0]) == pytest.approx(np.array(mirrored(WITH_BERM)[::-1]))
    dyke = [[-40, 0], [-10, 0], [0, 5], [15, 5], [25, 0], [60, 0]]
    with pytest.raises(InputError, match=r"berm\.1\.side is needed"):
        bank(dyke, berm=[BERM])
    assert (
        bank(dyke, berm=[BERM], search={"facing": "right"}).outline
        == bank(dyke, berm=[BERM | {"side": "right"}]).outline
    )


@pytest.mark.slow
def test_a_berm_stays_on_its_side_while_elements_look_beyond_the_limits():
    dyke = [[-40, 0], [-10, 0], [0, 5], [15, 5], [25, 0], [60, 0]]
    model = bank(dyke, berm=[BERM], search={"facing": "right"})
    assert fs(model, method="fe").fs == pytest.approx(fs(model).fs, rel=0.06)


def test_a_berm_fills_the_ditch_that_it_covers_and_no_other():
    ground = [[0, 5], [15, 5], [25, 0], [26, 0], [27, -1], [28, 0], [40, 0], [41, -2], [42, 0], [60, 0]]
    (amount,) = quantities(bank(ground), model := bank(ground, berm=[BERM]))
    assert amount.per_length == pytest.approx(16 + 1) and (41, -2) in model.outline[0]


@given(st.integers(0, 2**32), st.floats(8, 40), st.booleans())
@settings(max_examples=40, deadline=None, derandomize=True)
def test_a_regrade_leaves_nothing_steeper_and_accounts_for_what_it_moves(seed, angle, filled):
    x = np.linspace(0, 200, 120)
    z = np.interp(x, [0, 95, 105, 200], [8, 8, 0, 0]) + np.random.default_rng(seed).normal(0, 0.2, 120) * (
        abs(x - 100) < 30
    )
    old = np.column_stack([x, z])
    model = bank(old.tolist(), regrade=[{"angle": angle} | ({"soil": "sand"} if filled else {})])
    new, geometry = np.array(model.outline[0]), geometry_of(model)
    face = new[(new[:, 0] >= x[z.argmax()]) & (new[:, 0] <= x[z.argmin()])]
    assert (-np.diff(face[:, 1]) <= math.tan(math.radians(angle)) * np.diff(face[:, 0]) + 1e-7).all()
    assert ((elevation(new, x) - z) * (1 if filled else -1) > -1e-9).all()
    moved = abs(np.trapezoid(*new.T[::-1]) - np.trapezoid(z, x))
    assert sum(each.per_length for each in quantities(model, model)) == pytest.approx(moved, abs=1e-6)
    assert geometry.shape_of(1).area == pytest.approx(moved * filled, abs=1e-3)


def test_depths_follow_a_cut_and_lie_under_fill():
    by_depth = {"layer": [{"soil": "sand", "depth": 1}, {"soil": "clay"}], "water": {"depth": 2}}
    cut = bank(regrade=[{"angle": math.degrees(math.atan(1 / 3))}], **by_depth)
    assert np.array(cut.layer[0].bottom) == pytest.approx(np.array([[0, 4], [10, 4], [25, -1], [60, -1]]))
    assert elevation(geometry_of(cut).water, 10) == pytest.approx(3)
    assert bank(berm=[BERM], **by_depth).water == bank(**by_depth).water


@pytest.mark.parametrize("pond", [0, 1])
def test_a_table_that_a_cut_lays_bare_runs_down_the_face_to_the_open_water(pond):
    table = [[0, 4.9], [15, 4.9], [25 - 2 * pond, pond], [60, pond]]
    geometry = geometry_of(bank(regrade=[{"angle": 15}], water={"table": table}))
    x = np.linspace(8, 60, 50)
    assert elevation(geometry.water, x) == pytest.approx(np.maximum(elevation(geometry.ground, x), pond), abs=1e-6)


SHANSEP = {"unit_weight": 17, "strength": "shansep", "strength_ratio": 0.3, "strength_exponent": 0.8, "pop": 20}


@pytest.mark.parametrize("degree", [0, 0.4, 1])
def test_under_fill_the_strength_is_that_of_the_old_yield_stress_and_the_degree_reached(degree):
    model = bank(clay=SHANSEP, berm=[BERM | {"consolidation": degree}], water={"table": 0, "unit_weight": 10})
    x, z, before = np.array([27.0]), np.array([-2.0]), 2 * 7
    now = before + degree * 38
    assert Slope.of(model).column(x, z).pore == pytest.approx(20 + (1 - degree) * 38, rel=1e-4)
    assert Slope.of(model).strength(x, z, {})[0] == pytest.approx(
        0.3 * now * (max(before + 20, now) / now) ** 0.8, rel=1e-4
    )


@pytest.mark.parametrize("method", ["bishop", "fe"])
def test_fill_that_has_not_consolidated_adds_no_strength(method):
    """With m = 1, su is S times the yield stress, which stays the old one while the fill weighs less than the POP."""
    clay = SHANSEP | {"strength_exponent": 1.0, "pop": 40}
    young, old = (
        fs(
            bank(
                clay=clay | own,
                berm=[BERM | {"consolidation": degree}],
                water={"table": [[0, 4], [15, 4], [25, 0], [60, 0]]},
            ),
            method=method,
        ).fs
        for own, degree in (({}, 0), ({}, 1))
    )
    assert young == pytest.approx(old, rel=0.005)
    normal = [
        fs(bank(clay=SHANSEP, berm=[BERM | {"consolidation": each}], water={"table": 0}), method=method).fs
        for each in (0, 1)
    ]
    assert normal[0] < 0.97 * normal[1]


def one_by_one():
    heads = [(18 - 0.6 * z, z) for z in (1, 2.5, 4)]
    bar = {"capacity": 60, "bond": 8, "head_capacity": 30}
    return [{"from": [x, z], "to": [x - 6 * math.cos(math.pi / 6), z - 3], **bar} for x, z in heads]


@pytest.mark.parametrize("options", [{"method": "bishop"}, {"method": "fe"}, {"method": "bishop", "values": "design"}])
def test_a_pattern_of_nails_is_its_rows_typed_one_by_one(options):
    rest = {"search": {"min_depth": 2}, "design": {"factors": {"support": 1.5}}}
    pattern, typed = (
        fs(cutting(nails=[NAILS], **rest), **options),
        fs(cutting(reinforcement=one_by_one(), **rest), **options),
    )
    assert pattern.fs == pytest.approx(typed.fs, rel=1e-3) and pattern.fs > 1.15 * fs(cutting(**rest), **options).fs
    assert [each.force for each in pattern.supports] == pytest.approx([each.force for each in typed.supports], rel=0.02)


def test_the_rows_of_a_pattern_share_one_bond_which_is_that_of_a_nail():
    random = {"mean": 16, "cov": 0.3}
    found = slopefield.modes(
        cutting(nails=[NAILS | {"bond": random}], search={"min_depth": 2}), method="bishop", search="grid"
    )
    (mode, *_), bond = found.modes, found.modes[0].design_point["nails.1.bond"]
    assert list(mode.alpha) == ["nails.1.bond"]
    at_limit = cutting(nails=[NAILS | {"bond": bond}], search={"min_depth": 2})
    assert fs(at_limit, method="bishop").fs == pytest.approx(1, abs=0.01)


def test_a_facing_holds_the_soil_between_the_heads():
    loose = changed(cutting(nails=[NAILS | {"lowest": 0.5, "highest": 5}]), {"soil.clay.cohesion": 0.2})
    concrete = {
        "soil.sand": {"unit_weight": 24, "cohesion": 300},
        "nails.1.facing": {"soil": "Sand", "thickness": 0.15},
    }
    faced = changed(loose, concrete)
    assert fs(loose, method="bishop").fs < 0.8 and fs(faced, method="bishop").fs > 1.2
    assert quantities(faced, faced)[1].per_length == pytest.approx(0.15 * math.hypot(3, 5), rel=0.03)
    assert geometry_of(faced).shape_of(1).area == pytest.approx(quantities(faced, faced)[1].per_length, rel=1e-4)


ALONG = {"extrusion": {"length": 40}, "mesh": {"size": 2.5, "along": 5}}


def test_a_berm_along_a_part_is_the_drawn_one_with_air_elsewhere():
    model = bank(berm=[BERM | {"along": [0, 20]}], **ALONG)
    zones = [{"soil": "sand", "polygon": FILL}, {"soil": "air", "polygon": FILL, "along": [20, 40]}]
    assert fs(model, method="fe").fs == pytest.approx(
        fs(bank(WITH_BERM, zone=zones, **ALONG), method="fe").fs, rel=0.01
    )
    assert [fs(model, method="bishop", at=y).fs for y in (5, 35)] == [
        fs(bank(**own), method="bishop").fs for own in ({"berm": [BERM]}, {})
    ]


def test_each_section_of_a_partial_cut_has_its_own_layers_and_history():
    tables = {"clay": SHANSEP, "layer": [{"soil": "sand", "depth": 1}, {"soil": "clay"}], "water": {"depth": 1.5}}
    model = bank(regrade=[{"angle": 18, "along": [10, 30]}], nails=[NAILS | {"along": [10, 20]}], **tables, **ALONG)
    for y, own in ((5, {}), (15, {"regrade": [{"angle": 18}], "nails": [NAILS]}), (25, {"regrade": [{"angle": 18}]})):
        assert fs(model, method="bishop", at=y).fs == pytest.approx(
            fs(bank(**tables, **own), method="bishop").fs, rel=1e-3
        )
    assert shapely.union_all([part for _, part in geometry_of(model).regions]).area == pytest.approx(400)


def test_measures_are_saved_as_they_were_written(tmp_path):
    model = bank(berm=[BERM], nails=[NAILS], regrade=[{"angle": 20}], water={"depth": 2})
    slopefield.save(model, tmp_path / "saved.toml")
    assert slopefield.load(tmp_path / "saved.toml") == model and "zone" not in (tmp_path / "saved.toml").read_text()
    assert (
        isinstance(model, Model)
        and changed(model, {"berm.1.omit": True}).outline == bank(regrade=[{"angle": 20}]).outline
    )


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"berm": [BERM | {"level": 6}]}, r"berm\.1\.level = 6 must lie on the face.* 5 down to 0"),
        ({"berm": [BERM | {"width": 38}]}, r"width = 38.*does not meet the ground"),
        ({"berm": [BERM | {"soil": "gravel"}]}, r"berm\.1\.soil = 'gravel' is not defined"),
        ({"berm": [BERM | {"side": "left"}]}, "does not fall toward the left"),
        ({"berm": [BERM | {"consolidation": {"peat": 0}}]}, "names 'peat'"),
        ({"berm": [BERM], "survived": [{"set": {"water.table": 0}}]}, "is of the old slope"),
        ({"regrade": [{"angle": 5}]}, "ends at x = 0"),
        ({"nails": [NAILS | {"highest": 6}]}, r"nails\.1\.highest = 5\.5 must lie on the face"),
        ({"nails": [NAILS | {"spacing": {"vertical": 0.01, "along": 1}}]}, "over 100 rows"),
        ({"nails": [NAILS], "regrade": [{"angle": 20, "along": [0, 9]}], **ALONG}, "runs past an end of regrade"),
    ],
)
def test_what_does_not_fit_is_refused(tables, said):
    with pytest.raises(InputError, match=said):
        bank(**tables)
