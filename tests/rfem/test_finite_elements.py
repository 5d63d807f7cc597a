"""Strength reduction against closed forms, invariants and a second method."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from sections import sections
from sklearn.cluster import KMeans
from support import case, plain_slope, same_slopes, solver_of

import slopefield
from rfem.collapse import criteria
from rfem.collapse.fields import MeshFields
from rfem.slides.mechanism import Mechanism, two_means
from slopefield import AnalysisError, InputError, Model
from slopemodel.section import geometry_of
from slopestats.streams import noise

PAIRS = same_slopes()
CLAY = {"cohesion": 10, "friction_angle": 20}


def fe(model, **options):
    return slopefield.fs(model, method="fe", **options)


@pytest.mark.parametrize("name", PAIRS)
def test_the_same_slope_has_the_same_factor(name):
    first, second = PAIRS[name]
    assert fe(second).fs == pytest.approx(fe(first).fs, rel=0.001)


def test_smooth_ends_give_plane_strain_and_held_ends_add_strength():
    plane = fe(case("small-clay")).fs
    smooth, rough, fixed = (
        fe(case("small-clay", {"extrusion": {"length": 15, "ends": ends}})).fs for ends in ("smooth", "rough", "fixed")
    )
    assert smooth == pytest.approx(plane, rel=1e-4)
    assert 1.03 * plane < rough < fixed


def test_the_factor_settles_as_the_mesh_is_refined():
    """A shear band's error falls about as size^1.5: from 5 % at 2.5 m, that leaves 1 % between 0.6 and 0.3 m."""
    coarse, middle, fine = (fe(case("griffiths-lane-4", {"mesh.size": size})).fs for size in (2.5, 0.6, 0.3))
    assert abs(fine - middle) < min(0.015 * fine, abs(middle - coarse) / 2)


def test_prandtls_footing():
    level = {"ground": [[0, 0], [30, 0]], "base": -8}
    model = Model(
        section=level,
        soil={"clay": {"unit_weight": 18, "cohesion": 20}},
        surcharge=[{"from": 12, "to": 18, "pressure": 80}],
    )
    assert fe(model).fs == pytest.approx((2 + math.pi) * 20 / 80, rel=0.02)


def test_a_vertical_cut_stands_at_its_known_height():
    assert fe(plain_slope({"cohesion": 50}, slope={"angle": 90})).fs * 20 * 10 / 50 == pytest.approx(3.78, rel=0.035)


@pytest.mark.parametrize(("dilation", "tolerance"), [(0, 0.05), ("associated", 0.02)])
def test_sand_slides_at_its_skin(dilation, tolerance):
    result = fe(plain_slope({"friction_angle": 35, "dilation_angle": dilation}))
    assert result.fs == pytest.approx(math.tan(math.radians(35)) / 0.5, rel=tolerance)


@pytest.mark.slow
def test_a_small_weak_slide_is_not_missed_beside_a_large_one():
    """Displacement control alone stays on the deep slide at 1.11; the sand cap stands at 0.8 to 1."""
    assert fe(case("congress-street", {"search": {}, "soil.sand.dilation_angle": "associated"})).fs == pytest.approx(
        math.tan(math.radians(30)) / 0.8, rel=0.04
    )


@pytest.mark.slow
def test_dilation_raises_the_factor_to_limit_equilibrium():
    angles = 0, 5, 10, "associated"
    none, little, some, full = (fe(case("cho-c-phi", {"soil.clay.dilation_angle": psi})).fs for psi in angles)
    assert none < little < some <= full * (1 + 1e-9)  # no factor passes that of associated flow
    assert full == pytest.approx(slopefield.fs(case("cho-c-phi")).fs, rel=0.035)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("cho-undrained", {}),
        ("fredlund-krahn-ru", {}),
        ("fredlund-krahn-piezometric", {"soil.clay.saturated_unit_weight": 135}),
        ("loukidis-seismic", {"soil.clay.dilation_angle": "associated"}),
        ("random-water", {}),
        ("griffiths-lane-2", {"surcharge": [{"from": 4, "to": 11, "pressure": 40}]}),
        ("cho-undrained", {"soil.clay.cohesion_gradient": 2}),
    ],
)
def test_elements_agree_with_slices(name, changes):
    model = case(name, changes)
    elements, slices = fe(model), slopefield.fs(model, surface="circular")
    assert elements.fs == pytest.approx(slices.fs, rel=0.03)
    assert elements.surface.arc_length == pytest.approx(slices.surface.arc_length, rel=0.2)


@pytest.mark.parametrize("criterion", ["collapse", "iteration-limit"])
def test_the_traced_surface_is_the_published_one(criterion):
    surface = fe(case("varkey").model_copy(update={"extrusion": None}), criterion=criterion).surface
    assert (surface.area, surface.arc_length) == pytest.approx((12, 9.3), rel=0.05)


def test_the_iteration_limit_gives_the_textbooks_answer():
    classical = fe(case("smith-griffiths-plane"), criterion="iteration-limit").fs
    assert 1.55 < classical < fe(case("smith-griffiths-plane")).fs < 1.60


def test_an_earthquake_is_tried_toward_both_faces():
    ground = [[0, -1], [15, -1], [55, 10], [60, 10], [75, 0], [95, 0]]  # the greater fall is the gentler one
    dam = Model(
        section={"ground": ground, "base": -4}, soil={"fill": {"unit_weight": 20} | CLAY}, seismic={"horizontal": 0.1}
    )
    result = fe(dam)
    assert result.surface.points[0][0] > 50
    assert result.fs == pytest.approx(slopefield.fs(dam).fs, rel=0.05)


@pytest.mark.parametrize(
    ("key", "mean", "sign"),
    [
        ("soil.soil.unit_weight", 20, -1),
        ("soil.soil.saturated_unit_weight", 21, 1),
        ("soil.soil.cohesion", 10, 1),
        ("soil.soil.cohesion_gradient", 1, 1),
        ("soil.soil.friction_angle", 20, 1),
        ("soil.soil.ru", 0.2, -1),
        ("surcharge.1.pressure", 30, -1),
        ("seismic.horizontal", 0.1, -1),
    ],
)
def test_a_random_quantity_acts_as_that_value_would(key, mean, sign):
    loads = {"water": {"table": 3}, "surcharge": [{"from": 12, "to": 19, "pressure": 30}], "mesh": {"size": 2}}
    model = slopefield.changed(plain_slope(CLAY, **loads), {key: {"mean": mean, "cov": 0.15}})
    rows = slopefield.rfem(model, n=6, workers=1).realisations
    values = [solver_of(model).values(noise(1, 1, i)).popitem()[1].item() for i in range(6)]
    assert sign * np.corrcoef(values, [row.fs for row in rows])[0, 1] > 0.9
    assert rows[0].fs == pytest.approx(fe(slopefield.changed(model, {key: values[0]})).fs, rel=0.01)


def test_a_random_weight_field_with_ru_runs_in_3d_as_in_2d():
    soil = CLAY | {
        "unit_weight": {"mean": 20, "cov": 0.1},
        "ru": 0.3,
        "fluctuation": {"vertical": 1e7, "horizontal": 1e7},
    }
    plane = plain_slope(soil, mesh={"size": 2.5})
    solid = slopefield.changed(plane, {"extrusion": {"length": 8, "ends": "smooth"}})
    solver = solver_of(solid)
    weight = float(solver.values(noise(solver.randomness.size, 1, 0))["soil.unit_weight"].mean())
    expected = fe(slopefield.changed(plane, {"soil.soil.unit_weight": weight})).fs
    assert slopefield.rfem(solid, n=1).fs_mean == pytest.approx(expected, rel=0.005)


def test_a_slope_that_cannot_fail_or_stand_says_so():
    with pytest.raises(AnalysisError, match="cannot fail"):
        fe(plain_slope({"cohesion": 1e6}))
    with pytest.raises(AnalysisError, match="cannot stand"):
        fe(plain_slope({"friction_angle": 30}, slope={"angle": 90}))


def test_a_mesh_beyond_memory_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"mesh.size = 0.001.*need [\d,.]+ GB"):
        fe(plain_slope(CLAY, mesh={"size": 0.001}))


def test_warnings_for_a_coarse_mesh_and_a_narrow_section():
    notes = " ".join(
        slopefield.rfem(case("cho-undrained", {"mesh.size": 1, "soil.clay.fluctuation.vertical": 0.5}), n=16).warnings
    )
    assert "too coarse for the vertical scale" in notes
    assert "reaches the side" in notes
    assert not slopefield.rfem(case("small-clay", {"mesh": {}}), n=16).warnings


def test_an_unsettled_limit_load_is_bracketed_to_the_same_factor(monkeypatch, small_clay):
    settled = slopefield.rfem(small_clay, n=16, workers=1)
    monkeypatch.setattr(criteria, "STEADY", 0.0)
    bracketed = slopefield.rfem(small_clay, n=16, workers=1)
    assert bracketed.bracketed == 16 > settled.bracketed
    assert [row.fs for row in bracketed.realisations] == pytest.approx(
        [row.fs for row in settled.realisations], rel=0.015
    )


def test_a_realisation_with_no_answer_is_counted_and_kept_out_of_the_means(monkeypatch, small_clay):
    whole = slopefield.rfem(small_clay, n=20, workers=1)
    real, calls = MeshFields.scores, iter(range(20))
    monkeypatch.setattr(MeshFields, "scores", lambda self, x: real(self, x * (np.nan if next(calls) == 4 else 1)))
    monkeypatch.setattr("rfem.collapse.solver.Solver._fill", _poisoning(type(solver_of(small_clay))._fill))
    result = slopefield.rfem(small_clay, n=20, workers=1)
    assert result.unconverged == 1
    assert result.fs_mean == pytest.approx(np.mean([row.fs for row in whole.realisations if row.realisation != 4]))
    assert result.pf_interval[1] >= whole.pf_interval[1]
    assert "1 of 20 realisations did not converge" in " ".join(result.warnings)


def _poisoning(fill):
    def poisoned(self, lane, values, facing):
        friction = fill(self, lane, values, facing)
        if any(np.isnan(value).any() for value in values.values()):
            lane.between_rounds = lambda: lane.batch.velocity[..., lane.index].fill(np.nan)
        return friction

    return poisoned


def planted(length, *stretches):
    """The small bank with 30 % less strength in some stretches: its outcome and mechanism."""
    solver = solver_of(case("small-clay", {"extrusion.length": length, "mesh.along": 2}))
    y = np.arange(length) + 0.5
    weak = np.any([(start < y) & (y < end) for start, end in stretches], axis=0)
    outcome = next(solver.run([{"clay.cohesion": np.where(weak, 0.7, 1)[None] * 24.0}], solver.solve))
    return outcome, Mechanism(solver.operators, outcome.flow.movement)


@pytest.mark.slow
def test_a_long_slope_fails_at_its_weak_stretch_as_a_short_one_does():
    (long, mechanism), (short, _) = planted(500, (330, 350)), planted(60, (20, 40))
    assert long.fs == pytest.approx(short.fs, rel=0.02)
    where = 2 * np.flatnonzero(mechanism.labels()[0].any(0))
    assert 324 <= where.min() < where.max() <= 354


def test_separate_slides_are_measured_apart():
    slides = planted(120, (20, 40), (80, 100))[1].slides()
    assert slides.lengths == pytest.approx((20, 20), abs=4)
    assert len(slides.volumes) == len(slides.volumes_kmeans) == 2
    assert slides.volumes[0] == pytest.approx(slides.volumes[1], rel=0.05)


def test_two_means_is_scikit_learns_clustering():
    rng = np.random.default_rng(0)
    values, weights = np.r_[rng.exponential(0.05, 300), rng.uniform(0.3, 1, 80)], rng.uniform(0.5, 2, 380)
    labels = KMeans(2, n_init=20, tol=0, random_state=0).fit(values[:, None], sample_weight=weights).labels_
    assert np.array_equal(values > two_means(values, weights), labels == labels[values.argmax()])


def test_a_seam_has_two_elements_across():
    mesh = solver_of(case("acads-3a")).mesh
    heights = mesh.points[mesh.quads[mesh.soil == 1], 1]
    assert not ((heights.min(1) < 26.501) & (heights.max(1) > 26.999)).any()


@settings(max_examples=25, phases=[Phase.generate])
@given(sections())
@pytest.mark.slow
def test_generated_sections_are_meshed_and_solved(model):
    geometry = geometry_of(model)
    mesh = solver_of(model).mesh
    for soil in geometry.present:
        assert mesh.areas[mesh.soil == soil].sum() == pytest.approx(
            geometry.shape_of(soil).area, abs=2e-3 * mesh.areas.sum()
        )
    factor, by_bishop = fe(model).fs, slopefield.fs(model, method="bishop").fs
    if not 0.85 < factor / by_bishop < 1.12:  # on a vertical cut it is Bishop's that is wrong
        bounds = slopefield.bounds(model)
        assert by_bishop < bounds.lower < factor < 1.01 * bounds.upper


def test_a_sounding_through_the_slope_narrows_the_spread(small_clay):
    z = np.arange(0.05, 5, 0.1).tolist()
    readings = {"x": [9.0] * len(z), "z": z, "values": {"cohesion": [23.0] * len(z)}}
    known = slopefield.changed(small_clay, {"soil.clay.measurements": readings})
    assert slopefield.rfem(known, n=300).fs_sd < 0.75 * slopefield.rfem(small_clay, n=300).fs_sd
    assert (
        slopefield.sample(known, n=300, method="bishop").fs_sd
        < 0.75 * slopefield.sample(small_clay, n=300, method="bishop").fs_sd
    )


def test_a_factor_at_which_the_slope_does_not_stand_is_not_accepted(small_clay):
    solver = solver_of(small_clay)

    def program(lane, too_high):
        true = yield from solver.solve(lane, {})
        return true.fs, (yield from criteria.confirm(lane, too_high * true.fs, True))

    ((true, outcome),) = solver.run([1.05], program)
    assert outcome.status == "bracketed" and outcome.fs == pytest.approx(true, rel=0.01)


def test_a_plane_slide_has_the_volume_of_its_area_times_its_length():
    plane = case("small-clay", {"soil.clay": {"unit_weight": 20, "cohesion": {"mean": 24, "cov": 0.1}}})
    solid = slopefield.changed(plane, {"extrusion": {"length": 12, "ends": "smooth"}, "mesh.along": 3})
    area, result = slopefield.rfem(plane, n=2).volume_mean, slopefield.rfem(solid, n=2)
    assert result.volume_mean == pytest.approx(12 * area, rel=0.05) and result.length_mean == pytest.approx(12)


def test_solving_only_the_failures_finds_the_same_ones_sooner(tmp_path):
    model = case("small-clay", {"extrusion.length": 12, "soil.clay.cohesion.mean": 17})
    whole, quick = (
        slopefield.rfem(model, n=120, workers=1, pf_only=only, out=tmp_path / str(only)) for only in (False, True)
    )
    assert 3 < whole.failures < 30
    assert [row for row in quick.realisations if row.failed] == [
        replace(row, iterations=other.iterations)
        for row, other in zip(whole.realisations, quick.realisations, strict=True)
        if row.failed
    ]
    assert (quick.pf, quick.fs_mean, quick.failed_length_mean) == (whole.pf, None, whole.failed_length_mean)
    assert sum(row.iterations for row in quick.realisations) < 0.7 * sum(row.iterations for row in whole.realisations)
    assert not slopefield.report(tmp_path / "True").warnings
    assert {row.fs for row in quick.realisations if row.status == "stands"} == {None}
    assert (quick.pf_interval, quick.fs_min, quick.unconverged) == (whole.pf_interval, whole.fs_min, 0)


@pytest.mark.parametrize("factor", [1.0, {"mean": 1.2, "cov": 0.15}])
def test_no_least_factor_is_given_where_a_row_that_was_not_solved_may_be_lower(factor, tmp_path):
    model = case("small-clay", {"soil.clay.cohesion.mean": 30, "model_factor": factor})
    quick = slopefield.rfem(model, n=200, seed=2, workers=1, pf_only=True, out=tmp_path)
    assert quick.fs_min is None and quick.pf == slopefield.rfem(model, n=200, seed=2, workers=1).pf
    assert not slopefield.report(tmp_path).warnings
