"""The closed form against its paper, and the commands that are built on it."""

import json
import math
import re
import shutil

import numpy as np
import pytest
import shapely
from scipy.linalg import toeplitz
from stored_runs import KEPT
from support import case, without_fields

from semianalytic import method, reduction
from semianalytic.calibration import alpha_from, mean_length
from semianalytic.face import face_height
from semianalytic.strength import point_sd, strength_on
from slopefield import InputError, calibrate, changed, compare, report, vanmarcke
from slopefield.solving.plane import plane_of
from slopemodel.ground.surface import Surface, sliding_mass
from slopemodel.section import geometry_of
from slopestats.fields.covariance import Covariance

PAPER = {"fs_2d": 1.4, "area": 12, "arc_length": 9.3, "method": "bishop"}


def test_the_papers_mvm1_factors():
    rows = [(37.0, 1.000, 0.940), (15.7, 0.950, 0.881), (16.7, 0.954, 0.882), (18.6, 0.960, 0.895)]
    assert [method.mean_factor(1.4, 2.58, *row) for row in rows] == pytest.approx(
        [1.408, 1.375, 1.369, 1.377], abs=0.005
    )


@pytest.mark.parametrize(("theta", "length"), [(6, 9.0), (12, 12.0), (24, 24.0)])
def test_the_papers_vm_lengths(theta, length):
    result = vanmarcke(case("varkey", {"soil.fill.fluctuation.horizontal": theta}), variant="vm", **PAPER)
    assert result.length == pytest.approx(length, abs=0.05)
    assert result.fs_mean == pytest.approx(1.4 * (1 + 2.58 / length), abs=0.003)


def test_mvm2_by_the_papers_tables():
    result = vanmarcke(case("varkey"), **PAPER)
    assert (result.length, result.fs_mean) == pytest.approx((13, 1.39), abs=0.005)
    assert result.fs_sd == pytest.approx(1.4 * result.strength_cov * math.sqrt(6 / 13 * result.theta_arc / 9.3))


@pytest.mark.parametrize("kind", ["markov", "markov-ellipsoidal", "gaussian"])
def test_the_scale_along_a_line_is_the_integral_of_its_correlation(kind):
    covariance, direction = Covariance(kind, (6, 6, 1)), np.array([0.8, -0.6])
    lags = np.linspace(-40, 40, 80_001)
    theta = np.trapezoid(covariance.at(lags * direction[0], 0, lags * direction[1]), lags)
    line = np.outer(np.linspace(0, 9, 401), direction)
    assert reduction.arc_scale(covariance, line) == pytest.approx(theta, rel=1e-4)
    assert reduction.along_arc(covariance, line) == pytest.approx(
        reduction.along_crest(Covariance(kind, (theta,) * 3), 9), rel=1e-3
    )


def test_the_exact_variance_function_is_below_the_approximation():
    exact, approximate = (vanmarcke(case("varkey"), variance=kind, **PAPER) for kind in ("exact", "approximate"))
    x = 2 * 13 / 6
    assert exact.gamma_length == pytest.approx(math.sqrt(2 * (x + math.expm1(-x))) / x)
    assert exact.fs_sd < approximate.fs_sd


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"soil.fill.fluctuation.horizontal": 2}, "meant for H < theta"),
        ({"soil.fill.friction_angle.mean": 35}, "friction angle of 25"),
        ({"extrusion.length": 10}, "more than the slope's"),
        ({"soil.fill.cohesion.mean": 3}, "does not apply"),
        (
            {
                "mesh": {},
                "soil.top": {"unit_weight": 18, "cohesion": 9},
                "layer": [{"soil": "top", "bottom": 4}, {"soil": "fill"}],
            },
            "assumes one soil",
        ),
    ],
)
def test_outside_its_ground_the_method_says_so(changes, note):
    assert any(note in each for each in vanmarcke(case("varkey", changes), method="bishop").warnings)


def test_where_there_is_no_number_it_refuses():
    with pytest.raises(InputError, match="not above 1"):
        vanmarcke(case("varkey"), variant="vm", **PAPER | {"fs_2d": 0.95})
    with pytest.raises(InputError, match="--calibration"):
        vanmarcke(case("varkey"), variant="mvm-1", **PAPER)
    with pytest.raises(InputError, match="extrusion"):
        vanmarcke(case("small-clay"))


def test_alpha_and_length_on_made_up_realisations():
    dip = np.r_[np.ones(40), 0.6, 0.5, 0.6, np.ones(57)]
    assert alpha_from([dip, dip], 0.05)[0] == pytest.approx((2 + 1.7) / 5 / dip.mean())
    assert mean_length([[10.0], [20.0], [30.0]]) == pytest.approx((20, 10 / math.sqrt(3)))


@pytest.mark.slow
def test_alpha_matches_a_process_along_the_crest_alone():
    """The mean strength of the sliding section is nearly Gaussian, and its covariance an integral of the model's."""
    model = case("varkey")
    row, plane = calibrate(model, theta_h=[6], n=16).rows[0], plane_of(model, criterion="collapse")
    x, z = (axis.ravel() for axis in np.mgrid[0.1:10:0.25, 0.1:5:0.2])
    inside = shapely.contains_xy(sliding_mass(plane.geometry, np.array(plane.surface.points)), x, z)
    dx, dz = (axis[inside, None] - axis[inside] for axis in (x, z))
    lags = [np.exp(-2 * np.abs(dz) - np.hypot(dx, dy) / 3).mean() for dy in range(50)]
    rng = np.random.default_rng(0)
    along = rng.multivariate_normal(np.zeros(50), toeplitz(lags), 20_000)
    window = np.clip(row.length / 2 + 0.5 - np.abs(np.arange(50) - along.argmin(1)[:, None]), 0, 1)
    point = rng.normal(10, 2, 10**5) + plane.strength.normal_stress * np.tan(np.radians(rng.normal(25, 5, 10**5)))
    expected = 1 + point.std() / point.mean() * np.average(along, axis=1, weights=window).mean()
    assert 3 * row.alpha_error < (1 - expected) / 3
    assert row.alpha == pytest.approx(expected, abs=3 * row.alpha_error)


@pytest.mark.slow
def test_a_calibration_is_interpolated_resumed_and_tied_to_its_slope(tmp_path):
    model = case("small-clay", {"extrusion.length": 30, "mesh.along": 2.5})
    result = calibrate(model, theta_h=[5, 20], n=16, out=tmp_path)
    stamp = (tmp_path / "theta-5" / "realisations.csv").stat().st_mtime_ns
    assert calibrate(model, theta_h=[5, 20], n=16, out=tmp_path) == result
    assert (tmp_path / "theta-5" / "realisations.csv").stat().st_mtime_ns == stamp
    between = vanmarcke(model, calibration=tmp_path / "calibration.json")  # theta = 10 is half way, by ratio
    assert between.fs_mean == pytest.approx(np.mean([row.fs_mean for row in result.rows]))
    row = result.rows[0]
    there = vanmarcke(changed(model, {"soil.clay.fluctuation.horizontal": 5}), calibration=tmp_path)
    assert (there.alpha, there.fs_mean) == pytest.approx((row.alpha_fitted, row.fs_mean))
    assert row.difference == pytest.approx(row.fs_mvm / row.fs_mean - 1)
    assert all(row.fs_mvm == pytest.approx(row.fs_mean, rel=0.1) and row.alpha_error > 0 for row in result.rows)
    with pytest.raises(InputError, match=r"another slope: slope\.angle"):
        vanmarcke(changed(model, {"slope.angle": 40}), calibration=tmp_path)


@pytest.mark.slow
def test_compare_marks_its_rows_and_explains_its_gaps(small_clay):
    result = compare(small_clay, n=200, method="bishop")
    rows = {row.name: row for row in result.methods}
    assert rows["sample"].difference == pytest.approx(0, abs=0.06)
    assert (result.reference, rows["fosm"].spatial_variability, rows["rfem-2d"].dimensions) == (
        "rfem-2d",
        "averaged",
        2,
    )
    assert all("extrusion" in row.reason for row in result.left_out) and len(result.left_out) == 5
    assert {row.spatial_variability for row in compare(without_fields(small_clay), n=20, method="bishop").methods} == {
        "ignored"
    }


@pytest.mark.parametrize("variant", ["mvm-1", "mvm-2", "mvm-3"])
def test_a_released_calibration_returns_rfems_mean(variant):
    kept = json.loads((KEPT / "calibrate" / "calibration.json").read_text())
    model = case("small-clay", {"extrusion.length": 20, "soil.clay.fluctuation.horizontal": 5})
    plane = {key: kept[key] for key in ("fs_2d", "area", "arc_length")} | {"method": "bishop"}
    result = vanmarcke(model, variant=variant, calibration=KEPT / "calibrate", **plane)
    assert result.fs_mean == pytest.approx(kept["rows"][0]["fs_mean"])
    assert vanmarcke(model, variant=variant, calibration=KEPT / "calibrate", length=8, **plane).fs_mean > result.fs_mean


def test_a_calibration_shows_the_sign_of_the_recipes_error(tmp_path):
    report(folder := shutil.copytree(KEPT / "calibrate", tmp_path / "run"))
    assert re.search(r"\+5\.7.*unsafe", (folder / "report.html").read_text(encoding="utf-8"))


def test_a_cut_in_a_hillside_has_the_height_of_the_cut():
    changes = {"extrusion.length": 100, "soil.s.fluctuation": {"vertical": 1, "horizontal": 8}}
    result = vanmarcke(case("cut-in-hillside", changes), method="bishop")
    assert (result.height, result.length) == pytest.approx((5, 14))
    assert not any("meant for" in note for note in result.warnings)


@pytest.mark.parametrize(
    ("ground", "ends", "height"),
    [
        ([[0, 5], [10, 5], [15, 0], [30, 0]], (8, 14.5), 5),  # it leaves above the toe
        ([[0, 0], [15, 0], [20, 5], [30, 5]], (12, 22), 5),
        ([[0, 5], [10, 5], [10, 0], [30, 0]], (6, 10), 5),  # a wall
        ([[0, 8], [10, 8], [14, 4], [18, 4], [22, 0], [30, 0]], (8, 23), 8),  # over a berm
        ([[0, 8], [10, 8], [14, 4], [18, 4], [22, 0], [30, 0]], (16, 23), 4),  # below it
        ([[-100, 30], [0, 5], [10, 0], [110, -25]], (-4, 12), 5),  # 1:2 in 1:4
        ([[0, 50], [100, 0]], (40, 48), 6),  # no crest or toe
        ([[0, 0], [30, 0]], (10, 20), 2),  # level
    ],
)
def test_the_height_of_the_face_that_slides(ground, ends, height):
    ground = np.array(ground, float)
    first, last = np.interp(ends, *ground.T)
    points = (ends[0], first), (np.mean(ends), min(first, last) - 2), (ends[1], last)
    assert face_height(ground, Surface(points, 1, 1)) == pytest.approx(height, abs=1e-3)


def test_the_point_strength_and_the_probability_by_hand():
    result = vanmarcke(model := case("varkey"), **PAPER)
    normal = plane_of(model, "bishop").strength.normal_stress
    sd = math.hypot(2, normal * math.tan(math.radians(5)))
    assert result.strength_cov == pytest.approx(sd / (10 + normal * math.tan(math.radians(25))))
    assert result.pf == pytest.approx(math.erfc((result.fs_mean - 1) / result.fs_sd / 2**0.5) / 2, rel=1e-6, abs=0)
    opposed = changed(model, {"soil.fill.correlation": [["cohesion", "friction_angle", -0.5]]}).soil["fill"]
    friction = 20 * math.tan(math.radians(5))
    assert point_sd(opposed, 20) == pytest.approx(math.sqrt(4 + friction**2 - 2 * friction))
    assert vanmarcke(model, variant="mvm-3", **PAPER).length == 16


def test_the_normal_stress_on_a_plane_is_effective():
    """Under a triangle of soil 2.5 deep at its middle, on a 1:2 plane, and with ru taking a quarter."""
    model = case("varkey", {"soil.fill.ru": 0.25})
    geometry = geometry_of(model)
    toe = geometry.ground[geometry.ground[:, 1].argmin()]
    surface = Surface((tuple(toe + np.array([-10, 5])), tuple(toe)), 12.5, 125**0.5)
    assert strength_on(model, geometry, surface).normal_stress == pytest.approx(0.75 * 20 * 1.25 * 0.8, rel=0.01)


def test_a_truncated_strength_counts_by_its_own_mean_and_sd():
    result = vanmarcke(case("truncated", {"extrusion.length": 50}), method="bishop")
    mean, sd = 30 - 8 * math.sqrt(2 / math.pi), 8 * math.sqrt(1 - 2 / math.pi)
    assert (result.fs_2d, result.strength_cov) == pytest.approx((1.43, sd / mean), rel=0.01)
