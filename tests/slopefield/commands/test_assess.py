"""`assess` against quadrature, and against a direct run in which the load is random."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import ndtr
from support import MODELS, case

import slopefield
from slopefield import InputError, assess
from slopefield.solving.shown_slides import with_slides
from slopefield.store.reopening import open_run
from slopestats.fragility import Levels, Load

GUMBEL = {"gumbel": {"location": 2.5, "scale": 0.3}}
FIRM, SOFT = [[2, 5.2], [4, 4.4], [5, 3.1], [6, 1.2]], [[2, 4.5], [4, 3.9], [6, 1.8]]
TWO = [{"name": "firm", "weight": 0.7, "fragility": FIRM}, {"name": "<soft>", "weight": 0.3, "fragility": SOFT}]
SHAKEN = {"key": "seismic.horizontal", "gumbel": {"location": 0.03, "scale": 0.015}}
BANK = {"soil.clay.cohesion": {"mean": 30, "mean_cov": 0.12}}


def by_quadrature(pf, low=0.0):
    return integrate.quad(lambda h: pf(h) * stats.gumbel_r.pdf(h, 2.5, 0.3), low, 12, points=[4, 5, 6], epsabs=0)[0]


def curve(rows):
    (a, first), (b, second), *_ = rows
    (c, third), (d, last) = rows[-2:]
    x, beta = np.array(
        [[a - 100 * (b - a), first - 100 * (second - first)], *rows, [d + 100 * (d - c), last + 100 * (last - third)]]
    ).T
    return lambda h: ndtr(-np.interp(h, x, beta))


def of_curves(**keys):
    return assess({"load": GUMBEL, "scenario": TWO} | keys)


def test_given_curves_are_integrated_weighed_and_carried_to_the_length():
    parts = 0.7 * by_quadrature(curve(FIRM)), 0.3 * by_quadrature(curve(SOFT))
    found = of_curves(target=1e-5, length=1000, length_effect={"share": 0.033, "independent": 50})
    assert found.pf_annual == pytest.approx(sum(parts), rel=1e-3)
    assert found.scenarios[0].share == pytest.approx(parts[0] / sum(parts), rel=1e-3)
    assert found.pf_length == pytest.approx(1.66 * found.pf_annual) and (found.passes, found.decided) == (False, True)


def test_what_would_change_the_verdict_just_does():
    effect = {"target": 1e-5, "length": 1000, "length_effect": {"share": 0.033, "independent": 50}}
    found = of_curves(**effect)
    for keys in (
        {"length": found.longest},
        {"load": GUMBEL | {"survived": found.proof_load}},
        {"load": {"gumbel": {"location": 2.5 + found.load_margin, "scale": 0.3}}},
    ):
        assert of_curves(**effect | keys).pf_length == pytest.approx(1e-5, rel=0.002)


def test_a_survived_load_cuts_off_each_curve_and_moves_the_weights():
    weak = [[2, 1.0], [5, -1.0]]
    scenarios = [{"weight": 0.5, "fragility": weak}, {"weight": 0.5, "fragility": FIRM}]
    failing = sum(by_quadrature(lambda h, pf=pf: pf(h) - pf(3.5), 3.5) for pf in map(curve, (weak, FIRM)))
    found = assess({"load": GUMBEL | {"survived": 3.5}, "scenario": scenarios})
    assert found.pf_annual == pytest.approx(failing / 1.5, rel=1e-3)
    assert found.scenarios[0].weight == pytest.approx(1 / 3, rel=1e-4)


@pytest.mark.parametrize(
    "text",
    ["years,value\n{}", "Return period (years);Water level (m)\n{}", "{}"],
    ids=["plain", "semicolons", "no heading"],
)
def test_return_levels_are_the_gumbel_that_they_came_from(tmp_path, text):
    years = np.geomspace(1.001, 1e7, 80)
    rows = "\n".join(f"{each:.8g},{stats.gumbel_r.isf(1 / each, 2.5, 0.3):.5f}" for each in years)
    (tmp_path / "h.csv").write_text(text.format(rows.replace(",", ";").replace(".", ",") if ";" in text else rows))
    found = assess({"scenario": TWO}, load=tmp_path / "h.csv")
    assert found.pf_annual == pytest.approx(of_curves().pf_annual, rel=0.02)


@given(st.floats(3, 7), st.floats(0.1, 1.5), st.floats(0, 0.3), st.floats(2.5, 4), st.floats(0, 2))
def test_the_levels_that_it_chooses_give_the_integral_of_a_bent_curve(beta, slope, bend, kink, steeper):
    def beta_at(h):
        return max(beta - slope * (h - 2) - bend * max(h - 2, 0) ** 2 - steeper * max(h - kink, 0), -6)

    load = Load.gumbel(2.5, 0.3)
    found = Levels(load, 0, 12).refined(beta_at).parts(load).sum()
    assert found == pytest.approx(by_quadrature(lambda h: ndtr(-beta_at(h))), rel=0.15)


def test_a_curve_that_plunges_beyond_the_likely_loads_is_followed_there():
    rows = [[0, 7.5], [5, 5.5], [5.8, 0.5], [12, -3]]
    load = Load.gumbel(2.5, 0.3)
    found = Levels(load, 0, 12).refined(lambda h: np.interp(h, *np.array(rows).T)).parts(load).sum()
    assert found == pytest.approx(by_quadrature(curve(rows)), rel=0.15)


def test_percentages_are_read_and_thousands_refused(tmp_path):
    (tmp_path / "a.csv").write_text("AEP (%),level\n1,3.9\n0.1,4.6\n")
    by_years = of_curves(load={"return_levels": [[100, 3.9], [1000, 4.6]]})
    assert assess({"scenario": TWO}, load=tmp_path / "a.csv").pf_annual == pytest.approx(by_years.pf_annual)
    (tmp_path / "a.csv").write_text("years;level\n1.000;4,6\n10.000;5,3\n")
    with pytest.raises(InputError, match="may group thousands"):
        assess({"scenario": TWO}, load=tmp_path / "a.csv")


def test_a_survived_state_does_not_take_the_load():
    with pytest.raises(InputError, match=r"survived.1.set must say what seismic.horizontal was"):
        assess(case("small-clay", {"survived": [{"set": {"water.table": 2}}]}), load=SHAKEN)


@pytest.mark.parametrize("run", ["modes", pytest.param("sample", marks=pytest.mark.slow), "rfem"])
def test_a_strength_that_scales_f_has_the_closed_form(run, tmp_path):
    model = case("small-clay", BANK)
    method, sd = "fe" if run == "rfem" else "bishop", math.sqrt(math.log1p(0.12**2))
    levels = np.linspace(0, 0.3, 7)
    logs = np.log(
        [slopefield.fs(slopefield.changed(model, {"seismic.horizontal": k}), method=method).fs for k in levels]
    )
    k = np.linspace(0, 0.3, 3001)
    exact = np.trapezoid(ndtr(sd / 2 - np.interp(k, levels, logs) / sd) * stats.gumbel_r.pdf(k, 0.03, 0.015), k)
    options = {"load": SHAKEN, "run": run, "out": tmp_path} | ({} if run == "rfem" else {"method": method})
    found = assess(model, **options, **({} if run == "modes" else {"workers": 1}))
    assert found.pf_annual == pytest.approx(exact, rel=0.1 if run == "modes" else 0.3)
    last = tmp_path / found.scenarios[0].levels[-1].folder
    stamps = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/*/*/realisations.csv") if path.parent != last}
    (last / "result.json").unlink()
    again = assess(model, **options, target=1e-2)
    assert again.pf_annual == found.pf_annual and again.passes
    assert run == "rfem" or stamps == {path: path.stat().st_mtime_ns for path in stamps}


@pytest.mark.slow
def test_the_length_comes_from_the_fields_and_levels_share_their_mesh(tmp_path):
    model = case("small-clay", {"soil.clay.cohesion.mean": 27, "extrusion.length": 30})
    found = assess(model, load=SHAKEN, length=1000, run="rfem", target=1e-3, workers=1, out=tmp_path)
    levels = found.scenarios[0].length_levels
    direct = slopefield.rfem(
        slopefield.changed(model, {"seismic.horizontal": levels[0].value}),
        sampler="importance",
        cov=0.2,
        length=1000,
        workers=1,
        seed=2,
    )
    assert (
        direct.pf_length_interval[0] < levels[0].pf_interval[1]
        and levels[0].pf_interval[0] < direct.pf_length_interval[1]
    )
    assert levels[0].pf / 10 < found.pf_length < levels[-1].pf and len(levels) <= 3
    assert found.length_factor == found.pf_length / found.pf_annual and found.length_from_fields
    meshes = [json.loads((tmp_path / each.folder / "mesh.json").read_text())["findings"] for each in levels]
    assert sum(each["checks"]["fs_associated"] is not None for each in meshes) < len(meshes)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"scenario": [TWO[0], TWO[1] | {"weight": 0.2}]}, r"weights, 0.7 \+ 0.2, must add up to 1"),
        ({"scenario": [{"fragility": [[2, 3], [3, 4]]}]}, "not monotone"),
        ({"scenario": [{"fragility": [[2, 1e-6], [3, 1e-3]]}]}, "not a probability"),
        ({"scenario": [{"name": "a"}]}, "either a model or a fragility"),
        ({"scenario": [TWO[0], TWO[1] | {"name": "firm"}]}, "two scenarios have the name"),
        ({"load": {"return_levels": [[10, 3], [100, 2]]}}, "a rarer value must be greater"),
        ({"load": {"return_levels": [[2.5, 10], [3.5, 10_000]]}}, r"look like \[value, years\]"),
        ({"length": 1000}, "needs length_effect"),
        ({"target": 1e-4, "target_beta": 4}, "not both"),
        ({"scenario": [{"model": str(MODELS / "small-clay.toml")}]}, "flood.level"),
    ],
)
def test_bad_input_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        of_curves(**keys)


def test_a_probability_from_beyond_the_last_level_is_warned_of():
    assert not of_curves().warnings
    assert "above the last level, 3" in of_curves(scenario=[{"fragility": [[2, 7], [3, 5]]}]).warnings[0]


def test_a_load_that_hardly_matters_is_said_first():
    model = case("small-clay", BANK | {"water.table": -1})
    found = assess(model, load={"key": "water.table", "gumbel": {"location": -2, "scale": 0.1}}, method="bishop")
    assert "HARDLY MOVES" in found.warnings[0]


def test_the_report_draws_the_section_under_the_design_load(tmp_path):
    found = assess(case("small-clay", BANK), load=SHAKEN, method="bishop", search="grid", workers=1, out=tmp_path)
    run = with_slides(open_run(tmp_path))
    levels = np.array([each.value for each in found.scenarios[0].levels])
    assert run.section.seismic.horizontal == levels[abs(levels - found.design_load).argmin()] > 0
    assert run.stated.seismic.horizontal == 0


def test_the_command_reports_and_exports(cli, tmp_path):
    (tmp_path / "a.toml").write_text(f'title = "<b>"\n[[scenario]]\nname = "=1+$x$"\nfragility = {SOFT}\n')
    assert "FAILS" in cli("assess", "a.toml", "--load", "2.5,0.3", "--target-beta", "4.5", "--out", "run").stdout
    slopefield.report(tmp_path / "run", target_beta=4)
    page = (tmp_path / "run" / "report.html").read_text()
    assert page.count("data:image/png") == 2 and "&lt;b&gt;" in page and "What would change the verdict" in page
    assert "β = 4 is met" in page
    assert any("fragility.csv" in each for each in slopefield.export(tmp_path / "run").files)
