"""Uplift-Van against Bishop, a closed form, a random search and finite elements."""

import contextlib
import math

import numpy as np
import pytest
from support import ROOT, plain_slope

import slopefield
from slopemodel.file.reading import as_data, validated

VAN = {"method": "uplift-van"}


def dyke(changes=()):
    data = as_data(slopefield.load(ROOT / "runs" / "models" / "uplift-dyke.toml", changes))
    return validated({key: value for key, value in data.items() if key != "extrusion"})


def test_two_equal_circles_are_bishops_one():
    model = plain_slope({"cohesion": 15, "friction_angle": 20}, water={"table": [[0, 6], [40, 0], [60, 0]]})
    bishop = slopefield.fs(model, method="bishop", circle=(34, 20, 23)).fs
    assert slopefield.fs(model, two_circles=(34, 20, 34, 20, -3), **VAN).fs == pytest.approx(bishop, rel=0.002)


def test_a_strip_load_on_clay_gives_the_closed_form():
    """Two quarter circles of radius 4, whose weights cancel, with a bar of 10 between them."""
    model = slopefield.Model(
        section={"ground": [[0, 0], [40, 0]], "base": -8},
        soil={"clay": {"unit_weight": 18, "cohesion": 20}},
        surcharge=[{"from": 6, "to": 10, "pressure": 100}],
    )
    arm = 4 - 4 / 3
    expected = 20 * (2 * (2 * math.pi) * 4 / arm + 10) / (100 * 4 * 2 / arm)
    for centres in ((10, 0, 20, 0), (20, 0, 10, 0)):
        assert slopefield.fs(model, two_circles=(*centres, -4), **VAN).fs == pytest.approx(expected, rel=0.005)


def test_the_search_ends_below_any_pair_of_circles_near_and_far():
    model, rng = dyke(), np.random.default_rng(1)
    found = slopefield.fs(model, **VAN)
    active, passive = found.surface.two_circles
    best = np.array([active.x, active.z, passive.x, passive.z, active.z - active.radius])
    again = slopefield.fs(model, two_circles=tuple(best), **VAN).fs  # cut into other slices
    assert again == pytest.approx(found.fs, rel=0.005)
    near = best + rng.normal(size=(20, 5)) * [0.7, 1, 0.7, 1, 0]
    far = rng.uniform([30, 6, 42, 0, -5], [42, 18, 54, 10, -4.9], (20, 5))
    tried = []
    for numbers in (*near, *far):
        with contextlib.suppress(slopefield.InputError):  # not every pair makes a surface
            tried.append(slopefield.fs(model, two_circles=tuple(numbers), **VAN).fs)
    assert len(tried) >= 20
    assert found.fs < 1.003 * min(tried) < slopefield.fs(model, method="bishop").fs


def test_fosm_modes_and_sample_agree_with_the_closed_form():
    model, log_sd = plain_slope({"cohesion": {"mean": 45, "cov": 0.2}}), math.sqrt(math.log1p(0.04))
    factor = slopefield.fs(model, **VAN).fs
    beta = math.log(factor) / log_sd - log_sd / 2
    assert slopefield.fosm(model, **VAN).beta_lognormal == pytest.approx(beta, abs=0.02)
    assert slopefield.modes(model, **VAN).system.beta == pytest.approx(beta, abs=0.03)
    sampled = slopefield.sample(model, n=200, sampler="lhs", workers=1, **VAN)
    assert sampled.fs_mean == pytest.approx(factor, rel=0.015)


@pytest.mark.slow
def test_elements_and_free_surfaces_agree_on_the_uplifted_dyke():
    factors = {method: slopefield.fs(dyke(), method=method).fs for method in ("fe", "spencer", "uplift-van", "bishop")}
    print(factors)
    assert factors["fe"] == pytest.approx(factors["spencer"], rel=0.05)


@pytest.mark.slow
def test_the_uplifted_dyke_gets_a_design_probability_in_3d():
    model = slopefield.load(ROOT / "runs" / "models" / "uplift-dyke.toml")
    result = slopefield.rfem(model, sampler="importance", cov=0.3)
    print(result)
    assert result.importance.trusted and result.unconverged == 0
    assert {"peat.strength_ratio", "peat.pop"} <= set(result.contributions)
    assert result.pf < slopefield.rfem(dyke(), sampler="importance", cov=0.3).pf
