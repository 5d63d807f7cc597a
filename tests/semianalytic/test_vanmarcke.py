"""The closed form against its paper, and the commands that are built on it."""

import math

import numpy as np
import pytest
import shapely
from scipy.linalg import toeplitz
from support import case, without_fields

from semianalytic import method, reduction
from semianalytic.calibration import alpha_from, mean_length
from slopefield import InputError, calibrate, changed, compare, vanmarcke
from slopefield.solving.plane import plane_of
from slopemodel.ground.surface import sliding_mass
from slopemodel.uncertainty.covariance import Covariance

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


def test_a_calibration_is_interpolated_resumed_and_tied_to_its_slope(tmp_path):
    model = case("small-clay", {"extrusion.length": 30, "mesh.along": 2.5})
    result = calibrate(model, theta_h=[5, 20], n=16, out=tmp_path)
    stamp = (tmp_path / "theta-5" / "realisations.csv").stat().st_mtime_ns
    assert calibrate(model, theta_h=[5, 20], n=16, out=tmp_path) == result
    assert (tmp_path / "theta-5" / "realisations.csv").stat().st_mtime_ns == stamp
    between = vanmarcke(model, calibration=tmp_path / "calibration.json")  # theta = 10 is half way, by ratio
    assert between.alpha == pytest.approx(np.mean([row.alpha for row in result.rows]))
    assert all(row.fs_mvm == pytest.approx(row.fs_mean, rel=0.1) and row.alpha_error > 0 for row in result.rows)
    with pytest.raises(InputError, match=r"another slope: slope\.angle"):
        vanmarcke(changed(model, {"slope.angle": 40}), calibration=tmp_path)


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
