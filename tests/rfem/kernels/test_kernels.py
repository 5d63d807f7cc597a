"""The float32 kernels against scikit-fem's assembled elements and plain float64 arithmetic."""

import json

import numpy as np
import pytest
from reference_solver import Reference
from scipy.optimize import minimize
from scipy.spatial import KDTree
from support import MODELS, case, solver_of

from rfem.kernels import dense_transform
from rfem.kernels.elastic import ElasticSolver
from rfem.kernels.lanes import lanes, packed, zeros
from rfem.kernels.return_mapping import DILATANT, return_mapping
from slopebase.compiled import lean_kernel
from slopestats.streams import noise


def small(slices, ends="rough", **changes):
    extrusion = {"extrusion": {"length": 1.7 * slices, "ends": ends}, "mesh.along": 1.7} if slices else {}
    soil = {"soil.clay.cohesion.mean": 8, "soil.clay.friction_angle": {"mean": 25, "cov": 0.2}}
    return case("small-clay", {"mesh.across": 4, "mesh.up": 3, "slope.foundation": 2} | soil | extrusion | changes)


@pytest.mark.parametrize("ends", ["smooth", "rough", "fixed"])
@pytest.mark.parametrize("slices", [1, 2, 5, 6, 7, 20])  # between them, every radix of the transform
@pytest.mark.parametrize("by_matrices", [True, False])
def test_modal_solve_matches_the_assembled_matrix(slices, ends, by_matrices, monkeypatch):
    if not by_matrices:
        monkeypatch.setattr(dense_transform, "MOST_SLICES", 0)
    operators = solver_of(small(slices, ends)).operators
    reference = Reference(operators)
    forces = np.random.default_rng(1).standard_normal((reference.free.sum(), 16))
    load, out = (zeros((operators.row_count, slices + 1), 16) for _ in range(2))
    load[:] = (reference.from_rows.T @ forces).reshape(load.shape)
    (solver := ElasticSolver(operators)).between(load, out)()
    exact = reference.solve(forces)
    assert np.abs(reference.from_rows @ out.reshape(-1, 16) - exact).max() < 2e-4 * np.abs(exact).max()
    if ends == "smooth":
        solver.singly(load[..., :1].copy(), one := zeros(load.shape[:2], 1))()
        assert np.abs(reference.from_rows @ one.ravel() - exact[:, 0]).max() < 2e-4 * np.abs(exact).max()


@pytest.mark.parametrize(("slices", "ends"), [(0, "smooth"), (5, "rough"), (4, "fixed")])
def test_iterations_match_plain_float64(slices, ends):
    solver = solver_of(small(slices, ends, **{"soil.clay.unit_weight": {"mean": 20, "cov": 0.1}}), numerics=2)
    reference, batch, mesh = Reference(solver.operators), solver.batch, solver.mesh
    values = solver.values(noise(solver.randomness.size, 3))
    section = KDTree((solver.operators.points - mesh.points.min(0)) / 5).query(reference.points[:, :2])[1]
    station = (2 * reference.points[:, -1] / solver.operators.thickness).astype(int) * bool(slices)
    cohesion, friction = solver.loading.strengths(values)[:, section, station].astype(float)
    load = reference.gravity(values["clay.unit_weight"][section, station] * 5 / solver.loading.stress_unit)
    exact = reference.iterate(load, cohesion / solver.loading.stress_unit, friction, 1.8, 20)

    solver._fill(solver.discretisation.lanes()[3], values, 1)
    batch.restart(3, None, elastic=1.0)
    batch.factor[3] = 1.8
    for _ in range(4):
        batch.iterate()
    assert np.abs(exact).max() > 2 * np.abs(reference.solve(load)).max()  # it really flows
    assert np.abs(reference.from_rows @ batch.velocity[..., 3].ravel() - exact).max() < 2e-3 * np.abs(exact).max()


@pytest.mark.parametrize(("slices", "ends"), [(19, "rough"), (6, "fixed"), (16, "smooth")])
def test_lagging_ends_and_a_solve_alone_give_the_factor_of_exact_ends_in_a_batch(slices, ends):
    def factors(alone=False, **options):
        solver = solver_of(small(slices, ends, **{"soil.clay.dilation_angle": "associated"}), **options)

        def program(lane, i):
            return i, (yield from solver.solve(lane, solver.values(noise(solver.randomness.size, 1, i)))).fs

        return dict(solver.run(range(4), program, alone))

    batched = factors()
    assert factors(alone=True) == pytest.approx(batched, rel=1e-3)
    assert factors(numerics=2) == pytest.approx(batched, rel=1e-2)


@lean_kernel
def _return(table):
    for row in lanes(table):
        none = 0.0 * row[0]
        changes = return_mapping(
            (row[0], row[1], row[2]), row[3], (row[4], row[5], none), (row[6], none, none), (1.0, 2.0, 1e6), DILATANT
        )[0]
        row[0], row[1], row[2] = row[0] + changes[0], row[1] + changes[1], row[2] + changes[2]


def test_associated_return_is_the_closest_point_in_energy():
    rng, table = np.random.default_rng(2), zeros((4, 7), 16)
    trial = -np.sort(rng.normal(0.5, 2, (4, 3, 16)), axis=1)
    table[:, :3], table[:, 3], table[:, 4], table[:, 5], table[:, 6] = trial, -0.5, 0.4, 0.6, 1.0
    _return(packed(table))
    compliance, (sin, cos) = np.linalg.inv(2 * np.eye(3) + 2), np.array([0.6, 1]) / np.hypot(0.6, 1)
    inside = {"type": "ineq", "fun": lambda s: (0.4 * cos - (s[:, None] - s) / 2 - (s[:, None] + s) / 2 * sin).ravel()}
    for start, ours in zip(*(a.transpose(0, 2, 1).reshape(-1, 3) for a in (trial, table[:, :3])), strict=True):
        exact = minimize(
            lambda s, t=start: (s - t) @ compliance @ (s - t), np.zeros(3), constraints=inside, tol=1e-12
        ).x
        assert ours == pytest.approx(exact, abs=1e-4)


def test_a_result_does_not_depend_on_its_lane_or_the_lane_count():
    def factors(width, order):
        solver = solver_of(small(0), width=width)

        def program(lane, i):
            return i, (yield from solver.solve(lane, solver.values(noise(solver.randomness.size, 1, i)))).fs

        return dict(solver.run(order, program))

    wide = factors(16, range(40))
    assert factors(16, range(39, -1, -1)) == wide
    assert factors(2, range(40)) == pytest.approx(wide, rel=1e-5)


@pytest.mark.slow
def test_a_processor_without_wide_vectors_gives_the_same_factor(cli, tmp_path):
    words = "fs", MODELS / "small-clay.toml", "--method", "fe", "--set", "extrusion.length=12", "--json"
    plain = cli(*words, env={"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    assert "compiling" in plain.stderr
    assert json.loads(plain.stdout)["fs"] == pytest.approx(json.loads(cli(*words).stdout)["fs"], rel=1e-3)
    assert "compiling" not in cli(*words).stderr  # and a second start compiles nothing


@pytest.mark.parametrize("changes", [{}, {"search.min_depth": 1.0}])
def test_a_lean_solve_gives_the_same_and_keeps_no_values(changes):
    solver = solver_of(small(5, **changes))
    kept, spent = (solver.values(noise(solver.randomness.size, 1)) for _ in range(2))
    (whole,), (lean,) = (
        solver.run([values], lambda lane, own: solver.solve(lane, own, lean=own is spent)) for values in (kept, spent)
    )
    assert kept
    assert not spent
    assert (lean.fs, lean.iterations) == (whole.fs, whole.iterations)
    assert np.array_equal(lean.flow.movement, whole.flow.movement)
    assert lean.flow.centre.size == 0 < whole.flow.centre.size
