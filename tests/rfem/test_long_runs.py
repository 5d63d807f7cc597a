"""Verification that takes minutes. Each test prints its table for `docs/verification.md`."""

import numpy as np
import pytest
from support import allowed, case, solver_of

from rfem.collapse.admm import ROUND
from slopefield import rfem
from slopestats.streams import noise

pytestmark = pytest.mark.slow


def runs_away(solver, factors, iterations=2000):
    """From the elastic state at a fixed factor, under load control, with no stopping test: does flow keep growing?

    `factors` are by realisation. The run is five times the solver's longest trial; a runaway doubles in half of it.
    """

    def program(lane, i):
        solver._fill(lane, solver.values(noise(solver.randomness.size, 1, i)), solver.facings[0])
        solver.batch.prepare()
        solver.batch.restart(lane.index, solver.batch.elastic_state(lane.index))
        lane.stage(factors[i])
        flow = []
        for _ in range(iterations // ROUND):
            yield
            flow.append(solver.batch.record[-1, 4, lane.index])
        return i, flow[-1] > max(1.3 * flow[len(flow) // 2], 1e-3)

    return [i for i, runs in solver.run(factors, program) if runs]


@pytest.mark.parametrize(
    "name", ["random-seam", "random-water", "random-sand-over-clay", "random-clay", "random-dam", "cho-c-phi"]
)
def test_no_realisation_stops_on_a_wrong_mechanism(name, in_full):
    n = 200 if in_full else 32
    result, solver = rfem(case(name), n=n), solver_of(case(name))
    factors, iterations = np.array([(row.fs, row.iterations) for row in result.realisations], float).T
    weak, strong = (runs_away(solver, dict(enumerate(factors * share))) for share in (0.98, 1.02))
    below, above = len(weak), len(strong)
    well_below = len(runs_away(solver, {i: 0.95 * factors[i] for i in weak}))  # the others stand with less strength
    cells = (
        name,
        result.mesh.elements,
        int(np.median(iterations)),
        result.bracketed,
        result.unconverged,
        well_below,
        below,
        above,
    )
    print("\n| " + " | ".join(map(str, cells)) + " |")
    standing = {i: 1.05 * factors[i] for i in range(len(factors)) if i not in strong}
    print(well_above := above + len(runs_away(solver, standing)), "run away at 1.05 F")
    assert result.unconverged < 2 and below <= allowed(4, 200, n) and n - well_above <= allowed(10, 200, n)
    on_time = n - above <= allowed(40, 200, n)
    if name == "random-sand-over-clay" and well_below:  # its mesh differs with the processor's rounding
        assert well_below == 1 and on_time and not runs_away(solver, {i: 0.9 * factors[i] for i in weak})
        pytest.xfail(f"in one of {n}, a few elements of sand run away at 0.95 F")
    assert well_below == 0
    if name == "cho-c-phi" and not on_time:
        assert n - above <= allowed(100, 200, n)
        pytest.xfail(f"only {above} of {n} run away at 1.02 F: the others are reported on the safe side")
    assert on_time


def test_subset_simulation_reaches_one_in_100000_in_3d():
    result = rfem(
        case("small-clay", {"extrusion.length": 40, "soil.clay.cohesion.mean": 27.5}), sampler="subset", n=600
    )
    print(f"\n{result.pf:.2e} {result.pf_interval} in {result.solves} solves on {result.mesh.elements} elements")
    assert 0 < result.pf < 2e-5 and result.solves <= 10_000 and result.unconverged == 0
    assert result.failed_length_mean > 5
