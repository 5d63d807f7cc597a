"""The strength laws against closed forms, each other, and both solvers."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr
from support import case, plain_slope

import slopefield
from slopemodel.file.reading import as_data, validated
from slopemodel.strength.law import Point

PLANE = [(0, 0), (10 * math.sqrt(3), 10)]
SIN, COS = 0.5, math.sqrt(3) / 2
COARSE = {"size": 1.0}
SHANSEP = {"strength": "shansep", "strength_ratio": 0.25, "strength_exponent": 0.8}
LINEAR = SHANSEP | {"strength_exponent": 1.0}


def wedge(soil, **tables):
    """A 10 m bank at 45 degrees. On `PLANE`, the mean height of the soil is `MEAN_HEIGHT`."""
    return validated(as_data(case("shansep-wedge")) | {"soil": {"clay": {"unit_weight": 20} | soil}} | tables)


MEAN_HEIGHT = (10 - 10 / math.sqrt(3)) / 2


def on_plane(model):
    return slopefield.fs(model, method="janbu", polyline=PLANE).fs


def by_strength(mean_strength, mean_load=20 * MEAN_HEIGHT):
    return mean_strength / (mean_load * SIN * COS)


def strength_of(soil, stress):
    own = plain_slope(soil).soil["soil"]
    cohesion, friction = own.laws[0].tangent(own.prepared(own.laws[0], own.mean), Point(0.0, stress, stress, stress))
    return cohesion + friction * stress


@given(st.floats(10, 100), st.floats(4, 32), st.floats(0, 1), st.floats(-5, 0))
def test_hoek_brown_touches_the_circles_of_its_principal_stresses(gsi, mi, disturbance, exponent):
    mb, s = mi * math.exp((gsi - 100) / (28 - 14 * disturbance)), math.exp((gsi - 100) / (9 - 3 * disturbance))
    a, ucs = 0.5 + (math.exp(-gsi / 15) - math.exp(-20 / 3)) / 6, 3e4
    normal = ucs * 10**exponent
    minor = -s * ucs / mb + np.geomspace(1e-9, 1, 40_000) * (normal + s * ucs / mb)
    major = minor + ucs * (mb * minor / ucs + s) ** a
    envelope = np.sqrt(((major - normal) * (normal - minor)).max())
    rock = {"strength": "hoek-brown", "ucs": ucs, "gsi": gsi, "mi": mi, "disturbance": disturbance}
    assert strength_of(rock, normal) == pytest.approx(envelope, rel=1e-3)


@given(st.lists(st.tuples(st.floats(1, 100), st.floats(0, 50)), min_size=1, max_size=6), st.floats(0, 1.5))
def test_tables_are_straight_between_their_points(steps, share):
    points = np.cumsum([(0, 5), *steps], axis=0)
    stress, beyond = share * points[-1, 0], max(share - 1, 0) * points[-1, 0] * steps[-1][1] / steps[-1][0]
    level, on = (
        strength_of({"strength": law, "envelope": points.tolist()}, stress) for law in ("undrained-table", "table")
    )
    assert level == pytest.approx(np.interp(stress, *points.T))
    assert on == pytest.approx(level + beyond)


@pytest.mark.parametrize(
    ("soil", "tables", "strength"),
    [
        (LINEAR | {"pop": 30}, {}, 0.25 * (20 * MEAN_HEIGHT + 30)),
        (
            LINEAR,
            {"pop_line": [{"points": 10, "below": 10}, {"points": 0, "above": 50}]},
            0.25 * (20 * MEAN_HEIGHT + 30),
        ),
        (
            LINEAR | {"pop": 0},
            {"zone": [{"soil": "clay", "pop": 60, "polygon": [[-10, -5], [30, -5], [30, 5], [-10, 5]]}]},
            0.25 * (20 * MEAN_HEIGHT + 30),
        ),
        (LINEAR | {"pop": 0}, {"earlier": {"set": {"section.ground": [[-10, 10], [30, 10]]}}}, 0.25 * 20 * 5),
        (
            LINEAR | {"ocr": 2},
            {"earlier": {"set": {"surcharge": [{"from": -10, "to": 30, "pressure": 40}]}}},
            0.25 * 2 * (20 * MEAN_HEIGHT + 40),
        ),
        ({"strength": "undrained-table", "envelope": [[0, 4], [200, 64]]}, {}, 4 + 0.3 * 20 * MEAN_HEIGHT),
    ],
    ids=["pop", "lines", "zone", "excavated", "preloaded", "table"],
)
def test_a_wedge_has_the_strength_of_its_history(soil, tables, strength):
    assert on_plane(wedge(soil, **tables)) == pytest.approx(by_strength(strength), rel=0.004)


@pytest.mark.parametrize("degree", [0.0, 0.4, 1.0])
def test_a_load_adds_strength_as_far_as_it_has_consolidated(degree):
    load = {"from": -10, "to": 30, "pressure": 10, "consolidation": degree}
    buoyant = (20 - 9.81) * MEAN_HEIGHT
    found = on_plane(wedge(LINEAR | {"pop": 0}, water={"table": 12}, surcharge=[load]))
    assert found == pytest.approx(by_strength(0.25 * (buoyant + 10 * degree), buoyant + 10), rel=0.004)


def test_a_spread_load_gives_the_strength_of_the_stress_that_reaches_the_base():
    x = np.linspace(0, PLANE[1][0], 100_001)
    reach = 10 - x / math.sqrt(3)
    added = np.mean(50 * 2 / (2 + 2 * reach) * (np.abs(x - 13) < 1 + reach))
    model = wedge(LINEAR | {"pop": 0}, surcharge=[{"from": 12, "to": 14, "pressure": 50, "spread": 45}])
    expected = by_strength(0.25 * (20 * MEAN_HEIGHT + added), 20 * MEAN_HEIGHT + 100 / x[-1])
    assert on_plane(model) == pytest.approx(expected, rel=0.004)


def test_the_cosine_rule_turns_the_tangent_into_a_sine():
    model = wedge({"friction_angle": 35, "dilation_rule": "cosine"})
    assert on_plane(model) == pytest.approx(math.sin(math.radians(35)) * COS / SIN, rel=1e-4)


@pytest.mark.parametrize("method", ["spencer", "fe"])
def test_a_second_law_below_the_table_is_a_second_layer(method):
    drained, undrained = {"cohesion": 8, "friction_angle": 30}, SHANSEP | {"pop": 40}
    both = drained | {"strength_below_table": "shansep"} | {k: v for k, v in undrained.items() if k != "strength"}
    layers = [{"soil": "soil", "bottom": 4}, {"soil": "soil"}]
    one = plain_slope(both, water={"table": 4}, layer=layers, mesh=COARSE)
    soils = {"soil": {"unit_weight": 20} | drained, "wet": {"unit_weight": 20} | undrained}
    two = validated(as_data(one) | {"soil": soils, "layer": [layers[0], {"soil": "wet"}]})
    assert slopefield.fs(one, method=method).fs == pytest.approx(slopefield.fs(two, method=method).fs, rel=0.005)


@pytest.mark.parametrize("method", ["spencer", "fe"])
@pytest.mark.parametrize(
    "law",
    [
        {"strength": "table", "envelope": [[0, 10], [1000, 410]]},
        {"strength": "power", "power": {"a": 0.4, "b": 1, "c": 10}},
    ],
    ids=["table", "power"],
)
def test_a_straight_envelope_is_mohr_coulomb(law, method):
    straight = {"cohesion": 10, "tan_friction": 0.4, "dilation_angle": "associated"}  # as a curved envelope flows
    plain = slopefield.fs(plain_slope(straight, mesh=COARSE), method=method).fs
    assert slopefield.fs(plain_slope(law, mesh=COARSE), method=method).fs == pytest.approx(plain, rel=0.01)


@pytest.mark.parametrize("method", ["spencer", "fe"])
def test_infinite_strength_is_a_base(method):
    shallow = plain_slope({"cohesion": 35}, slope={"foundation": 2})
    changes = {"slope.foundation": 5, "soil.rock": {"unit_weight": 22, "strength": "infinite"}}
    floored = slopefield.changed(shallow, changes | {"layer": [{"soil": "soil", "bottom": -2}, {"soil": "rock"}]})
    assert slopefield.fs(floored, method=method).fs == pytest.approx(slopefield.fs(shallow, method=method).fs, rel=0.01)


@pytest.mark.parametrize(
    "soil",
    [
        SHANSEP | {"pop": 60, "strength_ratio": {"mean": 0.3, "cov": 0.2}},
        {"strength": "power", "power": {"a": {"mean": 1.5, "cov": 0.2}, "b": 0.75}},
        {"strength": "undrained-table", "envelope": [[0, 25], [200, 50]], "envelope_factor": {"mean": 1, "cov": 0.2}},
    ],
    ids=["shansep", "power", "undrained-table"],
)
def test_a_lognormal_factor_on_the_strength_gives_the_closed_form(soil):
    model, log_sd = plain_slope(soil), math.sqrt(math.log1p(0.2**2))
    beta = math.log(slopefield.fs(model, method="bishop").fs) / log_sd - log_sd / 2
    assert slopefield.modes(model, method="bishop").system.beta == pytest.approx(beta, abs=0.03)


def test_realisations_by_elements_follow_the_strength_ratio():
    model = plain_slope(SHANSEP | {"pop": 60, "strength_ratio": {"mean": 0.3, "cov": 0.2}}, mesh={"size": 2})
    result = slopefield.rfem(model, n=320, workers=1)
    assert result.fs_mean == pytest.approx(result.fs_deterministic, rel=0.03)
    assert result.fs_sd / result.fs_mean == pytest.approx(0.2, rel=0.12)


@pytest.mark.parametrize("earlier", [{"set": {"surcharge": []}}, None], ids=["earlier", "today"])
def test_a_survived_state_keeps_the_yield_stress(earlier):
    """F goes as S in every state, so having stood cuts off the lognormal's tail."""
    soil = SHANSEP | {"pop": 60, "strength_ratio": {"mean": 0.3, "cov": 0.25}}
    load = [{"from": 5, "to": 20, "pressure": 40, "consolidation": 1}]
    model = plain_slope(soil, surcharge=load, earlier=earlier)
    lighter, given = {"surcharge.1.pressure": 10}, {"method": "bishop", "circle": (30, 20, 24)}
    log_sd = math.sqrt(math.log1p(0.25**2))
    now, then = (
        ndtr(log_sd / 2 - math.log(slopefield.fs(state, **given).fs) / log_sd)
        for state in (
            model,
            slopefield.changed(model, lighter | ({} if earlier else {"earlier.set": {"surcharge": load}})),
        )
    )
    stood = slopefield.changed(model, {"survived": [{"set": lighter}]})
    result = slopefield.sample(stood, n=4000, sampler="lhs", workers=1, **given)
    assert (result.pf, result.p_survived) == pytest.approx(((now - then) / (1 - then), 1 - then), rel=0.04)


def test_vanmarcke_takes_the_spread_of_the_strength_ratio():
    field = {"fluctuation": {"vertical": 2, "horizontal": 20}}
    history = LINEAR | {"pop": 1e5, "strength_ratio": {"mean": 4e-4, "cov": 0.2}}
    found, plain = (
        slopefield.vanmarcke(plain_slope(soil | field, extrusion={"length": 100}), variant="vm")
        for soil in (history, {"cohesion": {"mean": 40, "cov": 0.2}})
    )
    assert (found.fs_mean, found.fs_sd) == pytest.approx((plain.fs_mean, plain.fs_sd), rel=0.01)


@pytest.mark.parametrize(
    ("soil", "cause"),
    [
        (SHANSEP | {"pop": 5, "cohesion": 3}, 'cohesion is no key of strength = "shansep"'),
        ({"cohesion": 3, "gsi": 40}, 'belongs to "hoek-brown"'),
        (SHANSEP | {"pop": 5, "ocr": 2}, "not both"),
        (SHANSEP, "needs pop or ocr"),
        ({"strength": "shansep", "pop": 5}, "strength_ratio is required"),
        ({"strength": "table", "envelope": [[0, 5], [50, 30], [80, 20]]}, "envelope falls"),
        ({"strength": "table", "envelope": [[50, 5], [50, 30]]}, "stress must rise"),
        ({"strength": "power", "power": {"a": 1, "b": 1.4}}, "from 0 to 1"),
        ({"cohesion": 3, "water_line": "sand"}, "nothing defines"),
    ],
)
def test_a_soil_that_contradicts_itself_is_refused(soil, cause):
    with pytest.raises(slopefield.InputError, match=cause):
        wedge(soil)
