"""Rapid drawdown against its two limits, and with random strength."""

import pytest
from support import case

import slopefield
from slopemodel.file.reading import as_data, validated

CIRCLE = {"method": "bishop", "circle": (169.5, 210, 210)}


def without(model, *keys, **soil):
    data = {key: value for key, value in as_data(model).items() if key not in keys}
    return validated(data | ({"soil": {"fill": soil}} if soil else {}))


def test_a_soil_that_drains_freely_has_the_factor_of_the_new_table():
    model = without(case("drawdown-usace"), unit_weight=135, friction_angle=30)
    steady = slopefield.changed(without(model, "drawdown"), {"water.table": 24})
    result = slopefield.fs(model, **CIRCLE)
    before = slopefield.fs(without(model, "drawdown"), **CIRCLE).fs
    assert result.fs == pytest.approx(min(slopefield.fs(steady, **CIRCLE).fs, before), rel=0.002)
    assert any("drains freely" in warning for warning in result.warnings)


def test_an_undrained_soil_keeps_the_strength_that_it_had_under_water():
    clay = {"unit_weight": 135, "strength": "shansep", "strength_ratio": 0.6, "strength_exponent": 0.8, "pop": 0}
    model = without(case("drawdown-usace", {"water.table": 120, "drawdown.table": -1}), **clay)
    submerged = slopefield.fs(without(model, "drawdown"), **CIRCLE).fs
    assert slopefield.fs(model, **CIRCLE).fs == pytest.approx(submerged * (135 - 62.4) / 135, rel=0.003)


def test_a_random_envelope_spreads_the_factor_as_its_differences_say():
    key = "soil.fill.drawdown.cohesion"
    low, high = (slopefield.fs(case("drawdown-usace", {key: d}), **CIRCLE).fs for d in (1279, 1479))
    model = case("drawdown-usace", {key: {"mean": 1379, "sd": 100}})
    single = slopefield.sample(model, n=600, workers=1, **CIRCLE).fs_sd
    assert single == pytest.approx((high - low) / 2, rel=0.1)
    field = slopefield.changed(model, {"soil.fill.fluctuation": {"vertical": 6, "horizontal": 60}})
    assert 0.1 * single < slopefield.sample(field, n=600, workers=1, **CIRCLE).fs_sd < 0.6 * single


@pytest.mark.parametrize(
    "law", [{"cohesion": 32}, {"strength": "table", "envelope": [[0, 32], [100, 32]]}], ids=["cohesion", "table"]
)
def test_clay_with_no_friction_stays_saturated_whatever_its_law(law):
    section = {"ground": [[0, 0], [20, 0], [40, 10], [80, 10]], "base": -2}
    clay = {"unit_weight": 17, "saturated_unit_weight": 20} | law
    drawn = slopefield.Model(section=section, soil={"clay": clay}, water={"table": 10}, drawdown={"table": -2})
    dry = slopefield.Model(section=section, soil={"clay": {"unit_weight": 20, "cohesion": 32}})
    assert slopefield.fs(drawn, method="bishop").fs == pytest.approx(slopefield.fs(dry, method="bishop").fs, rel=3e-3)
