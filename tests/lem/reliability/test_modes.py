"""The two mode searches against each other, and their system against simulation."""

import importlib
from collections import Counter

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from support import ROOT, allowed, case, without_fields

from lem.reliability.estimate import mode_beta
from lem.reliability.modes import ModeFinder
from lem.slicing.section.profile import SliceModel
from lem.slicing.surfaces.shapes import FINE
from slopefield import changed, load, modes, sample
from slopemodel.variability.variables import groups_of
from slopestats.reliability.form import Design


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
FEWEST_AGREEING = {("acads-1c", "bishop"): 6, ("acads-1c", "spencer"): 10, ("congress-street", "spencer"): 14}
"""The known misses of docs/verification.md, each less two standard deviations of a count of 20 seeds."""
LOWEST = {("ching-two-clays", "spencer"): -0.26}
"""Likewise: the worst error of `pf` beside a lost root, less the sample's own 6 %."""
ABOVE_SAMPLE = {("dyke", "spencer"), ("embankment", "spencer"), ("random-sand-over-clay", "spencer")}
"""Where `pf` is within its 15 %, but the lower bound passes the interval of `sample`, whose search is shorter."""
MISSED = {name for name, _ in (*FEWEST_AGREEING, *LOWEST, *ABOVE_SAMPLE)}


class KnownMissError(Exception):
    """Raised only once every bound on the miss has held."""


KNOWN_MISS = pytest.mark.xfail(
    reason="fewer than 19 seeds agree, or the system misses the sample", raises=KnownMissError
)


def governing(result):
    """The modes whose probability is a tenth of the system's or more; to first order, as the searches rank them."""
    return [mode for mode in result.modes if mode.pf_form > 0.1 * result.system.pf_form]


def matches(a, b):
    return abs(a.beta_form - b.beta_form) < 0.1 and np.dot(list(a.alpha.values()), list(b.alpha.values())) > 0.95


def same(first, second):
    """Each search's governing modes are among the other's modes, and as many."""
    return len(governing(first)) == len(governing(second)) and all(
        any(matches(mode, other) for other in one.modes)
        for one, two in ((first, second), (second, first))
        for mode in governing(two)
    )


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_surface_that_only_dips_into_a_seam_is_no_mode_of_its_own(seed):
    (mode,) = governing(modes(SLOPES["random-seam"], seed=seed))
    along = [x for x, z in mode.surface.points if z < 26.51]
    assert np.ptp(along) > 10  # a dip is one vertex; the run is 13 to 16 m, by how its ends are rounded off


@pytest.mark.slow
def test_a_mode_beside_a_lost_root_is_found_counted_and_marked():
    model = SLOPES["ching-two-clays"]
    result = modes(model)
    deep = max(governing(result), key=lambda mode: mode.area)
    assert deep.method == "spencer" and not deep.converged and deep.pf_sorm is None
    assert any("counting failures" in note for note in result.warnings)
    assert any("add a [crack]" in note for note in result.warnings)
    simulated = sample(model, sampler="importance", n=600, workers=1)
    assert result.system.pf == pytest.approx(simulated.pf, rel=0.25)  # three standard errors of 600 samples
    cracked = modes(changed(model, {"crack.depth": 6}))
    assert all(mode.converged for mode in governing(cracked)) and not any("root" in note for note in cracked.warnings)


def test_beta_cannot_be_negative_where_the_origin_stands():
    section = SliceModel(model := SLOPES["ching-two-clays"])
    finder = ModeFinder(section, groups_of(model, section.geometry), "bishop", "circular")
    mode = finder.find("slips", np.random.default_rng(0))[0][0]
    assert mode.states.on_ray(mode.trial, FINE, mode.design).beta == pytest.approx(mode.beta, abs=0.01)
    assert mode.states.on_ray(mode.trial, FINE, Design(-mode.beta, -mode.design.alpha, False)) is None


@pytest.mark.parametrize(
    ("name", "simulated", "first_order"),
    [("three-layers", 0.00519, 1.12), ("ching-two-clays", 0.00413, 1.07), ("random-seam", 0.00245, 1.28),
     ("flood", 0.0348, 1.17), ("acads-1c", 0.000277, 1.17)],
)  # fmt: skip
def test_the_headline_is_the_simulated_probability_and_the_bounds_hold_it(name, simulated, first_order):
    """`simulated` is from 20,000 importance samples, and good to 3 %. SORM alone is 8 and 15 % low on the last two."""
    result = modes(SLOPES[name], method="bishop")
    system = result.system
    assert system.pf == pytest.approx(simulated, rel=0.05)
    assert 0.75 * simulated < system.lower < simulated < system.upper < 1.25 * simulated
    assert system.pf_form == pytest.approx(first_order * simulated, rel=0.04)
    assert ndtr([-system.beta, -system.beta_form]) == pytest.approx([system.pf, system.pf_form])
    assert result.modes[0].pf < system.upper
    assert result.risk == pytest.approx(sum(mode.pf * mode.area for mode in result.modes))
    assert result.risk < result.risk_form == pytest.approx(sum(mode.pf_form * mode.area for mode in result.modes))


@pytest.mark.parametrize("changes", [{}, {"seismic.horizontal": 0.15}], ids=["standing", "failed at the origin"])
def test_a_modes_own_probability_is_that_of_counting_on_its_surface(changes):
    section = SliceModel(model := changed(SLOPES["flood"], changes))
    finder = ModeFinder(section, groups_of(model, section.geometry), "bishop", "circular")
    mode = finder.find("genetic", np.random.default_rng(0))[0][0]
    points = np.random.default_rng(1).standard_normal((400_000, mode.states.size))
    counted = np.mean(mode.states.of(mode.trial, FINE)(points) < 0)
    assert (mode.beta < 0) == bool(changes)
    assert mode_beta(mode) == pytest.approx(-ndtri(counted), abs=0.02)  # 2 % of pf for the sample, twice, and the count


@pytest.mark.slow
def test_with_random_fields_the_bounds_hold_what_the_fields_give():
    result = modes(case("cho-c-phi-independent"), method="bishop")
    assert result.system.pf_sorm < result.system.lower < 0.0700 < result.system.upper < 0.1  # 100,000 realisations


def share_bishops_search(monkeypatch, model):
    """Spencer's search begins with Bishop's, on the same random numbers. Make that once for the two methods."""
    section, found, minima = SliceModel(model), {}, ModeFinder._minima

    def once(finder, search, rng):
        if finder._method != "bishop":
            return minima(finder, search, rng)
        if (key := (search, str(rng.bit_generator.state))) not in found:
            found[key] = minima(finder, search, rng), rng.bit_generator.state
        result, rng.bit_generator.state = found[key]
        return result

    monkeypatch.setattr(importlib.import_module("slopefield.commands.modes"), "SliceModel", lambda _: section)
    monkeypatch.setattr(ModeFinder, "_minima", once)


@pytest.mark.slow
def test_sharing_bishops_search_changes_nothing(monkeypatch):
    alone = modes(model := SLOPES["embankment"], search="genetic")
    share_bishops_search(monkeypatch, model)
    modes(model, method="bishop", search="genetic")
    assert modes(model, search="genetic") == alone


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=KNOWN_MISS if name in MISSED else ()) for name in SLOPES],
)
def test_both_searches_find_the_governing_modes_in_19_of_20_seeds(name, monkeypatch, in_full):
    """Prints two rows of the table in `docs/verification.md`. In full, the samples' 95 % intervals are 3 and 6 %.

    The shorter ones add three of their standard errors to the bounds.
    """
    model, seeds, rows = SLOPES[name], 20 if in_full else 2, {}
    samples = {"bishop": 20_000, "spencer": 4000} if in_full else {"bishop": 3000, "spencer": 600}
    simulations = {
        method: sample(model, method=method, sampler="importance", n=n, workers=1) for method, n in samples.items()
    }
    share_bishops_search(monkeypatch, model)
    for method, simulated in simulations.items():
        pairs = [
            [modes(model, method=method, search=search, seed=seed) for search in ("slips", "genetic")]
            for seed in range(seeds)
        ]
        agreed = sum(same(*pair) for pair in pairs)
        count = Counter(len(governing(pair[0])) for pair in pairs).most_common(1)[0][0]
        systems, (low, high) = [result.system for pair in pairs for result in pair], simulated.pf_interval
        errors = [
            max((getattr(system, key) / simulated.pf - 1 for system in systems), key=abs)
            for key in ("pf", "pf_form", "pf_sorm")
        ]
        shown = " | ".join(f"{100 * error:+.0f}" for error in errors)
        print(f"\n| {name} | {method} | {count} | {agreed} | {simulated.pf:.3g} | {shown} |")
        bounded = all(system.lower < high and low < system.upper for system in systems)
        rows[method] = seeds - agreed, errors[0], bounded, 0.0 if in_full else 1.5 * (high / simulated.pf - 1)
    for method, (apart, error, bounded, scatter) in rows.items():
        assert LOWEST.get((name, method), -0.15) - scatter < error < 0.15 + scatter, method
        assert bounded or (name, method) in (*LOWEST, *ABOVE_SAMPLE), method
        assert apart <= allowed(20 - FEWEST_AGREEING.get((name, method), 19), 20, seeds), method
    if any(apart > 1 or error < -0.15 - scatter or not bounded for apart, error, bounded, scatter in rows.values()):
        raise KnownMissError
