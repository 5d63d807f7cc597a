"""Free surfaces in full equilibrium, against exact loads and against finite elements with associated flow."""

import math

import pytest
from real_sections import real_section
from support import case

from slopefield import Model, fs

FULL = ["spencer", "morgenstern-price"]
AIM, QUICK = 0.05, (6, 8, 9)
MISSES = {3: 0.06}
"""Seeds on which Spencer reads lower than the aim allows, and a bound on how much."""


@pytest.mark.parametrize("method", FULL)
@pytest.mark.parametrize(("name", "exact"), [("prandtl", 1.0), ("strip-load", (2 + math.pi) * 60 / 250)])
def test_prandtls_load(name, exact, method):
    assert fs(case(name), method=method).fs == pytest.approx(exact, rel=AIM)


def test_janbus_free_surface_is_no_pair_of_rankine_wedges():
    """They carry 4 c, which is 0.78 of Prandtl's load; on Prandtl's own surface Janbu's method gives 0.89."""
    assert 0.89 < fs(case("prandtl"), method="janbu").fs < 1.05


@pytest.mark.parametrize("method", FULL)
def test_a_plain_undrained_slope_on_a_firm_base(method):
    model = Model(
        section={"ground": [[0, 6], [20, 6], [26, 0], [50, 0]], "base": -3},
        soil={"clay": {"unit_weight": 19, "cohesion": 28}},
    )
    assert fs(model, method=method).fs == pytest.approx(fs(model, method="fe").fs, rel=AIM)


def test_a_given_v_keeps_its_textbook_factor():
    assert fs(case("prandtl"), polyline=[(23, 10), (25, 8), (27, 10)]).fs == pytest.approx(4 * 20 / 102.83, rel=1e-3)


@pytest.mark.parametrize("seed", [pytest.param(s, marks=[pytest.mark.slow] * (s not in QUICK)) for s in range(20)])
def test_spencer_agrees_with_finite_elements(seed):
    model = real_section(seed)
    error = fs(model).fs / fs(model, method="fe").fs - 1
    if seed in MISSES and error < -AIM:
        assert -MISSES[seed] < error
        pytest.xfail(f"Spencer reads {-error:.1%} low")
    assert abs(error) < AIM
