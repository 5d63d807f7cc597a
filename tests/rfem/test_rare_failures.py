"""Importance sampling against long plain runs, and its cost. Each test prints its rows for `docs/verification.md`."""

import functools

import numpy as np
import pytest
from scipy import stats
from support import allowed, case

from slopefield import Model, changed, rfem
from slopefield.solving import first_guesses
from slopefield.solving.elements import set_up, solver_for
from slopestats.streams import noise

pytestmark = pytest.mark.slow
THETA = {"vertical": 2, "horizontal": 10}


def clay(mean, cov=0.3, **more):
    return {"unit_weight": 20, "cohesion": {"mean": mean, "cov": cov}, "fluctuation": THETA, **more}


def sounding(x, values):
    z = np.linspace(0.125, 4.875, len(values)).tolist()
    return {"x": [x] * len(z), "z": z, "values": {"cohesion": list(map(float, values))}}


SLOPES = {
    "a dam with two likely faces": Model(
        section={"ground": [[0, 0], [5, 5], [21, 5], [26.5, 0]], "base": 0}, soil={"clay": clay(25)}, mesh={"size": 2}
    ),
    "a shallow mode beside a deep one": Model(
        slope={"height": 5, "angle": 45, "crest": 10, "toe": 8, "foundation": 4},
        layer=[{"soil": "upper", "bottom": 0}, {"soil": "lower"}],
        soil={"upper": clay(29, 0.35), "lower": clay(21, 0.15)},
        mesh={"size": 2},
    ),
    "a random load and weight": case(
        "small-clay",
        {
            "soil.clay": clay(37, 0.2) | {"unit_weight": {"mean": 20, "cov": 0.1}},
            "surcharge": [{"from": 5, "to": 10, "pressure": {"mean": 20, "cov": 0.5}}],
        },
    ),
    "conditioned fields": case(
        "small-clay", {"soil.clay": clay(23.3, measurements=sounding(7.0, [22, 26, 20, 24, 21]))}
    ),
    "a random model factor": case("small-clay", {"soil.clay": clay(26.5), "model_factor": {"mean": 1, "sd": 0.07}}),
    "a 3D slope": case("small-clay", {"soil.clay": clay(19.7), "extrusion.length": 16, "mesh": {"across": 5, "up": 3}}),
}
PLAIN, SEEDS = {"a dam with two likely faces": 300_000}, {"a shallow mode beside a deep one": 300}
"""More than 60,000 and 100, where those leave the answer in doubt: see `docs/verification.md`."""


@pytest.mark.parametrize("name", SLOPES)
def test_the_intervals_cover_a_long_plain_run(name, monkeypatch, in_full):
    """The plain run is no more precise than one short run, so it checks the mean of those, which they then cover."""
    monkeypatch.setattr(first_guesses, "_modes_by_slices", functools.partial(once, first_guesses._modes_by_slices, {}))
    model = SLOPES[name]
    monkeypatch.setitem(rfem.__wrapped__.__globals__, "set_up", functools.partial(once, set_up, {}))
    study = PLAIN.get(name, 60_000), SEEDS.get(name, 100)
    count, seeds = study if in_full else (6000 if model.extrusion else 15_000, 6)
    plain = rfem(model, n=count, seed=1000, workers=1, pf_only=not in_full)
    runs = [
        [rfem(model, sampler="importance", seed=seed, workers=1, **length) for seed in range(seeds)]
        for length in ({"n": 200}, {"n": 64}, {"cov": 0.2})
    ]
    mean, (low, high) = np.mean([run.pf for run in runs[0]]), plain.pf_interval
    missed = [sum(not run.pf_interval[0] <= mean <= run.pf_interval[1] for run in own) for own in runs]
    shares = " | ".join(f"{100 - 100 * each / seeds:.0f}" for each in missed)
    print(f"\n| {name} | {plain.pf:.2e} ({low:.2e} to {high:.2e}) | {mean:.2e} | {seeds} | {shares} |")
    assert 3e-4 < mean < 5e-3 and max(missed) <= allowed(7 * study[1] // 100, study[1], seeds)
    assert low < mean < high if in_full else stats.binomtest(plain.failures, count, mean).pvalue > 1e-3


def once(function, kept, *arguments):
    """What does not depend on the sample is worked out for the first seed only."""
    if not kept:
        kept["value"] = function(*arguments)
    return kept["value"]


def test_the_best_sounding_removes_what_is_predicted_and_more_than_the_worst():
    """Each truth is a realisation. It is read down one vertical, and the variance of ln F is found again by solving."""
    model = case("small-clay", {"soil.clay": clay(25.6)})
    result = rfem(model, sampler="importance", n=200, workers=1)
    best, worst = result.next_soundings[0], result.next_soundings[-1]
    fields = solver_for(model, set_up(model, "fields"), "collapse").randomness
    grid, rng, error = fields.grids[0], np.random.default_rng(0), 0.2 * 0.3 * 25.6

    def variance(each, n):
        return np.var(
            np.log([row.fs for row in rfem(each, n=n, seed=int(rng.integers(1e6)), workers=1).realisations]), ddof=1
        )

    before, removed = variance(model, 4000), []
    for place in (best, worst):
        z = grid.centres(2)[grid.centres(2) < min(5, 15 - place.x) - 0.05]
        after = []
        for truth in range(12):
            cells = fields.values(noise(fields.size, 7, truth)[None])["clay.cohesion"][0, :, 0]
            read = cells[grid.section_cell(np.full(len(z), place.x), z)] * np.exp(0.06 * rng.standard_normal(len(z)))
            readings = {"x": [place.x] * len(z), "z": z.tolist(), "values": {"cohesion": read.tolist()}}
            after.append(
                variance(
                    changed(model, {"soil.clay.measurements": readings, "soil.clay.measurement_error.cohesion": error}),
                    200,
                )
            )
        removed.append(1 - np.mean(after) / before)
        print(f"\n| x = {place.x:.1f} | {place.share:.2f} | {removed[-1]:.2f} |")
        assert removed[-1] == pytest.approx(place.share, abs=0.12)
    assert removed[0] > removed[1] + 0.1
