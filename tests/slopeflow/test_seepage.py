"""Steady flow against closed forms, and its way into the other analyses."""

import json
import math

import numpy as np
import pytest
from support import MODELS, case, plain_slope

import slopefield
from slopeflow import free_surface, triangles
from slopemodel.file.reading import as_data, validated

SOIL = {"unit_weight": 20, "cohesion": 10, "friction_angle": 28, "permeability": 1e-5}


def block(length, seepage, soil=(), **tables):
    section = {"ground": [[0, 10], [length, 10]], "base": 0}
    return slopefield.Model(**{"section": section, "soil": {"soil": SOIL | dict(soil)}, "seepage": seepage} | tables)


def dam(soil=(), level=8, **tables):
    section = {"ground": [[0, 0], [20, 10], [25, 10], [45, 0]], "base": 0}
    seepage = {"head": [{"from": 0, "to": 22, "level": level}]} | tables.pop("seepage", {})
    return slopefield.Model(section=section, soil={"soil": SOIL | dict(soil)}, seepage=seepage, **tables)


@pytest.mark.parametrize("seed", range(3))
def test_a_rectangular_dam_passes_charnys_discharge(seed):
    length, high, share, ratio = np.random.default_rng(seed).uniform([5, 6, 0, 0.1], [40, 10, 0.6, 1]).tolist()
    result = slopefield.seep(block(length, {"left": high, "right": share * high}, {"permeability_ratio": ratio}))
    assert result.discharge == pytest.approx(1e-5 * high**2 * (1 - share**2) / (2 * length), rel=0.015)
    assert sum(result.inflows.values()) == pytest.approx(0, abs=1e-8 * result.discharge)


@pytest.fixture(params=[1, 2], ids=["usual mesh", "half the size"])
def fineness(request, monkeypatch):
    """The free surface is found to first order, so its errors halve with the triangles."""
    monkeypatch.setattr(triangles, "BAND_NODES", triangles.BAND_NODES * request.param**2)
    return request.param


def test_soils_in_series_pass_it_with_their_harmonic_mean(fineness):
    core = {"zone": [{"soil": "core", "polygon": [[12, 0], [16, 0], [16, 10], [12, 10]]}]}
    model = block(30, {"left": 9 + 1e-6 * fineness, "right": 2})  # no flow that is kept from before
    model = validated(as_data(model) | core | {"soil": {"soil": SOIL, "core": SOIL | {"permeability": 1e-7}}})
    assert slopefield.seep(model).discharge == pytest.approx(
        (81 - 4) / 2 / (26 / 1e-5 + 4 / 1e-7), rel=0.025 / fineness
    )


def test_rain_between_two_ditches_raises_dupuits_mound():
    result = slopefield.seep(block(100, {"left": 4, "right": 4, "rain": 1e-7}))
    assert result.discharge == pytest.approx(1e-5)
    assert np.interp(50, *np.transpose(result.table)) == pytest.approx(math.sqrt(16 + 0.01 * 50**2), rel=0.02)


def test_a_drain_gives_kozenys_parabola(fineness):
    result = slopefield.seep(dam(level=8 + 1e-6 * fineness, seepage={"drain": [{"points": [[35, 0], [45, 0]]}]}))
    focal = result.discharge / 1e-5
    x = np.array([28, 31, 34])
    assert np.interp(x, *np.transpose(result.table)) == pytest.approx(
        np.sqrt(focal**2 + 2 * focal * (35 - x)), abs=0.2 / fineness
    )
    assert (result.exit_point, result.exit_gradient) == (None, None)


def test_the_exit_gradient_beside_a_sheet_pile_is_the_closed_form():
    """For a pile through half the layer it is 0.599 H / 2s (Harr 1962)."""
    assert slopefield.seep(case("seep-sheet-pile")).exit_gradient == pytest.approx(0.599 * 10 / 20, rel=0.03)


def test_water_leaves_a_dam_by_its_toe_at_the_gradient_of_its_face():
    result = slopefield.seep(case("seep-cored-dam"))
    assert result.exit_gradient == pytest.approx(211 / 580.25, rel=0.05)
    assert result.exit_gradient_at[0] > 1230


@pytest.mark.parametrize("method", ["spencer", "fe"])
def test_still_water_is_a_level_table(method):
    tables, soil = {"mesh": {"size": 1.2}}, SOIL | {"saturated_unit_weight": 22}
    still = plain_slope(soil, seepage={"left": 4, "head": [{"from": 20, "to": 60, "level": 4}]}, **tables)
    expected = slopefield.fs(plain_slope(soil, water={"table": 4}, **tables), method=method).fs
    assert slopefield.fs(still, method=method).fs == pytest.approx(expected, rel=0.01)


def test_a_random_level_is_solved_in_every_realisation():
    given = {"method": "bishop", "circle": (40, 22, 21.5)}
    low, high = (slopefield.fs(dam(level=level), **given).fs for level in (7.5, 8.5))
    model = dam(level={"mean": 8, "sd": 0.5, "distribution": "normal"})
    assert slopefield.fosm(model, **given).fs_sd == pytest.approx((low - high) / 2, rel=0.1)
    sampled = slopefield.sample(model, n=20, sampler="lhs", workers=1, **given)
    assert sampled.fs_sd == pytest.approx((low - high) / 2, rel=0.4)


@pytest.mark.slow
def test_a_field_of_permeability_moves_the_factor_in_2d_and_is_named_elsewhere():
    field = {"permeability": {"mean": 1e-5, "cov": 1.5}, "fluctuation": {"vertical": 2, "horizontal": 10}}
    model = dam(field, mesh={"size": 2}, search={"facing": "right"})
    result = slopefield.rfem(model, n=8, workers=1)
    assert 0.01 < result.fs_sd < 0.2
    assert not any("solves the seepage with the mean" in warning for warning in result.warnings)
    other = slopefield.changed(model, {"soil.soil.cohesion": {"mean": 10, "cov": 0.3}})
    assert any("soil.permeability" in warning for warning in slopefield.modes(other, method="bishop").warnings)


def test_seepage_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(free_surface, "MOST_STEPS", 2)
    with pytest.raises(slopefield.AnalysisError, match="seepage did not converge"):
        slopefield.seep(dam(level=7.77))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"water.table": 3}, r"water.table and \[seepage\] both"),
        ({"soil.soil.ru": 0.2}, r"soil.soil.ru and \[seepage\] both"),
        ({"soil.soil": {"unit_weight": 20, "cohesion": 9}}, "permeability is required"),
        ({"seepage.head.1.level": -3}, "no water comes in"),
        ({"seepage.drain": [{"points": [[50, 0], [60, 0]]}]}, "outside the soil"),
        ({"seepage.head": [{"from": 0, "to": 22, "level": 8}, {"from": 20, "to": 45, "level": 1}]}, "overlap"),
    ],
)
def test_contradictory_seepage_is_refused(changes, cause):
    with pytest.raises(slopefield.InputError, match=cause):
        slopefield.seep(slopefield.changed(dam(), changes))


def test_seep_is_kept_and_reported_with_its_flow_net(cli, tmp_path):
    done = cli("seep", MODELS / "seep-rectangle.toml", "--out", "run", "--json")
    assert json.loads(done.stdout)["exit_point"][0] == pytest.approx(10)
    assert cli("report", "run").returncode == 0
    assert "The flow net" in (tmp_path / "run" / "report.html").read_text("utf-8")
