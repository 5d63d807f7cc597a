"""The search for design points by elements, and the model factor that is integrated out."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr
from support import case

import slopefield
from slopefield import Model, changed
from slopefield.solving import realisations
from slopefield.store.design_points import FILE

SOLID = {"extrusion.length": 16, "mesh": {"across": 5, "up": 3}}


def rare(model, **options):
    return slopefield.rfem(model, sampler="importance", workers=1, **options)


@pytest.mark.slow
def test_a_head_that_the_slide_at_mean_values_does_not_feel_is_found():
    def dyke(offset):
        flow = {"dilation_angle": "associated"}
        return Model(
            section={"ground": [[0, 4], [15, 4], [22, 0], [60, 0]], "base": -9},
            layer=[{"soil": "fill", "bottom": 0}, {"soil": "clay", "bottom": -4}, {"soil": "sand"}],
            soil={
                "fill": {"unit_weight": 19, "cohesion": 1, "friction_angle": 30} | flow,
                "clay": {"unit_weight": 14, "cohesion": 4, "friction_angle": 24} | flow,
                "sand": {"unit_weight": 20, "friction_angle": 32, "water_line": "aquifer"} | flow,
            },
            water={"table": 0, "line": [{"name": "aquifer", "points": -2, "offset": offset}]},
            mesh={"size": 1.5},
        )

    def margin(offset):
        return slopefield.fs(dyke(offset), method="fe").fs - 1

    assert margin(0.5) == pytest.approx(margin(1.5), abs=0.01)
    failing = brentq(margin, 1.5, 7, xtol=0.02)
    result = rare(dyke({"mean": 0.5, "sd": 1.2, "distribution": "normal"}), n=200)
    assert result.beta == pytest.approx((failing - 0.5) / 1.2, abs=0.15)


@pytest.mark.slow
def test_soil_that_a_rare_head_lifts_does_not_fail_by_drifting():
    """It has no strength, so nothing but `LEAST_STRENGTH` brings it to rest."""
    model, heads = case("rfem-head-mode"), np.arange(4.0, 5.75, 0.1)
    factors = 1 + slopefield.limit_state(model, method="fe")((heads[:, None] - 0.5) / 1.2)
    rises = np.diff(factors)
    assert rises[heads[1:] > 4.35].max() < 0.012 and 1 < factors[-1] < 1.07
    assert 1e-6 < rare(model, n=200).pf < 2e-5  # F passes 1 between heads of 5.5 and 6
    if rises.max() >= 0.012:  # where the face governs, two factors may each be out by the solver's 1 %
        assert rises.max() < 0.02 * factors.max()
        pytest.xfail(f"with no dilation F rises by {rises.max():.3f} as the head does")


def test_integrating_the_model_factor_out_meets_the_closed_form_in_few_samples():
    """F goes as a clay's strength, so ln(F / model factor) is normal."""
    strength, factor = math.log1p(0.1**2), math.log1p(0.06**2)
    clay = {"unit_weight": 20, "cohesion": {"mean": 30, "cov": 0.1}}
    result = rare(case("small-clay", {"soil.clay": clay, "model_factor": {"mean": 1, "cov": 0.06}}), cov=0.2)
    exact = ndtr(-(math.log(result.fs_deterministic) - (strength - factor) / 2) / math.sqrt(strength + factor))
    assert exact < 1e-4 and result.n == 64 and result.importance.trusted
    assert result.pf == pytest.approx(exact, rel=3 * result.importance.cov)


def test_with_only_a_model_factor_the_probability_is_its_own():
    model = case("small-clay", {"soil.clay": {"unit_weight": 20, "cohesion": 24}})
    result = rare(changed(model, {"model_factor": {"mean": 1, "sd": 0.1, "distribution": "normal"}}), n=40)
    assert result.pf == pytest.approx(ndtr((1 - result.realisations[0].fs) / 0.1), rel=0.02)


def test_a_search_in_3d_begins_in_the_section_and_ends_where_a_full_one_does(monkeypatch):
    model = case("small-clay", SOLID)
    quick = rare(model, n=1).importance
    monkeypatch.setattr(realisations.Simulation, "in_section", lambda _: None)
    full = rare(model, n=1).importance
    assert quick.search_solves <= full.search_solves / 4
    assert min(each.beta for each in quick.design_points) == pytest.approx(
        min(each.beta for each in full.design_points), abs=0.2
    )


@pytest.mark.parametrize("changes", [{}, SOLID])
def test_a_stopped_search_goes_on_from_what_it_had_found(tmp_path, monkeypatch, changes):
    model, solved, linearised = case("small-clay", changes), [], realisations.linearised

    def counting(solver, jobs, most=math.inf):
        for found in linearised(solver, jobs):
            if len(solved) == most:
                raise KeyboardInterrupt
            solved.append(found)
            yield found

    monkeypatch.setattr(realisations, "linearised", counting)
    whole, total = rare(model, n=8), len(solved)
    solved.clear()
    monkeypatch.setattr(realisations, "linearised", lambda *work: counting(*work, total - 1))
    with pytest.raises(KeyboardInterrupt):
        rare(model, n=8, out=tmp_path)
    assert (tmp_path / "mesh.json").exists() and not (tmp_path / FILE).exists()
    next(tmp_path.rglob("probe-*.npz")).write_bytes(b"damaged")
    solved.clear()
    monkeypatch.setattr(realisations, "linearised", counting)
    again = rare(model, n=8, out=tmp_path)
    assert len(solved) == 2 < total  # the one that was left, and the damaged one
    assert np.array_equal([row.fs for row in again.realisations], [row.fs for row in whole.realisations])
    assert again.importance == whole.importance and not (tmp_path / "unfinished").exists()
