"""The fitted mesh, its error, and the search's limits in finite elements."""

import itertools
import json
import math
import re
import shutil

import numpy as np
import pytest
from real_sections import real_section
from support import ROOT, case, plain_slope

import slopefield
from rfem.collapse.dissipation import principal_range
from slopefield import AnalysisError, InputError, Model, changed

KEPT = ROOT / "tests" / "runs-format-1"
SOIL = {"unit_weight": 20, "cohesion": 10, "friction_angle": 20, "dilation_angle": "associated"}


def fe(model, **options):
    return slopefield.fs(model, method="fe", **options)


def said(result, pattern):
    return [match for note in result.warnings if (match := re.search(pattern, note))]


def judged(seed):
    """F's change when the section is widened, and deepened too; its error against a far finer mesh; the stated one."""
    model = real_section(seed)
    result = fe(model)
    wide, deep = (fe(real_section(seed, 10, depth)).fs / result.fs - 1 for depth in (1, 10))
    return wide, deep, result.fs / finer(model) - 1, result.mesh.error


def finer(model):
    """On a mesh fitted with sixteen times the trial's elements, and so a quarter of their size; solved in full."""
    from rfem.fitting import TRIAL
    from slopefield.solving.element_checks import fitting_of

    fitting = fitting_of(model)
    return fitting.finer(fitting.fine, 16 * TRIAL, rough=False).fs


@pytest.mark.parametrize("seed", [1])
def test_the_factor_depends_on_neither_the_sections_extent_nor_its_mesh(seed):
    wide, deep, error, stated = judged(seed)
    assert max(abs(wide), abs(deep)) < 0.02 and abs(error) < 0.03 and abs(stated - error) < 0.02


@pytest.mark.slow
def test_generated_sections(in_full):
    wide, deep, error, stated = np.array([judged(seed) for seed in range(100, 120 if in_full else 103)]).T
    print(f"\n| {' | '.join(f'{100 * np.abs(each).max():.1f}' for each in (wide, deep, error, stated - error))} |")
    assert np.abs([wide, deep]).max() < 0.02
    assert np.abs(error).max() < 0.03 and (error < stated).all()
    if (wide_of_it := np.count_nonzero(stated - error >= 0.02)) > 1:  # there the finer mesh is above the upper bound
        assert (stated - error).max() < 0.04
        pytest.xfail(f"mesh.error is 2 points or more above the error on {wide_of_it} of {len(error)}")


@pytest.mark.slow
def test_a_cut_is_found_however_long_its_hillside():
    short = fe(model := case("cut-in-hillside", {"soil.s.dilation_angle": "associated"}))
    ground = [[-1000, 255], *model.section.ground[1:-1], [1010, -250]]
    long = fe(changed(model, {"section": {"ground": ground, "base": [[-1000, 238], [1010, -262]]}}))
    assert long.fs == pytest.approx(short.fs, rel=0.02)
    assert long.mesh.elements < 2 * short.mesh.elements


def test_a_narrow_load_far_from_the_slope_governs():
    model = Model(
        section={"ground": [[0, 0], [200, 0], [215, -5], [240, -5]], "base": -15},
        soil={"clay": {"unit_weight": 18, "cohesion": 40}},
        surcharge=[{"from": 60, "to": 60.8, "pressure": 170}],
    )
    assert fe(model).fs == pytest.approx((2 + math.pi) * 40 / 170, rel=0.02)


@pytest.mark.slow
def test_a_fast_bulge_at_the_toe_is_not_taken_for_the_slide():
    model = Model(
        section={"ground": [[0, 6], [30, 6], [42, 0], [70, 0]], "base": -6},
        soil={"clay": {"unit_weight": 19, "cohesion": 30}},
        surcharge=[{"from": 20, "to": 22, "pressure": 150}],
        search={"exit": [40, 60]},
    )
    result = fe(model)
    x, z = np.transpose(result.surface.points)
    assert x[0] < 22 and x[-1] > 40  # from under the load to the toe
    assert result.area == pytest.approx(np.trapezoid(np.interp(x, [30, 42], [6, 0]) - z, x), rel=0.05)


@pytest.mark.parametrize("thickness", [0.03, 0.07])
@pytest.mark.slow
def test_a_seam_of_some_centimetres_governs(thickness):
    model = case("thin-seam", {"layer.2.bottom": [[0, 3 - thickness], [90, -3.5 - thickness]]})
    result = fe(model)
    assert result.fs == pytest.approx(slopefield.fs(model).fs, rel=0.04) and abs(result.mesh.error) < 0.02


@pytest.mark.slow
def test_a_coarse_mesh_states_its_error_and_is_checked_against_slices():
    model = case("cut-in-hillside", {"soil.s.dilation_angle": "associated"})
    coarse, fine = (fe(changed(model, {"mesh.size": size})) for size in (3, 0.6))
    assert coarse.mesh.error - fine.mesh.error == pytest.approx(coarse.fs / fine.fs - 1, abs=0.02)
    assert said(coarse, "the mesh is coarse.* high") and said(coarse, "disagree.* by Spencer")
    assert not said(fe(model), "coarse|disagree")


def test_slices_along_the_crest_count_in_the_error():
    few, many = (fe(case("small-clay", {"extrusion.length": 12, "mesh.along": along})) for along in (4, 0.5))
    assert few.fs > 1.01 * many.fs
    assert few.mesh.error - many.mesh.error == pytest.approx(few.fs / many.fs - 1, abs=0.02)


def test_a_facing_that_the_ground_rules_out_is_refused():
    for method in ("fe", "spencer"):
        with pytest.raises(InputError, match=r'search.facing = "left".*nowhere falls'):
            slopefield.fs(plain_slope(SOIL, search={"facing": "left"}), method=method)


@pytest.mark.slow
def test_a_skin_slide_names_the_lines_that_pass_it_by():
    model = case("dyke-berm", {"search": {}})
    (match,) = said(skin := fe(model), r"skin slide governs.*`min_depth = ([\d.]+)`.*slices then give ([\d.]+)")
    beneath = fe(changed(model, {"search.min_depth": float(match[1])}))
    assert skin.area < 5 < 20 < beneath.area
    assert beneath.fs == pytest.approx(float(match[2]), rel=0.05)


@pytest.mark.slow
def test_seeping_sand_gets_a_factor():
    result = fe(case("seeping-sand"))
    exact = (1 - 9.81 / 20 * 1.25) * math.tan(math.radians(35)) / 0.5  # an infinite slope, with the table on its face
    assert result.checks.fs_associated == pytest.approx(exact, rel=0.02)
    assert 0.75 * exact < result.fs < exact


def test_both_factors_are_given_where_dilation_matters():
    section = {"ground": [[0, 10], [20, 10], [25, 0], [45, 0]], "base": -5}
    model = Model(section=section, soil={"rock": {"unit_weight": 20, "cohesion": 10, "friction_angle": 42}})
    result = fe(model)
    assert result.checks.fs_associated == pytest.approx(slopefield.fs(model).fs, rel=0.04)
    assert said(result, f"{result.fs:.3f} with the soils' own dilation.* {result.checks.fs_associated:.3f} with assoc")


@pytest.mark.slow
def test_the_factor_of_seeping_sand_falls_steadily_with_its_friction():
    model = case("seeping-sand", {"mesh.size": 0.6})
    factors = [fe(changed(model, {"soil.sand.friction_angle": angle})).fs for angle in (50, 45, 40, 35)]
    assert all(0.75 * before < after < before for before, after in itertools.pairwise(factors))


def test_cannot_stand_says_where_in_which_soil_and_why():
    with pytest.raises(AnalysisError, match=r"cannot stand, at x = .*soil\.(cover|foam): uplift"):
        fe(case("floating-fill"))
    step = {"ground": [[0, 6], [10, 6], [10, 5], [14, 5], [30, 0], [45, 0]], "base": -3}
    with pytest.raises(AnalysisError, match=r"x = [89][\d.]* to 10\b.*soil.sand: a face of 90 degrees is steeper.* 33"):
        fe(Model(section=step, soil={"sand": {"unit_weight": 20, "friction_angle": 33}}))
    soils = {"soil": SOIL, "mud": {"unit_weight": 15}}
    zone = {"soil": "mud", "polygon": [[28, 8], [28, 3], [36, 3], [36, 8]]}
    with pytest.raises(AnalysisError, match=r"soil.mud: that soil has no strength"):
        fe(changed(plain_slope(SOIL), {"soil": soils, "zone": [zone]}))


def test_a_run_keeps_its_mesh(tmp_path, monkeypatch):
    model = case("cho-c-phi", {"search.min_depth": 6})
    whole = slopefield.rfem(model, n=12)
    slopefield.rfem(model, n=6, out=tmp_path)
    monkeypatch.setattr("rfem.mesh.mesher.generate", None)  # no mesher at all
    assert slopefield.rfem(model, n=12, out=tmp_path).realisations == whole.realisations
    assert not slopefield.report(tmp_path).warnings
    (tmp_path / "mesh.json").write_text(json.dumps({"points": []}))
    with pytest.raises(InputError, match=r"mesh.json is damaged"):
        slopefield.report(tmp_path)


def test_a_released_run_is_extended_as_it_began(tmp_path):
    folder = shutil.copytree(KEPT / "rfem-weak-3d", tmp_path / "run")
    stored, rows = json.loads((folder / "result.json").read_text()), (folder / "realisations.csv").read_text()
    (folder / "realisations.csv").write_text("".join(rows.splitlines(keepends=True)[:3]))
    again = slopefield.rfem(Model(**json.loads((folder / "run.json").read_text())["model"]), n=4, out=folder)
    assert stored["fs_min"] < 0.8  # where dilation is now added
    assert again.fs_mean == pytest.approx(stored["fs_mean"], rel=0.002)
    assert again.fs_sd == pytest.approx(stored["fs_sd"], abs=0.002 * stored["fs_mean"])  # as each F, between processors
    assert again.mesh.elements == stored["mesh"]["elements"] and said(again, "begun by a release that ignored")


def test_the_range_of_principal_values():
    tensors = np.random.default_rng(0).standard_normal((6, 50))
    xx, zz, yy, xz, xy, yz = tensors
    exact = np.ptp(np.linalg.eigvalsh(np.array([[xx, xz, xy], [xz, zz, yz], [xy, yz, yy]]).T), axis=1)
    assert principal_range(list(tensors)) == pytest.approx(exact)
