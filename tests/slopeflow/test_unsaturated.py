"""Unsaturated flow, against closed forms and its own limits."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erfc
from support import case

import slopefield
from slopeflow import transient
from slopeflow.retention import Retention
from slopeflow.richards import Boundary, Network, Richards
from slopemodel.file.reading import changed
from slopemodel.water.flows import seepage_of

HOUR = 3600


def heads(model, times, points):
    return np.array([probe.head for probe in slopefield.seep(model, times=times, probe=points).probes])


def cutting(texture, permeability, rain, duration=48, **seepage):
    soil = {"unit_weight": 19, "cohesion": 3, "friction_angle": 32, "retention": texture, "permeability": permeability}
    return slopefield.Model(
        section={"ground": [[0, 10], [20, 10], [35, 0], [55, 0]], "base": -5},
        soil={"a": soil},
        seepage={"left": 2, "right": -1, **seepage},
        event={"duration": duration, "rain": [[0, rain]]},
    )


def test_rain_on_a_column_follows_srivastava_and_yeh():
    length, before, after, z, hours = 10.0, 0.1, 0.9, np.array([0.3, 0.6, 0.8, 0.95]), np.array([1.0, 5, 10, 20])
    roots = np.array(
        [
            brentq(
                lambda x: np.sin(x * length) + 2 * x * np.cos(x * length), *(np.array([k - 0.5, k]) * np.pi / length)
            )
            for k in range(1, 200)
        ]
    )[:, None, None]
    t, up = 10 * 0.01 * hours / 0.34, 10 * z[:, None]
    terms = (
        np.sin(roots * up) * np.sin(roots * length) * np.exp(-(roots**2) * t) / (1 + length / 2 + 2 * roots**2 * length)
    )
    share = after - (after - 1) * np.exp(-up) - 4 * (after - before) * np.exp((length - up) / 2 - t / 4) * terms.sum(0)
    usual, fine = (
        np.abs(heads(model, hours.tolist(), [(1, each) for each in z]) - np.log(share) / 10).max()
        for model in (case("rain-column"), case("rain-column", {"seepage.refinement": 3}))
    )
    assert usual < 0.011 and fine < usual / 2


def error_against_tracy(fineness):
    size, alpha, dry, water, k = 2.0, 1.0, -3.0, 0.3, 1e-5
    soil = {"unit_weight": 19, "cohesion": 9, "permeability": k, "retention": "loam"}
    model = slopefield.Model(
        section={"ground": [[0, size], [size, size]], "base": 0},
        soil={"a": soil},
        seepage={"left": 0, "refinement": fineness},
    )
    network = Network(triangles := seepage_of(model).triangles)
    parts, cells, (x, z) = np.ones(len(network.node)), np.full(len(triangles.corners), k), triangles.points.T
    equation = Richards(network, (cells, cells), Retention(alpha * parts, 0 * parts, water * parts), 0 * parts, 1.0)
    least = np.exp(alpha * dry)
    held = np.where(np.isclose(x * (size - x) * z, 0, atol=1e-4), dry, np.nan)
    held = np.where(z > size - 1e-4, np.log(least + (1 - least) * np.sin(np.pi * x / size)) / alpha, held)
    boundary = Boundary(held, np.zeros(len(x), bool), 0 * x)
    history = transient.in_time(
        equation, 0 * x + dry, lambda *_: boundary, [2.0, 6.0], transient.turns_of([]), fineness
    )

    x, z = (each.ravel() for each in np.meshgrid([0.5, 1.0], [0.8, 1.3, 1.7]))
    beta, c, n = np.hypot(alpha / 2, np.pi / size), alpha * water / k, np.arange(1, 300)[:, None]
    rates = (beta**2 + (n * np.pi / size) ** 2) / c
    errors = []
    for hours in (2.0, 6.0):
        fading = (-1.0) ** n * n * np.pi / size / rates * np.sin(n * np.pi * z / size) * np.exp(-rates * hours * HOUR)
        shape = np.sinh(beta * z) / np.sinh(beta * size) + 2 / (size * c) * fading.sum(0)
        exact = np.log(least + (1 - least) * np.sin(np.pi * x / size) * np.exp(alpha * (size - z) / 2) * shape) / alpha
        errors.append(np.abs(triangles.sampling(x, z) @ history.at(hours) - exact).max())
    return max(errors)


def test_a_square_that_is_wetted_from_above_tends_to_tracys():
    """Its heads span 3 m."""
    usual, fine = error_against_tracy(1.0), error_against_tracy(3.0)
    assert usual < 0.07 and fine < usual / 2


def test_a_pond_that_deepens_over_clay_follows_terzaghi():
    soil = {"unit_weight": 19, "cohesion": 9, "permeability": 1e-8, "specific_storage": 1e-3, "retention": "clay"}
    model = slopefield.Model(
        section={"ground": [[0, 4], [6, 4]], "base": 0},
        soil={"clay": soil},
        seepage={"head": [{"from": 0, "to": 6, "level": 5}]},
        event={"duration": 400, "level": [{"boundary": 1, "rise": [[0, 2]]}]},
    )
    z, hours, m = np.array([0.0, 2, 3]), np.array([20.0, 100, 400]), np.pi * (np.arange(99)[:, None, None] + 0.5)
    left = (2 / m * np.sin(m * (1 - z[:, None] / 4)) * np.exp(-(m**2) * 1e-5 * hours * HOUR / 16)).sum(0)
    assert heads(model, hours.tolist(), [(3, each) for each in z]) == pytest.approx(7 - z[:, None] - 2 * left, abs=0.04)


def test_a_flood_spreads_through_an_aquifer_as_the_error_function():
    x, hours = np.array([30.0, 60, 120]), np.array([0.5, 2])
    exact = 4.5 + 2 * erfc(x[:, None] / (2 * np.sqrt(hours * HOUR)))
    assert heads(case("flood-aquifer"), hours.tolist(), [(each, 2.5) for each in x]) == pytest.approx(exact, abs=0.04)


def test_a_long_event_ends_in_the_steady_flow():
    points, model = [(10, 8), (25, 3), (30, -2), (45, -1)], cutting("loam", 3e-6, 0.36, 1e5)
    steady = changed(model, {"seepage.rain": 1e-7})
    assert heads(model, [1e5], points) == pytest.approx(heads(steady, [0], points), abs=0.01)
    assert np.abs(heads(model, [0], points) - heads(steady, [0], points)).max() > 1


@pytest.mark.parametrize(
    ("texture", "permeability", "rain", "duration"), [("sand", 8e-5, 100, 6), ("clay", 5.6e-7, 10, 24)]
)
def test_dry_sand_under_heavy_rain_and_clay_conserve_water(texture, permeability, rain, duration):
    result = slopefield.seep(cutting(texture, permeability, rain, duration))
    assert abs(result.balance) < 1e-3
    assert result.run_off > 0.5 if texture == "clay" else result.run_off < 0.5


def test_retention_has_the_slopes_of_its_curves_and_their_inverse():
    rng = np.random.default_rng(0)
    soils = Retention(rng.uniform(0.2, 8, 200), rng.uniform(1.08, 3, 200) * (rng.random(200) < 0.8), np.full(200, 0.3))
    head = -rng.uniform(0.05, 3, 200) / soils.alpha
    below, at, above = (soils.curves(head + step) for step in (-1e-7, 0, 1e-7))
    assert at.saturation_slope == pytest.approx((above.saturation - below.saturation) / 2e-7, rel=1e-4)
    assert at.share_slope == pytest.approx((above.share - below.share) / 2e-7, rel=1e-4)
    assert soils.head_at(at.saturation) == pytest.approx(head)
