"""Every method, held to the bracket."""

import json
import re

import numpy as np
import pytest
from ordinary_sections import section
from support import MODELS, case, command, plain_slope

import slopefield

ABOVE = 1.015


def said(result, pattern):
    return any(re.search(pattern, note) for note in result.warnings)


def by_elements(model):
    return slopefield.fs(model, method="fe")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_an_ordinary_section_gets_a_bracket_that_elements_keep_to(seed):
    found, fe = slopefield.bounds(model := section(seed)), by_elements(model)
    assert found.rigorous and found.gap <= 0.02
    assert 0.99 * found.lower < fe.checks.fs_associated < ABOVE * found.upper


@pytest.mark.slow
def test_the_factor_is_smooth_in_the_cohesion():
    factors = [by_elements(case("plain-till", {"soil.s.cohesion": c})).fs for c in (7.98, 8.0, 8.02)]
    assert max(factors) < 1.005 * min(factors)


def test_a_curved_envelope_takes_associated_flow_unless_told_otherwise():
    own, told = case("hoek-brown-hammah"), case("hoek-brown-hammah", {"soil.rock.dilation_angle": 0})
    assert (own.soil["rock"].dilation_angle, told.soil["rock"].dilation_angle) == ("associated", 0)


def test_no_single_figure_is_given_where_dilation_matters():
    steep = by_elements(plain_slope({"cohesion": 8, "friction_angle": 45}, slope={"angle": 65}))
    assert not steep.checks.stable and "no single factor" in str(steep)
    assert by_elements(case("plain-till")).checks.stable


@pytest.mark.slow
def test_elements_find_the_slip_between_nails():
    found, fe = slopefield.bounds(model := case("between-nails")), by_elements(model)
    assert found.lower < fe.fs < found.upper and fe.checks.fs_associated / (1 + fe.mesh.error) < found.upper


def test_circles_say_when_they_miss_a_seam():
    assert said(slopefield.fs(case("pit-seam"), method="bishop"), r"circles miss.*gives 0\.9")
    assert not said(slopefield.fs(case("acads-1c"), method="bishop"), "circles miss")


def test_spencer_says_when_it_runs_along_a_weak_layer():
    assert said(slopefield.fs(case("acads-3a")), "along a weak layer")
    assert not said(slopefield.fs(case("acads-1c")), "along a weak layer")


@pytest.mark.slow
def test_free_surfaces_in_undrained_fields_say_that_pf_reads_high():
    model = case("two-clay-steps")
    assert said(slopefield.sample(model, n=32, workers=1), "pf reads high")
    assert not said(slopefield.sample(model, n=32, workers=1, surface="circular"), "pf reads high")


@pytest.mark.slow
def test_a_given_mesh_is_judged_in_the_weakest_realisations():
    found = slopefield.rfem(case("two-clay-steps", {"mesh.size": 0.8}), n=2, workers=1)
    assert said(found, "coarse where the weakest realisations slide") and found.mesh.error > 0.03


@pytest.mark.slow
def test_realisations_are_those_of_rfem_and_are_reported(tmp_path):
    model = plain_slope(
        {"cohesion": {"mean": 38, "cov": 0.3}, "fluctuation": {"vertical": 8, "horizontal": 40}}, mesh={"size": 2.5}
    )
    found = slopefield.bounds(model, n=3, seed=4, gap=0.05, workers=1, out=tmp_path)
    rows = slopefield.rfem(model, n=3, seed=4, workers=1).realisations
    assert [row.fs for row in found.brackets] == pytest.approx([row.fs for row in rows], rel=0.005)
    assert all(row.lower < row.fs for row in found.brackets)
    assert np.argsort([row.upper for row in found.brackets]).tolist() == np.argsort([row.fs for row in rows]).tolist()
    assert found.pf_lower <= sum(row.failed for row in rows) / 3 <= found.pf_upper
    assert found.fe_error > 0.02, "four elements up the face are too few"
    slopefield.report(tmp_path)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("data:image/png") == 6
    assert found._repr_html_().count("data:image/png") == 5


def test_the_command_gives_its_keys_and_refuses_a_bad_gap():
    found = json.loads(command("bounds", MODELS / "plain-till.toml", "--gap", 0.1, "--json").stdout)
    assert found["gap"] == pytest.approx(2 * (found["upper"] - found["lower"]) / (found["upper"] + found["lower"]))
    refused = command("bounds", MODELS / "plain-till.toml", "--gap", 2)
    assert refused.returncode == 2 and "gap = 2" in refused.stderr


@pytest.mark.parametrize(
    "soil, tables, words",
    [({"cohesion": 1e5}, {}, "cannot fail"), ({"cohesion": 0.01}, {}, "cannot stand")],
)
def test_a_slope_with_no_factor_says_so(soil, tables, words):
    with pytest.raises(slopefield.AnalysisError, match=words):
        slopefield.bounds(plain_slope(soil, **tables))
