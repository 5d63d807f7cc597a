"""Searches in random fields, and the shortcuts that make them quick."""

import numpy as np
import pytest
from support import case, moved

from lem.reliability.sampling import SliceSampler
from lem.search.multistart import Effort
from lem.search.problem import evaluate, problem_for
from lem.search.searcher import Searcher
from lem.slicing.section import work as column
from lem.slicing.section.profile import Properties
from lem.slicing.sliced import Sliced
from lem.slicing.surfaces.shapes import FINE
from slopefield import fs, sample
from slopestats.sampling import samplers


def drawn(model, n, seed=1):
    sampler = SliceSampler(model, "spencer", "noncircular")
    noise = samplers.independent(range(n), sampler.randomness.size, seed)
    return sampler, noise, sampler.section.properties(sampler.randomness.values(noise), n)


@pytest.fixture(scope="module")
def seam():
    return drawn(case("random-seam"), 16)


@pytest.mark.parametrize("facing", [1, -1])
def test_a_base_has_the_mean_strength_of_the_cells_that_it_crosses(facing):
    sampler, _, properties = drawn(moved(case("random-seam"), facing=facing), 1)
    section = sampler.section
    sliced = Sliced.of(Searcher(section, "spencer", "noncircular").search(properties)[0].trial, 12)
    sliced.factors("janbu", properties)
    line, shares = sliced.view.to_model(sliced.line), (np.arange(20_000)[:, None] + 0.5) / 20_000
    for i, soil in enumerate(sliced.rows[:, column.SOIL].astype(int)):
        cells = section.grids[soil].section_cell(*(line[i] + shares * (line[i + 1] - line[i])).T)
        cohesion, _, _, friction = properties.soil[0, section.first_cell[soil] + cells, :4].mean(0)
        assert sliced.work.forces[i, column.ADHESION] / sliced.rows[i, column.LENGTH] == pytest.approx(cohesion, 2e-4)
        assert sliced.work.forces[i, column.TAN] == pytest.approx(friction, 2e-4)


@pytest.mark.parametrize("method", ["bishop", "uplift-van", "janbu", "spencer", "morgenstern-price"])
def test_only_a_trial_that_is_no_better_is_given_up(seam, method):
    section, rng, (soil, loads) = seam[0].section, np.random.default_rng(0), (each[0] for each in seam[2])
    trial = Searcher(section, method, "noncircular").at_means.trial
    problem, outcomes = problem_for(section, trial.view, method), set()
    best, facts = evaluate(problem, soil, loads, trial.shape, FINE), problem.work.facts
    facts[column.KEPT_LAMBDA] = facts[column.LAMBDA]
    for _ in range(400):
        near, facts[column.TO_BEAT] = trial.copy(), 0.0
        near.numbers[:] *= 1 + 0.01 * rng.standard_normal(len(near.numbers))
        whole, facts[column.TO_BEAT] = evaluate(problem, soil, loads, near.copy().shape, FINE), best
        short = evaluate(problem, soil, loads, near.copy().shape, FINE)
        assert short == whole or short > whole >= best
        outcomes.add("given up" if short > whole else "better" if whole < best else "worse")
    assert outcomes >= {"given up", "better"}


def test_the_quick_search_ends_near_a_long_one(seam):
    """In realisation 12 the best polyline on few slices is not admissible on many."""
    sampler, noise, properties = seam
    long = Searcher(sampler.section, "spencer", "noncircular", Effort(6, 200, 4, 1500, 5000)).search(properties)
    above = sampler.factors(noise)[0] / [found.factor for found in long] - 1
    assert above.mean() < 0.01
    assert above.max() < 0.04
    for i, (factor, trial) in enumerate(long):  # and finer slices bear the long one out
        own = Properties(*(each[i : i + 1] for each in properties))
        assert Sliced.of(trial, 96).factors("spencer", own)[0] == pytest.approx(factor, rel=2e-3)


@pytest.mark.parametrize("field", [{}, {"fluctuation": {"vertical": 1, "horizontal": 10}}])
def test_under_a_wall_a_realisation_finds_what_fs_does(field):
    changes = {"friction_angle": {"mean": 32, "cov": 0.001}} | field
    model = case("infinite-wall", {f"soil.backfill.{key}": value for key, value in changes.items()})
    assert sample(model, n=8, workers=1).fs_mean == pytest.approx(fs(model).fs, rel=0.02)
