"""The two mode searches against each other, and their system against simulation."""

from collections import Counter

import numpy as np
import pytest
from support import ROOT, case, without_fields

from lem.reliability.form import Design
from lem.reliability.modes import ModeFinder
from lem.slicing.profile import SliceModel
from lem.slicing.shapes import FINE
from slopefield import changed, load, modes, sample
from slopemodel.variability.variables import groups_of


def three_soils():
    """ACADS 1(c) with random strengths. It has shallow minima close together."""
    spreads = {
        "upper.friction_angle": (38, 0.08),
        "middle.cohesion": (5.3, 0.3),
        "middle.friction_angle": (23, 0.15),
        "lower.cohesion": (7.2, 0.3),
        "lower.friction_angle": (20, 0.15),
    }
    return case("acads-1c", {f"soil.{key}": {"mean": mean, "cov": cov} for key, (mean, cov) in spreads.items()})


NAMES = ["three-layers", "congress-street", "ching-two-clays", "random-seam", "random-dam", "random-sand-over-clay"]
SLOPES = {name: without_fields(case(name)) for name in NAMES}
SLOPES |= {
    name: without_fields(load(ROOT / "runs" / "models" / f"{name}.toml")) for name in ("dyke", "embankment", "flood")
}
SLOPES["acads-1c"] = three_soils()
KNOWN_MISS = pytest.mark.xfail(reason="misses its aims, as docs/verification.md reports", raises=AssertionError)


def governing(result):
    """The modes whose probability is a tenth of the system's or more."""
    return [mode for mode in result.modes if mode.pf > 0.1 * result.system.pf]


def matches(a, b):
    return abs(a.beta - b.beta) < 0.1 and np.dot(list(a.alpha.values()), list(b.alpha.values())) > 0.95


def same(first, second):
    """Each search's governing modes are among the other's modes, and as many."""
    return len(governing(first)) == len(governing(second)) and all(
        any(matches(mode, other) for other in one.modes)
        for one, two in ((first, second), (second, first))
        for mode in governing(two)
    )


@pytest.mark.parametrize("seed", [0, 1])
def test_a_surface_that_only_dips_into_a_seam_is_no_mode_of_its_own(seed):
    (mode,) = governing(modes(SLOPES["random-seam"], seed=seed))
    along = [x for x, z in mode.surface.points if z < 26.51]
    assert np.ptp(along) > 15


def test_a_mode_beside_a_lost_root_is_found_counted_and_marked():
    model = SLOPES["ching-two-clays"]
    result = modes(model)
    deep = max(governing(result), key=lambda mode: mode.area)
    assert deep.method == "spencer" and not deep.converged and deep.pf_sorm is None
    assert any("counting failures" in note for note in result.warnings)
    assert any("add a [crack]" in note for note in result.warnings)
    assert result.system.pf == pytest.approx(sample(model, sampler="importance", n=600).pf, rel=0.25)
    cracked = modes(changed(model, {"crack.depth": 6}))
    assert all(mode.converged for mode in governing(cracked)) and not any("root" in note for note in cracked.warnings)


def test_beta_cannot_be_negative_where_the_origin_stands():
    section = SliceModel(model := SLOPES["ching-two-clays"])
    finder = ModeFinder(section, groups_of(model, section.geometry), "bishop", "circular")
    mode = finder.find("slips", np.random.default_rng(0))[0][0]
    assert mode.states.on_ray(mode.trial, FINE, mode.design).beta == pytest.approx(mode.beta, abs=0.01)
    assert mode.states.on_ray(mode.trial, FINE, Design(-mode.beta, -mode.design.alpha, False)) is None


def test_a_rough_first_order_probability_is_named_in_a_warning():
    curved, flat = (modes(SLOPES[name], method="bishop") for name in ("random-seam", "ching-two-clays"))
    assert any("pf_sorm" in note for note in curved.warnings)
    assert not any("pf_sorm" in note for note in flat.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=KNOWN_MISS if name == "acads-1c" else ()) for name in SLOPES]
)
@pytest.mark.parametrize("method", ["spencer", "bishop"])
def test_both_searches_find_the_governing_modes_in_19_of_20_seeds(name, method):
    """Prints a row of the table in `docs/verification.md`."""
    model = SLOPES[name]
    pairs = [
        [modes(model, method=method, search=search, seed=seed) for search in ("slips", "genetic")] for seed in range(20)
    ]
    agreed = sum(same(*pair) for pair in pairs)
    count = Counter(len(governing(pair[0])) for pair in pairs).most_common(1)[0][0]
    simulated = sample(model, method=method, sampler="importance", n=20_000 if method == "bishop" else 4000).pf
    results = [result for pair in pairs for result in pair]
    first, second = (
        max((getattr(result.system, key) / simulated - 1 for result in results), key=abs) for key in ("pf", "pf_sorm")
    )
    print(f"\n| {name} | {method} | {count} | {agreed} | {simulated:.3g} | {100 * first:+.0f} | {100 * second:+.0f} |")
    assert agreed >= 19
    assert abs(second) < 0.15
    assert abs(first) < 0.15 or all(any("pf_sorm" in note for note in result.warnings) for result in results)
