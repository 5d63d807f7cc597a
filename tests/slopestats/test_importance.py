"""Design points and the mixture round them, on margins that are known in closed form."""

import math

import numpy as np
import pytest
from scipy.special import ndtr
from support import case

from slopemodel.section import geometry_of
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.soundings import Soundings
from slopestats.annual import annual
from slopestats.reliability.design_points import Tangent, search
from slopestats.sampling.importance import Directions, Proposal, placed, wanted, weights_of
from slopestats.streams import noise


class Links:
    """A chain of independent slices, each with two stations and three points. Its noise is its scores."""

    stations, size, mirrored_ends = 40, 120, False

    def scores(self, noise):
        return {"field": noise.reshape(3, -1)}

    def pulled_back(self, gradient):
        return gradient["field"].ravel()


def margins(x, betas=(4.0, 4.3)):
    """By way of failing, on the first point or the second, and by slice."""
    return np.array(betas)[:, None] - x.reshape(3, -1, 2)[:2].sum(2) / math.sqrt(2)


def tangent(x):
    way, link = np.unravel_index(margins(x).argmin(), (2, 20))
    gradient = np.zeros((3, 20, 2), np.float32)
    gradient[way, link] = -1 / math.sqrt(2)
    return Tangent(margins(x).min(), {"field": gradient.reshape(3, -1)})


def test_both_ways_of_failing_are_found_once_and_sampled_all_along():
    space, starts = Links(), [2 * noise(120, 0, i) for i in range(16)]
    found = search(space, starts, lambda points: {i: [tangent(x)] for i, x in points.items()})
    assert [point.beta for point in found.points] == pytest.approx([4.0, 4.3], abs=0.01)
    directions = Directions(tuple(placed(space, point) for point in found.points))
    assert len(directions.betas) == 40
    rounds, samples = [(0, Proposal.first(directions))], []
    for end in (200, 2000):
        proposal = rounds[-1][1]
        samples += [directions.noise(space, proposal.shift(1, i), 1, i) for i in range(len(samples), end)]
        along, least = (
            np.array([directions.along(space.scores(x)) for x in samples]),
            np.array([margins(x).min() for x in samples]),
        )
        weights = weights_of(rounds, along)
        rounds.append(
            (
                end,
                Proposal.first(directions).fitted(along, wanted(weights, least < 0, directions.chances(along, least))),
            )
        )
    terms = weights * (least < 0)
    assert terms.mean() == pytest.approx(20 * ndtr([-4.0, -4.3]).sum(), rel=0.1)
    assert terms.std() / terms.mean() < 1.8  # centred on the design points with a spread of 1, it is 2.3


def test_a_survived_state_moves_the_design_point_to_where_both_hold():
    """It fails if a + b > 4 and has stood if a < 0.5, so the nearest such point is (0.5, 3.5)."""
    space, (a, b) = Links(), np.eye(120, dtype=np.float32)[[0, 40]]

    def tangents(x):
        return [Tangent(4 - (a + b) @ x, space.scores(-a - b)), Tangent(0.5 - a @ x, space.scores(-a))]

    (point,) = search(space, [0 * a], lambda points: {i: tangents(x) for i, x in points.items()}).points
    assert point.beta * point.pattern["field"][:2, 0] == pytest.approx([0.5, 3.5], abs=0.01)


def readings(x, y, values):
    z = np.linspace(0.1, 4.9, len(values))
    return {"x": [x] * len(z), "y": [y] * len(z), "z": z.tolist(), "values": {"cohesion": list(map(float, values))}}


def fields(changes, stations=0):
    model = case("small-clay", changes)
    return Randomness(model, geometry_of(model), (0.5, 0.25), stations)


KNOWN = {
    "soil.clay.cohesion.mean_cov": 0.2,
    "soil.clay.friction_angle": {"mean": 20, "sd": 3, "mean_sd": 2, "distribution": "normal"},
    "soil.clay.correlation": [["cohesion", "friction_angle", -0.5]],
    "soil.clay.measurements": readings(6.25, 5.0, [30.0] * 20),
    "extrusion.length": 300,
}


@pytest.mark.parametrize("stations", [0, 300])
def test_the_gradient_by_noise_is_the_transpose_of_the_fields(stations):
    randomness = fields(KNOWN, stations)
    x, rng = noise(randomness.size, 1, 0), np.random.default_rng(1)
    usual, moved = (randomness.gaussians(each[None]) for each in (0 * x, x))
    weights = [rng.random(values.shape[1:], np.float32) for _, values in moved]
    direct = sum(
        float(np.sum(w * (b - a), dtype=float)) for w, (_, a), (_, b) in zip(weights, usual, moved, strict=True)
    )
    assert randomness.noise_gradient(weights).astype(float) @ x == pytest.approx(direct, rel=2e-3)


def test_with_an_uncertain_mean_the_field_still_passes_through_its_readings():
    randomness = fields(KNOWN)
    values = np.log(
        randomness.values(np.random.default_rng(0).standard_normal((2000, randomness.size)))["clay.cohesion"]
    )
    at_reading, far = (values[:, randomness.grids[0].section_cell(np.array(x), np.array(2.5)), 0] for x in (6.25, 14.9))
    assert math.exp(at_reading.mean()) == pytest.approx(30, rel=0.02) and at_reading.std() < 0.06 and far.std() > 0.28


@pytest.mark.parametrize("more", [{}, {"soil.clay.cohesion.mean_cov": 0.2}], ids=["known mean", "uncertain mean"])
def test_a_sounding_removes_what_regression_on_its_readings_does(more):
    """In a conditioned field, by plain regression over 6,000 realisations."""
    randomness = fields(more | {"soil.clay.measurements": readings(3.25, 0.0, [30.0] * 20)})
    model, grid, rng = randomness.states[0], randomness.grids[0], np.random.default_rng(0)
    x = rng.standard_normal((6000, randomness.size)).astype(np.float32)
    logs = np.log(randomness.values(x)["clay.cohesion"][..., 0]).reshape(len(x), *grid.shape[::2])
    margin = logs[:, 10:20, :4].mean((1, 2))
    unit = np.linalg.lstsq(np.column_stack([x, np.ones(len(x))]), margin)[0][:-1]
    places = np.array([3.75, 7.25, 9.75])
    predicted = Soundings(model, geometry_of(model), randomness, places, np.zeros(1)).removed(
        unit / np.linalg.norm(unit)
    )
    for column, share in zip(grid.index(0, places), predicted[:, 0], strict=True):
        seen = np.column_stack([logs[:, column] + 0.2 * 0.294 * rng.standard_normal((len(x), 20)), np.ones(len(x))])
        left = margin - seen @ np.linalg.lstsq(seen, margin)[0]
        assert share == pytest.approx(1 - left.var() / margin.var(), abs=0.04)


def test_a_year_of_a_normal_margin_under_an_exponential_load():
    """With beta = a - b ln T, the integral is Phi(-a) + exp(1 / (2 b^2) - a / b) Phi(a - 1 / b)."""
    a, b, periods = 5.0, 0.45, np.array([10.0, 100, 1000, 10_000])
    exact = ndtr(-a) + math.exp(1 / (2 * b * b) - a / b) * ndtr(a - 1 / b)
    assert sum(annual(periods, ndtr(b * np.log(periods) - a))) == pytest.approx(exact, rel=1e-3)
    assert sum(annual(periods, np.full(4, 0.01))) == pytest.approx(0.01)
