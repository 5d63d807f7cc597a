"""Verification that takes minutes. Each test prints its table for `docs/verification.md`."""

from collections import Counter

import numpy as np
import pytest
from support import case, solver_of, without_fields

from rfem.batch import ROUND
from slopefield import modes, rfem, sample
from slopemodel.uncertainty.streams import noise

pytestmark = pytest.mark.slow


def runs_away(solver, factors, iterations=2000):
    """From the elastic state at a fixed factor, with no steering and no stopping test: does flow keep growing?"""

    def program(lane, i):
        solver._fill(lane, solver.values(noise(solver.randomness.size, 1, i)), solver.mesh.geometry.facings[0])
        solver.batch.prepare()
        solver.batch.restart(lane.index, solver._elastic_state(lane))
        lane.stage(factors[i])
        flow = []
        for _ in range(iterations // ROUND):
            yield
            flow.append(solver.batch.record[-1, 4, lane.index])
        return flow[-1] > max(1.3 * flow[len(flow) // 2], 1e-3)

    return sum(solver.run(range(len(factors)), program))


@pytest.mark.parametrize(
    "name", ["random-seam", "random-water", "random-sand-over-clay", "random-clay", "random-dam", "cho-c-phi"]
)
def test_no_realisation_stops_on_a_wrong_mechanism(name):
    result, solver = rfem(case(name), n=200), solver_of(case(name))
    factors, iterations = np.array([(row.fs, row.iterations) for row in result.realisations], float).T
    below, well_below, above = (runs_away(solver, factors * share) for share in (0.98, 0.95, 1.02))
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
    assert result.unconverged < 2 and well_below == 0 and below <= 4 and above >= 160


def governing(result):
    """The modes that carry a tenth of the system's probability, by the variable that governs each, and their sizes."""
    found = [mode for mode in result.modes if mode.pf > 0.1 * result.system.pf]
    return sorted((max(mode.alpha, key=lambda name: abs(mode.alpha[name])), mode.beta) for mode in found)


def same(first, second):
    return len(first) == len(second) and all(
        a[0] == b[0] and abs(a[1] - b[1]) < 0.1 for a, b in zip(first, second, strict=True)
    )


@pytest.mark.parametrize(
    "name", ["three-layers", "congress-street", "random-seam", "random-dam", "random-sand-over-clay"]
)
@pytest.mark.parametrize("method", ["spencer", "bishop"])
def test_both_searches_find_the_governing_modes_in_19_of_20_seeds(name, method):
    model = without_fields(case(name))
    pairs = [
        [modes(model, method=method, search=search, seed=seed) for search in ("slips", "genetic")] for seed in range(20)
    ]
    agreed = sum(same(*map(governing, pair)) for pair in pairs)
    count = Counter(len(governing(pair[0])) for pair in pairs).most_common(1)[0][0]
    first, second = (np.median([getattr(pair[0].system, key) for pair in pairs]) for key in ("pf", "pf_sorm"))
    simulated = sample(model, method=method, sampler="importance", n=2000).pf
    print(
        f"\n| {name} | {method} | {count} | {agreed} | {simulated:.3g} | "
        f"{100 * (first / simulated - 1):+.0f} | {100 * (second / simulated - 1):+.0f} |"
    )
    assert agreed >= 19
    assert second == pytest.approx(simulated, rel=0.15)


def test_subset_simulation_reaches_one_in_100000_in_3d():
    result = rfem(
        case("small-clay", {"extrusion.length": 40, "soil.clay.cohesion.mean": 27.5}), sampler="subset", n=600
    )
    print(f"\n{result.pf:.2e} {result.pf_interval} in {result.solves} solves on {result.mesh.elements} elements")
    assert 0 < result.pf < 2e-5 and result.solves <= 10_000 and result.unconverged == 0
    assert result.failed_length_mean > 5
