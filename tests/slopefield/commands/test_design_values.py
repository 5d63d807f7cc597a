"""Characteristic and design values, against closed forms and models factored by hand."""

import math

import pytest
from scipy import stats
from support import plain_slope

import slopefield
from slopefield import InputError, changed, fs

TILL = {"cohesion": 8, "friction_angle": 28}
SHANSEP = {"strength": "shansep", "strength_ratio": 0.3, "strength_exponent": 0.8, "pop": 40, "minimum_strength": 5}
ROCK = {"strength": "hoek-brown", "ucs": 20_000, "gsi": 8, "mi": 3}
POWER = {"strength": "power", "power": {"a": 1.5, "b": 0.75}}
TRAFFIC = {"from": 12, "to": 19, "pressure": 20}


def factor(model, values="mean", method="bishop"):
    return fs(model, values=values, method=method).fs


@pytest.mark.parametrize(
    ("soil", "ratio"),
    [(TILL, 1.25), ({"cohesion": 40, "cohesion_gradient": 2}, 1.4), (SHANSEP, 1.4), (ROCK, 1.25), (POWER, 1.25)],
)
def test_a_partial_factor_on_all_strength_divides_f(soil, ratio):
    model = plain_slope(soil, design={"code": "ec7-da1-2"})
    assert factor(model) / factor(model, "design") == pytest.approx(ratio, rel=0.002)


@pytest.mark.parametrize("soil", [TILL, POWER])
def test_combination_one_is_every_action_multiplied(soil):
    loads = [TRAFFIC | {"variable": True}, TRAFFIC | {"from": 5}]
    model = plain_slope(soil, water={"table": 2}, surcharge=loads, design={"code": "ec7-da1-1"})
    heavier = {"soil.soil.unit_weight": 27, "water.unit_weight": 1.35 * 9.81}
    by_hand = changed(model, heavier | {"surcharge.1.pressure": 30, "surcharge.2.pressure": 27})
    found = fs(model, values="design", method="bishop")
    assert found.fs == pytest.approx(factor(by_hand), rel=0.002)
    shown = {each.name: each.design for each in found.parameters if each.design}
    assert shown == pytest.approx({"soil.unit_weight": 27, "surcharge.1.pressure": 30, "surcharge.2.pressure": 27})


def test_a_variable_load_that_would_help_is_left_out():
    model = plain_slope({"cohesion": 40}, design={"code": "ec7-da3"})
    at_toe = changed(model, {"surcharge": [{"from": 40, "to": 60, "pressure": 30, "variable": True}]})
    assert factor(at_toe, "design") == pytest.approx(factor(model, "design"), rel=0.002) and factor(at_toe) > factor(
        model
    )


def test_a_characteristic_value_is_the_fractile_of_the_average_with_its_mean():
    def lower(cov):
        return stats.lognorm(s := math.sqrt(math.log1p(cov**2)), scale=math.exp(-(s**2) / 2)).ppf(0.05)

    clay = {"cohesion": {"mean": 40, "cov": 0.3, "mean_cov": 0.1}, "cohesion_gradient": 2}
    single, field = plain_slope(clay), plain_slope(clay | {"fluctuation": {"vertical": 1, "horizontal": 10}})
    assert factor(single, "characteristic") / factor(single) == pytest.approx(lower(math.sqrt(1.09 * 1.01 - 1)), 1e-3)
    found = fs(field, values="characteristic", method="bishop")
    assert lower(0.3) < found.fs / found.fs_by_values["mean"] < lower(0.1) and found.parameters[0].averaging < 0.5
    alone = fs(single, values="characteristic", method="bishop")
    sd = math.sqrt(math.log(1.09 * 1.01))
    assert (
        alone.pf == pytest.approx(stats.norm.cdf(sd / 2 - math.log(factor(single)) / sd), rel=0.05)
        and found.pf < alone.pf
    )


def test_a_field_that_only_the_weakened_slide_meets_still_averages():
    clay = {"unit_weight": 20, "cohesion": {"mean": 55, "cov": 0.3}, "fluctuation": {"vertical": 2, "horizontal": 20}}
    layers = {"layer": [{"soil": "soil", "bottom": -1}, {"soil": "clay"}], "soil.clay": clay}
    model = changed(plain_slope({"cohesion": 5, "friction_angle": 28}), layers)
    assert min(z for _, z in fs(model, method="bishop").surface.points) > -1
    assert fs(model, values="characteristic", method="bishop").parameters[0].averaging < 0.7


def test_an_earlier_state_may_set_a_mean():
    load = TRAFFIC | {"pressure": {"mean": 20, "cov": 0.2}}
    model = plain_slope(SHANSEP, surcharge=[load], earlier={"set": {"surcharge.1.pressure.mean": 5}})
    assert fs(model, values="characteristic", method="bishop").model.earlier.set == {"surcharge.1.pressure": 5}


def test_each_number_goes_the_unfavourable_way():
    normal = {"distribution": "normal", "cov": 0.1}
    loads = [TRAFFIC | {"pressure": {"mean": 20} | normal}, {"from": 40, "to": 60, "pressure": {"mean": 20} | normal}]
    model = plain_slope({"cohesion": 40, "unit_weight": {"mean": 20} | normal}, surcharge=loads)
    found = {each.name: each.characteristic for each in fs(model, values="characteristic", method="bishop").parameters}
    wanted = {"soil.unit_weight": 23.29, "surcharge.1.pressure": 23.29, "surcharge.2.pressure": 16.71}
    assert found == pytest.approx(wanted, abs=0.01)


def test_the_dutch_required_factor_follows_from_the_norm():
    """1 / 3,000 a year over 24.5 km allows a section 7.8e-7, or a beta of 4.80."""
    model = plain_slope(TILL, design={"code": "wbi", "norm": 1 / 3000, "length": 24_500})
    found = fs(model, values="design", method="bishop")
    assert found.required == pytest.approx((0.15 * 4.804 + 0.41) * 1.11, abs=0.001)
    assert found.fs == factor(model) and found.passes
    assert not fs(changed(model, {"design.factors.schematisation": 1.5}), values="design").passes
    with pytest.raises(InputError, match=r"give design.factors.model"):
        fs(model, values="design", method="fe")


def test_elements_take_design_values_and_the_report_shows_them(tmp_path):
    model = plain_slope({"cohesion": {"mean": 40, "cov": 0.1}}, mesh={"size": 2.5}, design={"code": "ec7-da3"})
    found = fs(model, values="design", method="fe", out=tmp_path)
    assert found.fs_by_values["characteristic"] / found.fs == pytest.approx(1.4, rel=0.005) and found.passes is False
    assert not slopefield.report(tmp_path).warnings
    assert all(each in (tmp_path / "report.html").read_text() for each in ("FAILS", "characteristic", "33.78"))


def test_design_is_used_or_named():
    assert "design, surcharge.1.variable" in str(
        fs(plain_slope(TILL, design={"code": "ec7-da3"}, surcharge=[TRAFFIC | {"variable": True}])).warnings
    )
    with pytest.raises(InputError, match=r"needs \[design\]"):
        fs(plain_slope(TILL), values="design")
